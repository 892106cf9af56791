//! The data model of the Kauri engine: names, the [`Tree`] trait, axes and joins, and sinks. It does no I/O.
//!
//! [`Sink`] events become a [`Tree`], which is read through [`Node`] handles or replayed into another sink.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

mod axis;
mod join;
mod label;
mod lookup;
mod model;
mod name;
mod position;
mod sink;
mod strip;
mod tape;
#[cfg(feature = "testing")]
pub mod testing;
mod text;
pub mod words;

pub use axis::{Axis, KindSet, NameTest, NodeTest, Walk};
pub use join::Join;
pub use label::{IdRole, Label, NodeKind, UnparsedEntity};
pub use lookup::{Hits, IndexKind, Lookup, Values};
pub use model::{
    AxisIter, Backend, Document, Node, NodeId, OwnedNode, Pieces, Reopen, SwapState, Tree, TreeBuilder, TreeId, Visit,
    Visitor, add_outer_bindings,
};
pub use name::{
    Binding, Bindings, CodeMap, LocalCode, Name, NameCode, Namebase, PrefixCode, UriCode, XML_NAMESPACE,
    XMLNS_NAMESPACE,
};
pub use position::Position;
pub use sink::{Declaration, Sink};
pub use strip::{Space, SpaceRules, Stripping, is_blank, preserves};
pub use tape::Tape;
pub use text::{Text, parse_float};
