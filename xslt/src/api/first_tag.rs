//! Reading XML only as far as its first start tag.

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Binding, Name, NameCode, Namebase, Sink};

use crate::syntax::association;

/// A sink that stops its sender at the first element.
pub(super) struct FirstTag {
    is_seen: bool,
    target: NameCode,
    /// The `href` of the first `xml-stylesheet` instruction that is for XSLT.
    pub stylesheet: Option<String>,
}

impl FirstTag {
    /// Takes what `send` sends, and fails if that does before it gets as far as an element.
    pub fn read(names: &Namebase, send: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let mut sink = Self { is_seen: false, target: names.intern("", association::TARGET), stylesheet: None };
        match send(&mut sink) {
            Err(error) if !sink.is_seen => Err(error),
            _ => Ok(sink),
        }
    }
}

impl Sink for FirstTag {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        self.is_seen = true;
        Err(Error::new(ErrorKind::Io(std::io::ErrorKind::BrokenPipe), "the rest is not wanted"))
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if target == self.target && self.stylesheet.is_none() {
            self.stylesheet = association::xslt_href(data).map(str::to_owned);
        }
        Ok(())
    }
}
