//! The base URI of a node.

use kauri_tree::{NameCode, Node, NodeKind, Text};
use kauri_xml::uri;
use smallvec::SmallVec;

use crate::Result;

/// The base URI of a node: that of its entity, as the `xml:base` attributes around the node change it.
///
/// It is relative if nothing around the node is absolute.
pub fn base_uri(node: Node<'_>) -> Result<Option<Text<'_>>> {
    // Innermost first, as far as one that needs no other.
    let mut references = SmallVec::<[Text; 4]>::new();
    let mut next = (node.kind()? != NodeKind::Namespace).then_some(node);
    while let Some(node) = next {
        let kind = node.kind()?;
        if kind == NodeKind::Element {
            references.extend(node.attribute(NameCode::XML_BASE)?);
        }
        if references.last().is_some_and(|reference| uri::is_absolute(reference)) {
            break;
        }
        if (kind.is_container() || kind == NodeKind::ProcessingInstruction)
            && let Some(base) = node.entity_base()?
        {
            references.push(base);
            break;
        }
        next = node.parent()?;
    }
    Ok(references
        .into_iter()
        .rev()
        .reduce(|base, reference| uri::resolve(&reference, &base).map_or(reference, Text::from)))
}
