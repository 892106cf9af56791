//! The encodings of input: how they are detected from a byte-order mark or a declaration, and decoded with no
//! replacement of bad bytes.

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE};

use super::code_page::CodePage;
use super::label::{ByteOrder, Charset};

/// `>` in every EBCDIC code page.
const EBCDIC_GREATER_THAN: u8 = 0x6E;

/// A decoder, part of the way through a file.
pub enum Encoding {
    Utf8,
    /// A label, and the character of each byte, for a code page that has ASCII as its lower half.
    Table(String, Box<[Option<char>; 256]>),
    /// A label, and the character of each byte.
    Ebcdic(String, Box<[Option<char>; 256]>),
    Other(encoding_rs::Decoder),
    /// With the function that puts its bytes in order.
    Utf32(fn([u8; 4]) -> u32),
}

/// The outcome of decoding some bytes.
pub struct Decoded<'a> {
    pub text: &'a str,
    /// How many bytes are done with. Any others begin a character that is not whole yet, or are bad.
    pub used: usize,
    /// Whether bad bytes follow the text.
    pub failed: bool,
    /// How many bytes after those that are used must be passed over to go on.
    pub bad: usize,
}

impl Encoding {
    /// The encoding that a file's first four bytes suggest, and the length of its byte-order mark.
    pub fn detect(start: &[u8]) -> Result<(Self, usize), String> {
        Ok(match start {
            [0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0, b'<', ..] | [b'<', 0, 0, 0, ..] => {
                return Self::imposed("UTF-32", start);
            }
            [b'P', b'K', 3, 4, ..] => return Err("the input is a zip archive; unpack the XML in it first".into()),
            [0x4C, 0x6F, 0xA7, 0x94, ..] => (Self::ebcdic_declaration(), 0),
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFE, 0xFF, ..] => (Self::other(UTF_16BE), 2),
            [0xFF, 0xFE, ..] => (Self::other(UTF_16LE), 2),
            [0, b'<', ..] => (Self::other(UTF_16BE), 0),
            [b'<', 0, ..] => (Self::other(UTF_16LE), 0),
            _ => (Self::Utf8, 0),
        })
    }

    /// What reads the XML declaration in any EBCDIC code page. They agree on all of it, but for the Turkish quote.
    fn ebcdic_declaration() -> Self {
        let mut table = CodePage::Ebcdic(37).table();
        table[0xFC] = Some('"');
        Self::Ebcdic("EBCDIC".into(), table)
    }

    /// The encoding that `label` names, and the length of its byte-order mark if `start` has one.
    pub fn imposed(label: &str, start: &[u8]) -> Result<(Self, usize), String> {
        use ByteOrder::{Big, Little};
        let charset = Charset::named(label).ok_or_else(|| unsupported(label))?;
        let (charset, mark) = match (charset, start) {
            (Charset::Utf8, [0xEF, 0xBB, 0xBF, ..]) => (charset, 3),
            (Charset::Utf16(_), [0xFF, 0xFE, ..]) => (Charset::Utf16(Some(Little)), 2),
            (Charset::Utf16(_), [0xFE, 0xFF, ..]) => (Charset::Utf16(Some(Big)), 2),
            (Charset::Utf32(_), [0xFF, 0xFE, 0, 0, ..]) => (Charset::Utf32(Some(Little)), 4),
            (Charset::Utf32(_), [0, 0, 0xFE, 0xFF, ..]) => (Charset::Utf32(Some(Big)), 4),
            // With no mark and no stated order, text is big-endian unless it plainly starts the other way.
            (Charset::Utf16(None), [1..=0x7F, 0, ..]) => (Charset::Utf16(Some(Little)), 0),
            (Charset::Utf32(None), [1..=0xFF, _, 0, 0, ..]) => (Charset::Utf32(Some(Little)), 0),
            _ => (charset, 0),
        };
        Ok((Self::of(charset, label), mark))
    }

    /// The decoder of `charset`, which messages call `label`.
    pub fn of(charset: Charset, label: &str) -> Self {
        match charset {
            Charset::Utf8 => Self::Utf8,
            Charset::Utf16(Some(ByteOrder::Little)) => Self::other(UTF_16LE),
            Charset::Utf16(_) => Self::other(UTF_16BE),
            Charset::Utf32(Some(ByteOrder::Little)) => Self::Utf32(u32::from_le_bytes),
            Charset::Utf32(_) => Self::Utf32(u32::from_be_bytes),
            Charset::Page(page @ CodePage::Ebcdic(_)) => Self::Ebcdic(label.into(), page.table()),
            Charset::Page(page) => Self::Table(label.into(), page.table()),
            Charset::Web(known) => Self::other(known),
        }
    }

    /// Whether a declaration that was read in this encoding can be written in `charset`.
    pub fn agrees_with(&self, charset: Charset) -> bool {
        match charset {
            Charset::Utf16(_) => self.unit() == 2,
            Charset::Utf32(_) => self.unit() == 4,
            Charset::Page(CodePage::Ebcdic(_)) => matches!(self, Self::Ebcdic(..)),
            _ => matches!(self, Self::Utf8),
        }
    }

    /// How many bytes an ASCII character takes.
    pub fn unit(&self) -> usize {
        match self {
            Self::Utf32(_) => 4,
            Self::Other(decoder) if [UTF_16LE, UTF_16BE].contains(&decoder.encoding()) => 2,
            _ => 1,
        }
    }

    /// The one byte of `>` that is not zero.
    pub fn greater_than(&self) -> u8 {
        if matches!(self, Self::Ebcdic(..)) { EBCDIC_GREATER_THAN } else { b'>' }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf32(_) => "UTF-32",
            Self::Table(name, _) | Self::Ebcdic(name, _) => name,
            Self::Other(decoder) => decoder.encoding().name(),
        }
    }

    /// Decodes as much of `bytes` as it can, into `scratch` unless they are UTF-8 already.
    pub fn decode<'a>(&mut self, bytes: &'a [u8], is_last: bool, scratch: &'a mut String) -> Decoded<'a> {
        scratch.clear();
        let (used, failed) = match self {
            Self::Utf8 => return decode_utf8(bytes, is_last),
            Self::Table(_, table) => {
                let mut rest = bytes;
                loop {
                    let ascii = decode_utf8(&rest[..encoding_rs::Encoding::ascii_valid_up_to(rest)], true);
                    scratch.push_str(ascii.text);
                    rest = &rest[ascii.used..];
                    let Some(c) = rest.first().and_then(|byte| table[usize::from(*byte)]) else { break };
                    scratch.push(c);
                    rest = &rest[1..];
                }
                (bytes.len() - rest.len(), !rest.is_empty())
            }
            Self::Ebcdic(_, table) => {
                scratch.extend(bytes.iter().map_while(|&byte| table[usize::from(byte)]));
                let used = scratch.chars().count();
                (used, used < bytes.len())
            }
            Self::Utf32(unit) => {
                scratch.extend(bytes.as_chunks().0.iter().map_while(|&chunk| char::from_u32(unit(chunk))));
                let used = 4 * scratch.chars().count();
                (used, bytes.len() - used >= if is_last { 1 } else { 4 })
            }
            Self::Other(decoder) => {
                scratch.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(bytes.len()));
                let (result, read) = decoder.decode_to_string_without_replacement(bytes, scratch, is_last);
                (read, matches!(result, DecoderResult::Malformed(..)))
            }
        };
        let unit = match self {
            Self::Utf8 | Self::Table(..) | Self::Ebcdic(..) => 1,
            Self::Utf32(_) => 4,
            Self::Other(_) => 0, // It has passed them itself.
        };
        Decoded { text: scratch, used, failed, bad: if failed { unit.min(bytes.len() - used) } else { 0 } }
    }

    fn other(encoding: &'static encoding_rs::Encoding) -> Self {
        Self::Other(encoding.new_decoder_without_bom_handling())
    }
}

/// The cause of the error for a label that names no known encoding.
pub fn unsupported(label: &str) -> String {
    format!("the encoding \"{label}\" is not supported")
}

fn decode_utf8(bytes: &[u8], is_last: bool) -> Decoded<'_> {
    // The fast check says only yes or no, so a character that may be cut waits for the next round.
    let is_cut = |(back, byte): (usize, &u8)| byte.leading_ones() as usize > back + 1;
    let tail = bytes.iter().rev().take(3).take_while(|byte| !byte.is_ascii());
    let held = tail.enumerate().position(is_cut).filter(|_| !is_last).map_or(0, |back| back + 1);
    match simdutf8::basic::from_utf8(&bytes[..bytes.len() - held]) {
        Ok(text) => Decoded { text, used: text.len(), failed: false, bad: 0 },
        Err(_) => {
            let (text, bad) =
                bytes.utf8_chunks().next().map_or(("", 0), |chunk| (chunk.valid(), chunk.invalid().len()));
            Decoded { text, used: text.len(), failed: true, bad }
        }
    }
}
