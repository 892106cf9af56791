//! Bytes to events and back: decompression, archives, encodings, the readers of XML and HTML and the serializer of the Kauri engine.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

pub mod archive;
mod chars;
pub mod compression;
#[cfg(feature = "html")]
pub mod html;
mod reader;
pub mod serialize;
pub mod uri;

pub use chars::{
    first_forbidden, is_encoding_name, is_name_char, is_name_start_char, is_ncname, is_xml_char, is_xml_space,
};
pub use reader::{
    Access, Catalogs, Limits, OnRead, PathEvaluator, Pointer, PointerHost, ReadOptions, Supplied, Supply, TextReader,
    Tier, load, load_str, read, read_fragment, read_fragment_str, read_str,
};
