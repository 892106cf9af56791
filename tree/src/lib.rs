//! Trees, XML input and output, and the paged node store of the Kauri engine.
//!
//! Bytes become [`Sink`] events, events become a [`Tree`], and a tree is read through [`Node`] handles or replayed
//! into another sink.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

mod allowed;
mod axis;
mod budget;
pub mod compression;
mod error;
pub mod gauge;
pub mod interrupt;
mod lookup;
mod model;
mod name;
pub mod serialize;
mod sink;
pub mod spill;
mod store;
mod strip;
mod tape;
#[cfg(feature = "testing")]
pub mod testing;
mod text;
mod threads;
pub mod uri;
pub mod words;
mod worker;
pub mod xml;

pub use allowed::Allowed;
pub use axis::{Axis, AxisIter, Join, KindSet, NameTest, NodeTest, Walk};
pub use budget::{Budget, Reservation};
pub use error::{Error, ErrorKind, Location, Result};
pub use lookup::{Hits, IndexKind, Lookup, Values};
pub use model::{
    Document, IdRole, Label, LineColumn, Node, NodeId, NodeKind, OwnedNode, Pieces, Position, Tree, TreeId,
    UnparsedEntity, Visit, Visitor,
};
pub use name::{
    Binding, Bindings, CodeMap, LocalCode, Name, NameCode, Namebase, PrefixCode, UriCode, XML_NAMESPACE,
    XMLNS_NAMESPACE,
};
pub use sink::{Declaration, Sink};
pub use store::{
    Backing, Builder, Freezer, Frozen, Member, OnWait, Parcel, Setting, Shortlist, Store, StoreInfo, StoreOptions,
    Tally, Transaction,
};
pub use strip::{Space, SpaceRules, Stripping};
pub use tape::Tape;
pub use text::{Text, parse_float};
pub use threads::{Crew, Threads};
