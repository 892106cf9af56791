//! The sink that picks the form of a result, and streams those that need no look ahead.

use std::io;

use kauri_runtime::Result;
use kauri_tree::{Binding, Document, Name, NameCode, Namebase, Sink, TreeBuilder, is_blank};

use super::doctype::Doctype;
use super::emitter::Emitter;
use super::indented_xml::TreeWriter;
use super::xml::Xml;
use super::{Visitor, html};
use crate::serialize::{Method, Output};

/// Takes the content of a document, and writes it as libxslt would.
pub struct Writer<'w> {
    /// Until the form is chosen: by the first element, which the prolog may name, or by any node of plain text.
    writer: Option<&'w mut dyn io::Write>,
    form: Option<Form<'w>>,
    /// What is not written yet. None once the result streams.
    tree: Option<Box<dyn TreeBuilder>>,
    is_empty: bool,
    /// Whether any text but white space came before the form was chosen.
    has_words: bool,
    output: Output,
    names: Namebase,
}

enum Form<'w> {
    Text(Emitter<'w>),
    Xml(Xml<'w>),
    Html(Emitter<'w>),
}

/// Sends an event to the tree, or else to the XML. Plain text has no use for any but text.
macro_rules! send {
    ($self:ident.$event:ident($($argument:expr),*)) => {
        match (&mut $self.tree, &mut $self.form) {
            (Some(tree), _) => tree.$event($($argument),*),
            (None, Some(Form::Xml(xml))) => xml.$event($($argument),*),
            (None, _) => Ok(()),
        }
    };
}

impl<'w> Writer<'w> {
    /// What cannot be written as it comes goes to `tree`, whose document node is open.
    pub fn new(writer: &'w mut dyn io::Write, output: &Output, names: &Namebase, tree: Box<dyn TreeBuilder>) -> Self {
        let (output, names) = (output.clone(), names.clone());
        Self { writer: Some(writer), form: None, tree: Some(tree), is_empty: true, has_words: false, output, names }
    }

    /// Writes what remains, and flushes the writer. An empty result leaves it alone, as libxslt then opens no file.
    pub fn finish(mut self) -> Result<()> {
        if !self.is_empty {
            self.choose(None)?;
        }
        let whole = self.take_tree()?;
        let root = whole.as_ref().map(Document::root);
        match self.form {
            None => Ok(()),
            Some(Form::Text(emitter)) => emitter.finish(),
            Some(Form::Xml(mut xml)) => {
                root.map_or(Ok(()), |root| TreeWriter { xml: &mut xml, output: &self.output }.walk(root))?;
                xml.finish()
            }
            Some(Form::Html(mut emitter)) => {
                root.map_or(Ok(()), |root| html::write(root, &mut emitter, &self.output))?;
                emitter.finish()
            }
        }
    }

    fn take_tree(&mut self) -> Result<Option<Document>> {
        self.tree.take().map(|mut tree| tree.end_document().and_then(|()| tree.into_document())).transpose()
    }

    /// Prepares to write a node that is not an element.
    #[inline]
    fn start_leaf(&mut self) -> Result<()> {
        self.is_empty = false;
        if self.form.is_none() && self.output.method == Some(Method::Text) { self.choose(None) } else { Ok(()) }
    }

    /// Chooses the form, unless that is done.
    #[cold]
    fn choose(&mut self, root: Option<Name>) -> Result<()> {
        let Some(writer) = self.writer.take() else { return Ok(()) };
        let (output, names) = (&self.output, &self.names);
        let is_html =
            |root: Name| names.uri_of(root.code).is_empty() && names.local_of(root.code).eq_ignore_ascii_case("html");
        let implied = if root.is_some_and(is_html) && !self.has_words { Method::Html } else { Method::Xml };
        let emitter = Emitter::new(writer, output, names)?;
        let (form, streams) = match output.method.unwrap_or(implied) {
            Method::Text => (Form::Text(emitter), true),
            Method::Html => (Form::Html(emitter), false),
            _ => {
                let is_xhtml = Doctype::of_xml(output).is_some_and(|doctype| doctype.is_xhtml());
                (Form::Xml(Xml::new(emitter, output, root)?), output.indent != Some(true) && !is_xhtml)
            }
        };
        self.form = Some(form);
        let early = if streams { self.take_tree()? } else { None };
        early.map_or(Ok(()), |early| early.root().replay_content(self))
    }
}

impl Sink for Writer<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        if self.form.is_none() {
            self.choose(Some(name))?;
        }
        send!(self.start_element(name))
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        send!(self.namespace(binding))
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        send!(self.attribute(name, value))
    }

    fn end_element(&mut self) -> Result<()> {
        send!(self.end_element())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.start_leaf()?;
        match &mut self.form {
            Some(Form::Text(emitter)) => return emitter.plain(text),
            None => self.has_words |= !is_blank(text),
            Some(_) => {}
        }
        send!(self.text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.start_leaf()?;
        send!(self.comment(text))
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.start_leaf()?;
        send!(self.processing_instruction(target, data))
    }
}
