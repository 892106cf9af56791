//! The options of a parse: which version of the grammar applies, and how deep a text may nest.

/// How deep types may nest, and by default brackets of any kind.
pub const MAX_NESTING: usize = 2_000;

/// Which expressions are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grammar {
    pub(crate) allows_xpath1: bool,
    pub(crate) max_nesting: usize,
}

impl Grammar {
    /// The expressions of XPath 3.1.
    pub const STRICT: Self = Self { allows_xpath1: false, max_nesting: MAX_NESTING };
    /// The expressions of XPath 3.1, and those of XPath 1.0 that later versions forbid, such as `1 < 2 = true()` and
    /// `10div 3`.
    pub const WITH_XPATH1: Self = Self { allows_xpath1: true, ..Self::STRICT };

    /// This grammar, with brackets limited to a nesting of `depth`.
    #[must_use]
    pub const fn nested_to(self, depth: usize) -> Self {
        Self { max_nesting: depth, ..self }
    }
}
