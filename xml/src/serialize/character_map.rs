//! Character maps, and the order of character expansion: text and attribute values are mapped, then normalized, then
//! escaped.

use std::collections::BTreeMap;
use std::fmt::Write;

use kauri_runtime::Result;

use super::Output;
use super::encoding::Charset;
use super::escape::{Escaper, Literal, Place, Syntax};
use super::unicode_normalization::Normalizer;

/// How much text gathers before it is normalized.
const NORMALIZE_AT: usize = 4096;

/// Writes the values of nodes. Each is any number of [`Self::write`] calls for one place, and then [`Self::end`].
pub(super) struct Characters {
    pub(super) escaper: Escaper,
    /// Whether there is neither a map nor a normalizer.
    only_escapes: bool,
    map: BTreeMap<char, String>,
    normalizer: Option<Normalizer>,
    /// Text that is not yet normalized, since what follows may combine with it.
    held: String,
    normalize_at: usize,
}

impl Characters {
    pub(super) fn new(output: &Output, syntax: Syntax) -> Result<Self> {
        let normalizer = Normalizer::of(output)?;
        let mut escaper = Escaper::new(syntax, Charset::of(output)?);
        escaper.recovers = output.recovers;
        Ok(Self {
            escaper,
            only_escapes: normalizer.is_none() && output.character_map.is_empty(),
            map: output.character_map.clone(),
            normalizer,
            held: String::new(),
            normalize_at: NORMALIZE_AT,
        })
    }

    pub(super) fn only_escapes(&self) -> bool {
        self.only_escapes
    }

    #[inline]
    pub(super) fn write(&mut self, out: &mut String, text: &str, place: Place) -> Result<()> {
        if self.only_escapes { self.escaper.write(out, text, place) } else { self.write_mapped(out, text, place) }
    }

    #[inline]
    pub(super) fn end(&mut self, out: &mut String, place: Place) -> Result<()> {
        if !self.held.is_empty() {
            self.release(out, place, true)?;
        }
        if place == Place::Cdata {
            self.escaper.close_cdata(out);
        }
        Ok(())
    }

    /// Writes a whole URI attribute, with all but printable ASCII percent-encoded.
    pub(super) fn write_uri(&mut self, out: &mut String, uri: &str, place: Place) -> Result<()> {
        let is_printable = |byte| matches!(byte, b' '..=b'~');
        if uri.bytes().all(is_printable) {
            return self.escaper.write(out, uri, place);
        }
        let mut encoded = String::new();
        for byte in Normalizer::named("NFC").map_or(uri.into(), |nfc| nfc.normalize(uri)).bytes() {
            // Writing to a string cannot fail.
            let _ = if is_printable(byte) { encoded.write_char(byte.into()) } else { write!(encoded, "%{byte:02X}") };
        }
        self.escaper.write(out, &encoded, place)
    }

    fn write_mapped(&mut self, out: &mut String, text: &str, place: Place) -> Result<()> {
        let mut start = 0;
        if !matches!(place, Place::Cdata | Place::Raw) {
            for (offset, character) in text.char_indices() {
                if self.map.contains_key(&character) {
                    self.write_normalized(out, &text[start..offset], place)?;
                    self.end(out, place)?;
                    self.escaper.write(out, &self.map[&character], Place::Literal(Literal::Replacement))?;
                    start = offset + character.len_utf8();
                }
            }
        }
        self.write_normalized(out, &text[start..], place)
    }

    fn write_normalized(&mut self, out: &mut String, text: &str, place: Place) -> Result<()> {
        if self.normalizer.is_none() {
            return self.escaper.write(out, text, place);
        }
        self.held.push_str(text);
        // An attribute is escaped whole, as `&{` must be seen together.
        if self.held.len() >= self.normalize_at && place != Place::HtmlAttribute {
            self.release(out, place, false)?;
        }
        Ok(())
    }

    /// Writes the held text, or as much of it as what follows cannot change.
    fn release(&mut self, out: &mut String, place: Place, is_complete: bool) -> Result<()> {
        let Some(normalizer) = &self.normalizer else { return Ok(()) };
        let normalized = normalizer.normalize(&self.held);
        let stable = if is_complete { normalized.len() } else { normalizer.stable_len(&normalized) };
        self.escaper.write(out, &normalized[..stable], place)?;
        if is_complete {
            self.held.clear();
        } else {
            self.held = normalized[stable..].to_owned();
        }
        // Doubling keeps an endless run of combining marks from being normalized over and over.
        self.normalize_at = NORMALIZE_AT + 2 * self.held.len();
        Ok(())
    }
}
