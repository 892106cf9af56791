//! Reading XML only as far as its first start tag.

use kauri_tree::{Binding, Error, ErrorKind, Name, NameCode, Result, Sink};

/// A sink that stops its sender at the first element.
pub(super) struct FirstTag {
    is_seen: bool,
}

impl FirstTag {
    /// Whether `send` gets as far as an element.
    pub fn is_sent_by(send: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let mut sink = Self { is_seen: false };
        send(&mut sink).is_err() && sink.is_seen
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

    fn processing_instruction(&mut self, _: NameCode, _: &str) -> Result<()> {
        Ok(())
    }
}
