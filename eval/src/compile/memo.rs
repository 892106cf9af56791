//! A cache at one call site for what is costly to prepare from string arguments, such as a parsed picture.
//!
//! Such an argument is nearly always the same at one place in a program, even where it is a variable or a parameter.

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::Result;

/// What one place in a program has prepared from the first few pairs of strings that it met.
pub struct Memo<T>([OnceLock<Box<Kept<T>>>; 4]);

struct Kept<T> {
    key: [String; 2],
    value: T,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T: Clone> Memo<T> {
    /// Longer strings are data, which a compiled program must not hold on to.
    const LONGEST_KEY: usize = 4096;

    /// What `prepare` makes, which depends only on `key` and the static context.
    #[inline]
    pub fn get(&self, key: [&str; 2], prepare: impl FnOnce() -> Result<T>) -> Result<Cow<'_, T>> {
        if let Some(kept) = self.0.iter().map_while(OnceLock::get).find(|kept| kept.key == key) {
            return Ok(Cow::Borrowed(&kept.value));
        }
        let value = prepare()?;
        if key[0].len() + key[1].len() <= Self::LONGEST_KEY
            && let Some(free) = self.0.iter().find(|slot| slot.get().is_none())
        {
            free.get_or_init(|| Box::new(Kept { key: key.map(str::to_owned), value: value.clone() }));
        }
        Ok(Cow::Owned(value))
    }
}
