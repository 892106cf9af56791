//! The paged node store: one builder and one page format for source documents, stylesheets and temporary trees.
//!
//! `build` turns events into numbered blocks and an `outline::Outline`. `blocks` keeps those on the heap, in a
//! map or behind a cache, `read` makes a [`kauri_tree::Tree`] of them, and `file` lays them out on disk. `search` has
//! the value and word indexes. `docs/format.md` describes the bytes.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

mod blocks;
mod build;
mod far_ends;
mod file;
mod index;
mod options;
mod outline;
mod page;
mod read;
mod search;
mod tags;
#[cfg(feature = "testing")]
pub mod testing;
#[cfg(test)]
mod tests;

pub use blocks::release_thread_buffers;
pub use build::{Builder, PagedBackend};
pub use file::{Freezer, Frozen, Member, OnWait, Parcel, Setting, Shortlist, Store, StoreInfo, Tally, Transaction};
pub use options::{Backing, StoreOptions};
