//! Blocks in a file: their framing and checksums, and reading and writing them. Nothing here knows what a store is.

mod block_file;
mod block_writer;
mod disk;
pub(crate) mod frame;
mod source;
mod table;
mod watch;
mod wire;
mod write_behind;

pub(crate) use self::block_file::{BlockFile, Directory};
pub(crate) use self::block_writer::BlockWriter;
pub(crate) use self::disk::Disk;
pub(crate) use self::frame::{Place, Span, TRAILER};
pub(crate) use self::source::{SharedFile, Source};
pub(crate) use self::table::TableWriter;
pub(crate) use self::watch::Watch;
pub(crate) use self::wire::{Decoder, Encoder, Input, Output};
