//! Finding out whether a tree can be written only as XML 1.1.

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Binding, Name, NameCode, Node, Sink};

use crate::chars::first_forbidden;

/// About how much of a tree is searched, so that a large one is not read twice.
const SEARCHED_BYTES: usize = 16 << 20;
/// What an element counts for.
const ELEMENT_BYTES: usize = 16;

/// Whether the first 16 MiB or so of `root` hold a control character that XML 1.0 lacks.
pub fn needs_xml_1_1(root: Node<'_>) -> bool {
    let mut search = Search { bytes: 0, has_found: false };
    // The search stops by failing. Any other failure comes again when the tree is written.
    _ = root.replay(&mut search);
    search.has_found
}

struct Search {
    bytes: usize,
    has_found: bool,
}

impl Search {
    fn pass(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        if self.has_found || self.bytes > SEARCHED_BYTES {
            return Err(Error::new(ErrorKind::Cancelled, "the search is over"));
        }
        Ok(())
    }
}

impl Sink for Search {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        self.pass(ELEMENT_BYTES)
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, value: &str) -> Result<()> {
        self.text(value)
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.has_found |= first_forbidden(text).is_some();
        self.pass(text.len())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.pass(text.len())
    }

    fn processing_instruction(&mut self, _: NameCode, data: &str) -> Result<()> {
        self.pass(data.len())
    }
}
