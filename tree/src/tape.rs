//! Events held back, so that they can be sent on later or thrown away.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use crate::{Binding, Budget, Error, Name, NameCode, PrefixCode, Reservation, Result, Sink, UriCode};

/// A tape this short is not worth a trip to the shared budget.
const UNRESERVED_BYTES: usize = 4 << 10;
/// A longer tape goes to a file, a block of about this size at a time.
const BLOCK_BYTES: usize = 1 << 20;

/// A sink that records any stretch of events, even one that leaves elements open.
pub struct Tape<'b> {
    /// The latest events: each a tag, two codes, the length of its text, and the text.
    block: Vec<u8>,
    /// The earlier blocks, each after its length, and how many there are.
    spilled: Option<(File, u64)>,
    reservation: Option<Reservation>,
    budget: &'b Budget,
}

mod tag {
    pub const START_DOCUMENT: u8 = 0;
    pub const END_DOCUMENT: u8 = 1;
    pub const START_ELEMENT: u8 = 2;
    pub const NAMESPACE: u8 = 3;
    pub const ATTRIBUTE: u8 = 4;
    pub const END_ELEMENT: u8 = 5;
    pub const TEXT: u8 = 6;
    pub const RAW_TEXT: u8 = 7;
    pub const COMMENT: u8 = 8;
    pub const PROCESSING_INSTRUCTION: u8 = 9;
}

impl<'b> Tape<'b> {
    /// An empty tape.
    pub fn new(budget: &'b Budget) -> Self {
        Self { block: Vec::new(), spilled: None, reservation: None, budget }
    }

    /// Sends the events to `sink`.
    pub fn play(self, sink: &mut dyn Sink) -> Result<()> {
        if let Some((mut file, blocks)) = self.spilled {
            file.rewind().map_err(failure)?;
            let (mut length, mut block) = ([0; size_of::<usize>()], Vec::new());
            for _ in 0..blocks {
                file.read_exact(&mut length).map_err(failure)?;
                block.resize(usize::from_le_bytes(length), 0);
                file.read_exact(&mut block).map_err(failure)?;
                play_block(&block, sink)?;
            }
        }
        play_block(&self.block, sink)
    }

    #[inline]
    fn record(&mut self, tag: u8, codes: [u32; 2], text: &str) -> Result<()> {
        self.block.reserve(256);
        self.block.push(tag);
        self.block.extend_from_slice(codes.map(u32::to_le_bytes).as_flattened());
        self.block.extend_from_slice(&text.len().to_le_bytes());
        self.block.extend_from_slice(text.as_bytes());
        if self.block.len() > UNRESERVED_BYTES { self.reserve_or_spill() } else { Ok(()) }
    }

    fn reserve_or_spill(&mut self) -> Result<()> {
        let reservation = self.reservation.get_or_insert_with(|| self.budget.reservation("output that is held back"));
        let missing = self.block.capacity().saturating_sub(reservation.bytes());
        if self.block.len() < BLOCK_BYTES && (missing == 0 || reservation.try_grow(missing)) {
            return Ok(());
        }
        let (file, blocks) = match &mut self.spilled {
            Some(spilled) => spilled,
            None => self.spilled.insert((self.budget.folder().file()?, 0)),
        };
        let written = file.write_all(&self.block.len().to_le_bytes()).and_then(|()| file.write_all(&self.block));
        let len = written.and_then(|()| file.stream_position());
        self.budget.folder().note_len(len.map_err(|cause| self.budget.folder().failure("write", &cause))?);
        *blocks += 1;
        self.block.clear();
        self.block.shrink_to(reservation.bytes());
        Ok(())
    }
}

#[cold]
fn failure(cause: io::Error) -> Error {
    Error::io("cannot hold output back in a temporary file", &cause)
}

fn play_block(mut block: &[u8], sink: &mut dyn Sink) -> Result<()> {
    while !block.is_empty() {
        let (tag, one, other, text) =
            next_event(&mut block).ok_or_else(|| failure(io::ErrorKind::InvalidData.into()))?;
        let name = Name { code: NameCode(one), prefix: PrefixCode(other) };
        match tag {
            tag::START_DOCUMENT => sink.start_document(),
            tag::END_DOCUMENT => sink.end_document(),
            tag::START_ELEMENT => sink.start_element(name),
            tag::NAMESPACE => sink.namespace(Binding { uri: UriCode(one), prefix: name.prefix }),
            tag::ATTRIBUTE => sink.attribute(name, text),
            tag::END_ELEMENT => sink.end_element(),
            tag::TEXT => sink.text(text),
            tag::RAW_TEXT => sink.raw_text(text),
            tag::COMMENT => sink.comment(text),
            _ => sink.processing_instruction(name.code, text),
        }?;
    }
    Ok(())
}

#[inline]
fn next_event<'t>(block: &mut &'t [u8]) -> Option<(u8, u32, u32, &'t str)> {
    let (&tag, rest) = block.split_first()?;
    let (&one, rest) = rest.split_first_chunk()?;
    let (&other, rest) = rest.split_first_chunk()?;
    let (&length, rest) = rest.split_first_chunk()?;
    let (text, rest) = rest.split_at_checked(usize::from_le_bytes(length))?;
    *block = rest;
    Some((tag, u32::from_le_bytes(one), u32::from_le_bytes(other), str::from_utf8(text).ok()?))
}

impl Sink for Tape<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.record(tag::START_DOCUMENT, [0; 2], "")
    }

    fn end_document(&mut self) -> Result<()> {
        self.record(tag::END_DOCUMENT, [0; 2], "")
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.record(tag::START_ELEMENT, [name.code.0, name.prefix.0], "")
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.record(tag::NAMESPACE, [binding.uri.0, binding.prefix.0], "")
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.record(tag::ATTRIBUTE, [name.code.0, name.prefix.0], value)
    }

    fn end_element(&mut self) -> Result<()> {
        self.record(tag::END_ELEMENT, [0; 2], "")
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.record(tag::TEXT, [0; 2], text)
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        self.record(tag::RAW_TEXT, [0; 2], text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.record(tag::COMMENT, [0; 2], text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.record(tag::PROCESSING_INSTRUCTION, [target.0, 0], data)
    }
}
