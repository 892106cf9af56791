//! Blocks in a file, and the store that a user keeps.

mod block_file;
mod block_writer;
mod catalog;
mod change;
mod check;
mod descriptor;
mod documents;
mod entry;
mod frame;
pub(super) mod freezer;
mod header;
mod indexes;
mod lock;
mod memo;
mod opener;
mod shared;
mod snapshot;
mod store;
mod survey;
mod table;
mod tag_table;
#[cfg(test)]
mod tests;
mod wire;
mod write_behind;

pub(super) use block_file::BlockFile;
pub(super) use block_writer::BlockWriter;
pub use change::{Parcel, Setting, Tally, Transaction};
pub(super) use frame::Place;
pub use freezer::{Freezer, Frozen};
pub(super) use indexes::StoredIndex;
pub use lock::OnWait;
pub use shared::Shortlist;
pub use store::{Member, Store};
pub use survey::StoreInfo;
