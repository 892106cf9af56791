//! Writes and reads a table of a store a piece at a time, since it may be larger than the budget.

use kauri_runtime::{Budget, Charge, Error, Result, interrupt};

use super::block_writer::BlockWriter;
use super::frame;
use super::frame::{Checksum, Span, TRAILER};
use super::source::Source;
use super::wire::{Decoder, Encoder, Input, Output};

const PIECE: usize = 64 << 10;

pub(crate) struct TableWriter<'w> {
    writer: &'w mut BlockWriter,
    piece: Vec<u8>,
    checksum: Checksum,
    outcome: Result<()>,
}

impl TableWriter<'_> {
    /// Appends the table that `encode` makes.
    pub fn write(
        writer: &mut BlockWriter,
        encode: impl FnOnce(&mut Encoder<TableWriter<'_>>) -> Result<()>,
    ) -> Result<Span> {
        let offset = writer.len();
        let mut out =
            Encoder(TableWriter { writer, piece: Vec::new(), checksum: Checksum::at(offset), outcome: Ok(()) });
        encode(&mut out)?;
        out.0.pass_on();
        let TableWriter { writer, checksum, outcome, .. } = out.0;
        let span = outcome.map(|()| Span { offset, len: writer.len() - offset })?;
        writer.append_unframed(&checksum.trailer()).map(|()| span)
    }

    fn pass_on(&mut self) {
        if self.outcome.is_ok() {
            self.checksum.add(&self.piece);
            self.outcome = self.writer.append_unframed(&self.piece);
        }
        self.piece.clear();
    }
}

impl Output for TableWriter<'_> {
    fn put(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(PIECE) {
            self.piece.extend_from_slice(part);
            if self.piece.len() >= PIECE {
                self.pass_on();
            }
        }
    }
}

pub(crate) struct TableReader<'s> {
    source: &'s Source,
    /// What is not yet in the buffer.
    unread: Span,
    buffer: Vec<u8>,
    taken: usize,
    charge: Charge,
    failure: Option<Error>,
}

impl Source {
    /// Verifies the table that is called `part`.
    pub fn verify_table(&self, span: Span, part: &str) -> Result<()> {
        self.check_holds(span, part)?;
        let (mut checksum, mut buffer) = (Checksum::at(span.offset), vec![0; span.len.min(PIECE as u64) as usize]);
        for start in (0..span.len).step_by(PIECE) {
            interrupt::check()?;
            let piece = &mut buffer[..(span.len - start).min(PIECE as u64) as usize];
            self.read_into(span.offset + start, piece)?;
            checksum.add(piece);
        }
        let mut trailer = [0; TRAILER];
        self.read_into(span.offset + span.len, &mut trailer)?;
        checksum.verify(trailer).map_err(|why| self.damaged(part, why))
    }

    /// Verifies a table, and gives what `decode` makes of it, which must take all its bytes.
    pub fn decode_table<T>(
        &self,
        span: Span,
        part: &str,
        budget: &Budget,
        decode: impl FnOnce(&mut Decoder<TableReader<'_>>) -> Option<T>,
    ) -> Result<T> {
        let (buffer, unread) = if span.len <= PIECE as u64 {
            (self.read_table(span, part)?, Span { len: 0, ..span })
        } else {
            self.verify_table(span, part).map(|()| (Vec::new(), span))?
        };
        let charge = Charge::new(budget);
        let mut input = Decoder(TableReader { source: self, unread, buffer, taken: 0, charge, failure: None });
        let decoded = decode(&mut input).filter(|_| input.0.unread.len == 0 && input.0.taken == input.0.buffer.len());
        decoded.ok_or_else(|| input.0.failure.unwrap_or_else(|| self.damaged(part, "its layout is wrong")))
    }

    /// A short table, verified, in one read.
    fn read_table(&self, span: Span, part: &str) -> Result<Vec<u8>> {
        self.check_holds(span, part)?;
        let mut bytes = vec![0; span.framed_len() as usize];
        self.read_into(span.offset, &mut bytes)?;
        frame::unframe(span.offset, &bytes).map_err(|why| self.damaged(part, why))?;
        bytes.truncate(span.len as usize);
        Ok(bytes)
    }

    fn check_holds(&self, span: Span, part: &str) -> Result<()> {
        let holds = span.offset.saturating_add(span.framed_len()) <= self.len;
        if holds { Ok(()) } else { Err(self.damaged(part, "it lies outside the file")) }
    }
}

impl TableReader<'_> {
    fn read(&mut self, more: usize) -> Result<()> {
        interrupt::check()?;
        self.buffer.drain(..std::mem::take(&mut self.taken));
        let kept = self.buffer.len();
        self.charge.ensure(kept + more)?;
        self.buffer.resize(kept + more, 0);
        self.source.read_into(self.unread.offset, &mut self.buffer[kept..])?;
        self.unread = Span { offset: self.unread.offset + more as u64, len: self.unread.len - more as u64 };
        Ok(())
    }
}

impl Input for TableReader<'_> {
    fn take(&mut self, len: usize) -> Option<&[u8]> {
        let missing = len.saturating_sub(self.buffer.len() - self.taken);
        if missing > 0 {
            let more = self.unread.len.min(missing.max(PIECE) as u64) as usize;
            let read = (more >= missing).then(|| self.read(more))?;
            self.attempt(read)?;
        }
        self.taken += len;
        Some(&self.buffer[self.taken - len..self.taken])
    }

    fn attempt<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.failure = Some(error)).ok()
    }
}
