//! Reading a file as plain text, with the decoders of the XML reader.

use std::io::{Cursor, Read};

use kauri_runtime::{Error, Result};

use super::decoder::{Decoder, Treatment};

/// Enough of a file to hold any XML declaration of ordinary length.
const START: u64 = 1 << 10;

/// Decodes bytes a piece at a time. It drops a byte-order mark, and changes nothing else.
pub struct TextReader<'r> {
    decoder: Decoder<'r>,
    piece: String,
    is_done: bool,
}

impl<'r> TextReader<'r> {
    /// Reads in `encoding`, or else in the one that the first bytes or an XML declaration give, or else in UTF-8.
    pub fn new(mut bytes: impl Read + 'r, encoding: Option<&str>) -> Result<Self> {
        let mut start = Vec::new();
        bytes
            .by_ref()
            .take(START)
            .read_to_end(&mut start)
            .map_err(|cause| Error::io("cannot read the input", cause))?;
        let label = encoding.or_else(|| evident_encoding(&start)).unwrap_or("UTF-8").to_owned();
        let mut decoder = Decoder::new(Box::new(Cursor::new(start).chain(bytes)), Treatment::Verbatim);
        decoder.impose_encoding(&label)?;
        Ok(Self { decoder, piece: String::new(), is_done: false })
    }

    /// Some more of the text, perhaps empty, or `None` at the end.
    pub fn next_piece(&mut self) -> Result<Option<&str>> {
        if self.is_done {
            return Ok(None);
        }
        self.piece.clear();
        self.is_done = self.decoder.append_to(&mut self.piece)?;
        Ok(Some(&self.piece))
    }
}

/// Without a byte-order mark, a wide encoding shows in the zeros of the ASCII that XML and JSON start with.
fn evident_encoding(start: &[u8]) -> Option<&str> {
    Some(match start {
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, b'\t'..=b'~', ..] => "UTF-32BE",
        [0xFF, 0xFE, 0, 0, ..] | [b'\t'..=b'~', 0, 0, 0, ..] => "UTF-32LE",
        [0xFE, 0xFF, ..] | [0, b'\t'..=b'~', 0, _, ..] | [0, b'"', ..] | [0, b'0'..=b'9'] => "UTF-16BE",
        [0xFF, 0xFE, ..] | [b'\t'..=b'~', 0, _, 0, ..] | [b'"', 0, ..] | [b'0'..=b'9', 0] => "UTF-16LE",
        _ => {
            let (declaration, _) = start.utf8_chunks().next()?.valid().strip_prefix("<?xml")?.split_once("?>")?;
            declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?
        }
    })
}
