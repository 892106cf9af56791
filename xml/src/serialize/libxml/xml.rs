//! XML, written as its events come.

use kauri_runtime::Result;
use kauri_tree::{Binding, Name, NameCode, PrefixCode, Sink};

use super::doctype::Doctype;
use super::emitter::Emitter;
use super::html::EMPTY_ELEMENTS;
use super::is_among;
use crate::serialize::Output;

/// Deeper elements are indented no further.
const MOST_LEVELS: usize = 30;

pub(super) struct Xml<'w> {
    pub emitter: Emitter<'w>,
    /// Whether to indent the children of the element just started. Only a sender that has seen them can tell.
    pub indents_children: bool,
    /// Whether empty elements are written as XHTML 1.0 advises.
    pub is_xhtml: bool,
    /// What ends the result, and follows a comment at the top.
    line_end: &'static str,
    keeps_attributes_to_ascii: bool,
    cdata_elements: Vec<NameCode>,
    pending_end: PendingEnd,
    /// How many of the open elements are indented inside: those that are not in or under mixed content.
    indented_depth: usize,
}

/// The markup that the last event left open, for the next to end.
#[derive(Clone, Copy, PartialEq)]
enum PendingEnd {
    Nothing,
    StartTag,
    /// A CDATA section, which ends in this many closing brackets.
    Cdata(usize),
    TopComment,
}

impl<'w> Xml<'w> {
    /// Writes the prolog of a result whose first element is `root`.
    pub fn new(mut emitter: Emitter<'w>, output: &Output, root: Option<Name>) -> Result<Self> {
        if !output.omit_xml_declaration {
            emitter.all(&["<?xml version=\"", output.version.as_deref().unwrap_or("1.0"), "\""])?;
            if let Some(encoding) = &output.encoding {
                emitter.all(&[" encoding=\"", encoding, "\""])?;
            }
            if let Some(standalone) = output.standalone {
                emitter.plain(if standalone { " standalone=\"yes\"" } else { " standalone=\"no\"" })?;
            }
            emitter.plain("?>\n")?;
        }
        let line_end = if output.indent == Some(false) { "" } else { "\n" };
        let doctype = Doctype::of_xml(output).zip(root);
        if let Some((doctype, root)) = &doctype {
            doctype.write(&emitter.names.clone().lexical(*root), &mut emitter)?;
            emitter.plain(line_end)?;
        }
        Ok(Self {
            emitter,
            indents_children: false,
            is_xhtml: doctype.is_some_and(|(doctype, _)| doctype.is_xhtml()),
            line_end,
            keeps_attributes_to_ascii: output.encoding.is_none(),
            cdata_elements: output.cdata_section_elements.clone(),
            pending_end: PendingEnd::Nothing,
            indented_depth: 0,
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.emitter.plain(self.line_end)?;
        self.emitter.finish()
    }

    /// Whether the children of the innermost open element are on lines of their own.
    fn is_indented(&self) -> bool {
        self.indented_depth > 0 && self.indented_depth == self.emitter.depth()
    }

    fn new_line(&mut self) -> Result<()> {
        self.emitter.plain("\n")?;
        (0..self.indented_depth.min(MOST_LEVELS)).try_for_each(|_| self.emitter.plain("  "))
    }

    #[inline]
    fn end_last(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.pending_end, PendingEnd::Nothing) {
            PendingEnd::Nothing => Ok(()),
            PendingEnd::StartTag => {
                self.indented_depth +=
                    usize::from(self.indents_children && self.indented_depth + 1 == self.emitter.depth());
                self.emitter.plain(">")
            }
            PendingEnd::Cdata(_) => self.emitter.plain("]]>"),
            PendingEnd::TopComment => self.emitter.plain(self.line_end),
        }
    }

    #[inline]
    fn start_child(&mut self) -> Result<()> {
        self.end_last()?;
        if self.is_indented() { self.new_line() } else { Ok(()) }
    }

    /// Starts a comment or a processing instruction, which in XHTML has a line of its own but no indentation.
    fn start_leaf(&mut self) -> Result<()> {
        self.end_last()?;
        match self.is_indented() {
            true if self.is_xhtml => self.emitter.plain("\n"),
            true => self.new_line(),
            false => Ok(()),
        }
    }

    fn cdata(&mut self, text: &str) -> Result<()> {
        let mut brackets = match self.pending_end {
            PendingEnd::Cdata(brackets) => brackets,
            _ => self.end_last().and_then(|()| self.emitter.plain("<![CDATA[")).map(|()| 0)?,
        };
        for c in text.chars() {
            if c == '>' && brackets >= 2 {
                self.emitter.plain("]]><![CDATA[")?;
            }
            brackets = if c == ']' { brackets + 1 } else { 0 };
            self.emitter.plain(c.encode_utf8(&mut [0; 4]))?;
        }
        self.pending_end = PendingEnd::Cdata(brackets);
        Ok(())
    }
}

impl Sink for Xml<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.start_child()?;
        self.pending_end = PendingEnd::StartTag;
        self.emitter.start_tag(name)
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.emitter.namespace(binding)
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        let keeps_to_ascii = self.keeps_attributes_to_ascii;
        self.emitter.name(" ", name)?;
        self.emitter.plain("=\"")?;
        self.emitter.escaped(value, |byte| {
            matches!(byte, b'<' | b'>' | b'&' | b'"' | b'\t' | b'\n' | b'\r') || keeps_to_ascii && !byte.is_ascii()
        })?;
        self.emitter.plain("\"")
    }

    fn end_element(&mut self) -> Result<()> {
        let is_void = |name: Name| {
            name.prefix == PrefixCode::NONE && is_among(self.emitter.names.local_of(name.code), EMPTY_ELEMENTS)
        };
        if self.pending_end == PendingEnd::StartTag && (!self.is_xhtml || self.emitter.innermost().is_some_and(is_void))
        {
            self.pending_end = PendingEnd::Nothing;
            self.emitter.leave();
            return self.emitter.plain(if self.is_xhtml { " />" } else { "/>" });
        }
        // An element that is still at its start tag has no children to indent.
        self.indents_children = false;
        self.end_last()?;
        if self.is_indented() {
            self.indented_depth -= 1;
            self.new_line()?;
        }
        self.emitter.end_tag()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        } else if self.emitter.innermost().is_some_and(|name| self.cdata_elements.contains(&name.code)) {
            return self.cdata(text);
        }
        self.end_last()?;
        self.emitter.text(text, |byte| matches!(byte, b'<' | b'>' | b'&' | b'\r'))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.start_leaf()?;
        if self.emitter.depth() == 0 {
            self.pending_end = PendingEnd::TopComment;
        }
        self.emitter.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if !self.emitter.is_mark(target) {
            self.start_leaf()?;
        }
        self.emitter.instruction(target, data, "?>")
    }
}
