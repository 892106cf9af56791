//! What a tree keeps outside its blocks.

use std::collections::BTreeMap;
use std::sync::Arc;

use kauri_runtime::{Budget, Result};
use kauri_tree::{IdRole, NodeKind, UnparsedEntity};

use super::name_index::TagsByName;
use super::overflow_ends::OverflowEnds;
use super::tags::Tags;
use crate::options::Geometry;

/// Positions have 48 bits.
pub(crate) const MAX_NODES: u64 = 1 << 48;

/// How many nodes there are of each kind, in the order of [`NodeKind::ALL`].
pub(crate) type NodeCounts = [u64; NodeKind::ALL.len()];

/// What a declaration costs beyond its characters.
const DECLARATION_OVERHEAD: usize = 128;

/// The small tables that give the blocks of a tree their meaning.
pub(crate) struct Metadata {
    pub geometry: Geometry,
    pub nodes: u64,
    pub tags: Tags,
    pub base_uri: Option<Arc<str>>,
    pub extras: Option<Box<Extras>>,
}

/// The part of an [`Metadata`] that a tiny tree has no use for.
#[derive(Default)]
pub(crate) struct Extras {
    pub document_uri: Option<String>,
    pub overflow_ends: OverflowEnds,
    /// There for a tree of more than one page, which has a name index, unless its tags have spilled.
    pub tags_by_name: Option<TagsByName>,
    pub has_lines: bool,
    /// Roles by the name of the attribute and then of its element, as written.
    pub id_roles: BTreeMap<String, BTreeMap<String, IdRole>>,
    pub unparsed_entities: Vec<UnparsedEntity>,
    /// The nodes that are outermost in external entities, by position.
    pub entity_bases: Vec<(u64, Arc<str>)>,
    /// The heap that the three tables above take.
    declared_bytes: usize,
}

impl Metadata {
    pub fn new(geometry: Geometry) -> Self {
        Self { geometry, nodes: 0, tags: Tags::default(), base_uri: None, extras: None }
    }

    pub fn pages(&self) -> u64 {
        self.geometry.covering(self.nodes)
    }

    pub fn extras_mut(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    /// Readies the tables for look-ups, once they are complete.
    pub fn seal(&mut self, budget: &Budget) -> Result<()> {
        if self.pages() > 1 {
            self.extras_mut().tags_by_name = (!self.tags.all().has_spilled()).then(|| TagsByName::new(&self.tags));
            self.extras_mut().overflow_ends.sort(budget)?;
        }
        Ok(())
    }

    pub fn overflow_end(&self, container: u64) -> Option<u64> {
        self.extras.as_ref()?.overflow_ends.get(container)
    }

    pub fn entity_base(&self, node: u64) -> Option<&str> {
        let declared = self.extras.as_ref().and_then(|extras| by_position(&extras.entity_bases, node));
        declared.or(self.base_uri.as_ref().filter(|_| node == 0)).map(|uri| &**uri)
    }

    pub fn heap_size(&self) -> usize {
        let extras = self.extras.as_ref().map_or(0, |extras| {
            size_of::<Extras>()
                + extras.document_uri.as_ref().map_or(0, String::len)
                + extras.overflow_ends.heap_size()
                + extras.tags_by_name.as_ref().map_or(0, TagsByName::heap_size)
                + extras.declared_bytes
        });
        self.tags.heap_size() + extras
    }
}

impl Extras {
    pub fn declared_bytes(&self) -> usize {
        self.declared_bytes
    }

    /// The first declaration of an attribute is the one that counts.
    pub fn declare_id(&mut self, element: String, attribute: String, role: IdRole) {
        self.declared_bytes += element.len() + attribute.len() + DECLARATION_OVERHEAD;
        self.id_roles.entry(attribute).or_default().entry(element).or_insert(role);
    }

    pub fn declare_entity(&mut self, entity: UnparsedEntity) {
        let public_id = entity.public_id.as_ref().map_or(0, String::len);
        self.declared_bytes += entity.name.len() + entity.uri.len() + public_id + DECLARATION_OVERHEAD;
        self.unparsed_entities.push(entity);
    }

    pub fn declare_base(&mut self, node: u64, uri: &str) {
        self.declared_bytes += 2 * size_of::<(u64, Arc<str>)>();
        let uri = match self.entity_bases.last() {
            Some((_, last)) if **last == *uri => last.clone(),
            _ => {
                self.declared_bytes += uri.len() + DECLARATION_OVERHEAD;
                uri.into()
            }
        };
        self.entity_bases.push((node, uri));
    }
}

fn by_position<T>(table: &[(u64, T)], position: u64) -> Option<&T> {
    table.binary_search_by_key(&position, |entry| entry.0).ok().map(|index| &table[index].1)
}
