//! What it takes to present data of your own as XML, with no copy.
//!
//! Implement the six required methods of [`Tree`], with names from [`Engine::namebase`](crate::Engine::namebase),
//! and give the tree to [`Engine::adopt`](crate::Engine::adopt).

pub use kauri_tree::{
    Binding, Bindings, Error, ErrorKind, IdRole, Label, LineColumn, Name, NameCode, Namebase, NodeKind, Position,
    PrefixCode, Result, Text, Tree, UnparsedEntity, UriCode,
};
