//! XML, XHTML, HTML and text output, as XSLT and XQuery Serialization 3.1 defines them.
//!
//! Events become UTF-8 in one buffer, which is indented and encoded as it is drained into the writer.
//!
//! | Step | Modules |
//! |---|---|
//! | Parameters, and the choice of a method | `parameters`, `default_method`, `serializer` |
//! | Markup generation | `prolog`, `markup`, `names`, `html_elements`, `html_meta_and_prefixes`, `text_method` |
//! | Character expansion | `character_map`, `unicode_normalization`, `escape` |
//! | Indentation | `indent` |
//! | Encoding, and the byte-order mark | `encoding` |
//!
//! Sequence normalization and the JSON and adaptive methods work on items, so they are in `kauri-eval`, and write
//! through `printer`. [`libxml`] writes what libxslt would, in the place of all these.

mod character_map;
mod default_method;
mod encoding;
mod encoding_subset;
mod escape;
mod html_elements;
mod html_meta_and_prefixes;
mod indent;
pub mod libxml;
mod markup;
mod names;
mod parameters;
mod printer;
mod prolog;
mod serializer;
#[cfg(test)]
mod tests;
mod text_method;
mod unicode_normalization;
mod xml_version;

use kauri_runtime::{Error, ErrorKind, W3cCode};

pub use parameters::{Method, Output};
pub use printer::{Printer, TextWriter};
pub use serializer::Serializer;
pub use unicode_normalization::Normalizer;
pub use xml_version::needs_xml_1_1;

/// The error that the specification calls `code`.
#[cold]
fn rule_error(code: W3cCode, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Rule(code), message)
}

#[cold]
fn outside_element(what: &str) -> Error {
    rule_error(W3cCode::SENR0001, format!("{what} cannot be serialized outside an element"))
}
