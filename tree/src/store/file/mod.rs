//! Blocks in a file, and the store that a user keeps.

mod block_file;
mod block_writer;
mod catalog;
mod check;
mod commons;
mod descriptor;
mod frame;
pub(super) mod freezer;
mod header;
mod store;
mod store_writer;
mod table;
#[cfg(test)]
mod tests;
mod wire;
mod write_behind;

pub(super) use block_file::BlockFile;
pub(super) use block_writer::BlockWriter;
pub(super) use commons::Commons;
pub(super) use frame::Place;
pub use freezer::{Freezer, Frozen};
pub use store::{Store, StoreInfo};
pub use store_writer::StoreWriter;
