//! Sequence normalization: from items to the content of one document.

use kauri_tree::{NodeKind, Sink};

use super::Parameters;
use crate::{Error, Item, Result, error};

/// Sends the items of a sequence to a sink as events, with what must stand between them.
pub struct Normalizer {
    separator: Option<String>,
    previous: Previous,
}

#[derive(Clone, Copy)]
enum Previous {
    Nothing,
    Node,
    Atomic,
}

impl Normalizer {
    /// A normalizer for the `item-separator` of `parameters`.
    pub fn new(parameters: &Parameters) -> Self {
        Self { separator: parameters.item_separator.clone(), previous: Previous::Nothing }
    }

    pub(crate) fn has_separator(&self) -> bool {
        self.separator.is_some()
    }

    /// Sends the next item. The document node, if the sink is to have one, is the caller's to open and close.
    pub fn item(&mut self, item: Item<'_>, sink: &mut dyn Sink) -> Result<()> {
        Ok(match &item {
            Item::Array(array) => return array.flatten(&mut |item| self.item(item, sink)),
            Item::Atomic(value) => self.separate(Previous::Atomic, sink).and_then(|()| sink.text(&value.to_text())),
            Item::Node(node) => {
                self.separate(Previous::Node, sink)?;
                match node.get().kind()? {
                    NodeKind::Attribute | NodeKind::Namespace => return Err(not_content(&item)),
                    NodeKind::Document => node.get().replay_content(sink),
                    _ => node.get().replay(sink),
                }
            }
            Item::Function(_) | Item::Map(_) => return Err(not_content(&item)),
        }?)
    }

    fn separate(&mut self, next: Previous, sink: &mut dyn Sink) -> kauri_runtime::Result<()> {
        match (std::mem::replace(&mut self.previous, next), next, &self.separator) {
            (Previous::Node | Previous::Atomic, _, Some(separator)) => sink.text(separator),
            (Previous::Atomic, Previous::Atomic, None) => sink.text(" "),
            _ => Ok(()),
        }
    }
}

#[cold]
pub(crate) fn not_content(item: &Item<'_>) -> Error {
    error!(SENR0001, "{} cannot be serialized as part of a document; the adaptive method can write it", item.describe())
}
