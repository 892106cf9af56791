//! Values, the compiler and the function library of the Kauri engine.
//!
//! A syntax tree is lowered to the [`ir`], optimised, and compiled to [`Code`], which runs in a [`Context`].
//!
//! The modules, lowest first. Each uses only those before it, except that the four in one row use each other.
//!
//! | Module | Job |
//! |---|---|
//! | `namespaces`, `span`, `error`, `stack` | Well-known URIs, places in program text, errors, stack growth |
//! | `collation`, `atomic` | Atomic values: casting, arithmetic, comparison |
//! | `regex`, `json`, `format` | Regular expressions, the syntax of JSON, the pictures of numbers and dates |
//! | `value` | Items, sequences, maps, arrays, sequence types and coercion |
//! | `index`, `serialize` | Indexes and groups that a run builds; sequences as bytes |
//! | `ir`, `optimize`, `compile`, `run` | Expressions, their rewrites, their code, and the dynamic context |
//! | `lower`, `dynamic` | From syntax to the IR; expressions that are compiled during a run |
//! | `library` | The standard functions |
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

pub mod atomic;
pub mod collation;
mod compile;
pub mod dynamic;
mod error;
pub mod format;
pub mod index;
pub mod ir;
mod json;
pub mod library;
pub mod lower;
pub mod namespaces;
mod optimize;
pub mod regex;
mod run;
pub mod serialize;
mod span;
pub mod stack;
mod value;

pub use compile::{Code, Operator, StoredKey, build_copy};
pub use error::{Error, ErrorCode, Result, trace};
pub use ir::{GlobalId, Parameter, RoutineId, StaticContext};
pub use kauri_runtime::W3cCode;
pub use run::result::{Content, Opening};
pub use run::{
    Argument, Arguments, Context, Delivery, Destination, Focus, Frame, FunctionBody, Host, Identity, IndexCache,
    Invocation, Message, Output, Passed, Program, RuleState, Run, RunOptions, Size, StoredCollection, TextResource,
    parallel, profile,
};
pub use span::{Source, Span};
pub use value::{
    Array, Emit, Flow, Function, GrowingList, Halt, Item, Map, NodeItem, Sequence, SequenceBuilder, TextBuilder,
    WriteStr, types,
};
