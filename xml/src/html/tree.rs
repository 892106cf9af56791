//! The tree that html5ever builds. Each node is a record in an arena: its links, its kind and length, and its content.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashSet;
use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, ExpandedName, QualName, local_name, ns};
use kauri_runtime::{Budget, Error, ErrorKind, Result};

use super::arena::Arena;

/// Adjacent text is joined into records of up to this size.
const LONGEST_TEXT: u64 = 32 << 10;
/// How often further `html` and `body` tags may add attributes. Each time, all are written again.
const MOST_ADDITIONS: u32 = 1000;
/// It separates the name of an element, and the names and values of its attributes. The tokenizer leaves none in those.
pub const SEPARATOR: char = '\0';

/// The offset of a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(u64);

impl NodeId {
    /// No link leads to the document, so a link with its offset stands for none.
    pub const DOCUMENT: Self = Self(0);
}

#[derive(Clone, Copy)]
pub enum Link {
    /// None for a child of the document.
    Parent,
    FirstChild,
    LastChild,
    Previous,
    Next,
    /// A record whose content takes the place of this one's.
    Replacement,
}

/// Where the word with the kind and the length is in a record, and where the content is.
const KIND_AT: u64 = 6 * 8;
const CONTENT_AT: u64 = KIND_AT + 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Element,
    Text,
    Comment,
}

/// A node that the parser holds. Only these have their names on the heap.
#[derive(Clone)]
pub struct Handle(Rc<Held>);

struct Held {
    id: NodeId,
    name: QualName,
    is_integration_point: bool,
    _count: Rc<()>,
}

pub struct Tree {
    arena: RefCell<Arena>,
    document: Handle,
    /// Each held node has a reference to it.
    count: Rc<()>,
    additions: RefCell<u32>,
}

impl Tree {
    pub fn new(budget: &Budget) -> Self {
        let document =
            Held { id: NodeId::DOCUMENT, name: nameless(), is_integration_point: false, _count: Rc::new(()) };
        let (arena, document) = (RefCell::new(Arena::new(budget)), Handle(Rc::new(document)));
        let tree = Self { arena, document, count: Rc::new(()), additions: RefCell::new(0) };
        tree.add(Kind::Element, "");
        tree
    }

    /// The first failure to keep a node, if there has been one.
    pub fn check(&self) -> Result<()> {
        self.arena.borrow().check()
    }

    pub fn bytes(&self) -> u64 {
        self.arena.borrow().len()
    }

    /// How many elements the parser holds: those that are open, and those that it may open again.
    pub fn elements_held(&self) -> usize {
        Rc::strong_count(&self.count) - 1
    }

    pub fn get(&self, node: NodeId, link: Link) -> Option<NodeId> {
        Some(NodeId(self.word(node.0 + 8 * link as u64))).filter(|&it| it != NodeId::DOCUMENT)
    }

    pub fn content(&self, node: NodeId) -> (Kind, String) {
        let node = self.get(node, Link::Replacement).unwrap_or(node);
        let (kind, len) = self.kind_and_len(node);
        let mut bytes = vec![0; len as usize];
        self.arena.borrow_mut().read(node.0 + CONTENT_AT, &mut bytes);
        (kind, String::from_utf8(bytes).expect("the content was a string"))
    }

    fn kind_and_len(&self, node: NodeId) -> (Kind, u64) {
        let word = self.word(node.0 + KIND_AT);
        ([Kind::Element, Kind::Text, Kind::Comment][word as usize & 3], word >> 2)
    }

    fn word(&self, offset: u64) -> u64 {
        let mut bytes = [0; 8];
        self.arena.borrow_mut().read(offset, &mut bytes);
        u64::from_le_bytes(bytes)
    }

    fn set(&self, node: NodeId, link: Link, to: Option<NodeId>) {
        self.arena.borrow_mut().write(node.0 + 8 * link as u64, &to.map_or(0, |to| to.0).to_le_bytes());
    }

    fn add(&self, kind: Kind, content: &str) -> NodeId {
        let arena = &mut *self.arena.borrow_mut();
        let node = NodeId(arena.len());
        arena.append(&[0; KIND_AT as usize]);
        arena.append(&((content.len() as u64) << 2 | kind as u64).to_le_bytes());
        arena.append(content.as_bytes());
        node
    }

    fn hold(&self, id: NodeId, name: QualName, is_integration_point: bool) -> Handle {
        Handle(Rc::new(Held { id, name, is_integration_point, _count: self.count.clone() }))
    }

    /// Adds `text` to the end of `node`, if that is text and the last record.
    fn extend(&self, node: NodeId, text: &str) -> bool {
        let (kind, len) = self.kind_and_len(node);
        let can = kind == Kind::Text && len < LONGEST_TEXT && node.0 + CONTENT_AT + len == self.bytes();
        if can {
            let arena = &mut *self.arena.borrow_mut();
            arena.write(node.0 + KIND_AT, &((len + text.len() as u64) << 2 | kind as u64).to_le_bytes());
            arena.append(text.as_bytes());
        }
        can
    }

