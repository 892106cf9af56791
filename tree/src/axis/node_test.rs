//! Node tests, with their names already bound to codes.

use crate::{Label, LocalCode, NameCode, Namebase, NodeKind, UriCode};

/// A set of node kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KindSet(u8);

impl KindSet {
    /// No kind.
    pub const NONE: Self = Self(0);
    /// Every kind.
    pub const ALL: Self = Self(0x7f);
    /// The kinds that can be children.
    pub const CHILDREN: Self = Self::of(NodeKind::Element)
        .union(Self::of(NodeKind::Text))
        .union(Self::of(NodeKind::Comment))
        .union(Self::of(NodeKind::ProcessingInstruction));
    /// The kinds that can be parents.
    pub const CONTAINERS: Self = Self::of(NodeKind::Document).union(Self::of(NodeKind::Element));

    /// The set of one kind.
    #[inline]
    pub const fn of(kind: NodeKind) -> Self {
        Self(1 << kind as u8)
    }

    /// Whether `kind` is in the set.
    #[inline]
    pub const fn contains(self, kind: NodeKind) -> bool {
        self.0 & Self::of(kind).0 != 0
    }

    /// Whether every kind in the set is in `other`.
    #[inline]
    pub const fn is_subset(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// The kinds in either set.
    #[inline]
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The kinds in both sets.
    #[inline]
    #[must_use]
    pub const fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// The kinds in the set.
    pub fn iter(self) -> impl Iterator<Item = NodeKind> {
        NodeKind::ALL.into_iter().filter(move |&kind| self.contains(kind))
    }
}

/// What a node's name must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NameTest {
    /// Any name, or none.
    Any,
    /// This name.
    Name(NameCode),
    /// Any name in this namespace: `prefix:*`.
    Namespace(UriCode),
    /// This local name in any namespace: `*:local`.
    Local(LocalCode),
}

impl NameTest {
    /// Whether `name` passes. Only wildcards ask for the namebase.
    #[inline]
    pub fn matches<'n>(self, name: NameCode, names: impl FnOnce() -> &'n Namebase) -> bool {
        match self {
            Self::Any => true,
            Self::Name(code) => code == name,
            Self::Namespace(uri) => names().parts(name).0 == uri,
            Self::Local(local) => names().parts(name).1 == local,
        }
    }
}

/// What a node's kind and name must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeTest {
    /// The kinds that pass.
    pub kinds: KindSet,
    /// The names that pass.
    pub name: NameTest,
}

impl NodeTest {
    /// `node()`.
    pub const ANY: Self = Self { kinds: KindSet::ALL, name: NameTest::Any };

    /// Any node of one kind.
    #[inline]
    pub const fn of(kind: NodeKind) -> Self {
        Self { kinds: KindSet::of(kind), name: NameTest::Any }
    }

    /// A node of one kind with one name.
    #[inline]
    pub const fn named(kind: NodeKind, name: NameCode) -> Self {
        Self { kinds: KindSet::of(kind), name: NameTest::Name(name) }
    }

    /// Whether a node with this label passes. Only wildcards ask for the namebase.
    #[inline]
    pub fn matches<'n>(&self, label: Label, names: impl FnOnce() -> &'n Namebase) -> bool {
        self.kinds.contains(label.kind) && self.name.matches(label.name.code, names)
    }
}
