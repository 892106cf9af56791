//! The descriptor of a document: its metadata and the tops of its directories, as a table in the file.

use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{IdRole, UnparsedEntity};

use crate::block::Series;
use crate::file::{Decoder, Directory, Encoder, Input, Output};
use crate::layout::{Extras, MAX_NODES, Metadata, NodeCounts, Tags};
use crate::options::Geometry;

pub(crate) struct Descriptor {
    pub metadata: Metadata,
    pub node_counts: NodeCounts,
    pub directories: [Directory; Series::ALL.len()],
}

impl Descriptor {
    /// Writes all but the tags, which are a table of their own.
    pub fn encode(&self, out: &mut Encoder<impl Output>) {
        let metadata = &self.metadata;
        out.u8(metadata.geometry.shift());
        self.node_counts.iter().for_each(|&count| out.number(count));
        self.directories.iter().for_each(|directory| directory.encode(out));
        out.optional_str(metadata.base_uri.as_deref());
        encode_extras(metadata.extras.as_deref().unwrap_or(&Extras::default()), out);
    }

    /// `None` unless all agrees, and lies within `file_len` bytes.
    pub fn decode(input: &mut Decoder<impl Input>, tags: Tags, file_len: u64, charge: &mut Charge) -> Option<Self> {
        let budget = charge.budget().clone();
        let mut metadata = Metadata { tags, ..Metadata::new(Geometry::from_shift(input.u8()?)?) };
        let mut node_counts = NodeCounts::default();
        for count in &mut node_counts {
            *count = input.number().filter(|&count| count < MAX_NODES)?;
        }
        metadata.nodes = node_counts.iter().sum();
        let mut directories: [Directory; _] = Default::default();
        for directory in &mut directories {
            *directory = Directory::decode(input, file_len, &budget)?;
        }
        metadata.base_uri = input.optional_str()?.map(Into::into);
        let extras =
            decode_extras(input, metadata.nodes, &budget, |bytes| charge.ensure(metadata.heap_size() + bytes))?;
        metadata.extras = Some(Box::new(extras));
        metadata.extras_mut().has_lines = directories[Series::Lines as usize].count > 0;
        input.0.attempt(metadata.seal(&budget))?;
        Some(Self { metadata, node_counts, directories }).filter(|descriptor| descriptor.counts_agree(file_len))
    }

    fn counts_agree(&self, file_len: u64) -> bool {
        let (geometry, pages) = (self.metadata.geometry, self.metadata.pages());
        let count = |series: Series| self.directories[series as usize].count;
        (1..MAX_NODES).contains(&self.metadata.nodes)
            && count(Series::Pages) == pages
            && count(Series::Index) == if pages > 1 { geometry.covering(pages) } else { 0 }
            && [0, pages].contains(&count(Series::Lines))
            && self.directories.iter().all(|directory| directory.is_listed(geometry, file_len))
    }
}

pub(crate) fn encode_extras(extras: &Extras, out: &mut Encoder<impl Output>) {
    out.optional_str(extras.document_uri.as_deref());
    out.list(extras.overflow_ends.iter(), |out, &(container, end)| {
        out.number(container);
        out.number(end);
    });
    let roles = extras.id_roles.iter().flat_map(|(attribute, roles)| roles.iter().map(move |role| (attribute, role)));
    out.list(roles.collect::<Vec<_>>(), |out, (attribute, (element, &role))| {
        out.str(element);
        out.str(attribute);
        out.u8((role == IdRole::Reference).into());
    });
    out.list(&extras.unparsed_entities, |out, entity| {
        out.str(&entity.name);
        out.str(&entity.uri);
        out.optional_str(entity.public_id.as_deref());
    });
    out.list(&extras.entity_bases, |out, (node, uri)| {
        out.number(*node);
        out.str(uri);
    });
}

pub(crate) fn decode_extras(
    input: &mut Decoder<impl Input>,
    nodes: u64,
    budget: &Budget,
    mut reserve: impl FnMut(usize) -> Result<()>,
) -> Option<Extras> {
    let mut extras = Extras::default();
    extras.document_uri = input.optional_str()?.map(Into::into);
    input.list::<_, ()>(|input| {
        let (container, end) = (input.number()?, input.number()?);
        (container < end && end <= nodes).then_some(())?;
        input.0.attempt(extras.overflow_ends.push(container, end, budget))
    })?;
    input.list::<_, ()>(|input| {
        let (element, attribute) = (input.str()?.into(), input.str()?.into());
        extras.declare_id(element, attribute, *[IdRole::Id, IdRole::Reference].get(usize::from(input.u8()?))?);
        input.0.attempt(reserve(extras.declared_bytes()))
    })?;
    input.list::<_, ()>(|input| {
        let (name, uri) = (input.str()?.into(), input.str()?.into());
        extras.declare_entity(UnparsedEntity { name, uri, public_id: input.optional_str()?.map(Into::into) });
        input.0.attempt(reserve(extras.declared_bytes()))
    })?;
    input.list::<_, ()>(|input| {
        extras.declare_base(input.number()?, input.str()?);
        input.0.attempt(reserve(extras.declared_bytes()))
    })?;
    Some(extras)
}
