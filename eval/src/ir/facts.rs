//! What is known of an expression before it runs.

use kauri_tree::Axis;

use crate::types::SequenceType;

/// The static properties that choose rewrites and operators.
#[derive(Clone, Debug)]
pub struct Facts {
    /// The type of the result.
    pub ty: SequenceType,
    /// What evaluating it reads and does.
    pub effects: Effects,
    /// The order and the nesting of the nodes in the result.
    pub order: Order,
}

impl Facts {
    /// A result of type `ty`, in no known order, from an evaluation with no effects.
    pub fn of(ty: SequenceType) -> Self {
        Self { ty, effects: Effects::empty(), order: Order::UNKNOWN }
    }

    /// Adds `effects`.
    #[must_use]
    pub fn with_effects(mut self, effects: Effects) -> Self {
        self.effects |= effects;
        self
    }

    /// Declares that the nodes are in document order without duplicates.
    #[must_use]
    pub fn sorted(mut self) -> Self {
        self.order.sorted = true;
        self
    }

    /// Marks a result of at most one item as sorted and not nested.
    #[must_use]
    pub(crate) fn normalized(mut self) -> Self {
        if self.is_single() {
            self.order = Order { sorted: true, peers: true, ..self.order };
        }
        self
    }

    /// Whether the result has at most one item.
    pub fn is_single(&self) -> bool {
        self.ty.cardinality.is_single()
    }
}

bitflags::bitflags! {
    /// What an evaluation reads or does, beyond its operands and variables.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Effects: u8 {
        /// Reads the context item.
        const ITEM = 1;
        /// Reads the context position.
        const POSITION = 1 << 1;
        /// Reads the context size.
        const SIZE = 1 << 2;
        /// Reads the [`Frame`](crate::Frame): arguments, or the current mode, rule, group or match, which the body of a
        /// loop may not share with what is around it.
        const FRAME = 1 << 3;
        /// Makes nodes, so that two evaluations differ.
        const NEW_NODES = 1 << 4;
        /// Does something that can be seen from outside, such as writing a message.
        const SIDE_EFFECTS = 1 << 5;

        /// Reads any part of the focus.
        const FOCUS = Self::ITEM.bits() | Self::POSITION.bits() | Self::SIZE.bits();
        /// Must be evaluated as often as it is written.
        const UNREPEATABLE = Self::NEW_NODES.bits() | Self::SIDE_EFFECTS.bits();
    }
}

/// What is known of the order and the nesting of a sequence of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// They are in document order, without duplicates.
    pub sorted: bool,
    /// None is a descendant of another.
    pub peers: bool,
    /// Where they are, seen from the context node.
    pub reach: Reach,
}

impl Order {
    /// Nothing is known.
    pub const UNKNOWN: Self = Self { sorted: false, peers: false, reach: Reach::Anywhere };
}

/// A region of a tree around the context node. The first three are disjoint and in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// The node itself.
    Itself,
    /// Its attributes.
    Attributes,
    /// Its descendants, and their attributes.
    Below,
    /// Any of those.
    Subtree,
    /// Anywhere.
    Anywhere,
}

impl Reach {
    /// The region that holds an axis.
    pub fn of(axis: Axis) -> Self {
        match axis {
            Axis::Itself => Self::Itself,
            Axis::Attribute => Self::Attributes,
            Axis::Child | Axis::Descendant => Self::Below,
            Axis::DescendantOrSelf | Axis::Namespace => Self::Subtree,
            _ => Self::Anywhere,
        }
    }

    /// The region that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        if self == other { self } else { self.max(other).max(Self::Subtree) }
    }

    /// The region reached by going on to `next` from the nodes in this one.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (_, Self::Anywhere) | (Self::Itself, _) => next,
            _ => self,
        }
    }
}
