//! Nodes, and walking from one to another.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::FusedIterator;
use std::ops::Range;

use kauri_tree::{Axis, Binding, NameCode, NodeTest, OwnedNode, Position, Walk};

use super::tree::NodeKind;
use super::{Error, Item, QName, Result};

/// A node of a document, from [`Document::root`](super::Document::root) or [`Item::as_node`].
///
/// It is a small handle that keeps its document alive. Reading can fail, because a large document is on disk.
///
/// Two nodes are equal if they are the same node, and they are ordered in document order. The order between documents
/// is arbitrary but stable. A node converts to an [`Item`], so it can be a context item or a parameter.
///
/// ```
/// use kauri::{Engine, Input};
///
/// let engine = Engine::new();
/// let document = engine.open(Input::text("<trees><tree height='51'>kauri</tree><tree>rātā</tree></trees>"))?;
///
/// let trees = document.root().first_child()?.unwrap();
/// let names: Vec<String> = trees.children().map(|tree| tree?.string()).collect::<Result<_, _>>()?;
/// assert_eq!(names, ["kauri", "rātā"]);
///
/// let kauri = trees.first_child()?.unwrap();
/// assert_eq!(kauri.attribute("", "height")?.unwrap().string()?, "51");
/// let doubled: u32 = engine.xpath("@height * 2")?.evaluate().context(&kauri).into_value()?.try_into()?;
/// assert_eq!(doubled, 102);
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Node(pub(super) OwnedNode);

impl Node {
    /// Which of the seven kinds of node it is.
    pub fn kind(&self) -> Result<NodeKind> {
        Ok(NodeKind::of(self.0.node().kind()?))
    }

    /// The name of an element or an attribute, the target of a processing instruction, or the prefix that a namespace
    /// node binds. Other nodes have none, and neither has the node of a default namespace.
    pub fn name(&self) -> Result<Option<QName>> {
        let (name, names) = (self.0.node().name()?, self.0.node().namebase());
        let parts = || QName::of_parts(names.prefix(name.prefix), names.uri_of(name.code), names.local_of(name.code));
        Ok((name.code != NameCode::NONE).then(parts))
    }

    /// The string value. That of a document or an element is all the text under it, which must fit in memory.
    pub fn string(&self) -> Result<String> {
        let mut string = String::new();
        self.0.node().try_write_string_value(|piece| {
            string.push_str(piece);
            Ok(())
        })?;
        Ok(string)
    }

    /// The namespaces in scope on an element, by prefix. Other nodes have none.
    ///
    /// The default namespace has the empty prefix, and `xml` is always among them.
    pub fn namespaces(&self) -> Result<BTreeMap<String, String>> {
        if self.kind()? != NodeKind::Element {
            return Ok(BTreeMap::new());
        }
        let names = self.0.node().namebase();
        let bindings = self.0.node().namespaces_in_scope()?.into_iter().chain([Binding::XML]);
        Ok(bindings.map(|it| (names.prefix(it.prefix).to_owned(), names.uri(it.uri).to_owned())).collect())
    }

    /// The root of its tree: a document node, unless a program has made a node with no parent.
    pub fn root(&self) -> Self {
        Self(self.0.node().root().to_owned())
    }

    /// The parent, which for an attribute or a namespace node is its element.
    pub fn parent(&self) -> Result<Option<Self>> {
        Ok(self.0.node().parent()?.map(|parent| Self(parent.to_owned())))
    }

    /// The first child.
    pub fn first_child(&self) -> Result<Option<Self>> {
        self.nearest(Axis::Child)
    }

    /// The sibling after it. An attribute has no siblings.
    pub fn next_sibling(&self) -> Result<Option<Self>> {
        self.nearest(Axis::FollowingSibling)
    }

    /// The sibling before it. An attribute has no siblings.
    pub fn previous_sibling(&self) -> Result<Option<Self>> {
        self.nearest(Axis::PrecedingSibling)
    }

