//! A whole small tree as one run of bytes, which is how the swap file holds it.

use kauri_runtime::{Budget, Result};
use kauri_tree::{Binding, Bindings, Label, Name, NameCode, NodeKind, PrefixCode, TreeId, UriCode};

use super::descriptor::{decode_extras, encode_extras};
use crate::backing::BlockRanges;
use crate::block::{Blocks, Series};
use crate::file::{Decoder, Encoder};
use crate::layout::Metadata;
use crate::options::Geometry;

/// Appends a tree to `bytes`. Names are left as codes, since only this process reads them.
pub(crate) fn encode(metadata: &Metadata, blocks: &impl Blocks, bytes: &mut Vec<u8>) -> Result<()> {
    let mut out = Encoder(std::mem::take(bytes));
    out.u8(metadata.geometry.shift());
    out.u32(metadata.nodes as u32);
    out.u32(metadata.tags.all().len() as u32);
    for tag in metadata.tags.all().iter() {
        let (Label { kind, name }, declared) = (tag.label, metadata.tags.declared_by(tag));
        out.u8(kind as u8);
        [name.code.0, name.prefix.0, declared.len() as u32].into_iter().for_each(|number| out.u32(number));
        declared.iter().flat_map(|binding| [binding.prefix.0, binding.uri.0]).for_each(|code| out.u32(code));
    }
    out.optional_str(metadata.base_uri.as_deref());
    out.u8(metadata.extras.is_some().into());
    metadata.extras.iter().for_each(|extras| encode_extras(extras, &mut out));
    for series in Series::ALL {
        out.u32(blocks.count(series) as u32);
        for number in 0..blocks.count(series) {
            let block = blocks.get(series.block(number))?;
            out.u32(block.len() as u32);
            out.0.extend_from_slice(&block);
        }
    }
    *bytes = out.0;
    Ok(())
}

/// Reads the id of a tree, and then what [`encode`] wrote.
pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Option<(TreeId, Metadata, BlockRanges)> {
    let mut input = Decoder(bytes);
    let (id, mut metadata) = (TreeId(input.u64()?), Metadata::new(Geometry::from_shift(input.u8()?)?));
    metadata.nodes = input.u32()?.into();
    for _ in 0..input.u32()? {
        let kind = NodeKind::ALL[usize::from(input.u8()?)];
        let name = Name { code: NameCode(input.u32()?), prefix: PrefixCode(input.u32()?) };
        let declared = (0..input.u32()?)
            .map(|_| Some(Binding { prefix: PrefixCode(input.u32()?), uri: UriCode(input.u32()?) }))
            .collect::<Option<Bindings>>()?;
        metadata.tags.push(Label { kind, name }, &declared, budget).ok()?;
    }
    metadata.base_uri = input.optional_str()?.map(Into::into);
    if input.u8()? != 0 {
        metadata.extras = Some(Box::new(decode_extras(&mut input, metadata.nodes, budget, |_| Ok(()))?));
    }
    let mut ranges = BlockRanges::default();
    for series in Series::ALL {
        for _ in 0..input.u32()? {
            let (len, start) = (input.u32()? as usize, bytes.len() - input.0.len());
            input.0 = input.0.get(len..)?;
            ranges[series as usize].push(start..start + len);
        }
    }
    if !ranges[Series::Lines as usize].is_empty() {
        metadata.extras_mut().has_lines = true;
    }
    metadata.seal(budget).ok()?;
    Some((id, metadata, ranges))
}
