//! Random words, and the writer that they go to.

use std::fmt::Arguments;
use std::io::{Result, Write};

use fastrand::Rng;

const WORDS: [&str; 16] = [
    "the", "of", "forest", "resin", "canopy", "grows", "slowly", "bark", "and", "northern", "timber", "rātā",
    "seedling", "in", "light", "&amp;",
];

pub(crate) struct Prose<'w> {
    pub random: Rng,
    out: &'w mut dyn Write,
    written: u64,
}

impl<'w> Prose<'w> {
    pub fn new(seed: u64, out: &'w mut dyn Write) -> Self {
        Self { random: Rng::with_seed(seed), out, written: 0 }
    }

    /// Calls `record` with 0, 1 and so on, until there are at least `bytes` bytes.
    pub fn fill(&mut self, bytes: u64, mut record: impl FnMut(&mut Self, u64) -> Result<()>) -> Result<()> {
        for number in 0.. {
            record(self, number)?;
            if self.written >= bytes {
                break;
            }
        }
        Ok(())
    }

    /// What `write!` calls.
    pub fn write_fmt(&mut self, text: Arguments<'_>) -> Result<()> {
        match text.as_str() {
            Some(text) => self.put(text),
            None => self.put(&text.to_string()),
        }
    }

    /// An element with a few words in it.
    pub fn phrase(&mut self, name: &str) -> Result<()> {
        write!(self, "<{name}>")?;
        self.words(4)?;
        write!(self, "</{name}>")
    }

    pub fn words(&mut self, most: u32) -> Result<()> {
        for _ in 0..self.random.u32(1..=most) {
            let word = WORDS[self.random.usize(..WORDS.len())];
            self.put(word)?;
            self.put(" ")?;
        }
        Ok(())
    }

    fn put(&mut self, text: &str) -> Result<()> {
        self.written += text.len() as u64;
        self.out.write_all(text.as_bytes())
    }
}
