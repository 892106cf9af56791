//! The loop that reads bytes and gives the parser text: decoded, checked for forbidden characters, and with its line
//! ends normalized.

use std::io::{self, Read};

use kauri_runtime::{Error, ErrorKind, Result, interrupt};

use super::Flaw;
use super::encoding::{Decoded, Encoding};
use super::label::Charset;
use super::line_ends::{append_with_line_feeds, append_with_line_feeds_1_1};
use crate::chars::{first_forbidden, first_forbidden_in_1_1};
use crate::compression;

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
    /// The declared encoding that a UTF-8 byte-order mark overruled. It takes over if the bytes prove not to be UTF-8.
    overruled: Option<Encoding>,
    /// Until the first `>` has passed, a declaration may still change the encoding and the version.
    in_head: bool,
    scratch: String,
    rules: TextRules,
    /// What is wrong with the input just after the text given so far. It is held back so that faults are reported in
    /// order.
    fault: Option<Error>,
    /// The flaw that the latest fault is, if a read that repairs would get past it.
    pub fault_flaw: Option<Flaw>,
    /// Whether the latest fault is a NUL.
    pub has_met_nul: bool,
    /// What has been repaired, with its offsets in the text.
    pub flaws: Vec<(Flaw, usize)>,
    /// Whether the text may end where compressed data does, whatever follows that.
    pub allows_trailing_bytes: bool,
    /// Whether the text may end where compressed data is cut short.
    pub allows_cut: bool,
    /// The failure of a read that was taken for the end of the input.
    pub early_end: Option<Error>,
}

/// The rules for characters and line ends, which depend on the version of XML.
#[derive(Default)]
struct TextRules {
    is_version_1_1: bool,
    after_return: bool,
}

impl TextRules {
    fn first_forbidden(&self, text: &str) -> Option<(usize, char)> {
        if self.is_version_1_1 { first_forbidden_in_1_1(text) } else { first_forbidden(text) }
    }

    fn append(&mut self, text: &str, out: &mut String) {
        let append = if self.is_version_1_1 { append_with_line_feeds_1_1 } else { append_with_line_feeds };
        append(text, &mut self.after_return, out);
    }
}

