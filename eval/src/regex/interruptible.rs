//! Stops the backtracker when the work is cancelled.
//!
//! fancy-regex has no way to stop a search, but it reads the text through a trait at every step. The text here checks
//! for cancellation when it is read, and unwinds out of the search. That runs no panic hook, and the engine resets its
//! scratch space before each search. In a build that aborts on a panic, the search runs to its end.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use fancy_regex::Input;
use kauri_runtime::{Error, interrupt};

use crate::Result;

/// Runs `search` on `text`. Fails only if the work is cancelled.
pub(super) fn search<T>(text: &str, search: impl FnOnce(&Text) -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(|| search(&Text(text)))).map_err(|payload| match payload.downcast::<Error>() {
        Ok(cancelled) => (*cancelled).into(),
        Err(panic) => resume_unwind(panic),
    })
}

/// A text that unwinds to [`search`] if it is read after a cancellation.
pub(super) struct Text<'t>(&'t str);

impl Text<'_> {
    #[inline]
    fn read(&self) -> &str {
        if cfg!(panic = "unwind")
            && let Err(cancelled) = interrupt::check()
        {
            unwind(cancelled);
        }
        self.0
    }
}

#[cold]
fn unwind(cancelled: Error) -> ! {
    resume_unwind(Box::new(cancelled))
}

impl Input for Text<'_> {
    type Match<'t>
        = Range<usize>
    where
        Self: 't;

    #[inline]
    fn len(&self) -> usize {
        self.read().len()
    }

    #[inline]
    fn as_bytes(&self) -> &[u8] {
        self.read().as_bytes()
    }

    fn is_char_boundary(&self, at: usize) -> bool {
        self.0.is_char_boundary(at)
    }

    fn is_ascii(&self) -> bool {
        self.0.is_ascii()
    }

    fn prev_codepoint_ix(&self, at: usize) -> usize {
        self.0.prev_codepoint_ix(at)
    }

    fn make_match(&self, start: usize, end: usize) -> Range<usize> {
        start..end
    }

    fn advance_position(&self, at: usize) -> usize {
        self.0.advance_position(at)
    }
}
