//! The paged node store: one builder and one page format for source documents, stylesheets and temporary trees.
//!
//! Each module uses only those above it in this table. `docs/format.md` describes the bytes.
//!
//! | Module | Job |
//! |---|---|
//! | `options` | What the caller chooses, and the page size |
//! | `layout` | What a tree is made of: pages, tags, the name index and the metadata |
//! | `block` | The numbering of a tree's blocks, and the trait that they are read through |
//! | `file` | Blocks in a file: framing, checksums, reading and writing |
//! | `backing` | Where blocks are read from: the heap, a map, or a file behind the page cache |
//! | `encode` | The metadata of a tree as bytes |
//! | `index` | The value index and the word index |
//! | `read` | The [`Tree`](kauri_tree::Tree) over pages |
//! | `build` | Events to pages |
//! | `swap` | Small trees, moved to disk and back |
//! | `catalog` | The tables of a store: header, catalog and document table |
//! | `snapshot` | One commit of a store, and opening its documents |
//! | `store` | A [`Store`] that is open for reading |
//! | `transaction` | Making and changing a store |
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

pub use store::{Candidates, Member, Store, StoreInfo};
pub use swap::{SwapAddress, SwapFile};
pub use transaction::{BuildContext, ChangeCounts, OnWait, PrebuiltDocument, TemporaryStore, Transaction};
