//! Numbers and dates as text for people: the pictures of the `fn:format-*` functions and of `xsl:number`.

mod date;
mod decimal_format;
mod digits;
mod english;
mod german;
mod integer;
mod lenient;
mod number;
mod numerals;

pub use date::{Calendar, DateLocale, DatePicture, Place};
pub use decimal_format::{DecimalFormat, DecimalFormats};
pub use digits::is_alphanumeric;
pub use integer::{IntegerFormat, LetterValue};
pub use lenient::write_leniently;
pub use number::NumberPicture;

use crate::{Error, error};

#[cold]
fn invalid_picture(picture: &str, fault: &str) -> Error {
    error!(FODF1310, "the picture {picture:?} {fault}")
}
