//! The content of a tree under construction: XSLT's rules for complex content, in front of a sink.

use std::collections::BTreeMap;
use std::ops::Range;

use kauri_tree::{
    Binding, Budget, Error, ErrorKind, Label, Name, NameCode, Namebase, Node, NodeKind, PrefixCode, Result, Sink, Tape,
    UriCode,
};

use crate::Item;

/// Up to this many attributes, a search for one of the same name is faster than a map.
const FEW_ATTRIBUTES: usize = 64;

/// Turns what instructions produce into a well-formed stream of events.
///
/// It holds each start tag back until its first child, so that a later attribute can replace an earlier one and every
/// prefix can be declared. Outside any element it is in the content of a document.
pub struct Output<'s> {
    sink: &'s mut dyn Sink,
    names: &'s Namebase,
    /// The element whose start tag is held back.
    pending: Option<Name>,
    pending_namespaces: Vec<Binding>,
    pending_attributes: Vec<(Name, Range<usize>)>,
    /// Where each pending attribute beyond the first few is, by the index of its name.
    later_attributes: BTreeMap<usize, usize>,
    attribute_values: String,
    /// The declarations sent for the open elements, each with the depth of its element.
    declared: Vec<(Binding, usize)>,
    depth: usize,
    /// The depth at which the innermost document node is open.
    document_depth: usize,
    after_atomic: bool,
}

#[cold]
fn broken_rule(code: &'static str, message: String) -> Error {
    Error::new(ErrorKind::Rule(code), message)
}

impl<'s> Output<'s> {
    /// Writes to `sink`, whose document node, if it is to have one, the caller opens and closes.
    #[inline]
    pub fn new(sink: &'s mut dyn Sink, names: &'s Namebase) -> Self {
        Self {
            sink,
            names,
            pending: None,
            pending_namespaces: Vec::new(),
            pending_attributes: Vec::new(),
            later_attributes: BTreeMap::new(),
            attribute_values: String::new(),
            declared: Vec::new(),
            depth: 0,
            document_depth: 0,
            after_atomic: false,
        }
    }

    /// Adds an item: a copy of a node, or an atomic value as text, with a space after another.
    #[inline]
    pub fn item(&mut self, item: Item<'_>) -> crate::Result<()> {
        match item {
            Item::Node(node) => self.copy(node.get(), true),
            Item::Atomic(value) => {
                if self.after_atomic {
                    self.text(" ")?;
                }
                self.text(&value.into_text())?;
                self.after_atomic = true;
                Ok(())
            }
            Item::Array(array) => array.flatten(&mut |item| self.item(item)),
            other => crate::bail!(XTDE0450, "{} cannot be part of a tree", other.describe()),
        }
    }

    /// Adds a copy of a node, with all its namespaces or only those that its names need.
    pub fn copy(&mut self, node: Node<'_>, namespaces: bool) -> crate::Result<()> {
        let label = node.label()?;
        match label.kind {
            NodeKind::Document => self.document(|output| Ok(output.copy_content(node, namespaces)?)),
            NodeKind::Element => {
                self.start_copy(node, label.name, namespaces)?;
                self.copy_content(node, namespaces)?;
                Ok(self.end_element()?)
            }
            _ => self.copy_leaf(node, label),
        }
    }

    /// Adds a copy of a node that has this label and cannot have children.
    #[inline]
    pub fn copy_leaf(&mut self, node: Node<'_>, label: Label) -> crate::Result<()> {
        Ok(match label.kind {
            NodeKind::Text => node.try_write_string_value(|piece| self.text(piece)),
            _ => node.replay(self),
        }?)
    }

    /// Opens an element like `original`, which is called `name`.
    #[inline]
    pub fn start_copy(&mut self, original: Node<'_>, name: Name, namespaces: bool) -> Result<()> {
        self.start_element(name)?;
        if namespaces {
            self.pending_namespaces.extend(original.namespaces_in_scope()?);
        }
        Ok(())
    }

    /// Opens an element with `namespaces`, in which no prefix comes twice.
    #[inline]
    pub fn start_element_with(&mut self, name: Name, namespaces: &[Binding]) -> Result<()> {
        self.start_element(name)?;
        self.pending_namespaces.extend_from_slice(namespaces);
        Ok(())
    }

    fn copy_content(&mut self, node: Node<'_>, namespaces: bool) -> Result<()> {
        if !namespaces {
            return node.replay_content(&mut WithoutNamespaces(self));
        }
        // The events of a tree are well-formed already, so they can go straight to the sink. The exception is under a
        // default namespace that the original lacks, which its unprefixed descendants must undeclare.
        let has_own_default = self.pending_namespaces.iter().any(|binding| binding.prefix == PrefixCode::NONE);
        let is_element = self.depth > self.document_depth;
        if !is_element || !has_own_default && self.bound_uri(PrefixCode::NONE) != UriCode::NONE {
            return node.replay_content(self);
        }
        self.close_start_tag()?;
        node.replay_content(self.sink)
    }

