//! The encodings of input: how they are detected from a byte-order mark or a declaration, and decoded with no
//! replacement of bad bytes.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_874, WINDOWS_1252, WINDOWS_1254};

/// A decoder, part of the way through a file.
pub enum Encoding {
    Utf8,
    /// The characters of the bytes from 0x80, for the encodings that encoding_rs would widen to a Windows code page.
    Table(String, Box<[Option<char>; 128]>),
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
            [0x4C, 0x6F, 0xA7, 0x94, ..] => return Err("the input is in EBCDIC, which is not supported".into()),
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFE, 0xFF, ..] => (Self::other(UTF_16BE), 2),
            [0xFF, 0xFE, ..] => (Self::other(UTF_16LE), 2),
            [0, b'<', ..] => (Self::other(UTF_16BE), 0),
            [b'<', 0, ..] => (Self::other(UTF_16LE), 0),
            _ => (Self::Utf8, 0),
        })
    }

    /// The encoding that `label` names, and the length of its byte-order mark if `start` has one.
    pub fn imposed(label: &str, start: &[u8]) -> Result<(Self, usize), String> {
        if let Some(order) = label.to_ascii_lowercase().strip_prefix("utf-32") {
            let is_little = order == "le" || (order.is_empty() && matches!(start, [1..=0xFF, _, 0, 0, ..]));
            let unit = if is_little { u32::from_le_bytes } else { u32::from_be_bytes };
            return Ok((Self::Utf32(unit), if start.first_chunk().copied().map(unit) == Some(0xFEFF) { 4 } else { 0 }));
        }
        let known = known_as(label)?;
        Ok(match encoding_rs::Encoding::for_bom(start) {
            Some((marked, length)) if marked == known || (is_utf16(marked) && is_utf16(known)) => {
                (Self::labelled(marked, label), length)
            }
            // With no mark and no stated order, UTF-16 is big-endian unless it plainly starts with ASCII the other way.
            None if label.eq_ignore_ascii_case("utf-16") && !matches!(start, [1..=0x7F, 0, ..]) => {
                (Self::other(UTF_16BE), 0)
            }
            _ => (Self::labelled(known, label), 0),
        })
    }

    /// Changes from the detected encoding to the one that the file declares, if its first bytes allow that.
    pub fn declare(&mut self, label: &str, has_mark: bool) -> Result<(), String> {
        if matches!(self, Self::Utf32(_)) {
            let upper = label.to_ascii_uppercase();
            let agrees = upper.starts_with("UTF-32") || upper.contains("UCS-4");
            return agrees.then_some(()).ok_or_else(|| self.contradicted_by(label));
        }
        let known = known_as(label)?;
        let starts_as_utf16 = !matches!(self, Self::Utf8);
        if is_utf16(known) != starts_as_utf16 || (has_mark && !starts_as_utf16 && known != UTF_8) {
            return Err(self.contradicted_by(label));
        }
        if !starts_as_utf16 {
            *self = Self::labelled(known, label);
        }
        Ok(())
    }

    fn contradicted_by(&self, label: &str) -> String {
        format!("the input declares the encoding \"{label}\", but starts as {}", self.name())
    }

    /// What `label` means, which can be narrower than what encoding_rs takes it for.
    fn labelled(known: &'static encoding_rs::Encoding, label: &str) -> Self {
        let lower = label.to_ascii_lowercase();
        let is_widened = [WINDOWS_1252, WINDOWS_1254, WINDOWS_874].contains(&known)
            && !["1252", "1254", "874"].iter().any(|page| lower.ends_with(page));
        if lower.contains("ascii") || lower.starts_with("ansi_x3") {
            Self::Table(label.into(), Box::new([None; 128]))
        } else if is_widened {
            Self::Table(label.into(), Box::new(std::array::from_fn(|low| iso_char(known, 0x80 | low as u8))))
        } else if known == UTF_8 {
            Self::Utf8
        } else {
            Self::other(known)
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf32(_) => "UTF-32",
            Self::Table(name, _) => name,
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
                    let Some(c) = rest.first().and_then(|byte| table[usize::from(byte & 0x7F)]) else { break };
                    scratch.push(c);
                    rest = &rest[1..];
                }
                (bytes.len() - rest.len(), !rest.is_empty())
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
            Self::Utf8 | Self::Table(..) => 1,
            Self::Utf32(_) => 4,
            Self::Other(_) => 0, // It has passed them itself.
        };
        Decoded { text: scratch, used, failed, bad: if failed { unit.min(bytes.len() - used) } else { 0 } }
    }

    fn other(encoding: &'static encoding_rs::Encoding) -> Self {
        Self::Other(encoding.new_decoder_without_bom_handling())
    }
}

fn known_as(label: &str) -> Result<&'static encoding_rs::Encoding, String> {
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| format!("the encoding \"{label}\" is not supported"))
}

fn is_utf16(encoding: &'static encoding_rs::Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// An ISO 8859 part has control characters where its Windows superset has printable ones.
fn iso_char(superset: &'static encoding_rs::Encoding, byte: u8) -> Option<char> {
    if byte < 0xA0 {
        return Some(byte.into());
    }
    superset.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next()
}

fn decode_utf8(bytes: &[u8], is_last: bool) -> Decoded<'_> {
    // The fast check says only yes or no, so a character that may be cut waits for the next round.
    let is_cut = |(back, byte): (usize, &u8)| byte.leading_ones() as usize > back + 1;
    let held = bytes.iter().rev().take(3).enumerate().position(is_cut).filter(|_| !is_last).map_or(0, |back| back + 1);
    match simdutf8::basic::from_utf8(&bytes[..bytes.len() - held]) {
        Ok(text) => Decoded { text, used: text.len(), failed: false, bad: 0 },
        Err(_) => {
            let (text, bad) =
                bytes.utf8_chunks().next().map_or(("", 0), |chunk| (chunk.valid(), chunk.invalid().len()));
            Decoded { text, used: text.len(), failed: true, bad }
        }
    }
}
