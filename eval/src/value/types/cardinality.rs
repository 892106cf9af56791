//! How many items a sequence may have.

/// The lengths that a sequence may have: any combination of zero, one and more than one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cardinality {
    none: bool,
    one: bool,
    several: bool,
}

impl Cardinality {
    /// No items.
    pub const ZERO: Self = Self { none: true, one: false, several: false };
    /// Exactly one.
    pub const ONE: Self = Self { none: false, one: true, several: false };
    /// `?`
    pub const OPTIONAL: Self = Self { none: true, one: true, several: false };
    /// `+`
    pub const SOME: Self = Self { none: false, one: true, several: true };
    /// `*`
    pub const ANY: Self = Self { none: true, one: true, several: true };

    /// Whether a sequence of this length fits.
    #[inline]
    pub const fn allows(self, len: usize) -> bool {
        match len {
            0 => self.none,
            1 => self.one,
            _ => self.several,
        }
    }

    /// Whether there is at most one item.
    #[inline]
    pub const fn is_single(self) -> bool {
        !self.several
    }

    /// Whether every length that this allows, `other` does.
    pub fn is_subset_of(self, other: Self) -> bool {
        self.union(other) == other
    }

    /// The lengths that either allows.
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self { none: self.none | other.none, one: self.one | other.one, several: self.several | other.several }
    }

    /// The lengths that both allow.
    #[must_use]
    pub const fn meet(self, other: Self) -> Self {
        Self { none: self.none & other.none, one: self.one & other.one, several: self.several & other.several }
    }

    /// The lengths of one sequence followed by another.
    #[must_use]
    pub const fn plus(self, other: Self) -> Self {
        Self {
            none: self.none & other.none,
            one: self.one & other.none | self.none & other.one,
            several: self.several | other.several | self.one & other.one,
        }
    }

    /// The lengths of a loop over this many items, whose body gives `each` every time.
    #[must_use]
    pub const fn times(self, each: Self) -> Self {
        let runs = self.one | self.several;
        Self {
            none: self.none | each.none,
            one: runs & each.one,
            several: runs & each.several | self.several & each.one,
        }
    }

    /// The lengths left when any of the items may be dropped.
    #[must_use]
    pub const fn filtered(self) -> Self {
        Self { none: true, one: self.one | self.several, several: self.several }
    }

    /// The occurrence indicator.
    pub const fn indicator(self) -> &'static str {
        match (self.none, self.several) {
            (false, false) => "",
            (true, false) => "?",
            (false, true) => "+",
            (true, true) => "*",
        }
    }
}
