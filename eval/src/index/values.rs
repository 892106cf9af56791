//! A hash index from values to their places in a sequence, for `=` and `eq`.
//!
//! What `=` means depends on the types of both sides, so an index is made for values of one class and probes of one
//! class. Where a pair could fail to compare there is no index, and the caller compares one by one.

use kauri_runtime::Budget;
use kauri_tree::{NodeId, Position};

use super::{Matches, NodeIndex, NodeIndexBuilder};
use crate::Result;
use crate::atomic::{Atomic, AtomicType, Comparer, Equality};

/// Values that all compare in the same way with any other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Class(AtomicType);

impl Class {
    pub const UNTYPED: Self = Self(AtomicType::UntypedAtomic);
    const STRING: Self = Self(AtomicType::String);
    const NUMBER: Self = Self(AtomicType::Numeric);

    pub fn of(value: &Atomic<'_>) -> Self {
        match value.type_of() {
            // Other numbers are rounded to meet a float.
            AtomicType::Float => Self(AtomicType::Float),
            ty if ty.is_numeric() => Self::NUMBER,
            ty if ty.is_subtype_of(AtomicType::String) => Self::STRING,
            ty => Self(ty),
        }
    }

    pub fn number(self) -> u64 {
        self.0 as u64
    }

    fn is_text(self) -> bool {
        self == Self::UNTYPED || self == Self::STRING
    }
}

/// What both sides are converted to before they are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    /// They stay as they are.
    Unchanged,
    /// The result of `fn:number`, which never fails.
    LenientDouble,
    /// A cast.
    Cast(AtomicType),
    /// Numbers, of which several may share the double that stands for them.
    Rounded,
}

impl Domain {
    pub fn between(one: Class, other: Class, equality: Equality, is_compatible: bool) -> Option<Self> {
        let casts = equality == Equality::General;
        let is_lenient = casts && is_compatible;
        let typed = if one.is_text() { other } else { one };
        let has = |class| one == class || other == class;
        Some(match typed.0 {
            _ if typed.is_text() => Self::Unchanged,
            AtomicType::Boolean if is_lenient => return None,
            AtomicType::Numeric if is_lenient && (one == other || one.is_text() || other.is_text()) => {
                Self::LenientDouble
            }
            AtomicType::Numeric if one == other => Self::Rounded,
            _ if one == other => Self::Unchanged,
            AtomicType::Numeric if casts && has(Class::UNTYPED) => Self::Cast(AtomicType::Double),
            AtomicType::Float | AtomicType::QName | AtomicType::Notation => return None,
            ty if casts && has(Class::UNTYPED) && ty == ty.primitive() => Self::Cast(ty),
            _ => return None,
        })
    }

    pub fn convert<'a>(self, value: &Atomic<'a>) -> Result<Atomic<'a>> {
        match self {
            Self::Unchanged => Ok(value.clone()),
            Self::LenientDouble | Self::Rounded => Ok(value.number().into()),
            Self::Cast(ty) => value.clone().cast(ty, None),
        }
    }

    /// Replaces `key` with that of `value`, which is empty if it equals nothing. False if it cannot be converted.
    fn write_key(self, value: &Atomic<'_>, comparer: Comparer<'_>, key: &mut Vec<u8>) -> bool {
        key.clear();
        self.convert(value).map(|value| (!value.is_nan()).then(|| comparer.write_equality_key(&value, key))).is_ok()
    }
}

/// Places in a sequence, by the values that are there.
pub(crate) struct ValueIndex {
    /// `None` if there are no values.
    domain: Option<Domain>,
    places: Box<NodeIndex>,
}

impl ValueIndex {
    /// The places that may have a value equal to `probe`. `None` if comparing it would fail. `key` is scratch space.
    pub fn find(&self, probe: &Atomic<'_>, comparer: Comparer<'_>, key: &mut Vec<u8>) -> Result<Option<Places<'_>>> {
        let fits = self.domain.is_none_or(|domain| domain.write_key(probe, comparer, key));
        fits.then(|| self.places.matches(key).map(Places)).transpose()
    }

    /// Whether every place that is found does have an equal value.
    pub fn is_exact(&self) -> bool {
        self.domain != Some(Domain::Rounded)
    }
}

/// Places in a sequence, counted from zero, in rising order.
pub(crate) struct Places<'i>(Matches<'i>);

impl Places<'_> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, index: usize) -> Result<usize> {
        Ok(self.0.get(index)?.position().0 as usize)
    }
}

/// Makes a [`ValueIndex`] for probes of one class.
pub(crate) struct ValueIndexBuilder<'c> {
    probes: Class,
    equality: Equality,
    /// Whether XPath 1.0 compatibility mode is on.
    is_compatible: bool,
    comparer: Comparer<'c>,
    values: Option<(Class, Domain)>,
    places: NodeIndexBuilder,
    key: Vec<u8>,
}

impl<'c> ValueIndexBuilder<'c> {
    pub fn new(
        probes: Class,
        equality: Equality,
        comparer: Comparer<'c>,
        is_compatible: bool,
        budget: &Budget,
    ) -> Self {
        let places = NodeIndexBuilder::new(budget);
        Self { probes, equality, is_compatible, comparer, values: None, places, key: Vec::new() }
    }

    /// Adds a value at a place no earlier than the last, and says whether there can still be an index.
    pub fn insert(&mut self, value: &Atomic<'_>, place: usize) -> Result<bool> {
        let class = Class::of(value);
        let first = || Some((class, Domain::between(class, self.probes, self.equality, self.is_compatible)?));
        self.values = self.values.or_else(first);
        let fits =
            |(all, domain): (Class, Domain)| all == class && domain.write_key(value, self.comparer, &mut self.key);
        let fits = self.values.is_some_and(fits);
        if fits && !self.key.is_empty() {
            self.places.insert(&self.key, NodeId::from(Position(place as u64)))?;
        }
        Ok(fits)
    }

    pub fn finish(self) -> Result<ValueIndex> {
        Ok(ValueIndex { domain: self.values.map(|(_, domain)| domain), places: Box::new(self.places.finish()?) })
    }
}
