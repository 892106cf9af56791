//! The descriptor of a document: its outline and the tops of its directories, as a table in the file.

use super::block_file::Directory;
use super::catalog::NameTable;
use super::frame::Place;
use super::wire::{Decoder, Encoder, Input, Output};
use crate::store::blocks::Series;
use crate::store::build::{Census, MAX_NODES};
use crate::store::options::Geometry;
use crate::store::outline::{Extras, Outline};
use crate::store::share::Charge;
use crate::{
    Binding, Bindings, Budget, IdRole, Label, LocalCode, Name, Namebase, NodeKind, PrefixCode, Result, UnparsedEntity,
    UriCode,
};

pub(super) struct Descriptor {
    pub outline: Outline,
    pub census: Census,
    pub directories: [Directory; Series::ALL.len()],
}

impl Descriptor {
    /// Writes codes of `names` as numbers in `table`.
    pub fn encode(&self, names: &Namebase, table: &mut NameTable, out: &mut Encoder<impl Output>) -> Result<()> {
        let outline = &self.outline;
        out.u8(outline.geometry.shift());
        self.census.iter().for_each(|&count| out.u64(count));
        for directory in &self.directories {
            out.u64(directory.count);
            out.u64(directory.bytes);
            out.list(directory.top.iter(), |out, place| out.u64(place.0));
        }
        out.u64(outline.tags.all().len() as u64);
        for tag in outline.tags.all().iter() {
            let (Label { kind, name }, declared) = (tag.label, outline.tags.declared_by(tag));
            let (uri, local) = names.parts(name.code);
            out.u8(kind as u8);
            for code in [name.prefix.0, uri.0, local.0] {
                out.u32(table.number(code)?);
            }
            out.u64(declared.len() as u64);
            for code in declared.iter().flat_map(|binding| [binding.prefix.0, binding.uri.0]) {
                out.u32(table.number(code)?);
            }
        }
        out.optional_str(outline.base_uri.as_deref());
        encode_extras(outline.extras.as_deref().unwrap_or(&Extras::default()), out);
        Ok(())
    }

    /// Reads numbers in `table` as codes of `names`. `None` unless all agrees, and lies within `file_len` bytes.
    pub fn decode<I: Input>(
        input: &mut Decoder<I>,
        table: &NameTable,
        names: &Namebase,
        file_len: u64,
        charge: &mut Charge,
    ) -> Option<Self> {
        let budget = charge.budget().clone();
        let mut outline = Outline::new(Geometry::from_shift(input.u8()?)?);
        let mut census = Census::default();
        for count in &mut census {
            *count = input.u64().filter(|&count| count < MAX_NODES)?;
        }
        outline.nodes = census.iter().sum();
        let mut directories: [Directory; _] = Default::default();
        for directory in &mut directories {
            (directory.count, directory.bytes) = (input.u64()?, input.u64()?);
            input.list::<_, ()>(|input| {
                let place = input.u64().map(Place).filter(|place| place.end() <= file_len)?;
                input.0.attempt(directory.top.push(&[place], &budget)).map(drop)
            })?;
        }
        let code = |input: &mut Decoder<I>| table.code(input.u32()?);
        input.list::<_, ()>(|input| {
            let (kind, prefix) = (*NodeKind::ALL.get(usize::from(input.u8()?))?, PrefixCode(code(input)?));
            let name = Name { code: names.combine(UriCode(code(input)?), LocalCode(code(input)?)), prefix };
            let declared = (0..input.u64()?).map(|count| {
                input.0.attempt(charge.ensure(outline.heap_size() + count as usize * 2 * size_of::<Binding>()))?;
                Some(Binding { prefix: PrefixCode(code(input)?), uri: UriCode(code(input)?) })
            });
            let declared: Bindings = declared.collect::<Option<_>>()?;
            let pushed = outline.tags.push(Label { kind, name }, &declared, &budget);
            input.0.attempt(pushed.and(names.settle()).and(charge.ensure(outline.heap_size())))
        })?;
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

pub(super) fn encode_extras(extras: &Extras, out: &mut Encoder<impl Output>) {
    out.optional_str(extras.document_uri.as_deref());
    out.list(extras.far_ends.iter(), |out, &(container, end)| {
        out.u64(container);
        out.u64(end);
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
        out.u64(*node);
        out.str(uri);
    });
}

pub(super) fn decode_extras(
    input: &mut Decoder<impl Input>,
    nodes: u64,
    budget: &Budget,
    mut reserve: impl FnMut(usize) -> Result<()>,
) -> Option<Extras> {
    let mut extras = Extras::default();
    extras.document_uri = input.optional_str()?.map(Into::into);
    input.list::<_, ()>(|input| {
        let (container, end) = (input.u64()?, input.u64()?);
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
        extras.declare_base(input.u64()?, input.str()?);
        input.0.attempt(reserve(extras.declared_bytes()))
    })?;
    Some(extras)
}
