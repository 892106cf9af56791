//! From JSON's strings to XPath's, by the options `escape` and `fallback`.

use std::sync::Arc;

use kauri_tree::Text;
use kauri_xml::is_xml_char;

use crate::json::{CodePoint, Piece, pieces};
use crate::types::{FunctionType, ItemType, SequenceType};
use crate::value::Options;
use crate::{Context, Function, Item, Result, TextBuilder, bail};

/// What becomes of the characters that XML does not allow.
pub(super) enum Strings {
    /// They are written as escape sequences, and so are control characters and the backslash.
    Escaped,
    /// They become what a function gives for their escape sequences, or else U+FFFD.
    Replaced(Option<Function>),
}

impl Strings {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let signature = FunctionType { parameters: vec![SequenceType::STRING], result: SequenceType::STRING };
        let fallback = options.item("fallback", SequenceType::one(ItemType::Function(Some(Arc::new(signature)))))?;
        match (options.is_set("escape")?, fallback) {
            (false, fallback) => Ok(Self::Replaced(fallback)),
            (true, None) => Ok(Self::Escaped),
            (true, Some(_)) => bail!(FOJS0005, "the option fallback cannot be given when escape is true"),
        }
    }

    /// Whether `text`, which [`Self::convert`] gave, has an escape sequence.
    pub(super) fn is_escaped(&self, text: &str) -> bool {
        matches!(self, Self::Escaped) && text.contains('\\')
    }

    /// The value of a string that is `written` between quotation marks.
    pub(super) fn convert<'t>(&self, written: &'t str, cx: &Context) -> Result<Text<'t>> {
        if written.chars().all(|character| character != '\\' && self.keeps(character)) {
            return Ok(Text::borrowed(written));
        }
        let mut text = cx.text_builder();
        for piece in pieces(written) {
            match piece {
                Piece::Escape(spelling, point) => self.push(&mut text, point, Some(spelling), cx)?,
                Piece::Plain(plain) | Piece::Invalid(plain) => {
                    let mut start = 0;
                    for (at, character) in plain.char_indices().filter(|&(_, character)| !self.keeps(character)) {
                        text.push(&plain[start..at])?;
                        self.push(&mut text, character.into(), None, cx)?;
                        start = at + character.len_utf8();
                    }
                    text.push(&plain[start..])?;
                }
            }
        }
        Ok(text.into())
    }

    fn keeps(&self, character: char) -> bool {
        is_xml_char(character) && !(matches!(self, Self::Escaped) && (character == '\\' || character.is_control()))
    }

    fn push(&self, text: &mut TextBuilder, point: CodePoint, spelling: Option<&str>, cx: &Context) -> Result<()> {
        match (point.to_char().filter(|&character| self.keeps(character)), self) {
            (Some(character), _) => text.push(character.encode_utf8(&mut [0; 4]))?,
            (None, Self::Escaped) => text.push(&point.to_string())?,
            (None, Self::Replaced(None)) => text.push("\u{FFFD}")?,
            (None, Self::Replaced(Some(fallback))) => {
                let escape = spelling.map_or_else(|| point.to_string().into(), Text::borrowed);
                for item in fallback.call(cx, &[Item::from(escape).into()])?.iter() {
                    text.push(&item?.into_string()?)?;
                }
            }
        }
        Ok(())
    }
}
