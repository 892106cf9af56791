//! The start tag that is buffered until its element has a child or ends.

use std::collections::BTreeMap;
use std::ops::Range;

use kauri_tree::{Binding, Name, PrefixCode, UriCode};

use super::namespace_scope::{MarkId, Set};

/// Up to this many attributes, a search for one of the same name is faster than a map.
const FEW_ATTRIBUTES: usize = 64;

#[derive(Clone, Default)]
pub(super) struct StartTag {
    /// None if no tag is buffered.
    pub name: Option<Name>,
    pub namespaces: Vec<Binding>,
    /// Whether `namespaces` leaves out some of `set`, which are in force already.
    pub is_partial: bool,
    pub inheritance: Inheritance,
    /// The attributes' values, end to end.
    pub values: String,
    pub set: Membership,
    pub attributes: Vec<(Name, Range<usize>)>,
    /// Where each attribute beyond the first few is, by the index of its name.
    later_attributes: BTreeMap<usize, usize>,
}

/// What the children of an element inherit for the prefixes that it binds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Inheritance {
    /// Its bindings.
    #[default]
    Own,
    /// Nothing.
    Nothing,
    /// Whatever it would have inherited itself.
    Inherited,
}

/// The set of namespaces that an element starts with.
#[derive(Clone, Default)]
pub(super) enum Membership {
    #[default]
    None,
    /// One that is in force.
    Shared(MarkId),
    /// One that it brings into force.
    New(Set),
}

impl StartTag {
    #[inline]
    pub(super) fn share(&mut self, mark: MarkId) {
        (self.set, self.is_partial) = (Membership::Shared(mark), true);
    }

    pub(super) fn bring(&mut self, set: Set) {
        self.set = Membership::New(set);
    }

    /// Adds the attribute whose value is the end of `values` from `start`, in the place of any of the same name.
    #[inline]
    pub(super) fn add_attribute(&mut self, name: Name, start: usize) {
        let free = self.attributes.len();
        let place = match self.attributes.iter().take(FEW_ATTRIBUTES).position(|(it, _)| it.code == name.code) {
            Some(place) => place,
            None if free < FEW_ATTRIBUTES => free,
            None => *self.later_attributes.entry(name.code.index()).or_insert(free),
        };
        let attribute = (name, start..self.values.len());
        match self.attributes.get_mut(place) {
            Some(earlier) => *earlier = attribute,
            None => self.attributes.push(attribute),
        }
    }

    pub(super) fn has_few_attributes(&self) -> bool {
        self.later_attributes.is_empty()
    }

    /// Forgets the tag, and keeps its allocations for the next.
    #[inline]
    pub(super) fn clear(&mut self) {
        (self.name, self.set, self.is_partial, self.inheritance) = (None, Membership::None, false, Inheritance::Own);
        self.namespaces.clear();
        self.attributes.clear();
        self.values.clear();
        if !self.later_attributes.is_empty() {
            self.later_attributes.clear();
        }
    }

    #[inline]
    pub(super) fn uri_of(&self, prefix: PrefixCode) -> Option<UriCode> {
        self.namespaces.iter().find(|binding| binding.prefix == prefix).map(|binding| binding.uri)
    }
}
