//! The stream of events that joins parsers, trees, builders and serializers.

use kauri_runtime::{LineColumn, Result};

use crate::{Binding, IdRole, Name, NameCode, UnparsedEntity};

/// Takes a tree as events in document order.
///
/// The sender keeps the stream well-formed, so a sink checks nothing:
///
/// - An element's namespaces come first, then its attributes, then its children.
/// - No attribute name or prefix comes twice on one element, and `xml` is never declared.
/// - Every prefix in a name is bound by the declarations in scope. A declaration may repeat one in scope.
/// - Text may be empty or come in any number of pieces, which make one node.
/// - The outermost node may be of any kind.
///
/// Codes belong to the namebase that the sender and the sink share.
pub trait Sink {
    /// Opens a document node.
    fn start_document(&mut self) -> Result<()>;

    /// Closes the document node.
    fn end_document(&mut self) -> Result<()>;

    /// Opens an element.
    fn start_element(&mut self, name: Name) -> Result<()>;

    /// Declares a namespace on the element just opened.
    fn namespace(&mut self, binding: Binding) -> Result<()>;

    /// Adds an attribute to the element just opened.
    fn attribute(&mut self, name: Name, value: &str) -> Result<()>;

    /// Closes the innermost open element.
    fn end_element(&mut self) -> Result<()>;

    /// Adds a piece of text.
    fn text(&mut self, text: &str) -> Result<()>;

    /// Adds text that a serializer writes without escaping.
    fn raw_text(&mut self, text: &str) -> Result<()> {
        self.text(text)
    }

    /// Adds a comment.
    fn comment(&mut self, text: &str) -> Result<()>;

    /// Adds a processing instruction.
    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()>;

    /// Gives the place of the next element's `<`, or of the next attribute's value. Sent only on request.
    fn locate(&mut self, _place: LineColumn) {}

    /// Gives something that the DTD or the entity structure says of the document.
    fn declare(&mut self, _declaration: Declaration) -> Result<()> {
        Ok(())
    }
}

impl<S: Sink + ?Sized> Sink for &mut S {
    #[inline]
    fn start_document(&mut self) -> Result<()> {
        (**self).start_document()
    }

    #[inline]
    fn end_document(&mut self) -> Result<()> {
        (**self).end_document()
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        (**self).start_element(name)
    }

    #[inline]
    fn namespace(&mut self, binding: Binding) -> Result<()> {
        (**self).namespace(binding)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        (**self).attribute(name, value)
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        (**self).end_element()
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        (**self).text(text)
    }

    #[inline]
    fn raw_text(&mut self, text: &str) -> Result<()> {
        (**self).raw_text(text)
    }

    #[inline]
    fn comment(&mut self, text: &str) -> Result<()> {
        (**self).comment(text)
    }

    #[inline]
    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        (**self).processing_instruction(target, data)
    }

    #[inline]
    fn locate(&mut self, place: LineColumn) {
        (**self).locate(place);
    }

    #[inline]
    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        (**self).declare(declaration)
    }
}

/// What a document says of itself outside its nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Declaration {
    /// An attribute is an ID or refers to IDs. A DTD knows no namespaces, so the names are as written.
    IdAttribute {
        /// The element's name, with its prefix.
        element: String,
        /// The attribute's name, with its prefix.
        attribute: String,
        /// What the attribute is.
        role: IdRole,
    },
    /// An unparsed entity.
    UnparsedEntity(UnparsedEntity),
    /// The next element or processing instruction is outermost in an external entity with this URI.
    EntityBase(String),
}
