//! Stripping white space from a stream of events.

use kauri_runtime::{LineColumn, Result};
use smallvec::SmallVec;

use super::{SpaceRules, is_blank, preserves};
use crate::{Binding, Declaration, Name, NameCode, Namebase, Sink};

/// A sink that passes on all but the text nodes that its rules strip.
pub struct Stripping<S> {
    sink: S,
    rules: SpaceRules,
    names: Namebase,
    scope: Scope,
    outer_scopes: SmallVec<[Scope; 32]>,
    /// Whether the text node under way is known to be kept.
    keeps_text: bool,
    /// The text node so far, while it is all white space.
    blank: String,
}

/// What holds for the children of one node.
#[derive(Clone, Copy, Default)]
struct Scope {
    is_stripped_by_name: bool,
    is_preserved: bool,
}

impl<S: Sink> Stripping<S> {
    /// A filter in front of `sink`.
    pub fn new(sink: S, rules: &SpaceRules, names: &Namebase) -> Self {
        Self {
            sink,
            rules: rules.clone(),
            names: names.clone(),
            scope: Scope::default(),
            outer_scopes: SmallVec::new(),
            keeps_text: false,
            blank: String::new(),
        }
    }

    /// Makes this a filter for the content of an element whose start it will not see.
    pub(super) fn inside(mut self, element: NameCode, is_preserved: bool) -> Self {
        self.scope = Scope { is_stripped_by_name: self.rules.strips(element, &self.names), is_preserved };
        self
    }

    /// The sink behind the filter.
    pub fn into_inner(self) -> S {
        self.sink
    }

    #[inline]
    fn end_text(&mut self) {
        self.keeps_text = false;
        self.blank.clear();
    }

    /// Whether to pass on a piece of text now. What was held back goes ahead of the first piece that is.
    #[inline]
    fn admit(&mut self, text: &str) -> Result<bool> {
        if self.keeps_text || !self.scope.is_stripped_by_name || self.scope.is_preserved {
            return Ok(true);
        }
        if is_blank(text) {
            self.blank.push_str(text);
            return Ok(false);
        }
        self.keeps_text = true;
        if !self.blank.is_empty() {
            self.sink.text(&self.blank)?;
        }
        Ok(true)
    }
}

impl<S: Sink> Sink for Stripping<S> {
    fn start_document(&mut self) -> Result<()> {
        self.sink.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.sink.end_document()
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.end_text();
        self.outer_scopes.push(self.scope);
        self.scope.is_stripped_by_name = self.rules.strips(name.code, &self.names);
        self.sink.start_element(name)
    }

    #[inline]
    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.sink.namespace(binding)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if name.code == NameCode::XML_SPACE && !self.rules.overrides_xml_space {
            self.scope.is_preserved = preserves(value).unwrap_or(self.scope.is_preserved);
        }
        self.sink.attribute(name, value)
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        self.end_text();
        self.scope = self.outer_scopes.pop().unwrap_or_default();
        self.sink.end_element()
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        if self.admit(text)? { self.sink.text(text) } else { Ok(()) }
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        if self.admit(text)? { self.sink.raw_text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.end_text();
        self.sink.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.end_text();
        self.sink.processing_instruction(target, data)
    }

    #[inline]
    fn locate(&mut self, place: LineColumn) {
        self.sink.locate(place);
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.sink.declare(declaration)
    }
}
