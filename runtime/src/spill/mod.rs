//! What every large collection is made of. Each part stays in memory while the budget allows, and then moves to disk.
//!
//! A [`Spool`] is a list of bytes, [`Numbers`] is a packed list on two spools, and [`KeySorter`] is the one external
//! sort. Lists whose readers borrow from them and cannot fail, such as those of names, use a [`MappedList`] instead.

mod hash_file;
mod list;
mod mapped_list;
mod mapping;
mod memory_sort;
mod numbers;
mod scratch;
mod sort;
mod sparse_table;
mod spool;

pub use hash_file::{HASH_FILE_BYTES, HashFile, Vacancy};
pub use list::List;
pub use mapped_list::{MAPPED_LIST_BYTES, MappedList};
pub use numbers::Numbers;
pub use sort::KeySorter;
pub use sparse_table::SparseTable;
pub use spool::{Spool, release_thread_buffers};
