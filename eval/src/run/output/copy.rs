//! Copies of nodes.

use kauri_runtime::Result;
use kauri_tree::{Axis, Binding, Label, Name, NameCode, Node, NodeKind, NodeTest, PrefixCode, Sink, UriCode};

use super::Output;
use super::namespace_scope::Set;
use super::start_tag::Inheritance;

impl Output<'_> {
    /// Adds a copy of a node, with all its namespaces or only those that its names need.
    pub fn copy(&mut self, node: Node<'_>, namespaces: bool) -> crate::Result<()> {
        let label = node.label()?;
        match label.kind {
            NodeKind::Document if namespaces => self.document(|output| Ok(node.replay_content(output)?)),
            NodeKind::Document => self.document(|output| Ok(node.replay_content(&mut WithoutNamespaces(output))?)),
            NodeKind::Element if self.drops_empty() && node.first(Axis::Child, &NodeTest::ANY)?.is_none() => {
                self.drop_item();
                Ok(())
            }
            NodeKind::Element => {
                self.start_element(label.name)?;
                if namespaces {
                    self.copy_content(node, label.name)?;
                } else {
                    self.tag.inheritance = Inheritance::Inherited;
                    node.replay_content(&mut WithoutNamespaces(self))?;
                }
                Ok(self.end_element()?)
            }
            _ => self.copy_leaf(node, label),
        }
    }

    /// Adds a copy of a node that has this label and cannot have children.
    #[inline]
    pub fn copy_leaf(&mut self, node: Node<'_>, label: Label) -> crate::Result<()> {
        Ok(match label.kind {
            NodeKind::Text => self.text("").and_then(|()| node.try_write_string_value(|piece| self.text(piece))),
            _ => node.replay(self),
        }?)
    }

    /// Opens an element like `original`, which is called `name`.
    #[inline]
    pub fn start_copy(&mut self, original: Node<'_>, name: Name, namespaces: bool) -> Result<()> {
        self.start_element(name)?;
        if namespaces && original.document().tree().declares_namespaces() {
            self.copy_namespaces(original)?;
        }
        Ok(())
    }

    /// Gives the element just opened the namespaces of `original`, and says which is the default.
    fn copy_namespaces(&mut self, original: Node<'_>) -> Result<UriCode> {
        let is_current = self.scope_is_current();
        let scopes = self.sources.move_to(original)?;
        let Some((id, default)) = scopes.innermost() else { return Ok(UriCode::NONE) };
        let find = |id| self.scope.find(|set| matches!(set, Set::Copied(own) if *own == id)).filter(|_| is_current);
        match find(id) {
            Some(mark) => self.tag.share(mark),
            None => {
                self.tag.is_partial = scopes.gather(&mut self.tag.namespaces, |id| find(id).is_some());
                self.tag.bring(Set::Copied(id));
            }
        }
        Ok(default)
    }

    /// Gives the element just opened all that is in `original`, which is called `name`.
    fn copy_content(&mut self, original: Node<'_>, name: Name) -> Result<()> {
        let has_namespaces = original.document().tree().declares_namespaces();
        let default = if has_namespaces { self.copy_namespaces(original)? } else { UriCode::NONE };
        // The events of a tree are well-formed already, so they can go straight to the sink. The exception is under a
        // default namespace that the original lacks, which its unprefixed descendants must undeclare.
        let may_inherit = !self.scope_is_current() || self.scope.uri_of(PrefixCode::NONE) != UriCode::NONE;
        if default == UriCode::NONE && name.prefix != PrefixCode::NONE && may_inherit {
            return original.replay_content(self);
        }
        self.start_child()?;
        original.replay_content(self.sink)
    }
}

/// Drops every declaration, and leaves it to the output to declare what the names need, on each element anew.
struct WithoutNamespaces<'o, 's>(&'o mut Output<'s>);

impl Sink for WithoutNamespaces<'_, '_> {
    fn start_document(&mut self) -> Result<()> {
        self.0.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.0.end_document()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.0.start_element(name).map(|()| self.0.tag.inheritance = Inheritance::Inherited)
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
