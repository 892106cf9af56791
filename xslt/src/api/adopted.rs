//! An embedder's [`Tree`] behind the trait that the evaluator knows, which is wider and stays free to change.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kauri_parser::is_ncname;
use kauri_tree::{Binding, Bindings, Namebase, NodeKind, Text, XML_NAMESPACE, XMLNS_NAMESPACE};

use super::tree::{EngineId, Label, Name, Namespace, Position, Tree};
use super::{Document, Engine, Error, Result};

/// A node's id has this many positions to choose from.
const POSITIONS: u64 = 1 << 48;

impl EngineId {
    pub(super) fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

impl Engine {
    /// Makes a document of a [`Tree`] of your own, whose names come from [`Self::name`].
    pub fn adopt(&self, tree: impl Tree) -> Result<Document> {
        let adopted = Adopted { tree, engine: self.0.id, names: self.0.names.clone() };
        // A tree with the names of another engine most likely shows it in its first nodes.
        for position in 0..adopted.tree.end(Position::ROOT)?.0.min(2) {
            adopted.checked_label(Position(position))?;
        }
        Ok(Document(kauri_tree::Document::new(adopted)))
    }

    /// The name `local` or `prefix:local` in `namespace`, or in none if that is empty, for a [`Tree`] of your own.
    ///
    /// Fails if XML allows no such name. Each distinct name takes some of the engine's memory for as long as it lives.
    pub fn name(&self, namespace: &str, name: &str) -> Result<Name> {
        let (prefix, local) = name.split_once(':').filter(|(prefix, _)| !prefix.is_empty()).unwrap_or(("", name));
        if !is_ncname(local) {
            return Err(Error::usage(format!("{name:?} is not an XML name")));
        }
        check_binding(prefix, namespace)?;
        let codes = self.0.names.intern_name(prefix, namespace, local);
        self.0.names.settle()?;
        Ok(Name { engine: self.0.id, codes })
    }

    /// The declaration of `prefix`, or of the default namespace if that is empty, for [`Tree::namespaces`].
    ///
    /// With both empty, it takes the default namespace out of scope.
    pub fn namespace(&self, prefix: &str, uri: &str) -> Result<Namespace> {
        check_binding(prefix, uri)?;
        let codes = Binding { prefix: self.0.names.intern_prefix(prefix), uri: self.0.names.intern_uri(uri) };
        self.0.names.settle()?;
        Ok(Namespace { engine: self.0.id, codes })
    }
}

pub(super) fn check_binding(prefix: &str, uri: &str) -> Result<()> {
    let is_reserved = prefix == "xmlns" || uri == XMLNS_NAMESPACE || (prefix == "xml") != (uri == XML_NAMESPACE);
    if is_reserved || !prefix.is_empty() && (uri.is_empty() || !is_ncname(prefix)) {
        return Err(Error::usage(format!("the prefix {prefix:?} cannot stand for the namespace {uri:?}")));
    }
    Ok(())
}

/// It checks what would otherwise make a walk endless, or a name another one.
struct Adopted<T> {
    tree: T,
    engine: EngineId,
    names: Namebase,
}

impl<T: Tree> Adopted<T> {
    fn checked_label(&self, node: Position) -> Result<kauri_tree::Label> {
        let (kind, name) = match self.tree.label(node)? {
            Label::Document if node != Position::ROOT => return Err(broken(node, "is a document, but not the root")),
            Label::Document => (NodeKind::Document, None),
            Label::Element(name) => (NodeKind::Element, Some(name)),
            Label::Attribute(name) => (NodeKind::Attribute, Some(name)),
            Label::Text => (NodeKind::Text, None),
            Label::Comment => (NodeKind::Comment, None),
            Label::ProcessingInstruction(target) => (NodeKind::ProcessingInstruction, Some(target)),
        };
        let name = name.map_or(Ok(kauri_tree::Name::NONE), |name| self.own(node, name.engine, name.codes))?;
        Ok(kauri_tree::Label { kind, name })
    }

    fn own<Codes>(&self, node: Position, engine: EngineId, codes: Codes) -> Result<Codes> {
        if engine == self.engine { Ok(codes) } else { Err(broken(node, "has a name that another engine made")) }
    }
}

impl<T: Tree> kauri_tree::Tree for Adopted<T> {
    fn namebase(&self) -> &Namebase {
        &self.names
    }

    fn label(&self, node: kauri_tree::Position) -> kauri_runtime::Result<kauri_tree::Label> {
        ask(node, |node| self.checked_label(node))
    }

    fn parent(&self, node: kauri_tree::Position) -> kauri_runtime::Result<Option<kauri_tree::Position>> {
        if node == kauri_tree::Position::ROOT {
            return Ok(None);
        }
        ask(node, |node| match self.tree.parent(node)? {
            parent if parent < node => Ok(Some(kauri_tree::Position(parent.0))),
            _ => Err(broken(node, "does not come after its parent")),
        })
    }

    fn end(&self, node: kauri_tree::Position) -> kauri_runtime::Result<kauri_tree::Position> {
        ask(node, |node| match self.tree.end(node)? {
            end if node < end && end.0 < POSITIONS => Ok(kauri_tree::Position(end.0)),
            _ => Err(broken(node, "has an end that is not a later position")),
        })
    }

    fn value(&self, node: kauri_tree::Position) -> kauri_runtime::Result<Text<'_>> {
        ask(node, |node| self.tree.value(node).map(Text::from))
    }

    fn namespaces(&self, element: kauri_tree::Position) -> kauri_runtime::Result<Bindings> {
        ask(element, |element| {
            let declared = self.tree.namespaces(element)?.into_iter().filter(|it| it.codes != Binding::XML);
            declared.map(|it| self.own(element, it.engine, it.codes)).collect()
        })
    }

    fn entity_base(&self, node: kauri_tree::Position) -> kauri_runtime::Result<Option<Text<'_>>> {
        Ok(self.tree.base_uri().filter(|_| node == kauri_tree::Position::ROOT).map(Text::borrowed))
    }
}

/// To a running program, a tree that fails is like a file that cannot be read.
fn ask<A>(node: kauri_tree::Position, question: impl FnOnce(Position) -> Result<A>) -> kauri_runtime::Result<A> {
    question(Position(node.0)).map_err(|error| error.into_read_failure(io::ErrorKind::InvalidData))
}

#[cold]
fn broken(node: Position, fault: &str) -> Error {
    Error::usage(format!("the node at position {} of the adopted tree {fault}", node.0))
}