    /// Makes two children of `parent` adjacent. None is the start or the end of its children.
    fn join(&self, parent: NodeId, left: Option<NodeId>, right: Option<NodeId>) {
        match left {
            Some(left) => self.set(left, Link::Next, right),
            None => self.set(parent, Link::FirstChild, right),
        }
        match right {
            Some(right) => self.set(right, Link::Previous, left),
            None => self.set(parent, Link::LastChild, left),
        }
    }

    fn detach(&self, node: NodeId) {
        if let Some(parent) = self.get(node, Link::Parent) {
            self.join(parent, self.get(node, Link::Previous), self.get(node, Link::Next));
            [Link::Parent, Link::Previous, Link::Next].into_iter().for_each(|link| self.set(node, link, None));
        }
    }

    fn attach(&self, node: NodeId, parent: NodeId, before: Option<NodeId>) {
        self.detach(node);
        self.set(node, Link::Parent, Some(parent));
        self.join(parent, self.previous(parent, before), Some(node));
        self.join(parent, Some(node), before);
    }

    fn previous(&self, parent: NodeId, before: Option<NodeId>) -> Option<NodeId> {
        before.map_or_else(|| self.get(parent, Link::LastChild), |before| self.get(before, Link::Previous))
    }

    fn insert(&self, child: NodeOrText<Handle>, parent: NodeId, before: Option<NodeId>) {
        match child {
            NodeOrText::AppendNode(node) => self.attach(node.0.id, parent, before),
            NodeOrText::AppendText(text) => {
                if !self.previous(parent, before).is_some_and(|previous| self.extend(previous, &text)) {
                    self.attach(self.add(Kind::Text, &text), parent, before);
                }
            }
        }
    }
}

fn nameless() -> QualName {
    QualName::new(None, ns!(), local_name!(""))
}

/// Adds the name of an attribute, as the page has it, and its value.
fn push_attribute(content: &mut String, Attribute { name, value }: &Attribute) {
    content.push(SEPARATOR);
    if let Some(prefix) = name.prefix.as_ref().filter(|prefix| !prefix.is_empty()) {
        content.extend([&**prefix, ":"]);
    }
    content.push_str(&name.local);
    content.push(SEPARATOR);
    content.push_str(value);
}

impl TreeSink for Tree {
    type Handle = Handle;
    type Output = ();
    type ElemName<'a> = ExpandedName<'a>;

    fn finish(self) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn get_document(&self) -> Handle {
        self.document.clone()
    }

    fn elem_name<'a>(&'a self, target: &'a Handle) -> ExpandedName<'a> {
        target.0.name.expanded()
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, flags: ElementFlags) -> Handle {
        let mut content = name.local.to_string();
        attributes.iter().for_each(|attribute| push_attribute(&mut content, attribute));
        self.hold(self.add(Kind::Element, &content), name, flags.mathml_annotation_xml_integration_point)
    }

    fn create_comment(&self, text: StrTendril) -> Handle {
        self.hold(self.add(Kind::Comment, &text), nameless(), false)
    }

    /// HTML reads a processing instruction as a comment.
    fn create_pi(&self, target: StrTendril, data: StrTendril) -> Handle {
        self.create_comment(format!("?{target} {data}?").into())
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        self.insert(child, parent.0.id, None);
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        if let Some(parent) = self.get(sibling.0.id, Link::Parent) {
            self.insert(child, parent, Some(sibling.0.id));
        }
    }

    fn append_based_on_parent_node(&self, element: &Handle, previous: &Handle, child: NodeOrText<Handle>) {
        match self.get(element.0.id, Link::Parent) {
            Some(_) => self.append_before_sibling(element, child),
            None => self.append(previous, child),
        }
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn get_template_contents(&self, template: &Handle) -> Handle {
        template.clone()
    }

    fn same_node(&self, one: &Handle, other: &Handle) -> bool {
        one.0.id == other.0.id
    }

    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn add_attrs_if_missing(&self, target: &Handle, attributes: Vec<Attribute>) {
        let (_, old) = self.content(target.0.id);
        let (present, mut new) = (HashSet::<_>::from_iter(old.split(SEPARATOR).skip(1).step_by(2)), old.clone());
        attributes.iter().filter(|it| !present.contains(&*it.name.local)).for_each(|it| push_attribute(&mut new, it));
        if new.len() == old.len() {
            return;
        }
        self.set(target.0.id, Link::Replacement, Some(self.add(Kind::Element, &new)));
        if self.additions.replace_with(|count| count.saturating_add(1)) >= MOST_ADDITIONS {
            let message = format!("more than {MOST_ADDITIONS} html and body tags add attributes");
            self.arena.borrow_mut().fail(Error::new(ErrorKind::Limit, message));
        }
    }

    fn remove_from_parent(&self, target: &Handle) {
        self.detach(target.0.id);
    }

    fn reparent_children(&self, node: &Handle, parent: &Handle) {
        while let Some(child) = self.get(node.0.id, Link::FirstChild) {
            self.attach(child, parent.0.id, None);
        }
    }

    fn is_mathml_annotation_xml_integration_point(&self, element: &Handle) -> bool {
        element.0.is_integration_point
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }
}
