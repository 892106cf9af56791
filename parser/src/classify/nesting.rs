//! The limit on nesting. The parser never recurses; the limit protects the code that walks or drops what it builds.

use crate::error::{ErrorCode, ParseError};
use crate::options::MAX_NESTING;
use crate::span::Span;

/// How deep the current token lies.
pub(super) struct Nesting {
    limit: usize,
    depth: usize,
    /// The depth just inside each open bracket.
    brackets: Vec<usize>,
}

impl Nesting {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, depth: 0, brackets: Vec::new() }
    }

    /// Types are boxed trees, which recurse when dropped, so a higher limit does not apply to them.
    pub(super) fn check_type(&self, outer_brackets: usize, span: Span) -> Result<(), ParseError> {
        let outer_depth = outer_brackets.checked_sub(1).and_then(|last| self.brackets.get(last)).unwrap_or(&0);
        if self.depth.saturating_sub(*outer_depth) > MAX_NESTING {
            let message = format!("this type is nested more than {MAX_NESTING} levels deep");
            return Err(ParseError::new(ErrorCode::XPDY0130, span, message));
        }
        Ok(())
    }

    pub(super) fn open_brackets(&self) -> usize {
        self.brackets.len()
    }

    pub(super) fn open(&mut self, span: Span) -> Result<(), ParseError> {
        self.descend(span)?;
        self.brackets.push(self.depth);
        Ok(())
    }

    /// Ignores an unbalanced bracket, which the grammar reports.
    pub(super) fn close(&mut self) {
        self.depth = self.brackets.pop().map_or(0, |inside| inside - 1);
    }

    /// Goes a level down with no bracket, as the result type in `function() as function() as ...` does.
    pub(super) fn descend(&mut self, span: Span) -> Result<(), ParseError> {
        self.depth += 1;
        if self.depth > self.limit {
            let message = format!("this is nested more than {} levels deep", self.limit);
            return Err(ParseError::new(ErrorCode::XPDY0130, span, message));
        }
        Ok(())
    }

    /// Comes back up to the level of the innermost open bracket.
    pub(super) fn return_to_bracket(&mut self) {
        self.depth = self.brackets.last().copied().unwrap_or(0);
    }
}
