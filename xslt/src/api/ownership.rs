//! Finds which engines the nodes in a value belong to. The name codes of one engine mean nothing to another.

use hashbrown::HashSet;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Item, Sequence};
use kauri_tree::Namebase;

use super::Result;

/// Gives `visit` the namebase of each node in `items`, at any depth of maps and arrays.
pub(super) fn each_namebase(items: &Sequence<'static>, mut visit: impl FnMut(&Namebase) -> Result<()>) -> Result<()> {
    // Maps and arrays share their parts, so a value can be exponentially larger than its memory. Each part is visited
    // once. The containers are kept until the end, so that no address in `seen` is used again.
    let (mut containers, mut seen) = (Vec::new(), HashSet::new());
    visit_items(items, &mut containers, &mut visit)?;
    let mut next = 0;
    while let Some(container) = containers.get(next).cloned() {
        next += 1;
        let mut visit_once = |part: &Sequence<'static>| {
            let is_leaf = matches!(part.as_single(), Some(Item::Atomic(_) | Item::Node(_)));
            if is_leaf || seen.insert(std::ptr::from_ref(part)) {
                visit_items(part, &mut containers, &mut visit)
            } else {
                Ok(())
            }
        };
        match &container {
            Item::Map(map) => map.unordered().try_for_each(|(_, value)| visit_once(value))?,
            Item::Array(array) => array.iter().try_for_each(visit_once)?,
            _ => {}
        }
    }
    Ok(())
}

/// Visits the nodes among `items`, and adds its maps and arrays to `containers`.
fn visit_items(
    items: &Sequence<'static>,
    containers: &mut Vec<Item<'static>>,
    visit: &mut impl FnMut(&Namebase) -> Result<()>,
) -> Result<()> {
    // This answers at once for a range, however long.
    if SequenceType::many(ItemType::ATOMIC).matches(items)? {
        return Ok(());
    }
    for item in items.iter() {
        match item? {
            Item::Node(node) => visit(node.get().namebase())?,
            container @ (Item::Map(_) | Item::Array(_)) => containers.push(container.into_owned()),
            Item::Atomic(_) | Item::Function(_) => {}
        }
    }
    Ok(())
}
