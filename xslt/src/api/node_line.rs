//! Finds the line of the node that an error is about. A source keeps no lines, so its file is read again up to the node.

use kauri_runtime::{Error, ErrorKind, LineColumn, Location, Result};
use kauri_tree::{Axis, Binding, Name, NameCode, Node, NodeKind, NodeTest, Sink};
use kauri_xml::uri;

use super::{Engine, Input};

/// An error does not wait for more elements than these to be read.
const MAX_ELEMENTS: usize = 5_000_000;

const ELEMENTS: NodeTest = NodeTest::of(NodeKind::Element);

impl Engine {
    /// The error of a run, with the line of the node whose value could not be converted, if that can be found.
    pub(super) fn locate_node(&self, error: kauri_eval::Error) -> super::Error {
        let location = error.trace().unconverted_node().and_then(|node| self.location_of(node).ok()?);
        super::Error::from(error).with_node_location(location.unwrap_or_default())
    }

    fn location_of(&self, node: Node<'_>) -> super::Result<Option<Location>> {
        let path = node.document().tree().document_uri().and_then(uri::to_path);
        let path = path.and_then(|path| self.0.permissions.to_read(path).ok()).filter(|path| path.is_file());
        let (Some(path), Some(element)) = (path, node.first(Axis::AncestorOrSelf, &ELEMENTS)?) else { return Ok(None) };
        // The lines of an external entity or an inclusion are those of another file.
        for ancestor in element.axis(Axis::AncestorOrSelf, &ELEMENTS) {
            if ancestor?.entity_base()?.is_some() || self.0.sources.xinclude.is_some() {
                return Ok(None);
            }
        }
        let mut earlier = node.root().axis(Axis::Descendant, &ELEMENTS).take(MAX_ELEMENTS);
        let Some(before) = earlier.position(|it| it.is_ok_and(|it| it == element)) else { return Ok(None) };
        let attribute = (node.kind()? == NodeKind::Attribute).then(|| node.name()).transpose()?;
        let mut finder = Finder { before, element: element.name()?, attribute, latest: None, found: None };
        // The finder ends the reading with an error.
        _ = self.reread(Input::path(path.clone()), &mut finder);
        let file = Some(path.display().to_string());
        Ok(finder.found.map(|place| Location { file, line_column: Some(place), excerpt: None }))
    }
}

/// A sink that notes the place of one element or attribute, and then stops its sender.
struct Finder {
    /// How many elements are still to come before the one that is sought.
    before: usize,
    element: Name,
    attribute: Option<Name>,
    latest: Option<LineColumn>,
    found: Option<LineColumn>,
}

impl Finder {
    /// Stops the sender once the start tag that is sought has passed.
    fn go_on(&self) -> Result<()> {
        if self.found.is_some() { Err(stop()) } else { Ok(()) }
    }
}

fn stop() -> Error {
    Error::new(ErrorKind::Io(std::io::ErrorKind::BrokenPipe), "the rest is not wanted")
}

impl Sink for Finder {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn locate(&mut self, place: LineColumn) {
        self.latest = Some(place);
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.go_on()?;
        match self.before {
            // Another name means that the file is not what the tree was made from.
            0 => self.found = Some(self.latest.filter(|_| name == self.element).ok_or_else(stop)?),
            _ => self.before -= 1,
        }
        Ok(())
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, name: Name, _: &str) -> Result<()> {
        if self.found.is_some() && self.attribute == Some(name) {
            self.found = self.latest;
        }
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.go_on()
    }

    fn text(&mut self, _: &str) -> Result<()> {
        self.go_on()
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        self.go_on()
    }

    fn processing_instruction(&mut self, _: NameCode, _: &str) -> Result<()> {
        self.go_on()
    }
}
