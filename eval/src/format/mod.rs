//! Numbers and dates as text for people: the pictures of the `fn:format-*` functions and of `xsl:number`.

mod date;
mod decimal_format;
mod digits;
mod english;
mod german;
mod integer;
mod libxslt_number;
mod number;
mod numerals;

use crate::{Error, error};

pub use date::{Calendar, DateLocale, DatePicture, Place};
pub use decimal_format::{DecimalFormat, DecimalFormats};
pub use digits::is_alphanumeric;
pub use integer::{IntegerFormat, LetterValue};
pub use libxslt_number::write_leniently;
pub use number::NumberPicture;

#[cold]
fn invalid_picture(picture: &str, fault: &str) -> Error {
    error!(FODF1310, "the picture {picture:?} {fault}")
}

/// The language of words, ordinals and names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Language {
    #[default]
    English,
    German,
}

impl Language {
    /// The language of a tag such as `de-AT`, if Kauri has it. An empty tag asks for the default.
    fn tagged(tag: &str) -> Option<Self> {
        let primary = tag.trim_ascii().split('-').next().unwrap_or_default();
        let known = [("", Self::default()), ("en", Self::English), ("de", Self::German)];
        known.into_iter().find(|(code, _)| primary.eq_ignore_ascii_case(code)).map(|(_, language)| language)
    }
}
