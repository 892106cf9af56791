//! The text method.

use kauri_runtime::Result;
use kauri_tree::{Binding, Name, NameCode, Sink};

use super::character_map::Characters;
use super::encoding::Charset;
use super::escape::{Literal, Place, Syntax};
use super::{Output, outside_element};

const PLACE: Place = Place::Literal(Literal::PlainText);

/// Writes the text nodes to a buffer, and nothing else.
pub(super) struct PlainText {
    pub(super) buffer: String,
    characters: Characters,
    /// Whether text can be copied as it is, with no mapping and no check.
    copies: bool,
    depth: usize,
}

impl PlainText {
    pub(super) fn new(output: &Output) -> Result<Self> {
        let characters = Characters::new(output, Syntax::Text)?;
        let copies = characters.only_escapes() && Charset::of(output)?.is_unicode();
        Ok(Self { buffer: String::new(), characters, copies, depth: 0 })
    }

    /// Completes the buffer.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.characters.end(&mut self.buffer, PLACE)
    }
}

impl Sink for PlainText {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _name: Name) -> Result<()> {
        self.depth += 1;
        Ok(())
    }

    fn namespace(&mut self, _binding: Binding) -> Result<()> {
        if self.depth == 0 { Err(outside_element("a namespace node")) } else { Ok(()) }
    }

    fn attribute(&mut self, _name: Name, _value: &str) -> Result<()> {
        if self.depth == 0 { Err(outside_element("an attribute")) } else { Ok(()) }
    }

    fn end_element(&mut self) -> Result<()> {
        self.depth = self.depth.saturating_sub(1);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        if !self.copies {
            return self.characters.write(&mut self.buffer, text, PLACE);
        }
        self.buffer.push_str(text);
        Ok(())
    }

    fn comment(&mut self, _text: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _target: NameCode, _data: &str) -> Result<()> {
        Ok(())
    }
}