    /// Gives the document an unparsed entity.
    pub(crate) fn declare_entity(&mut self, entity: &kauri_tree::UnparsedEntity) -> Result<()> {
        self.sink.declare(kauri_tree::Declaration::UnparsedEntity(entity.clone()))
    }

    /// Adds what `content` adds, as the children of a document node that is replaced by them.
    pub fn document(&mut self, content: impl FnOnce(&mut Self) -> crate::Result<()>) -> crate::Result<()> {
        let outer = std::mem::replace(&mut self.document_depth, self.depth);
        self.after_atomic = false;
        content(self)?;
        (self.document_depth, self.after_atomic) = (outer, false);
        Ok(())
    }

    /// Adds what `content` adds if it succeeds, and nothing if it fails. The inner result is that of `content`.
    pub(crate) fn attempt(
        &mut self,
        budget: &Budget,
        content: impl FnOnce(&mut Output<'_>) -> crate::Result<()>,
    ) -> Result<crate::Result<()>> {
        let mut tape = Tape::new(budget);
        let mut trial = Output::new(&mut tape, self.names);
        trial.continue_from(self);
        let outcome = content(&mut trial);
        if outcome.is_ok() {
            self.continue_from(&trial);
            tape.play(self.sink)?;
        }
        Ok(outcome)
    }

    /// Whether [`Self::attempt`], which copies the start tag that is held back, costs little.
    pub(crate) fn has_few_attributes(&self) -> bool {
        self.later_attributes.is_empty()
    }

    /// Takes on all that `other` knows of the events so far.
    fn continue_from(&mut self, other: &Output<'_>) {
        let Self {
            sink: _,
            names: _,
            pending,
            pending_namespaces,
            pending_attributes,
            later_attributes,
            attribute_values,
            declared,
            depth,
            document_depth,
            after_atomic,
        } = self;
        (*pending, *depth, *document_depth) = (other.pending, other.depth, other.document_depth);
        *after_atomic = other.after_atomic;
        pending_namespaces.clone_from(&other.pending_namespaces);
        pending_attributes.clone_from(&other.pending_attributes);
        later_attributes.clone_from(&other.later_attributes);
        attribute_values.clone_from(&other.attribute_values);
        declared.clone_from(&other.declared);
    }

    /// Whether what comes next is the content of an element, and not of a document.
    pub fn is_in_element(&self) -> bool {
        self.depth > self.document_depth
    }

    /// Adds an attribute, whose value `write` appends to the string that it is given.
    #[inline]
    pub fn attribute_with<E: From<Error>>(
        &mut self,
        name: Name,
        write: impl FnOnce(&mut String) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.pending.is_none() || self.depth == self.document_depth {
            return Err(self.misplaced(format!("the attribute {}", self.names.lexical(name))).into());
        }
        let start = self.attribute_values.len();
        write(&mut self.attribute_values)?;
        let attribute = (name, start..self.attribute_values.len());
        let place = self.place_of_attribute(name.code);
        match self.pending_attributes.get_mut(place) {
            Some(earlier) => *earlier = attribute,
            None => self.pending_attributes.push(attribute),
        }
        self.after_atomic = false;
        Ok(())
    }

    /// The place of the pending attribute with this name, or else the next free one.
    #[inline]
    fn place_of_attribute(&mut self, name: NameCode) -> usize {
        let free = self.pending_attributes.len();
        match self.pending_attributes.iter().take(FEW_ATTRIBUTES).position(|(earlier, _)| earlier.code == name) {
            Some(place) => place,
            None if free < FEW_ATTRIBUTES => free,
            None => *self.later_attributes.entry(name.index()).or_insert(free),
        }
    }

    #[cold]
    fn misplaced(&self, what: String) -> Error {
        if self.depth == self.document_depth {
            broken_rule("XTDE0420", format!("{what} has no element to belong to"))
        } else {
            broken_rule("XTDE0410", format!("{what} comes after a child of its element"))
        }
    }

    #[inline]
    fn bound_uri(&self, prefix: PrefixCode) -> UriCode {
        match self.declared.iter().rfind(|(binding, _)| binding.prefix == prefix) {
            Some((binding, _)) => binding.uri,
            None if prefix == PrefixCode::XML => UriCode::XML,
            None => UriCode::NONE,
        }
    }

    #[inline]
    fn start_child(&mut self) -> Result<()> {
        self.after_atomic = false;
        if self.pending.is_some() { self.close_start_tag() } else { Ok(()) }
    }

    fn close_start_tag(&mut self) -> Result<()> {
        let Some(mut element) = self.pending.take() else { return Ok(()) };
        let uri = self.names.parts(element.code).0;
        if uri != UriCode::NONE {
            element.prefix = self.claim_prefix(element.prefix, uri);
        } else if !self.declared.is_empty() || !self.pending_namespaces.is_empty() {
            self.pending_namespaces.retain(|binding| binding.prefix != PrefixCode::NONE);
            self.claim_prefix(PrefixCode::NONE, uri);
        }
        for index in 0..self.pending_attributes.len() {
            let Name { code, prefix } = self.pending_attributes[index].0;
            let uri = self.names.parts(code).0;
            if uri != UriCode::NONE {
                let is_usable = prefix != PrefixCode::NONE;
                let prefix = if is_usable { self.claim_prefix(prefix, uri) } else { self.invent_prefix(uri) };
                self.pending_attributes[index].0.prefix = prefix;
            }
        }

        self.sink.start_element(element)?;
        if !self.pending_namespaces.is_empty() {
            self.declare_pending_namespaces()?;
        }
        for (name, value) in self.pending_attributes.drain(..) {
            self.sink.attribute(name, &self.attribute_values[value])?;
        }
        self.pending_namespaces.clear();
        if !self.later_attributes.is_empty() {
            self.later_attributes.clear();
        }
        self.attribute_values.clear();
        Ok(())
    }

    /// Declares those that are not in force already.
    fn declare_pending_namespaces(&mut self) -> Result<()> {
        // Copies mostly repeat the latest element's declarations in their order, which needs no search.
        let latest = self.declared.last().map_or(0, |&(_, depth)| depth);
        let mut repeated = self.declared.partition_point(|&(_, depth)| depth < latest)..self.declared.len();
        for index in 0..self.pending_namespaces.len() {
            let binding = self.pending_namespaces[index];
            if !repeated.is_empty() && self.declared[repeated.start].0 == binding {
                repeated.start += 1;
            } else if self.bound_uri(binding.prefix) != binding.uri {
                self.declared.push((binding, self.depth));
                self.sink.namespace(binding)?;
            }
        }
        Ok(())
    }

    /// Binds `prefix` to `uri` on the pending element, or another prefix if that one is taken.
    fn claim_prefix(&mut self, prefix: PrefixCode, uri: UriCode) -> PrefixCode {
        match self.pending_namespaces.iter().find(|binding| binding.prefix == prefix) {
            _ if uri == UriCode::XML => return PrefixCode::XML,
            Some(binding) if binding.uri == uri => {}
            None if prefix != PrefixCode::XML => self.pending_namespaces.push(Binding { prefix, uri }),
            _ => return self.invent_prefix(uri),
        }
        prefix
    }

    /// A prefix for `uri` on the pending element: one that it has or inherits, or else a new one.
    #[cold]
    fn invent_prefix(&mut self, uri: UriCode) -> PrefixCode {
        let own = |prefix| self.pending_namespaces.iter().find(|binding| binding.prefix == prefix);
        let effective = |prefix| own(prefix).map_or_else(|| self.bound_uri(prefix), |binding| binding.uri);
        let inherited = self.declared.iter().rev().map(|(binding, _)| binding);
        let known =
            self.pending_namespaces.iter().chain(inherited).chain([&Binding::XML]).map(|binding| binding.prefix);
        let mut fresh = (0..).map(|number: u64| self.names.intern_prefix(&format!("ns{number}")));
        let prefix = known
            .filter(|&prefix| prefix != PrefixCode::NONE)
            .find(|&prefix| effective(prefix) == uri)
            .or_else(|| fresh.find(|&prefix| effective(prefix) == UriCode::NONE))
            .expect("the numbers do not run out");
        self.claim_prefix(prefix, uri)
    }
}

impl Sink for Output<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.after_atomic = false;
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.after_atomic = false;
        Ok(())
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.start_child()?;
        self.pending = Some(name);
        self.depth += 1;
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        let (prefix, uri) = (self.names.prefix(binding.prefix), self.names.uri(binding.uri));
        let Some(element) = self.pending.filter(|_| self.depth > self.document_depth) else {
            return Err(self.misplaced(format!("the namespace node for {uri:?}")));
        };
        self.after_atomic = false;
        let is_default = binding.prefix == PrefixCode::NONE && binding.uri != UriCode::NONE;
        if is_default && self.names.parts(element.code).0 == UriCode::NONE {
            let message = format!("an element in no namespace cannot have the default namespace {uri:?}");
            return Err(broken_rule("XTDE0440", message));
        }
        match self.pending_namespaces.iter().find(|earlier| earlier.prefix == binding.prefix) {
            Some(earlier) if earlier.uri != binding.uri => {
                let earlier = self.names.uri(earlier.uri);
                return Err(broken_rule("XTDE0430", format!("the prefix {prefix:?} is both {earlier:?} and {uri:?}")));
            }
            Some(_) => {}
            None => self.pending_namespaces.push(binding),
        }
        Ok(())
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
        self.start_child()?;
        while self.declared.pop_if(|(_, depth)| *depth == self.depth).is_some() {}
        self.depth -= 1;
        self.sink.end_element()
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        self.after_atomic = false;
        if text.is_empty() {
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
        self.start_child()?;
        self.sink.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.start_child()?;
        self.sink.processing_instruction(target, data)
    }
}

/// Drops every declaration, and leaves it to the output to declare what the names need.
struct WithoutNamespaces<'o, 's>(&'o mut Output<'s>);

impl Sink for WithoutNamespaces<'_, '_> {
    fn start_document(&mut self) -> Result<()> {
        self.0.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.end_document()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.0.start_element(name)
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.0.attribute(name, value)
    }

    fn end_element(&mut self) -> Result<()> {
        self.0.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.0.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.0.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.0.processing_instruction(target, data)
    }
}
