//! Writing a result to standard output or to a file.

mod compressor;
mod target;

pub use self::compressor::Compression;
pub use self::target::{Target, cannot_write};
