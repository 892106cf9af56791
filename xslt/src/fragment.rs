//! The fragment identifier of a reference, for embedded modules and for `document()`.

use kauri_eval::Result;
use kauri_tree::{Axis, IdRole, NameCode, Node, NodeKind, NodeTest};

/// The first element under `root` that has the value `id` in an ID attribute, or in one called `also`.
pub(crate) fn element_with_id<'t>(root: Node<'t>, id: &str, also: Option<NameCode>) -> Result<Option<Node<'t>>> {
    for element in root.axis(Axis::DescendantOrSelf, &NodeTest::of(NodeKind::Element)) {
        let element = element?;
        for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            let is_id = attribute.id_role()? == Some(IdRole::Id) || Some(attribute.name()?.code) == also;
            if is_id && attribute.string_value()?.trim_ascii() == id {
                return Ok(Some(element));
            }
        }
    }
    Ok(None)
}
