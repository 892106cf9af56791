//! The sections of a store: the catalog that lists them, the name table and the document table.

use hashbrown::HashMap;

use super::frame::Span;
use super::wire::{Decoder, Encoder, Input, Output};
use crate::spill::List;
use crate::store::share::Charge;
use crate::{Budget, Error, ErrorKind, Namebase, Result};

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
    let mut out = Encoder(Vec::new());
    out.list(sections, |out, section| {
        out.u32(section.kind.0);
        out.u8(section.is_required.into());
        out.span(section.span);
    });
    out.0
}

pub(super) fn decode_catalog(input: &mut Decoder<impl Input>, charge: &mut Charge) -> Option<Vec<Section>> {
    input.list(|entry| {
        entry.0.attempt(charge.ensure(charge.bytes() + 2 * size_of::<Section>()))?;
        Some(Section { kind: SectionKind(entry.u32()?), is_required: entry.u8()? != 0, span: entry.span()? })
    })
}

/// The document table gives the path of each document within the store, and the place of its descriptor.
pub(super) fn encode_documents(documents: &[(&str, Span)]) -> Vec<u8> {
    let mut out = Encoder(Vec::new());
    out.list(documents, |out, &(path, descriptor)| {
        out.str(path);
        out.span(descriptor);
    });
    out.0
}

/// The places of the descriptors.
pub(super) fn decode_documents(input: &mut Decoder<impl Input>, charge: &mut Charge) -> Option<Vec<Span>> {
    input.list(|entry| {
        entry.0.attempt(charge.ensure(charge.bytes() + 2 * size_of::<Span>()))?;
        let _path = entry.str()?;
        entry.span()
    })
}

/// How many strings are remembered so as not to list them again. Past that a string may be listed more than once.
const REMEMBERED: usize = 50_000;

/// The name table being written: every prefix, URI and local name of the store.
pub(super) struct NameTable {
    /// Their codes in the namebase.
    codes: List<u32>,
    numbers: HashMap<u32, u32>,
    charge: Charge,
}

impl NameTable {
    pub fn new(budget: &Budget) -> Self {
        Self { codes: List::default(), numbers: HashMap::new(), charge: Charge::new(budget) }
    }

    /// The number in the table of the string that has `code`.
    pub fn number(&mut self, code: u32) -> Result<u32> {
        if let Some(&number) = self.numbers.get(&code) {
            return Ok(number);
        }
        if self.numbers.len() == REMEMBERED {
            self.numbers.clear();
        }
        let number = u32::try_from(self.codes.push(&[code], self.charge.budget())?);
        let number = number.map_err(|_| Error::new(ErrorKind::Limit, "a store has more than four billion names"))?;
        self.numbers.insert(code, number);
        self.charge.ensure(self.codes.heap_size() + self.numbers.allocation_size()).map(|()| number)
    }

    pub fn encode(&self, names: &Namebase, out: &mut Encoder<impl Output>) {
        out.list(self.codes.iter(), |out, &code| out.str(names.string(code)));
    }

    /// Reads a table, and interns its strings in `names`.
    pub fn decode(input: &mut Decoder<impl Input>, names: &Namebase, budget: &Budget) -> Option<Self> {
        let mut table = Self::new(budget);
        input.list::<_, ()>(|input| {
            let pushed = table.codes.push(&[names.intern_string(input.str()?)], budget);
            input.0.attempt(pushed.and_then(|_| names.settle()).and(table.charge.ensure(table.codes.heap_size())))
        })?;
        Some(table)
    }

    /// The code of the string that has `number`.
    pub fn code(&self, number: u32) -> Option<u32> {
        ((number as usize) < self.codes.len()).then(|| self.codes[number as usize])
    }
}
