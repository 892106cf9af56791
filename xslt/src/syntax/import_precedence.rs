//! Import precedence, and choosing by it among competing declarations. [`crate::loader`] assigns it as it follows
//! `xsl:import`.

use std::hash::Hash;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Declaration;

/// An import precedence. The higher wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Precedence(u32);

impl Precedence {
    /// The next higher precedence.
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The winning value for each key.
pub(crate) struct HighestPrecedence<K, V>(HashMap<K, (Precedence, V)>);

impl<K: Hash + Eq, V> HighestPrecedence<K, V> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    /// Offers a value. Declarations must come from last to first, so that the first offer wins.
    ///
    /// Returns the winner if this offer has the same precedence: a conflict, unless the two agree.
    pub fn offer(&mut self, declaration: &Declaration, key: K, value: V) -> Option<&V> {
        match self.0.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert((declaration.precedence, value));
                None
            }
            Entry::Occupied(entry) => {
                let (precedence, winner) = entry.into_mut();
                (*precedence == declaration.precedence).then_some(winner)
            }
        }
    }

    pub fn into_winners(self) -> impl Iterator<Item = (K, V)> {
        self.0.into_iter().map(|(key, (_, value))| (key, value))
    }
}
