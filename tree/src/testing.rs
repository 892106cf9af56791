//! A second backend, as simple as possible, for tests to compare the real one with.

use kauri_runtime::Result;

use crate::{Binding, Bindings, Document, Label, Name, NameCode, Namebase, Node, NodeKind, Position, Sink, Text, Tree};

/// A vector of nodes that writes only the required methods of [`Tree`].
pub struct NaiveTree {
    names: Namebase,
    nodes: Vec<NaiveNode>,
}

struct NaiveNode {
    label: Label,
    parent: Option<Position>,
    end: Position,
    value: String,
    namespaces: Bindings,
}

impl NaiveTree {
    /// A naive copy of `node` and all under it.
    pub fn copy_of(node: Node<'_>) -> Result<Document> {
        let mut builder = NaiveBuilder::new(node.namebase());
        node.replay(&mut builder)?;
        Ok(builder.finish())
    }

    fn node(&self, position: Position) -> &NaiveNode {
        &self.nodes[position.0 as usize]
    }
}

impl Tree for NaiveTree {
    fn namebase(&self) -> &Namebase {
        &self.names
    }

    fn label(&self, node: Position) -> Result<Label> {
        Ok(self.node(node).label)
    }

    fn parent(&self, node: Position) -> Result<Option<Position>> {
        Ok(self.node(node).parent)
    }

    fn end(&self, node: Position) -> Result<Position> {
        Ok(self.node(node).end)
    }

    fn value(&self, node: Position) -> Result<Text<'_>> {
        Ok(Text::borrowed(&self.node(node).value))
    }

    fn namespaces(&self, element: Position) -> Result<Bindings> {
        Ok(self.node(element).namespaces.clone())
    }
}

/// Builds a [`NaiveTree`] from the events of one node.
pub struct NaiveBuilder {
    tree: NaiveTree,
    open: Option<Position>,
}

impl NaiveBuilder {
    /// A builder for names from `names`.
    pub fn new(names: &Namebase) -> Self {
        Self { tree: NaiveTree { names: names.clone(), nodes: Vec::new() }, open: None }
    }

    /// The tree. With no events, or only empty text, it is an empty text node.
    pub fn finish(mut self) -> Document {
        assert_eq!(self.open, None, "a node is still open");
        if self.tree.nodes.is_empty() {
            self.add(NodeKind::Text, Name::NONE, "");
        }
        Document::new(self.tree)
    }

    fn add(&mut self, kind: NodeKind, name: Name, value: &str) {
        assert!(self.open.is_some() || self.tree.nodes.is_empty(), "a tree has one root");
        let position = Position(self.tree.nodes.len() as u64);
        self.tree.nodes.push(NaiveNode {
            label: Label { kind, name },
            parent: self.open,
            end: position.next(),
            value: value.to_owned(),
            namespaces: Bindings::new(),
        });
        if kind.is_container() {
            self.open = Some(position);
        }
    }

    fn close(&mut self) {
        let end = Position(self.tree.nodes.len() as u64);
        let node = &mut self.tree.nodes[self.open.expect("a node is open").0 as usize];
        node.end = end;
        self.open = node.parent;
    }
}

impl Sink for NaiveBuilder {
    fn start_document(&mut self) -> Result<()> {
        self.add(NodeKind::Document, Name::NONE, "");
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.close();
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.add(NodeKind::Element, name, "");
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        if let Some(element) = self.open {
            self.tree.nodes[element.0 as usize].namespaces.push(binding);
        } else {
            let names = self.tree.names.clone();
            let name = Name::unprefixed(names.intern("", names.prefix(binding.prefix)));
            self.add(NodeKind::Namespace, name, names.uri(binding.uri));
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.add(NodeKind::Attribute, name, value);
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.close();
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.tree.nodes.last_mut() {
            Some(last) if last.label.kind == NodeKind::Text && last.parent == self.open => last.value.push_str(text),
            _ if text.is_empty() => {}
            _ => self.add(NodeKind::Text, Name::NONE, text),
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(NodeKind::Comment, Name::NONE, text);
        Ok(())
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.add(NodeKind::ProcessingInstruction, Name::unprefixed(target), data);
        Ok(())
    }
}
