//! Where the blocks of a tree are read from: the heap, a copy of a file, or a file behind the page cache.

mod cached;
mod copied;
mod heap;
mod packed;
mod readahead;
mod shared_cache;
mod thread_cache;

pub(crate) use self::cached::Cached;
pub(crate) use self::copied::Copied;
pub(crate) use self::heap::{Heap, OnePage};
pub(crate) use self::packed::{BlockRanges, Packed};
pub(crate) use self::shared_cache::SharedCache;
pub use self::thread_cache::release_thread_buffers;