    /// The attribute named `local_name` in `namespace`, or in no namespace if that is empty.
    pub fn attribute(&self, namespace: &str, local_name: &str) -> Result<Option<Self>> {
        // Strings are compared, because an engine keeps for good every name that it is asked for the code of.
        let names = self.0.node().namebase();
        for attribute in self.0.node().axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let name = attribute.name()?.code;
            if names.local_of(name) == local_name && names.uri_of(name) == namespace {
                return Ok(Some(Self(attribute.to_owned())));
            }
        }
        Ok(None)
    }

    /// The attributes, in document order. Namespace declarations are not attributes.
    pub fn attributes(&self) -> Nodes {
        Nodes::new(self, Axis::Attribute)
    }

    /// The children, in document order: elements, text, comments and processing instructions.
    pub fn children(&self) -> Nodes {
        Nodes::new(self, Axis::Child)
    }

    /// The children, their children and so on, in document order.
    pub fn descendants(&self) -> Nodes {
        Nodes::new(self, Axis::Descendant)
    }

    /// The parent, its parent and so on, nearest first.
    pub fn ancestors(&self) -> Nodes {
        Nodes::new(self, Axis::Ancestor)
    }

    /// The siblings after it, nearest first.
    pub fn following_siblings(&self) -> Nodes {
        Nodes::new(self, Axis::FollowingSibling)
    }

    /// The siblings before it, nearest first.
    pub fn preceding_siblings(&self) -> Nodes {
        Nodes::new(self, Axis::PrecedingSibling)
    }

    fn nearest(&self, axis: Axis) -> Result<Option<Self>> {
        Ok(self.0.node().first(axis, &NodeTest::ANY)?.map(|node| Self(node.to_owned())))
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.node().cmp(&other.0.node())
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.node().document().id(), self.0.node().id()).hash(state);
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({})", kauri_eval::Item::from(self.0.node()).describe())
    }
}

impl From<Node> for Item {
    fn from(node: Node) -> Self {
        Self(kauri_eval::NodeItem::Owned(node.0).into())
    }
}

impl From<&Node> for Item {
    fn from(node: &Node) -> Self {
        node.clone().into()
    }
}

impl TryFrom<Item> for Node {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        item.as_node().ok_or_else(|| item.type_error("a node"))
    }
}

/// How many nodes are asked of the tree at a time.
const BATCH: usize = 16;

/// The nodes in one direction from a [`Node`], read as they are asked for. An error is the last of them.
///
/// It takes the same small amount of memory however many there are, and borrows nothing.
#[derive(Clone)]
#[must_use = "nothing is read until a node is asked for"]
pub struct Nodes {
    document: kauri_tree::Document,
    /// None once there is no more to read.
    walk: Option<Walk>,
    batch: [Position; BATCH],
    unread: Range<usize>,
}

impl Nodes {
    fn new(origin: &Node, axis: Axis) -> Self {
        let (document, id) = (origin.0.node().document().clone(), origin.0.node().id());
        // A namespace node has the position of its element, and no relatives but ancestors.
        let axis = match id.namespace_index() {
            None => Some(axis),
            Some(_) => (axis == Axis::Ancestor).then_some(Axis::AncestorOrSelf),
        };
        Self {
            document,
            walk: axis.map(|axis| Walk::new(axis, id.position())),
            batch: [Position::ROOT; BATCH],
            unread: 0..0,
        }
    }

    fn advance(&mut self) -> Result<Option<Node>> {
        loop {
            if let Some(index) = self.unread.next() {
                return Ok(Some(Node(self.document.node(self.batch[index].into()).to_owned())));
            }
            let Some(mut walk) = self.walk.take() else { return Ok(None) };
            self.unread = 0..self.document.tree().fill(&mut walk, &NodeTest::ANY, &mut self.batch)?;
            self.walk = (!walk.is_done()).then_some(walk);
        }
    }
}

impl Iterator for Nodes {
    type Item = Result<Node>;

    fn next(&mut self) -> Option<Result<Node>> {
        self.advance().transpose()
    }
}

impl FusedIterator for Nodes {}

impl fmt::Debug for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nodes").finish_non_exhaustive()
    }
}
