//! Finds the encoding of a page, and decodes it.

use std::cell::Cell;
use std::io::{Cursor, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, WINDOWS_1252, X_USER_DEFINED};
use html5ever::tokenizer::{BufferQueue, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer};
use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting};

use super::placed;
use crate::compression::first_bytes;
use crate::reader::{ReadOptions, TextReader};

/// How much is decoded at once, and how far a `meta` element is looked for.
const BLOCK_BYTES: usize = 64 << 10;

/// Gives `take` the text of a page, a piece at a time.
pub fn decode(mut input: impl Read, options: &ReadOptions, take: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
    let (mut block, label) = (first_bytes(&mut input, BLOCK_BYTES)?, options.encoding.as_deref());
    let named = label.and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    let is_utf32 = matches!(block[..], [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]);
    let is_wide =
        matches!(block[..], [0, b'\t'..=b'~', 0, _, ..] | [b'\t'..=b'~', 0, _, 0, ..] | [0, 0, 0, 1..=255, ..]);
    // These are encodings that browsers do not read.
    if named.is_none() && (label.is_some() || is_utf32 || is_wide) {
        let mut text = TextReader::new(Cursor::new(block).chain(input), label)?;
        while let Some(piece) = text.next_piece()? {
            take(piece)?;
        }
        return Ok(());
    }
    let known = Encoding::for_bom(&block).map(|(encoding, _)| encoding).or(named).or_else(|| declared(&block));
    let (mut decoder, mut text, mut has_warned) =
        (known.map(Encoding::new_decoder_with_bom_removal), String::new(), false);
    loop {
        let is_last = block.len() < BLOCK_BYTES;
        if decoder.is_none() && !block.is_ascii() {
            decoder = Some(guessed(&block, is_last).new_decoder_without_bom_handling());
        }
        text.clear();
        if let Some(decoder) = &mut decoder {
            text.reserve(decoder.max_utf8_buffer_length(block.len()).expect("a block is small"));
            if decoder.decode_to_string(&block, &mut text, is_last).2 && !std::mem::replace(&mut has_warned, true) {
                warn_of_bad_bytes(decoder, options);
            }
        } else {
            text.push_str(&String::from_utf8_lossy(&block));
        }
        take(&text)?;
        if is_last {
            return Ok(());
        }
        block = first_bytes(&mut input, BLOCK_BYTES)?;
    }
}

/// Text in another encoding is almost never valid UTF-8. A block may end inside a character.
fn guessed(block: &[u8], is_last: bool) -> &'static Encoding {
    match str::from_utf8(block) {
        Err(fault) if is_last || fault.error_len().is_some() => WINDOWS_1252,
        _ => UTF_8,
    }
}

fn warn_of_bad_bytes(decoder: &Decoder, options: &ReadOptions) {
    let message = format!("bytes that are not valid in {} were replaced with U+FFFD", decoder.encoding().name());
    let hint = Hint::new(Setting::Encoding, "{} names another encoding");
    options.warn(&placed(options.hint(Error::new(ErrorKind::Malformed, message), &[hint]), options, None));
}

/// The encoding that the first `meta` element to give a known one names, or else an XML declaration.
fn declared(start: &[u8]) -> Option<&'static Encoding> {
    let (text, queue) = (WINDOWS_1252.decode_without_bom_handling(start).0, BufferQueue::default());
    let tokenizer = Tokenizer::new(MetaSearch::default(), Default::default());
    queue.push_back((*text).into());
    let _ = tokenizer.feed(&queue);
    let in_declaration = || value_after("encoding", text.strip_prefix("<?xml")?.split_once('>')?.0);
    let encoding = tokenizer.sink.0.get().or_else(in_declaration)?;
    // A page that could be searched as ASCII is not in UTF-16, whatever it says.
    Some(if encoding == X_USER_DEFINED { WINDOWS_1252 } else { encoding.output_encoding() })
}

/// The encoding whose label follows `name` and an equals sign in `text`.
fn value_after(name: &str, text: &str) -> Option<&'static Encoding> {
    let text = text.to_ascii_lowercase();
    let value = text.split(name).skip(1).find_map(|rest| rest.trim_start().strip_prefix('='))?;
    let label = value.trim_start().trim_start_matches(['"', '\'']).split(['"', '\'', ';', ' ']).next()?;
    Encoding::for_label_no_replacement(label.as_bytes())
}

#[derive(Default)]
struct MetaSearch(Cell<Option<&'static Encoding>>);

impl TokenSink for MetaSearch {
    type Handle = ();

    fn process_token(&self, token: Token, _: u64) -> TokenSinkResult<()> {
        let Token::TagToken(tag) = token else { return TokenSinkResult::Continue };
        if tag.kind == TagKind::StartTag && &*tag.name == "meta" {
            let value = |name: &str| tag.attrs.iter().find(|it| &*it.name.local == name).map(|it| &*it.value);
            let is_type = value("http-equiv").is_some_and(|header| header.eq_ignore_ascii_case("content-type"));
            let charset = value("charset").and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()));
            self.0.set(charset.or_else(|| value_after("charset", value("content").filter(|_| is_type)?)));
        }
        // This pauses the tokenizer, which is never resumed.
        if self.0.get().is_some() { TokenSinkResult::Script(()) } else { TokenSinkResult::Continue }
    }
}
