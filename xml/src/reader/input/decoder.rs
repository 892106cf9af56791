//! The loop that reads bytes and gives the parser text: decoded, checked for forbidden characters, and with its line
//! ends normalized.

use std::io::{self, Read};

use kauri_runtime::{Error, ErrorKind, Result, interrupt};

use super::Flaw;
use super::encoding::{Decoded, Encoding};
use super::line_ends::append_with_line_feeds;
use crate::chars::first_forbidden;

/// Reads start small, for small documents, and grow to what still sits in the processor's cache.
const FIRST_READ: usize = 2 << 10;
const LARGEST_READ: usize = 64 << 10;

/// A decoder looks at all that it is given each time that it fails, so a read that repairs gives it little.
const REPAIRED_PIECE: usize = 512;

/// What is done to the text once it is decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    /// Its characters are checked, and its line ends made alike.
    Xml,
    /// It is treated as XML, but U+FFFD takes the place of what is not allowed.
    RepairedXml,
    Verbatim,
}

pub struct Decoder<'r> {
    reader: Box<dyn Read + 'r>,
    treatment: Treatment,
    /// Its first `filled` bytes are read but not decoded.
    bytes: Vec<u8>,
    filled: usize,
    is_drained: bool,
    encoding: Encoding,
    has_mark: bool,
    /// Until the first `>` has passed, a declaration may still change the encoding.
    in_head: bool,
    scratch: String,
    after_return: bool,
    /// What is wrong with the input just after the text given so far. It is held back so that faults are reported in
    /// order.
    fault: Option<Error>,
    /// What has been repaired, with its offsets in the text, or else the kind of the fault.
    pub flaws: Vec<(Flaw, usize)>,
}

impl<'r> Decoder<'r> {
    pub fn new(reader: Box<dyn Read + 'r>, treatment: Treatment) -> Self {
        Self {
            reader,
            treatment,
            bytes: vec![0; FIRST_READ],
            filled: 0,
            is_drained: false,
            encoding: Encoding::Utf8,
            has_mark: false,
            in_head: false,
            scratch: String::new(),
            after_return: false,
            fault: None,
            flaws: Vec::new(),
        }
    }

    /// Chooses an encoding by the first bytes, and passes over a byte-order mark.
    pub fn detect_encoding(&mut self) -> Result<()> {
        self.read_start()?;
        let mark;
        (self.encoding, mark) = Encoding::detect(&self.bytes[..self.filled]).map_err(malformed)?;
        self.has_mark = mark > 0;
        self.in_head = matches!(self.encoding, Encoding::Utf8);
        self.consume(mark);
        Ok(())
    }

    /// Takes the encoding that `label` names, and passes over its byte-order mark.
    pub fn impose_encoding(&mut self, label: &str) -> Result<()> {
        self.read_start()?;
        let mark;
        (self.encoding, mark) = Encoding::imposed(label, &self.bytes[..self.filled]).map_err(malformed)?;
        self.consume(mark);
        Ok(())
    }

    /// Passes over the byte-order mark that text may keep from its file.
    pub fn assume_utf8(&mut self) -> Result<()> {
        self.read()?;
        if self.bytes[..self.filled].starts_with("\u{FEFF}".as_bytes()) {
            self.consume(3);
        }
        Ok(())
    }

    pub fn declare_encoding(&mut self, label: &str) -> Result<()> {
        self.encoding.declare(label, self.has_mark).map_err(malformed)
    }

    /// Appends some more text, perhaps none, and says whether that was the last. An error lies at the end of `out`.
    pub fn append_to(&mut self, out: &mut String) -> Result<bool> {
        interrupt::check()?;
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        if !self.is_drained && self.filled < self.bytes.len() {
            self.read()?;
        }
        let head_end = if self.in_head { memchr::memchr(b'>', &self.bytes[..self.filled]) } else { None };
        self.in_head &= head_end.is_none();
        let end = head_end.map_or(self.filled, |at| at + 1);
        let is_last = self.is_drained && end == self.filled;
        if self.treatment == Treatment::RepairedXml {
            self.append_repaired(end, is_last, out);
            return Ok(is_last);
        }

        let Decoded { mut text, used, failed, .. } =
            self.encoding.decode(&self.bytes[..end], is_last, &mut self.scratch);
        if self.treatment == Treatment::Verbatim {
            out.push_str(text);
        } else {
            if let Some((at, c)) = first_forbidden(text) {
                self.fault = Some(malformed(format!("the character U+{:04X} is not allowed in XML", u32::from(c))));
                self.flaws.push((Flaw::Character, 0));
                text = &text[..at];
            }
            append_with_line_feeds(text, &mut self.after_return, out);
        }
        if failed && self.fault.is_none() {
            let name = self.encoding.name();
            let what = match (&self.encoding, self.bytes[used..end].first()) {
                // A decoder with state may have taken the bad bytes in an earlier round.
                (Encoding::Other(_), _) | (_, None) => "the bytes are".to_owned(),
                (_, Some(byte)) => format!("the byte 0x{byte:02X} is"),
            };
            self.fault = Some(malformed(format!("{what} not valid {name} here; is the input in another encoding?")));
            self.flaws.push((Flaw::Bytes, 0));
        }
        self.consume(used);
        Ok(is_last && self.fault.is_none())
    }

    /// Appends the text of the first `end` bytes, but for a character that they cut.
    fn append_repaired(&mut self, end: usize, is_last: bool, out: &mut String) {
        let mut repair = |flaw, after_return: &mut bool, out: &mut String| {
            self.flaws.push((flaw, out.len()));
            append_with_line_feeds("\u{FFFD}", after_return, out);
        };
        let mut from = 0;
        loop {
            let to = end.min(from + REPAIRED_PIECE);
            let Decoded { mut text, used, failed, bad } =
                self.encoding.decode(&self.bytes[from..to], is_last && to == end, &mut self.scratch);
            while let Some((at, c)) = first_forbidden(text) {
                append_with_line_feeds(&text[..at], &mut self.after_return, out);
                repair(Flaw::Character, &mut self.after_return, out);
                text = &text[at + c.len_utf8()..];
            }
            append_with_line_feeds(text, &mut self.after_return, out);
            from += used + bad;
            if failed {
                repair(Flaw::Bytes, &mut self.after_return, out);
            } else if to == end {
                break;
            }
        }
        self.consume(from);
    }

    /// Whether the next call of [`Self::append_to`] will fail.
    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    fn read_start(&mut self) -> Result<()> {
        while self.filled < 4 && !self.is_drained {
            self.read()?;
        }
        Ok(())
    }

    fn read(&mut self) -> Result<()> {
        let count = loop {
            match self.reader.read(&mut self.bytes[self.filled..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                result => break result.map_err(|cause| Error::io("cannot read the input", cause))?,
            }
        };
        self.filled += count;
        self.is_drained = count == 0;
        if self.filled == self.bytes.len() && self.filled < LARGEST_READ {
            self.bytes.resize(self.filled * 2, 0);
        }
        Ok(())
    }

    fn consume(&mut self, count: usize) {
        self.bytes.copy_within(count..self.filled, 0);
        self.filled -= count;
    }
}

fn malformed(cause: String) -> Error {
    Error::new(ErrorKind::Malformed, cause)
}
