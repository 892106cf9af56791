//! A resumable walk along an axis.

use std::ops::Range;

use crate::{Axis, Position};

/// How far a walk along an axis has come.
///
/// What remains of any axis is a range of positions. A forward axis consumes it from the start and a reverse axis from
/// the end. On the child and sibling axes both bounds lie between siblings.
#[derive(Clone, Debug)]
pub struct Walk {
    /// The axis. The namespace axis is always empty here, since its nodes have no positions.
    pub axis: Axis,
    /// The node that the axis starts from.
    pub origin: Position,
    /// Where the nodes not yet seen lie, or `None` before the first fill.
    pub remaining: Option<Range<Position>>,
}

impl Walk {
    /// The whole of `axis` from `origin`.
    #[inline]
    pub fn new(axis: Axis, origin: Position) -> Self {
        Self { axis, origin, remaining: None }
    }

    /// The part of `axis` that lies in `range`.
    #[inline]
    pub fn within(axis: Axis, origin: Position, range: Range<Position>) -> Self {
        Self { axis, origin, remaining: Some(range) }
    }

    /// Whether nothing remains.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.remaining.as_ref().is_some_and(Range::is_empty)
    }
}
