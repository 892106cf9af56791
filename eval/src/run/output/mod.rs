//! Constructing complex content: XSLT's rules for turning a sequence into the content of a node, in front of a sink.

mod conditional;
mod copy;
mod fork;
mod namespace_fixup;
mod namespace_scope;
mod source_namespaces;
mod start_tag;

use std::sync::Arc;

use kauri_runtime::{Budget, Error, ErrorKind, Result};
use kauri_tree::{Binding, Name, NameCode, Namebase, Sink, Tape};

use self::conditional::Conditions;
use self::namespace_scope::{Scope, Set};
use self::source_namespaces::SourceNamespaces;
use self::start_tag::{Inheritance, StartTag};
use crate::{Item, W3cCode};

pub(crate) use fork::{Ending, Fork};

/// Turns what instructions produce into a well-formed stream of events.
///
/// It buffers each start tag until its first child, so that a later attribute can replace an earlier one and every
/// prefix can be declared. Outside any element it is in the content of a document.
pub struct Output<'s> {
    sink: &'s mut dyn Sink,
    names: &'s Namebase,
    tag: StartTag,
    scope: Scope,
    sources: SourceNamespaces,
    /// None until something needs them.
    conditions: Option<Box<Conditions>>,
    depth: usize,
    /// The depth at which the innermost document node is open. None in a result, outside any.
    document_depth: Option<usize>,
    after_atomic: bool,
    root_has_base: bool,
    /// Whether it is made from a [`Fork`], and so cannot tell if the element that it is in still takes attributes.
    is_forked: bool,
}

#[cold]
fn broken_rule(code: W3cCode, message: String) -> Error {
    Error::new(ErrorKind::Rule(code), message)
}

impl<'s> Output<'s> {
    /// Writes to `sink`, whose document node, if it is to have one, the caller opens and closes.
    #[inline]
    pub fn new(sink: &'s mut dyn Sink, names: &'s Namebase) -> Self {
        Self {
            sink,
            names,
            tag: StartTag::default(),
            scope: Scope::default(),
            sources: SourceNamespaces::default(),
            conditions: None,
            depth: 0,
            document_depth: Some(0),
            after_atomic: false,
            root_has_base: false,
            is_forked: false,
        }
    }

    /// Like [`Self::new`], for a final result, where an item that a document cannot hold is a serialization error.
    pub(crate) fn of_result(sink: &'s mut dyn Sink, names: &'s Namebase) -> Self {
        Self { document_depth: None, ..Self::new(sink, names) }
    }

    /// Adds an item: a copy of a node, or an atomic value as text, with a space after another.
    #[inline]
    pub fn item(&mut self, item: Item<'_>) -> crate::Result<()> {
        match item {
            Item::Node(node) => self.copy(node.get(), true),
            Item::Atomic(value) => {
                let text = value.into_text();
                if text.is_empty() && self.absorbs_empty_string() {
                    return Ok(());
                }
                if self.after_atomic {
                    self.text(" ")?;
                }
                self.text(&text)?;
                self.after_atomic = true;
                Ok(())
            }
            Item::Array(array) if self.drops_empty() => self.filter_array(&array),
            Item::Array(array) => array.flatten(&mut |item| self.item(item)),
            other if self.drops_empty() && other.is_deemed_empty()? => {
                self.drop_item();
                Ok(())
            }
            other if self.is_top_of_result() => Err(crate::serialize::not_content(&other)),
            other => crate::bail!(XTDE0450, "{} cannot be part of a tree", other.describe()),
        }
    }

    /// Opens an element with `namespaces`, in which no prefix comes twice and which has no default if `name` is in no
    /// namespace. Elements that share one list share the cost of declaring it.
    #[inline]
    pub fn start_element_with(&mut self, name: Name, namespaces: &Arc<[Binding]>) -> Result<()> {
        self.start_element(name)?;
        if namespaces.is_empty() {
            return Ok(());
        }
        let mark = self.scope.find(|set| matches!(set, Set::Literal(own) if Arc::ptr_eq(own, namespaces)));
        match mark.filter(|_| self.scope_is_current()) {
            Some(mark) => self.tag.share(mark),
            None => {
                self.tag.namespaces.extend_from_slice(namespaces);
                self.tag.bring(Set::Literal(namespaces.clone()));
            }
        }
        Ok(())
    }

    /// Keeps the namespaces of the element just opened from its children.
    pub fn withhold_namespaces(&mut self) {
        self.complete_tag();
        self.tag.inheritance = Inheritance::Nothing;
    }

    /// Adds what `content` adds, as the children of a document node that is replaced by them.
    pub fn document(&mut self, content: impl FnOnce(&mut Self) -> crate::Result<()>) -> crate::Result<()> {
        if self.conditions.is_some() { self.conditional_document(content) } else { self.plain_document(content) }
    }

    fn plain_document(&mut self, content: impl FnOnce(&mut Self) -> crate::Result<()>) -> crate::Result<()> {
        let outer = self.document_depth.replace(self.depth);
        self.after_atomic = false;
        content(self)?;
        (self.document_depth, self.after_atomic) = (outer, false);
        Ok(())
    }

    /// Whether an outermost element has been given an `xml:base` attribute, other than by a deep copy.
    pub(crate) fn root_has_base(&self) -> bool {
        self.root_has_base
    }

