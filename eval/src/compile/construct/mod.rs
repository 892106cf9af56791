//! Node constructors and copies.

pub(super) mod copy;
pub(super) mod name;
pub(super) mod node;
pub(super) mod text_only_tree;
