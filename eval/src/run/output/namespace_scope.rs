//! The namespaces in force in the output.
//!
//! Elements mostly have the same namespaces as one that they are inside, so the scope also notes which whole sets are
//! in force. An element with such a set costs the same however many namespaces that has.

use std::sync::Arc;

use kauri_tree::{Binding, Bindings, PrefixCode, UriCode};

use super::source_namespaces::ScopeId;

/// How far back a set is looked for. One that is not found is only declared the slow way, and noted again.
const RECENT_MARKS: usize = 8;

/// Namespaces that many elements have in common.
#[derive(Clone)]
pub(super) enum Set {
    /// Those of literal result elements.
    Literal(Arc<[Binding]>),
    /// Those of elements that are copied.
    Copied(ScopeId),
}

/// How an open element changes which sets are in force.
#[derive(Clone)]
pub(super) enum Mark {
    /// This one is in force.
    InForce(Set),
    /// A prefix has changed its meaning, so the earlier ones may not be.
    Rebound,
    /// The children inherit these, and not what the element binds their prefixes to.
    Withheld(Box<[Binding]>),
}

/// The place of a [`Mark::InForce`].
#[derive(Clone, Copy)]
pub(super) struct MarkId(usize);

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// In the order of the prefixes' codes.
    bound: Bindings,
    /// What each declaration replaced, with the depth of its element.
    replaced: Vec<(Binding, usize)>,
    marks: Vec<(Mark, usize)>,
}

impl Scope {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.replaced.is_empty()
    }

    #[inline]
    pub(super) fn uri_of(&self, prefix: PrefixCode) -> UriCode {
        match self.place_of(prefix) {
            Ok(place) => self.bound[place].uri,
            Err(_) if prefix == PrefixCode::XML => UriCode::XML,
            Err(_) => UriCode::NONE,
        }
    }

    pub(super) fn bindings(&self) -> &[Binding] {
        &self.bound
    }

    /// Puts a binding in force on the element at `depth`, and gives the URI that its prefix had.
    #[inline]
    pub(super) fn bind(&mut self, binding: Binding, depth: usize) -> UriCode {
        let uri = self.uri_of(binding.prefix);
        if uri != binding.uri {
            self.replaced.push((Binding { uri, ..binding }, depth));
            self.set(binding);
        }
        uri
    }

    pub(super) fn mark(&mut self, mark: Mark, depth: usize) {
        self.marks.push((mark, depth));
    }

    /// Ends the element at `depth`.
    #[inline]
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((binding, _)) = self.replaced.pop_if(|(_, own)| *own == depth) {
            self.set(binding);
        }
        while self.marks.pop_if(|(_, own)| *own == depth).is_some() {}
    }

    /// A set that is wanted and known to be in force.
    #[inline]
    pub(super) fn find(&self, is_wanted: impl Fn(&Set) -> bool) -> Option<MarkId> {
        for (index, (mark, _)) in self.marks.iter().enumerate().rev().take(RECENT_MARKS) {
            match mark {
                Mark::InForce(set) if is_wanted(set) => return Some(MarkId(index)),
                Mark::InForce(_) => {}
                Mark::Rebound | Mark::Withheld(_) => break,
            }
        }
        None
    }

    pub(super) fn set_at(&self, id: MarkId) -> Option<Set> {
        if let (Mark::InForce(set), _) = &self.marks[id.0] { Some(set.clone()) } else { None }
    }

    /// What an element at `depth` inherits in the place of the bindings that its parent withholds.
    #[inline]
    pub(super) fn withheld_from(&self, depth: usize) -> &[Binding] {
        match self.marks.last() {
            Some((Mark::Withheld(substitutes), parent)) if parent + 1 == depth => substitutes,
            _ => &[],
        }
    }

    /// What `prefix` means on a new element at `depth` that does not bind it.
    pub(super) fn inherited_at(&self, depth: usize, prefix: PrefixCode) -> UriCode {
        let substitute = self.withheld_from(depth).iter().find(|binding| binding.prefix == prefix);
        substitute.map_or_else(|| self.uri_of(prefix), |binding| binding.uri)
    }

    #[inline]
    fn place_of(&self, prefix: PrefixCode) -> Result<usize, usize> {
        self.bound.binary_search_by_key(&prefix, |binding| binding.prefix)
    }

    fn set(&mut self, binding: Binding) {
        match (self.place_of(binding.prefix), binding.uri) {
            (Ok(place), UriCode::NONE) => drop(self.bound.remove(place)),
            (Ok(place), _) => self.bound[place] = binding,
            (Err(place), _) => self.bound.insert(place, binding),
        }
    }
}
