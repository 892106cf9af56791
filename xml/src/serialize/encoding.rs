//! Output encodings: which characters each has, and the step from UTF-8 to its bytes.

use std::io;

use encoding_rs::{EncoderResult, Encoding};
use hashbrown::HashMap;
use kauri_runtime::{Error, Result, W3cCode};

use super::encoding_subset::{Subset, Support};
use super::{Output, rule_error};
use crate::is_encoding_name;

/// An output encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Charset {
    Utf8,
    Utf16Be,
    Utf16Le,
    /// ASCII or ISO-8859-1, whose bytes are the code points up to this one.
    UpTo(char),
    /// An encoding of `encoding_rs`, and the part of it that the label stands for.
    Legacy(&'static Encoding, Subset),
}

impl Charset {
    /// The name of the encoding, as it was asked for.
    pub(super) fn label(output: &Output) -> &str {
        output.encoding.as_deref().unwrap_or("UTF-8")
    }

    pub(super) fn of(output: &Output) -> Result<Self> {
        let label = Self::label(output);
        Self::find(&label.to_ascii_lowercase())
            .ok_or_else(|| rule_error(W3cCode::SESU0007, format!("the output encoding \"{label}\" is not supported")))
    }

    fn find(label: &str) -> Option<Self> {
        Some(match label {
            _ if !is_encoding_name(label) => return None,
            "utf-8" | "utf8" => Self::Utf8,
            "utf-16" | "utf-16be" => Self::Utf16Be,
            "utf-16le" => Self::Utf16Le,
            "us-ascii" | "ascii" | "iso646-us" | "ansi_x3.4-1968" => Self::UpTo('\x7f'),
            _ => {
                let encoding = Encoding::for_label(label.as_bytes())?;
                match encoding.name().strip_prefix("windows-") {
                    _ if encoding.output_encoding() == encoding_rs::UTF_8 => return None,
                    Some("1252") if !label.ends_with("1252") => Self::UpTo('\u{ff}'),
                    _ => Self::Legacy(encoding, Subset::of(label, encoding)),
                }
            }
        })
    }

    pub(super) fn is_unicode(self) -> bool {
        matches!(self, Self::Utf8 | Self::Utf16Be | Self::Utf16Le)
    }
}

/// The characters that an encoding has.
pub(super) struct Repertoire {
    charset: Charset,
    tried: HashMap<char, Support>,
}

impl Repertoire {
    pub(super) fn new(charset: Charset) -> Self {
        Self { charset, tried: HashMap::new() }
    }

    /// Whether every reader of the encoding would get the character back.
    pub(super) fn contains(&mut self, character: char) -> bool {
        self.support(character) == Support::Full
    }

    /// Whether the character has bytes, which will do where it cannot be written as a reference.
    pub(super) fn has_bytes_for(&mut self, character: char) -> bool {
        self.support(character) != Support::None
    }

    fn support(&mut self, character: char) -> Support {
        let (encoding, subset) = match self.charset {
            Charset::UpTo(last) if character > last => return Support::None,
            Charset::Legacy(encoding, subset) => (encoding, subset),
            _ => return Support::Full,
        };
        *self.tried.entry(character).or_insert_with(|| {
            if subset.twin(character).is_some() {
                return Support::Disputed;
            }
            // Some encoders substitute a look-alike, so a character counts only if it decodes to itself.
            let text = character.to_string();
            let (bytes, ..) = encoding.encode(&text);
            let is_own = encoding.decode_without_bom_handling(&bytes).0 == text;
            if is_own { subset.support(character, &bytes) } else { Support::None }
        })
    }
}

/// Writes text whose characters are all in the repertoire.
pub(super) struct Encoder<W> {
    writer: W,
    charset: Charset,
    /// Kept between writes, since some encodings shift between states.
    legacy: Option<encoding_rs::Encoder>,
    owes_byte_order_mark: bool,
    bytes: Vec<u8>,
}

impl<W: io::Write> Encoder<W> {
    pub(super) fn new(writer: W, output: &Output) -> Result<Self> {
        let charset = if output.skips_encoding { Charset::Utf8 } else { Charset::of(output)? };
        let legacy = match charset {
            Charset::Legacy(encoding, _) => Some(encoding.new_encoder()),
            _ => None,
        };
        let is_marked = output.byte_order_mark.unwrap_or_else(|| Charset::label(output).eq_ignore_ascii_case("utf-16"));
        Ok(Self {
            writer,
            charset,
            legacy,
            owes_byte_order_mark: is_marked && charset.is_unicode() && !output.skips_encoding,
            bytes: Vec::new(),
        })
    }

    pub(super) fn write(&mut self, text: &str) -> Result<()> {
        if std::mem::take(&mut self.owes_byte_order_mark) {
            self.encode("\u{feff}", false)?;
        }
        self.encode(text, false)
    }

    pub(super) fn finish(mut self) -> Result<W> {
        self.encode("", true)?;
        self.writer.flush().map_err(cannot_write)?;
        Ok(self.writer)
    }

    fn encode(&mut self, mut text: &str, is_last: bool) -> Result<()> {
        self.bytes.clear();
        match (self.charset, &mut self.legacy) {
            (_, Some(encoder)) => loop {
                self.bytes.reserve(text.len() + 16);
                let (result, read) =
                    encoder.encode_from_utf8_to_vec_without_replacement(text, &mut self.bytes, is_last);
                match result {
                    EncoderResult::InputEmpty => break,
                    EncoderResult::OutputFull => text = &text[read..],
                    EncoderResult::Unmappable(character) => {
                        let Charset::Legacy(_, subset) = self.charset else { unreachable!("it has an encoder") };
                        let twin = subset.twin(character).ok_or_else(|| unencodable(character, "the output"))?;
                        self.bytes.reserve(16);
                        _ = encoder.encode_from_utf8_to_vec_without_replacement(twin, &mut self.bytes, false);
                        text = &text[read..];
                    }
                }
            },
            (Charset::Utf16Be, _) => self.bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            (Charset::Utf16Le, _) => self.bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            (Charset::UpTo(_), _) if !text.is_ascii() => self.bytes.extend(text.chars().map(|c| c as u8)),
            _ => return self.writer.write_all(text.as_bytes()).map_err(cannot_write),
        }
        self.writer.write_all(&self.bytes).map_err(cannot_write)
    }
}

fn cannot_write(cause: io::Error) -> Error {
    cause.downcast().unwrap_or_else(|cause| Error::io("cannot write the output", cause))
}

/// The error for a character in `place` that the encoding lacks.
#[cold]
pub(super) fn unencodable(character: char, place: &str) -> Error {
    let code = u32::from(character);
    rule_error(
        W3cCode::SERE0008,
        format!("the output encoding has no U+{code:04X}, and {place} cannot hold a character reference"),
    )
}
