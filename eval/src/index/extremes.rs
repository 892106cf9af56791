//! Reduces a sequence to the items with its least and greatest values, which are enough to decide `<`, `>` or `!=`.
//!
//! If any value is less than a probe, the least is. If any differs from it, so does the least, the greatest or a NaN.

use std::cmp::Ordering;

use super::values::{Class, Domain};
use crate::Item;
use crate::atomic::{Atomic, Comparer, Comparison, Equality};

/// The items that have the extreme values so far, in the order by which probes of one class compare with them.
pub(crate) struct Extremes<'c> {
    relation: Comparison,
    probes: Class,
    /// Whether XPath 1.0 compatibility mode is on.
    is_compatible: bool,
    comparer: Comparer<'c>,
    /// The class of the first value, and whether it is a double. Doubles and decimals together have no one order.
    kind: Option<(Class, bool)>,
    /// The least and the greatest.
    ends: [Option<(Atomic<'static>, Item<'static>)>; 2],
    nan: Option<Item<'static>>,
}

impl<'c> Extremes<'c> {
    pub fn new(relation: Comparison, probes: Class, comparer: Comparer<'c>, is_compatible: bool) -> Self {
        Self { relation, probes, is_compatible, comparer, kind: None, ends: [None, None], nan: None }
    }

    /// Notes a value of `item`, and says whether the extremes are still enough to decide the comparison.
    pub fn observe(&mut self, value: &Atomic<'_>, item: &Item<'_>) -> bool {
        let Some(value) = self.as_compared(value) else { return false };
        if value.is_nan() {
            self.nan.get_or_insert_with(|| item.borrowed().into_owned());
            return true;
        }
        for (end, side) in self.ends.iter_mut().zip([Ordering::Less, Ordering::Greater]) {
            match end.as_ref().map_or(Ok(Some(side)), |(extreme, _)| self.comparer.order(&value, extreme)) {
                Ok(order) if order == Some(side) => {
                    *end = Some((value.clone().into_owned(), item.borrowed().into_owned()))
                }
                Ok(_) => {}
                Err(_) => return false,
            }
        }
        true
    }

    pub fn into_items(self) -> impl Iterator<Item = Item<'static>> {
        self.ends.into_iter().flatten().map(|(_, item)| item).chain(self.nan)
    }

    fn as_compared<'a>(&mut self, value: &Atomic<'a>) -> Option<Atomic<'a>> {
        let kind = (Class::of(value), matches!(value, Atomic::Double(_)));
        // XPath 1.0 treats a lone boolean in another way than several.
        if *self.kind.get_or_insert(kind) != kind || self.is_compatible && matches!(value, Atomic::Boolean(_)) {
            return None;
        }
        let domain = if self.is_compatible && !self.relation.is_equality() {
            Domain::LenientDouble
        } else {
            Domain::between(kind.0, self.probes, Equality::General, self.is_compatible)?
        };
        if domain == Domain::Rounded { Some(value.clone()) } else { domain.convert(value).ok() }
    }
}
