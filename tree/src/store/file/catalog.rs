//! The sections of a store: the catalog that lists them, the name table and the document table.

use hashbrown::HashMap;

use super::frame::Span;
use super::wire::{Decoder, Encoder};

/// An entry of the catalog.
#[derive(Clone, Copy)]
pub(super) struct Section {
    pub kind: SectionKind,
    /// Whether a reader that does not know the kind must refuse the store, and not skip the section.
    pub is_required: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SectionKind(pub u32);

impl SectionKind {
    pub const NAMES: Self = Self(1);
    pub const DOCUMENTS: Self = Self(2);

    pub fn is_known(self) -> bool {
        matches!(self, Self::NAMES | Self::DOCUMENTS)
    }
}

pub(super) fn encode_catalog(sections: &[Section]) -> Vec<u8> {
    let mut out = Encoder::default();
    out.list(sections, |out, section| {
        out.u32(section.kind.0);
        out.u8(section.is_required.into());
        out.span(section.span);
    });
    out.0
}

pub(super) fn decode_catalog(bytes: &[u8]) -> Option<Vec<Section>> {
    Decoder::only_list(bytes, |entry| {
        Some(Section { kind: SectionKind(entry.u32()?), is_required: entry.u8()? != 0, span: entry.span()? })
    })
}

/// The document table gives the path of each document within the store, and the place of its descriptor.
pub(super) fn encode_documents(documents: &[(&str, Span)]) -> Vec<u8> {
    let mut out = Encoder::default();
    out.list(documents, |out, &(path, descriptor)| {
        out.str(path);
        out.span(descriptor);
    });
    out.0
}

/// The places of the descriptors.
pub(super) fn decode_documents(bytes: &[u8]) -> Option<Vec<Span>> {
    Decoder::only_list(bytes, |entry| entry.str().and_then(|_path| entry.span()))
}

/// The name table being written: every prefix, URI and local name of the store, once.
#[derive(Default)]
pub(super) struct NameTable<'n> {
    strings: Vec<&'n str>,
    numbers: HashMap<&'n str, u32>,
}

impl<'n> NameTable<'n> {
    pub fn number(&mut self, text: &'n str) -> u32 {
        *self.numbers.entry(text).or_insert_with(|| {
            self.strings.push(text);
            self.strings.len() as u32 - 1
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Encoder::default();
        out.list(&self.strings, |out, text| out.str(text));
        out.0
    }

    pub fn decode(bytes: &[u8]) -> Option<Vec<&str>> {
        Decoder::only_list(bytes, Decoder::str)
    }
}
