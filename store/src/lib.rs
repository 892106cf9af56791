//! The paged node store: one builder and one page format for source documents, stylesheets and temporary trees.
//!
//! [`build`] turns events into numbered blocks and an [`outline::Outline`]. [`blocks`] keeps those on the heap, in a
//! map or behind a cache, [`read`] makes a [`crate::Tree`] of them, and [`file`] lays them out on disk. [`search`] has
//! the value and word indexes. `docs/format.md` describes the bytes.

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
mod share;
mod tags;
#[cfg(test)]
mod tests;

pub(crate) use blocks::clear_desk;
pub use build::Builder;
pub(crate) use file::Members;
pub use file::{Freezer, Frozen, Member, OnWait, Parcel, Setting, Shortlist, Store, StoreInfo, Tally, Transaction};
pub use options::{Backing, StoreOptions};
pub(crate) use share::TreeShare;
