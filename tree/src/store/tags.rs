//! Tags: the small numbers that stand in a page for a node's kind, name and namespace declarations.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;

use crate::{Binding, Error, ErrorKind, Label, NodeKind, Result};

/// The number of a tag within its tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TagId(pub u32);

impl TagId {
    /// A page has three bytes for a tag.
    pub const LIMIT: usize = 1 << 24;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn low_byte(self) -> u8 {
        self.0 as u8
    }
}

/// What a tag stands for.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub label: Label,
    /// The range of [`Tags::bindings`] that the element declares.
    declared: (u32, u32),
}

impl Tag {
    #[inline]
    pub fn declares_namespaces(&self) -> bool {
        self.declared.0 != self.declared.1
    }
}

/// The tags of one tree. Those of a tiny tree need no allocation.
#[derive(Default)]
pub(super) struct Tags {
    tags: SmallVec<[Tag; 6]>,
    bindings: SmallVec<[Binding; 2]>,
}

impl Tags {
    #[inline]
    pub fn all(&self) -> &[Tag] {
        &self.tags
    }

    /// The namespaces that an element with this tag declares.
    #[inline]
    pub fn declared_by(&self, tag: &Tag) -> &[Binding] {
        &self.bindings[tag.declared.0 as usize..tag.declared.1 as usize]
    }

    /// Whether any element declares a namespace.
    #[inline]
    pub fn declare_namespaces(&self) -> bool {
        !self.bindings.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, label: Label, declared: &[Binding]) -> Result<TagId> {
        let (start, end) = (self.bindings.len(), self.bindings.len() + declared.len());
        if self.tags.len() == TagId::LIMIT || end > u32::MAX as usize {
            return Err(Error::new(ErrorKind::Limit, "a tree has more than 16 million distinct names"));
        }
        declared.iter().for_each(|&binding| self.bindings.push(binding));
        self.tags.push(Tag { label, declared: (start as u32, end as u32) });
        Ok(TagId(self.tags.len() as u32 - 1))
    }

    pub fn heap_size(&self) -> usize {
        let tags = if self.tags.spilled() { self.tags.capacity() } else { 0 };
        let bindings = if self.bindings.spilled() { self.bindings.capacity() } else { 0 };
        tags * size_of::<Tag>() + bindings * size_of::<Binding>()
    }

    fn key(&self, id: TagId) -> (Label, &[Binding]) {
        let tag = &self.tags[id.index()];
        (tag.label, self.declared_by(tag))
    }
}

/// Up to this many tags are searched one by one, so that a tiny tree hashes nothing.
const FEW: usize = 16;
const GUESSES: usize = 2048;

/// Finds or adds the tag for a label. It serves one table after another.
pub(super) struct Interner {
    /// The last tag seen for each of some classes of label. A guess is checked, so stale ones do no harm.
    guesses: [TagId; GUESSES],
    /// The tags after the first [`FEW`].
    table: HashTable<TagId>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub fn new() -> Self {
        Self { guesses: [TagId(0); _], table: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    pub fn clear(&mut self) {
        if !self.table.is_empty() {
            self.table = HashTable::new();
        }
    }

    pub fn heap_size(&self) -> usize {
        self.table.allocation_size()
    }

    /// The tag of a node that declares no namespaces.
    #[inline(always)]
    pub fn plain(&mut self, tags: &mut Tags, label: Label) -> Result<TagId> {
        let class = (2 * label.name.code.index() + usize::from(label.kind == NodeKind::Element)) % GUESSES;
        let guess = self.guesses[class];
        if tags.all().get(guess.index()).is_some_and(|tag| tag.label == label && !tag.declares_namespaces()) {
            return Ok(guess);
        }
        self.guesses[class] = self.intern(tags, label, &[])?;
        Ok(self.guesses[class])
    }

    pub fn intern(&mut self, tags: &mut Tags, label: Label, declared: &[Binding]) -> Result<TagId> {
        let is_it = |tag: &Tag| tag.label == label && tags.declared_by(tag) == declared;
        if let Some(index) = tags.all().iter().take(FEW).position(is_it) {
            return Ok(TagId(index as u32));
        }
        if tags.all().len() < FEW {
            return tags.push(label, declared);
        }
        let hash = self.hasher.hash_one((label, declared));
        if let Some(&id) = self.table.find(hash, |id| is_it(&tags.all()[id.index()])) {
            return Ok(id);
        }
        let id = tags.push(label, declared)?;
        self.table.insert_unique(hash, id, |&id| self.hasher.hash_one(tags.key(id)));
        Ok(id)
    }
}
