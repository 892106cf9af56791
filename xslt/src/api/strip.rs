//! `xsl:strip-space`, for the nodes that a run starts with when their trees are built already.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use kauri_eval::{Item, Result, Sequence, SequenceBuilder};
use kauri_runtime::Budget;
use kauri_tree::{Axis, Document, NodeKind, NodeTest, SpaceRules, TreeId};

/// Moves nodes to stripped views of their trees. Nodes of one tree stay in one tree.
pub(super) struct StrippedTrees<'r> {
    rules: &'r SpaceRules,
    views: HashMap<TreeId, Document>,
}

impl<'r> StrippedTrees<'r> {
    pub fn new(rules: &'r SpaceRules) -> Self {
        Self { rules, views: HashMap::new() }
    }

    /// Notes a tree that the rules have been applied to.
    pub fn note_stripped(&mut self, document: &Document) {
        self.views.insert(document.id(), document.clone());
    }

    /// `item` in the stripped view of its tree, or none if it is itself stripped.
    pub fn item(&mut self, item: Item<'_>) -> Result<Option<Item<'static>>> {
        let Some(node) = item.as_node().filter(|_| !self.rules.strips_nothing()) else {
            return Ok(Some(item.into_owned()));
        };
        let view = match self.views.entry(node.document().id()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(stripped(node.document(), self.rules)?),
        };
        let node = view.node(node.id());
        let is_hidden = node.kind()? == NodeKind::Text && node.count(Axis::DescendantOrSelf, &NodeTest::ANY)? == 0;
        Ok((!is_hidden).then(|| Item::from(node).into_owned()))
    }

    /// Each of `items` that is not stripped, in the stripped view of its tree.
    pub fn items(&mut self, items: Sequence<'static>, budget: &Budget) -> Result<Sequence<'static>> {
        if self.rules.strips_nothing() {
            return Ok(items);
        }
        let mut kept = SequenceBuilder::new(budget);
        for item in items.iter() {
            self.item(item?)?.map_or(Ok(()), |item| kept.push(item))?;
        }
        kept.finish()
    }
}

/// A tree with nothing to strip is given back, so that its nodes keep their identity.
fn stripped(document: &Document, rules: &SpaceRules) -> Result<Document> {
    let (view, texts) = (rules.view(document.clone()), NodeTest::of(NodeKind::Text));
    let mut shown = view.root().axis(Axis::Descendant, &texts);
    for text in document.root().axis(Axis::Descendant, &texts) {
        if shown.next().transpose()?.map(|it| it.id()) != Some(text?.id()) {
            return Ok(view.clone());
        }
    }
    Ok(document.clone())
}
