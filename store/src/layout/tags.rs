//! Tags: the small numbers that stand in a page for a node's kind, name and namespace declarations.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use kauri_runtime::spill::{HASH_FILE_BYTES, HashFile, List};
use kauri_runtime::{Budget, Error, ErrorKind, Result};
use kauri_tree::{Binding, Label, NodeKind};

/// The number of a tag within its tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TagId(pub u32);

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
pub(crate) struct Tag {
    pub label: Label,
    /// Where in [`Tags::bindings`] those are that the element declares, and how many.
    declared: (u32, u32),
}

impl Tag {
    #[inline]
    pub fn declares_namespaces(&self) -> bool {
        self.declared.1 != 0
    }
}

/// Tags by their index.
pub(crate) type TagTable = List<Tag, 6>;

/// The tags of one tree. Those of a tiny tree need no allocation.
#[derive(Default)]
pub(crate) struct Tags {
    tags: TagTable,
    bindings: List<Binding, 2>,
}

impl Tags {
    #[inline]
    pub fn all(&self) -> &TagTable {
        &self.tags
    }

    /// The namespaces that an element with this tag declares.
    #[inline]
    pub fn declared_by(&self, tag: &Tag) -> &[Binding] {
        self.bindings.slice(tag.declared.0 as usize, tag.declared.1 as usize)
    }

    /// Whether any element declares a namespace.
    #[inline]
    pub fn declare_namespaces(&self) -> bool {
        !self.bindings.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, label: Label, declared: &[Binding], budget: &Budget) -> Result<TagId> {
        let start = if declared.is_empty() { 0 } else { self.bindings.push(declared, budget)? };
        if self.tags.len() == TagId::LIMIT || start + declared.len() > u32::MAX as usize {
            return Err(Error::new(ErrorKind::Limit, "a tree has more than 16 million distinct names"));
        }
        let tag = Tag { label, declared: (start as u32, declared.len() as u32) };
        self.tags.push(&[tag], budget).map(|index| TagId(index as u32))
    }

    pub fn copy(&self, budget: &Budget) -> Result<Self> {
        let mut copy = Self::default();
        self.tags.iter().try_for_each(|tag| copy.push(tag.label, self.declared_by(tag), budget).map(drop))?;
        Ok(copy)
    }

    pub fn heap_size(&self) -> usize {
        self.tags.heap_size() + self.bindings.heap_size()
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
pub(crate) struct Interner {
    /// The last tag seen for each of some classes of label. A guess is checked, so stale ones do no harm.
    guesses: [TagId; GUESSES],
    /// The tags after the first [`FEW`], until they spill.
    table: HashTable<TagId>,
    /// The tags after those.
    spilled: Option<Box<HashFile>>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub fn new() -> Self {
        Self { guesses: [TagId(0); _], table: HashTable::new(), spilled: None, hasher: DefaultHashBuilder::default() }
    }

    pub fn clear(&mut self) {
        if !self.table.is_empty() {
            (self.table, self.spilled) = Default::default();
        }
    }

    pub fn heap_size(&self) -> usize {
        self.table.allocation_size() + if self.spilled.is_some() { HASH_FILE_BYTES } else { 0 }
    }

    /// The tag of a node that declares no namespaces.
    #[inline(always)]
    pub fn plain(&mut self, tags: &mut Tags, label: Label, budget: &Budget) -> Result<TagId> {
        let class = (2 * label.name.code.index() + usize::from(label.kind == NodeKind::Element)) % GUESSES;
        let guess = self.guesses[class];
        if tags.all().heap().get(guess.index()).is_some_and(|tag| tag.label == label && !tag.declares_namespaces()) {
            return Ok(guess);
        }
        self.guesses[class] = self.intern(tags, label, &[], budget)?;
        Ok(self.guesses[class])
    }

    pub fn intern(&mut self, tags: &mut Tags, label: Label, declared: &[Binding], budget: &Budget) -> Result<TagId> {
        let is_it = |tag: &Tag| tag.label == label && tags.declared_by(tag) == declared;
        if let Some(index) = tags.all().heap().iter().take(FEW).position(is_it) {
            return Ok(TagId(index as u32));
        }
        if tags.all().len() < FEW {
            return tags.push(label, declared, budget);
        }
        let hash = self.hasher.hash_one((label, declared));
        if let Some(&id) = self.table.find(hash, |id| is_it(&tags.all()[id.index()])) {
            return Ok(id);
        }
        if tags.all().has_spilled() {
            let spilled = self.spilled.get_or_insert_with(|| Box::new(HashFile::new(budget)));
            let family = (label.kind, label.name.prefix, declared);
            return match spilled.find(family, label.name.code.0, |id| is_it(&tags.all()[id as usize]))? {
                Ok(id) => Ok(TagId(id)),
                Err(vacancy) => {
                    let id = tags.push(label, declared, budget)?;
                    spilled.insert(vacancy, id.0).map(|()| id)
                }
            };
        }
        let id = tags.push(label, declared, budget)?;
        self.table.insert_unique(hash, id, |&id| self.hasher.hash_one(tags.key(id)));
        Ok(id)
    }
}
