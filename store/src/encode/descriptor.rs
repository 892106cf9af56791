//! The descriptor of a document: its outline and the tops of its directories, as a table in the file.

use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{IdRole, UnparsedEntity};

use crate::block::Series;
use crate::file::{Decoder, Directory, Encoder, Input, Output};
use crate::layout::{Census, Extras, MAX_NODES, Outline, Tags};
use crate::options::Geometry;

pub(crate) struct Descriptor {
    pub outline: Outline,
    pub census: Census,
    pub directories: [Directory; Series::ALL.len()],
}

impl Descriptor {
    /// Writes all but the tags, which are a table of their own.
    pub fn encode(&self, out: &mut Encoder<impl Output>) {
        let outline = &self.outline;
        out.u8(outline.geometry.shift());
        self.census.iter().for_each(|&count| out.number(count));
        self.directories.iter().for_each(|directory| directory.encode(out));
        out.optional_str(outline.base_uri.as_deref());
        encode_extras(outline.extras.as_deref().unwrap_or(&Extras::default()), out);
    }

    /// `None` unless all agrees, and lies within `file_len` bytes.
    pub fn decode(input: &mut Decoder<impl Input>, tags: Tags, file_len: u64, charge: &mut Charge) -> Option<Self> {
        let budget = charge.budget().clone();
        let mut outline = Outline { tags, ..Outline::new(Geometry::from_shift(input.u8()?)?) };
        let mut census = Census::default();
        for count in &mut census {
            *count = input.number().filter(|&count| count < MAX_NODES)?;
        }
        outline.nodes = census.iter().sum();
        let mut directories: [Directory; _] = Default::default();
        for directory in &mut directories {
            *directory = Directory::decode(input, file_len, &budget)?;
        }
        outline.base_uri = input.optional_str()?.map(Into::into);
        let extras = decode_extras(input, outline.nodes, &budget, |bytes| charge.ensure(outline.heap_size() + bytes))?;
        outline.extras = Some(Box::new(extras));
        outline.extras_mut().has_lines = directories[Series::Lines as usize].count > 0;
        input.0.attempt(outline.seal(&budget))?;
        Some(Self { outline, census, directories }).filter(|descriptor| descriptor.counts_agree(file_len))
    }

    fn counts_agree(&self, file_len: u64) -> bool {
        let (geometry, pages) = (self.outline.geometry, self.outline.pages());
        let count = |series: Series| self.directories[series as usize].count;
        (1..MAX_NODES).contains(&self.outline.nodes)
            && count(Series::Pages) == pages
            && count(Series::Index) == if pages > 1 { geometry.covering(pages) } else { 0 }
            && [0, pages].contains(&count(Series::Lines))
            && self.directories.iter().all(|directory| directory.is_listed(geometry, file_len))
    }
}

pub(crate) fn encode_extras(extras: &Extras, out: &mut Encoder<impl Output>) {
    out.optional_str(extras.document_uri.as_deref());
    out.list(extras.far_ends.iter(), |out, &(container, end)| {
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
        input.0.attempt(extras.far_ends.push(container, end, budget))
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
