//! The one string type of trees and values.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::ops::{Deref, RangeBounds};

use hipstr::HipStr;
use kauri_runtime::{Budget, Reservation, Result, SharedString};

/// A string that is borrowed, inline (up to 23 bytes) or shared. Cloning and slicing never copy a long one.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text<'a>(HipStr<'a>);

impl<'a> Text<'a> {
    /// The empty string.
    pub const EMPTY: Self = Self::borrowed("");

    /// Refers to `text` without copying it.
    #[inline]
    pub const fn borrowed(text: &'a str) -> Self {
        Self(HipStr::borrowed(text))
    }

    /// Copies `text`, with no allocation if it is short.
    #[inline]
    pub fn copied(text: &str) -> Self {
        Self(HipStr::from(text))
    }

    /// The characters.
    #[inline]
    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// Ends the borrow, copying only if there is one.
    #[inline]
    pub fn into_owned(self) -> Text<'static> {
        Text(self.0.into_owned())
    }

    /// The part in a byte range, which must lie on character boundaries.
    #[inline]
    #[must_use]
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Self {
        Self(self.0.slice(range))
    }

    /// The part that `select` picks, such as [`str::trim`].
    #[inline]
    #[must_use]
    pub fn narrow(&self, select: impl FnOnce(&str) -> &str) -> Self {
        let part = select(self.as_str());
        self.0.try_slice_ref(part).map_or_else(|| Self::copied(part), Self)
    }

    /// Appends `text`, in place if nothing else shares this string.
    #[inline]
    pub fn push_str(&mut self, text: &str) {
        self.0.push_str(text);
    }

    /// Reserves for the string while it lasts, if it is long and nothing else refers to it yet.
    #[inline]
    pub fn charge_to(&mut self, budget: &Budget) -> Result<()> {
        if self.len() > Reservation::SHORT_STRING && self.is_sole_owner() {
            let mut reservation = budget.reservation("a string");
            reservation.ensure_string(self.len())?;
            self.keep_reserved(reservation);
        }
        Ok(())
    }

    /// Keeps the string's part of `reservation` until its last clone or slice has gone.
    pub fn keep_reserved(&self, reservation: Reservation) {
        reservation.transfer_to(Box::new(self.clone().into_owned()), self.len());
    }

    /// The heap bytes that this string keeps alive, for those who reserve from a budget.
    #[inline]
    pub fn heap_size(&self) -> usize {
        /// The block that counts references, and what the allocator adds to that and to the characters.
        const OVERHEAD: usize = 64;
        if self.0.is_allocated() { OVERHEAD + self.0.capacity() } else { 0 }
    }
}

impl SharedString for Text<'_> {
    fn is_sole_owner(&mut self) -> bool {
        self.0.is_allocated() && self.0.as_mut_str().is_some()
    }
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl AsRef<str> for Text<'_> {
    #[inline]
    fn as_ref(&self) -> &str {
        self
    }
}

impl Borrow<str> for Text<'_> {
    #[inline]
    fn borrow(&self) -> &str {
        self
    }
}

impl<'a> From<&'a str> for Text<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self::borrowed(text)
    }
}

impl From<String> for Text<'_> {
    #[inline]
    fn from(text: String) -> Self {
        Self(HipStr::from(text))
    }
}

impl<'a> From<Cow<'a, str>> for Text<'a> {
    #[inline]
    fn from(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => text.into(),
            Cow::Owned(text) => text.into(),
        }
    }
}

impl PartialEq<str> for Text<'_> {
    #[inline]
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for Text<'_> {
    #[inline]
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Write for Text<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push_str(text);
        Ok(())
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// The cast of a string to `xs:double` or `xs:float`. Comparisons and the value index must agree on it.
#[inline]
pub fn parse_float<F: std::str::FromStr>(text: &str) -> Option<F> {
    let text = text.trim_matches([' ', '\t', '\r', '\n']);
    // Rust's grammar is XSD's, except that it has more spellings of the values that are words.
    let is_allowed = matches!(text.as_bytes(), [.., b'0'..=b'9' | b'.'] | b"INF" | b"+INF" | b"-INF" | b"NaN");
    if is_allowed { text.parse().ok() } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_on_the_heap_weighs_more_than_its_characters() {
        assert_eq!(Text::copied("inline").heap_size(), 0);
        assert!(Text::copied(&"x".repeat(24)).heap_size() >= 24 + size_of::<(usize, Vec<u8>)>());
    }

    #[test]
    fn a_string_is_reserved_while_a_slice_of_it_lives() {
        let budget = Budget::new(25_000);
        let adopt = || {
            let mut text = Text::from("x".repeat(10_000));
            text.charge_to(&budget).map(|()| text.slice(..5_000))
        };
        let first = adopt().unwrap();
        assert_eq!(adopt().unwrap_err().attached().hints, [kauri_runtime::Hint::MEMORY]);
        drop(first);
        adopt().unwrap();
    }

    #[test]
    fn the_dead_strings_of_an_idle_child_budget_make_room_for_its_parent() {
        let parent = Budget::new(25_000);
        let child = parent.child(25_000, 0);
        Text::from("x".repeat(10_000)).charge_to(&child).unwrap();
        Text::from("x".repeat(10_000)).charge_to(&child).unwrap();
        assert_eq!(child.reserved(), 20_000);
        parent.reservation("a map").ensure(25_000).unwrap();
    }

    #[test]
    fn a_string_that_outlives_a_child_budget_stays_reserved_in_the_parent() {
        let (parent, mut text) = (Budget::new(1 << 20), Text::from("x".repeat(10_000)));
        text.charge_to(&parent.child(50_000, 0)).unwrap();
        assert_eq!(parent.reserved(), 20_000);
        drop(text);
        parent.sweep_strings();
        assert_eq!(parent.reserved(), 0);
    }
}
