//! Character output for the methods that write items, JSON and adaptive, and a way to take any output as text.

use std::io;

use kauri_runtime::Result;

use super::Output;
use super::character_map::Characters;
use super::encoding::Encoder;
use super::escape::{Literal, Place, Syntax};
use super::serializer::BLOCK;

const PLAIN: Place = Place::Literal(Literal::PlainText);

/// Maps, normalizes, escapes and encodes characters as the parameters say. The writer needs no buffer of its own.
pub struct Printer<W> {
    buffer: String,
    characters: Characters,
    /// The place of the text that came last, some of which the normalizer may still hold.
    place: Place,
    encoder: Encoder<W>,
}

impl<W: io::Write> Printer<W> {
    /// Fails if the encoding or the normalization form is unsupported.
    pub fn new(writer: W, output: &Output) -> Result<Self> {
        let (characters, encoder) = (Characters::new(output, Syntax::Text)?, Encoder::new(writer, output)?);
        Ok(Self { buffer: String::new(), characters, place: PLAIN, encoder })
    }

    /// Writes syntax, which is only encoded.
    pub fn verbatim(&mut self, text: &str) -> Result<()> {
        self.characters.end(&mut self.buffer, self.place)?;
        self.characters.escaper.write(&mut self.buffer, text, PLAIN)?;
        self.drain_if_full()
    }

    /// Writes a piece of text as the text method does.
    pub fn text(&mut self, text: &str) -> Result<()> {
        self.expand(text, PLAIN)
    }

    /// Writes a piece of the value of an attribute that has no element.
    pub fn attribute_text(&mut self, text: &str) -> Result<()> {
        self.expand(text, Place::Attribute)
    }

    /// Writes a piece of what stands between the quotation marks of a JSON string.
    pub fn json_text(&mut self, text: &str) -> Result<()> {
        self.expand(text, Place::Json)
    }

    /// Writes what remains, flushes the writer and gives it back.
    pub fn finish(mut self) -> Result<W> {
        self.characters.end(&mut self.buffer, self.place)?;
        self.encoder.write(&self.buffer)?;
        self.encoder.finish()
    }

    fn expand(&mut self, mut text: &str, place: Place) -> Result<()> {
        if place != self.place {
            self.characters.end(&mut self.buffer, std::mem::replace(&mut self.place, place))?;
        }
        while !text.is_empty() {
            let block;
            (block, text) = text.split_at(text.floor_char_boundary(BLOCK));
            self.characters.write(&mut self.buffer, block, place)?;
            self.drain_if_full()?;
        }
        Ok(())
    }

    fn drain_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= BLOCK {
            self.encoder.write(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}

/// A writer for output that [skips encoding](Output::skips_encoding): it gives each piece to a function as text.
///
/// An error of the function comes out of the serializer unchanged.
pub struct TextWriter<F: FnMut(&str) -> Result<()>>(pub F);

impl<F: FnMut(&str) -> Result<()>> io::Write for TextWriter<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = simdutf8::basic::from_utf8(bytes).map_err(io::Error::other)?;
        self.0(text).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
