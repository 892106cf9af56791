//! The paged node store: one builder and one page format for source documents, stylesheets and temporary trees.
//!
//! `build` turns events into numbered blocks and an `outline::Outline`. `blocks` keeps those on the heap, in a
//! map or behind a cache, `read` makes a [`kauri_tree::Tree`] of them, and `file` lays them out on disk. `search` has
//! the value and word indexes. `docs/format.md` describes the bytes.
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

mod backing;
mod block;
mod build;
mod catalog;
mod encode;
mod file;
mod index;
mod layout;
mod options;
mod read;
mod snapshot;
mod store;
mod swap;
#[cfg(feature = "testing")]
pub mod testing;
#[cfg(test)]
mod tests;
mod transaction;

pub use backing::release_thread_buffers;
pub use build::{Builder, PagedBackend};
pub use options::{Backing, StoreOptions};
pub use snapshot::Shortlist;
pub use store::{Member, Store, StoreInfo};
pub use swap::{Freezer, Frozen};
pub use transaction::{OnWait, Parcel, Setting, Tally, Transaction};
