//! The patterns that a run has compiled recently.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use kauri_runtime::Budget;

use super::{Regex, Syntax};
use crate::Result;

/// Room for some hundreds of usual patterns.
const MOST_BYTES: usize = 8 << 20;
const MOST_PATTERNS: usize = 1024;

/// Regular expressions by syntax, pattern and flags. A run has one, as its [state](crate::Run::state).
#[derive(Default)]
pub struct RegexCache(Mutex<HashMap<(Syntax, String, String), Regex>>);

/// Looks up a key without allocating it. Both hash alike.
#[derive(Hash)]
struct BorrowedKey<'k>(Syntax, &'k str, &'k str);

impl hashbrown::Equivalent<(Syntax, String, String)> for BorrowedKey<'_> {
    fn equivalent(&self, (syntax, pattern, flags): &(Syntax, String, String)) -> bool {
        self.0 == *syntax && self.1 == pattern && self.2 == flags
    }
}

impl RegexCache {
    /// The cached regular expression, or a new one from [`Regex::in_syntax`].
    pub fn get(
        &self,
        syntax: Syntax,
        pattern: &str,
        flags: &str,
        most_backtracks: usize,
        budget: &Budget,
    ) -> Result<Regex> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(regex) = known.get(&BorrowedKey(syntax, pattern, flags)) {
            return Ok(regex.clone());
        }
        let regex = Regex::in_syntax(syntax, pattern, flags, most_backtracks, Some(budget))?;
        // Evicts in arbitrary order. Evicting the oldest would make every pattern miss in a loop over too many.
        let (mut count, mut bytes) = (0, 0);
        known.retain(|_, regex| {
            (count, bytes) = (count + 1, bytes + regex.0.heap_size());
            count < MOST_PATTERNS && bytes <= MOST_BYTES
        });
        known.insert((syntax, pattern.to_owned(), flags.to_owned()), regex.clone());
        Ok(regex)
    }
}
