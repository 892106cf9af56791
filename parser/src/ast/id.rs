//! How expressions refer to each other.

/// The index of an expression in its [`Ast`](super::Ast).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(pub(super) usize);