/// How a declared encoding fits the first bytes of its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Agrees,
    /// A byte-order mark, or the width of the characters, says otherwise.
    Overruled,
    /// The declaration could not have been read if it were true.
    Impossible,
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
            overruled: None,
            in_head: treatment != Treatment::Verbatim,
            scratch: String::new(),
            rules: TextRules::default(),
            fault: None,
            fault_flaw: None,
            has_met_nul: false,
            flaws: Vec::new(),
            allows_trailing_bytes: false,
            allows_cut: false,
            early_end: None,
        }
    }

    /// Chooses an encoding by the first bytes, and passes over a byte-order mark.
    pub fn detect_encoding(&mut self) -> Result<()> {
        self.read_start()?;
        let mark;
        (self.encoding, mark) = Encoding::detect(&self.bytes[..self.filled]).map_err(malformed)?;
        self.has_mark = mark > 0;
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

    /// Changes from the detected encoding to the one that the file declares, if its first bytes allow that.
    pub fn declare_encoding(&mut self, charset: Charset, label: &str) -> Fit {
        let is_wide = self.encoding.unit() > 1;
        if !self.encoding.agrees_with(charset) {
            return if is_wide || self.has_mark { Fit::Overruled } else { Fit::Impossible };
        } else if !is_wide && !self.has_mark {
            self.encoding = Encoding::of(charset, label);
        } else if !is_wide && charset != Charset::Utf8 {
            self.overruled = Some(Encoding::of(charset, label));
            return Fit::Overruled;
        }
        Fit::Agrees
    }

    pub fn encoding_name(&self) -> &str {
        self.encoding.name()
    }

    /// Treats the text from here on as XML 1.1.
    pub fn declare_version_1_1(&mut self) {
        self.rules.is_version_1_1 = true;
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
        let end = if self.in_head { self.head_end() } else { self.filled };
        let is_last = self.is_drained && end == self.filled;
        if self.treatment == Treatment::RepairedXml {
            self.append_repaired(end, false, out);
            if is_last {
                self.append_repaired(self.filled, true, out);
            }
            return Ok(is_last);
        }

        let Decoded { mut text, used, failed, .. } =
            self.encoding.decode(&self.bytes[..end], is_last, &mut self.scratch);
        if self.treatment == Treatment::Verbatim {
            out.push_str(text);
        } else {
            if let Some((at, c)) = self.rules.first_forbidden(text) {
                let how = if self.rules.is_version_1_1 { "1.1 as itself" } else { "" };
                let cause = format!("the character U+{:04X} is not allowed in XML {how}", u32::from(c));
                self.fault = Some(malformed(cause.trim_end().to_owned()));
                (self.fault_flaw, self.has_met_nul) = (Some(Flaw::Character), c == '\0');
                text = &text[..at];
            }
            self.rules.append(text, out);
        }
        if failed && self.fault.is_none() {
            self.meet_bad_bytes(used, end);
        }
        self.consume(used);
        Ok(is_last && !failed && self.fault.is_none())
    }

    /// How many bytes can be decoded without passing the first `>`.
    fn head_end(&mut self) -> usize {
        let unit = self.encoding.unit();
        let whole = if self.is_drained { self.filled } else { self.filled - self.filled % unit };
        let found = memchr::memchr(self.encoding.greater_than(), &self.bytes[..whole]);
        self.in_head = found.is_none();
        found.map_or(whole, |at| (at + 1).next_multiple_of(unit).min(whole))
    }

    #[cold]
    fn meet_bad_bytes(&mut self, at: usize, end: usize) {
        if let Some(declared) = self.overruled.take() {
            self.encoding = declared;
            return;
        }
        let name = self.encoding.name();
        let what = match (&self.encoding, self.bytes[at..end].first()) {
            // A decoder with state may have taken the bad bytes in an earlier round.
            (Encoding::Other(_), _) | (_, None) => "the bytes are".to_owned(),
            (_, Some(byte)) => format!("the byte 0x{byte:02X} is"),
        };
        self.fault = Some(malformed(format!("{what} not valid {name} here; is the input in another encoding?")));
        self.fault_flaw = Some(Flaw::Bytes);
    }

    /// Appends the text of the first `end` bytes, but for a character that they cut.
    fn append_repaired(&mut self, end: usize, is_last: bool, out: &mut String) {
        let mut from = 0;
        loop {
            let to = end.min(from + REPAIRED_PIECE);
            let Decoded { mut text, used, failed, bad } =
                self.encoding.decode(&self.bytes[from..to], is_last && to == end, &mut self.scratch);
            while let Some((at, c)) = self.rules.first_forbidden(text) {
                self.rules.append(&text[..at], out);
                self.flaws.push((Flaw::Character, out.len()));
                self.rules.append("\u{FFFD}", out);
                text = &text[at + c.len_utf8()..];
            }
            self.rules.append(text, out);
            from += used;
            if !failed {
                if to == end {
                    break;
                }
            } else if let Some(declared) = self.overruled.take() {
                self.encoding = declared;
            } else if is_last && from + bad == end {
                self.flaws.push((Flaw::CutCharacter, out.len()));
                from = end;
                break;
            } else {
                self.flaws.push((Flaw::Bytes, out.len()));
                self.rules.append("\u{FFFD}", out);
                from += bad;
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
                Err(cause) => break self.end_early(Error::io("cannot read the input", cause)).map(|()| 0)?,
                Ok(count) => break count,
            }
        };
        self.filled += count;
        self.is_drained = count == 0;
        if self.filled == self.bytes.len() && self.filled < LARGEST_READ {
            self.bytes.resize(self.filled * 2, 0);
        }
        Ok(())
    }

    /// Takes the failure of a read for the end of the input, if that is allowed.
    #[cold]
    fn end_early(&mut self, error: Error) -> Result<()> {
        let (is_allowed, flaw) = match &error {
            error if compression::is_trailing_bytes(error) => (self.allows_trailing_bytes, Flaw::Trailing),
            error if compression::is_cut_short(error) => (self.allows_cut, Flaw::CutOff),
            _ => return Err(error),
        };
        if !is_allowed {
            self.fault_flaw = Some(flaw);
            return Err(error);
        }
        self.early_end = Some(error);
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
