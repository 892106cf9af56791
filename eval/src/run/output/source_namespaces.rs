//! The namespaces in scope on the elements that are copied, found without climbing to the root for each.

use kauri_runtime::Result;
use kauri_tree::{Binding, Bindings, Node, NodeKind, Position, PrefixCode, TreeId, UriCode};
use smallvec::SmallVec;

/// How many trees are followed at once: enough for a source, a few tables and a passing temporary tree.
const TREES: usize = 4;

/// Names the namespaces in scope on an element that declares some, and on all under it that declare none.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct ScopeId(u64);

/// The ancestors of the element last copied from each tree, with the most recent tree last.
#[derive(Clone, Default)]
pub(super) struct SourceNamespaces {
    trees: Vec<AncestorScopes>,
    last_id: ScopeId,
}

/// An element and its ancestors, outermost first.
#[derive(Clone)]
pub(super) struct AncestorScopes {
    tree: TreeId,
    /// Each, with how many of `levels` belong to it and those before it.
    ancestors: SmallVec<[(Position, usize); 8]>,
    levels: SmallVec<[Level; 2]>,
}

/// An ancestor that declares namespaces.
#[derive(Clone)]
struct Level {
    id: ScopeId,
    declared: Bindings,
    default: UriCode,
}

impl SourceNamespaces {
    /// The ancestors of `element`. The cost is its distance from the previous element.
    pub(super) fn move_to(&mut self, element: Node<'_>) -> Result<&AncestorScopes> {
        let (id, tree) = (element.document().id(), element.document().tree());
        match self.trees.iter().rposition(|scopes| scopes.tree == id) {
            Some(index) => self.trees[index..].rotate_left(1),
            None => {
                if self.trees.len() == TREES {
                    self.trees.remove(0);
                }
                self.trees.push(AncestorScopes { tree: id, ancestors: SmallVec::new(), levels: SmallVec::new() });
            }
        }
        let scopes = self.trees.last_mut().expect("one was found or added");
        let AncestorScopes { ancestors, levels, .. } = scopes;

        let (mut missing, mut next) = (SmallVec::<[Position; 8]>::new(), Some(element.id().position()));
        while let Some(node) = next {
            while ancestors.last().is_some_and(|&(known, _)| known > node) {
                ancestors.pop();
            }
            if ancestors.last().is_some_and(|&(known, _)| known == node) {
                break;
            }
            missing.push(node);
            next = tree.parent(node)?;
        }
        levels.truncate(ancestors.last().map_or(0, |&(_, count)| count));
        for &node in missing.iter().rev() {
            let is_element = node != Position::ROOT || tree.label(node)?.kind == NodeKind::Element;
            let declared = if is_element { tree.namespaces(node)? } else { Bindings::new() };
            if !declared.is_empty() {
                let own = declared.iter().find(|binding| binding.prefix == PrefixCode::NONE).map(|binding| binding.uri);
                let default = own.or(levels.last().map(|level| level.default)).unwrap_or(UriCode::NONE);
                self.last_id.0 += 1;
                levels.push(Level { id: self.last_id, declared, default });
            }
            ancestors.push((node, levels.len()));
        }
        Ok(scopes)
    }

    pub(super) fn latest(&self) -> Option<&AncestorScopes> {
        self.trees.last()
    }
}

impl AncestorScopes {
    /// The element's scope and its default namespace, unless nothing is declared.
    pub(super) fn innermost(&self) -> Option<(ScopeId, UriCode)> {
        self.levels.last().map(|level| (level.id, level.default))
    }

    /// Adds the namespaces whose prefixes `bindings` lacks, from the innermost out to a scope that `is_known`. Says
    /// whether there was such a scope.
    pub(super) fn gather(&self, bindings: &mut Vec<Binding>, is_known: impl Fn(ScopeId) -> bool) -> bool {
        let mut levels = self.levels.iter().rev().peekable();
        while let Some(level) = levels.next_if(|level| !is_known(level.id)) {
            add_unhidden(bindings, &level.declared);
        }
        bindings.retain(|binding| binding.uri != UriCode::NONE);
        levels.peek().is_some()
    }
}

/// Adds those of `outer` whose prefixes are not among `bindings` already.
pub(super) fn add_unhidden(bindings: &mut Vec<Binding>, outer: &[Binding]) {
    let inner = bindings.len();
    for &binding in outer {
        if bindings[..inner].iter().all(|it| it.prefix != binding.prefix) {
            bindings.push(binding);
        }
    }
}
