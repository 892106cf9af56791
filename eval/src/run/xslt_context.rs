//! The parts of the dynamic context that XSLT instructions set for all that runs inside them, called templates
//! included.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

use super::result::CurrentResult;
use crate::regex::{Groups, Search};
use crate::{Result, Sequence};

/// The current group, captured substrings, loop and result. A template inherits them; a function or a global does not.
#[derive(Clone, Copy)]
pub(crate) struct XsltContext<'a> {
    /// The current group.
    pub group: Option<&'a Sequence<'a>>,
    /// The current grouping key.
    pub grouping_key: Option<&'a Sequence<'a>>,
    /// The current captured substrings.
    pub captures: Option<&'a Captures<'a>>,
    /// The innermost `xsl:iterate`.
    pub iteration: Option<&'a IterateState>,
    /// The result that is being written.
    pub current_result: Option<&'a CurrentResult<'a>>,
}

impl XsltContext<'_> {
    pub const NONE: Self =
        Self { group: None, grouping_key: None, captures: None, iteration: None, current_result: None };
}

/// One match of a regular expression, whose groups are found only if one is asked for.
pub(crate) struct Captures<'a> {
    search: Search<'a>,
    text: &'a str,
    found: Range<usize>,
    groups: OnceCell<Groups>,
}

impl<'a> Captures<'a> {
    pub fn new(search: Search<'a>, text: &'a str, found: Range<usize>) -> Self {
        Self { search, text, found, groups: OnceCell::new() }
    }

    /// What group `number` captured, or else the empty string.
    pub fn get(&self, number: usize) -> Result<&'a str> {
        if self.groups.get().is_none() {
            let groups = self.search.groups(self.found.clone())?;
            self.groups.get_or_init(|| groups);
        }
        Ok(self.groups.get().and_then(|groups| groups.get(number)).map_or("", |range| &self.text[range]))
    }
}

/// What `xsl:next-iteration` and `xsl:break` have recorded for their `xsl:iterate`.
#[derive(Default)]
pub(crate) struct IterateState {
    /// The parameters that change, by their places, with their new values.
    pub changes: RefCell<Vec<(usize, Sequence<'static>)>>,
    /// Whether `xsl:break` has run.
    pub is_broken: Cell<bool>,
}