    /// Adds what `content` adds if it succeeds, and nothing if it fails. The inner result is that of `content`.
    pub(crate) fn attempt(
        &mut self,
        budget: &Budget,
        content: impl FnOnce(&mut Output<'_>) -> crate::Result<()>,
    ) -> Result<crate::Result<()>> {
        // The trial may change the source namespaces that the buffered tag depends on.
        self.complete_tag();
        let mut tape = Tape::new(budget);
        let mut trial = Output {
            sink: &mut tape,
            tag: self.tag.clone(),
            scope: self.scope.clone(),
            sources: std::mem::take(&mut self.sources),
            conditions: self.conditions.clone(),
            ..*self
        };
        let outcome = content(&mut trial);
        let Output {
            sink: _,
            names: _,
            tag,
            scope,
            sources,
            conditions,
            depth,
            document_depth,
            after_atomic,
            root_has_base,
            is_forked: _,
        } = trial;
        self.sources = sources;
        if outcome.is_ok() {
            (self.tag, self.scope, self.conditions) = (tag, scope, conditions);
            (self.depth, self.document_depth) = (depth, document_depth);
            (self.after_atomic, self.root_has_base) = (after_atomic, root_has_base);
            tape.play(self.sink)?;
        }
        Ok(outcome)
    }

    /// Whether [`Self::attempt`], which copies the buffered start tag, costs little.
    pub(crate) fn has_few_attributes(&self) -> bool {
        self.tag.has_few_attributes()
    }

    /// Whether what comes next is the content of an element, and not of a document.
    pub fn is_in_element(&self) -> bool {
        self.depth > self.document_depth.unwrap_or(0)
    }

    /// Adds an attribute, whose value `write` appends to the string that it is given.
    #[inline]
    pub fn attribute_with<E: From<Error>>(
        &mut self,
        name: Name,
        write: impl FnOnce(&mut String) -> Result<(), E>,
    ) -> Result<(), E> {
        let start = self.tag.values.len();
        write(&mut self.tag.values)?;
        if self.conditions.is_some() {
            if self.tag.values.len() == start && self.drops_empty() {
                self.drop_item();
                return Ok(());
            }
            self.note_attribute()?;
        }
        if self.open_tag().is_none() {
            return Err(self.misplaced(format!("the attribute {}", self.names.lexical(name))).into());
        }
        self.tag.add_attribute(name, start);
        self.after_atomic = false;
        Ok(())
    }

    /// Whether an attribute can come next.
    #[inline]
    pub fn takes_attributes(&self) -> bool {
        self.open_tag().is_some()
    }

    /// The element that can still take attributes.
    #[inline]
    fn open_tag(&self) -> Option<Name> {
        self.tag.name.filter(|_| self.document_depth != Some(self.depth))
    }

    fn is_top_of_result(&self) -> bool {
        self.depth == 0 && self.document_depth.is_none()
    }

    #[cold]
    fn misplaced(&self, what: String) -> Error {
        if self.is_forked {
            Error::new(ErrorKind::Cancelled, format!("{what} may belong to an element on another thread"))
        } else if !self.is_in_element() {
            let code = if self.is_top_of_result() { W3cCode::SENR0001 } else { W3cCode::XTDE0420 };
            broken_rule(code, format!("{what} has no element to belong to"))
        } else {
            broken_rule(W3cCode::XTDE0410, format!("{what} comes after a child of its element"))
        }
    }

    #[inline]
    fn start_child(&mut self) -> Result<()> {
        self.after_atomic = false;
        match (&self.conditions, self.tag.name) {
            (None, None) => Ok(()),
            (None, Some(_)) => self.send_tag(self.depth),
            (Some(_), _) => self.flush_pending(),
        }
    }

    /// Prepares for a comment or a processing instruction, and says whether it is to be sent.
    fn start_leaf(&mut self, value: &str) -> Result<bool> {
        if value.is_empty() && self.drops_empty() {
            self.drop_item();
            return Ok(false);
        }
        self.start_child().map(|()| true)
    }
}

impl Sink for Output<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.text("")
    }

    fn end_document(&mut self) -> Result<()> {
        self.text("")
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        if self.drops_empty() {
            self.defer_element();
        } else {
            self.start_child()?;
        }
        self.tag.name = Some(name);
        self.depth += 1;
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.note_attribute()?;
        let Some(element) = self.open_tag() else {
            return Err(self.misplaced(format!("the namespace node for {:?}", self.names.uri(binding.uri))));
        };
        self.after_atomic = false;
        self.add_namespace(element, binding)
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.attribute_with(name, |values| {
            values.push_str(value);
            Ok(())
        })
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        if self.conditions.is_some() && self.drops_element() {
            return Ok(());
        }
        self.start_child()?;
        self.scope.leave(self.depth);
        self.depth -= 1;
        self.sink.end_element()
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            self.after_atomic &= self.drops_empty();
            return Ok(());
        }
        self.start_child()?;
        self.sink.text(text)
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() {
            return self.text(text);
        }
        self.start_child()?;
        self.sink.raw_text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.start_leaf(text)? { self.sink.comment(text) } else { Ok(()) }
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if self.start_leaf(data)? { self.sink.processing_instruction(target, data) } else { Ok(()) }
    }
}
