//! The descriptor of a document: its outline and the tops of its directories, as a table in the file.

use super::block_file::Directory;
use super::catalog::NameTable;
use super::frame::Place;
use super::wire::{Decoder, Encoder};
use crate::store::blocks::Series;
use crate::store::build::{Census, MAX_NODES};
use crate::store::options::Geometry;
use crate::store::outline::{Extras, Outline};
use crate::{Binding, Bindings, IdRole, Label, Namebase, NodeKind, UnparsedEntity};

pub(super) struct Descriptor {
    pub outline: Outline,
    pub census: Census,
    pub directories: [Directory; Series::ALL.len()],
}

impl Descriptor {
    /// Writes codes of `names` as numbers in `table`.
    pub fn encode<'n>(&self, names: &'n Namebase, table: &mut NameTable<'n>) -> Vec<u8> {
        let (outline, mut out) = (&self.outline, Encoder::default());
        out.u8(outline.geometry.shift());
        self.census.iter().for_each(|&count| out.u64(count));
        for directory in &self.directories {
            out.u64(directory.count);
            out.u64(directory.bytes);
            out.list(&directory.top, |out, place| out.u64(place.0));
        }
        out.list(outline.tags.all(), |out, tag| {
            let Label { kind, name } = tag.label;
            out.u8(kind as u8);
            for part in [names.prefix(name.prefix), names.uri_of(name.code), names.local_of(name.code)] {
                out.u32(table.number(part));
            }
            out.list(outline.tags.declared_by(tag), |out, binding| {
                out.u32(table.number(names.prefix(binding.prefix)));
                out.u32(table.number(names.uri(binding.uri)));
            });
        });
        out.optional_str(outline.base_uri.as_deref());
        encode_extras(outline.extras.as_deref().unwrap_or(&Extras::default()), &mut out);
        out.0
    }

    /// Reads numbers in `table` as codes of `names`. `None` unless all agrees, and lies within `file_len` bytes.
    pub fn decode(bytes: &[u8], table: &[&str], names: &Namebase, file_len: u64) -> Option<Self> {
        let mut input = Decoder(bytes);
        let mut outline = Outline::new(Geometry::from_shift(input.u8()?)?);
        let mut census = Census::default();
        for count in &mut census {
            *count = input.u64().filter(|&count| count < MAX_NODES)?;
        }
        outline.nodes = census.iter().sum();
        let mut directories: [Directory; _] = Default::default();
        for directory in &mut directories {
            let place = |input: &mut Decoder<'_>| input.u64().map(Place).filter(|place| place.end() <= file_len);
            *directory = Directory { count: input.u64()?, bytes: input.u64()?, top: input.list(place)? };
        }
        let string = |input: &mut Decoder<'_>| table.get(input.u32()? as usize).copied();
        input.list::<_, ()>(|input| {
            let kind = *NodeKind::ALL.get(usize::from(input.u8()?))?;
            let name = names.intern_name(string(input)?, string(input)?, string(input)?);
            let declared: Bindings = input.list(|input| {
                Some(Binding { prefix: names.intern_prefix(string(input)?), uri: names.intern_uri(string(input)?) })
            })?;
            outline.tags.push(Label { kind, name }, &declared).ok().map(drop)
        })?;
        outline.base_uri = input.optional_str()?.map(Into::into);
        outline.extras = Some(Box::new(decode_extras(&mut input, outline.nodes)?));
        outline.extras_mut().has_lines = directories[Series::Lines as usize].count > 0;
        outline.seal();
        Some(Self { outline, census, directories })
            .filter(|descriptor| input.0.is_empty() && descriptor.counts_agree(file_len))
    }

    fn counts_agree(&self, file_len: u64) -> bool {
        let (geometry, pages) = (self.outline.geometry, self.outline.pages());
        let count = |series: Series| self.directories[series as usize].count;
        let is_listed = |series: &Directory| {
            series.top.len() as u64 == geometry.covering(series.count) && series.count.max(series.bytes) <= file_len
        };
        (1..MAX_NODES).contains(&self.outline.nodes)
            && count(Series::Pages) == pages
            && count(Series::Index) == geometry.covering(pages)
            && [0, pages].contains(&count(Series::Lines))
            && self.directories.iter().all(is_listed)
    }
}

pub(super) fn encode_extras(extras: &Extras, out: &mut Encoder) {
    out.optional_str(extras.document_uri.as_deref());
    out.list(&extras.far_ends, |out, &(container, end)| {
        out.u64(container);
        out.u64(end);
    });
    let roles = extras.id_roles.iter().flat_map(|(attribute, roles)| roles.iter().map(move |role| (attribute, role)));
    out.list(&roles.collect::<Vec<_>>(), |out, &(attribute, (element, &role))| {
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
        out.u64(*node);
        out.str(uri);
    });
}

pub(super) fn decode_extras(input: &mut Decoder<'_>, nodes: u64) -> Option<Extras> {
    let mut extras = Extras::default();
    extras.document_uri = input.optional_str()?.map(Into::into);
    extras.far_ends = input
        .list(|input| Some((input.u64()?, input.u64()?)).filter(|&(container, end)| container < end && end <= nodes))?;
    input.list::<_, ()>(|input| {
        let (element, attribute) = (input.str()?.into(), input.str()?.into());
        extras.declare_id(element, attribute, *[IdRole::Id, IdRole::Reference].get(usize::from(input.u8()?))?);
        Some(())
    })?;
    input.list::<_, ()>(|input| {
        let (name, uri) = (input.str()?.into(), input.str()?.into());
        extras.declare_entity(UnparsedEntity { name, uri, public_id: input.optional_str()?.map(Into::into) });
        Some(())
    })?;
    input.list::<_, ()>(|input| {
        extras.declare_base(input.u64()?, input.str()?);
        Some(())
    })?;
    Some(extras)
}
