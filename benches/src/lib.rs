//! Generates the document that the benchmarks run on. `cargo bench -p kauri-benches` runs them.

use std::fmt::{Result, Write};

use fastrand::Rng;

const WORDS: [&str; 16] = [
    "the", "of", "forest", "resin", "canopy", "grows", "slowly", "bark", "and", "northern", "timber", "rātā",
    "seedling", "in", "light", "&amp;",
];

/// How deep sections nest.
const DEEPEST: u32 = 5;

/// A library of books, of at least `bytes` bytes, and the same for the same `seed`.
///
/// It has the two shapes that real XML has: flat records with attributes, and nested sections of mixed content.
pub fn library(seed: u64, bytes: usize) -> String {
    let mut generator = Generator { random: Rng::with_seed(seed), xml: String::with_capacity(bytes) };
    generator.library(bytes).expect("a string takes any text");
    generator.xml
}

struct Generator {
    random: Rng,
    xml: String,
}

impl Generator {
    fn library(&mut self, bytes: usize) -> Result {
        writeln!(self.xml, "<library>")?;
        for id in 0.. {
            self.book(id)?;
            if self.xml.len() >= bytes {
                break;
            }
        }
        writeln!(self.xml, "</library>")
    }

    fn book(&mut self, id: u64) -> Result {
        writeln!(self.xml, r#"<book id="b{id}" year="{}">"#, self.random.u32(1900..2030))?;
        self.phrase("title")?;
        for _ in 0..self.random.u32(1..4) {
            self.phrase("author")?;
        }
        writeln!(
            self.xml,
            r#"<price currency="NZD">{}.{:02}</price>"#,
            self.random.u32(5..200),
            self.random.u32(..100)
        )?;
        self.section(1)?;
        writeln!(self.xml, "</book>")
    }

    fn section(&mut self, depth: u32) -> Result {
        writeln!(self.xml, "<section>")?;
        self.phrase("title")?;
        for _ in 0..self.random.u32(1..4) {
            if depth < DEEPEST && self.random.bool() { self.section(depth + 1) } else { self.paragraph() }?;
        }
        writeln!(self.xml, "</section>")
    }

    fn paragraph(&mut self) -> Result {
        write!(self.xml, "<para>")?;
        for _ in 0..self.random.u32(1..5) {
            self.words(12)?;
            match self.random.u32(..200) {
                0 => self.phrase("erratum")?,
                1..60 => self.phrase("emphasis")?,
                _ => {}
            }
        }
        writeln!(self.xml, "</para>")
    }

    fn phrase(&mut self, name: &str) -> Result {
        write!(self.xml, "<{name}>")?;
        self.words(4)?;
        write!(self.xml, "</{name}>")
    }

    fn words(&mut self, most: u32) -> Result {
        (0..self.random.u32(1..=most))
            .try_for_each(|_| write!(self.xml, "{} ", WORDS[self.random.usize(..WORDS.len())]))
    }
}
