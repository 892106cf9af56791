//! Where the blocks of a tree are read from: the heap, a mapped file, or a file behind the page cache.

mod cached;
mod heap;
mod mapped;
mod packed;
mod readahead;
mod shared_cache;
mod thread_cache;

pub(crate) use self::cached::Cached;
pub(crate) use self::heap::{Heap, OnePage};
pub(crate) use self::mapped::Mapped;
pub(crate) use self::packed::{BlockRanges, Packed};
pub(crate) use self::shared_cache::SharedCache;
pub use self::thread_cache::release_thread_buffers;
