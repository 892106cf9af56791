//! Values, the compiler and the function library of the Kauri engine.
//!
//! A syntax tree is lowered to the [`ir`], optimised, and compiled to [`Code`], which runs in a [`Context`].
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

pub mod atomic;
pub mod collation;
mod compile;
pub mod dynamic;
mod error;
pub mod format;
mod group;
pub mod index;
pub mod ir;
mod json;
pub mod library;
pub mod lower;
mod optimize;
pub mod parallel;
pub mod profile;
pub mod regex;
mod result;
mod run;
pub mod serialize;
mod sort;
mod span;
pub mod stack;
pub mod trace;
pub mod types;
mod value;

pub use compile::{Code, Emit, Flow, Halt, Operator, WriteStr, build_copy};
pub use error::{Error, ErrorCode, Result};
pub use lower::StaticContext;
pub use result::{Content, Opening};
pub use run::{
    Argument, Arguments, Context, Delivery, Destination, Focus, Frame, GlobalId, Host, Identity, Invocation, Message,
    Output, Parameter, Passed, Program, RoutineId, RuleState, Run, RunOptions, Size, StoredCollection, TextResource,
};
pub use span::{Source, Span};
pub use value::{
    Array, Function, FunctionBody, GrowingList, Item, Map, NodeItem, Sequence, SequenceBuilder, TextBuilder,
};
