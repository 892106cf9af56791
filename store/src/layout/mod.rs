//! What a tree is made of, wherever it is kept: pages, tags, the name index, and the metadata outside its blocks.

mod metadata;
mod name_index;
mod overflow_ends;
mod page;
mod tags;

pub(crate) use self::metadata::{Extras, MAX_NODES, Metadata, NodeCounts};
pub(crate) use self::name_index::{BUCKETS, Group, GroupEncoder};
pub(crate) use self::page::{EncodedPage, Page, PageEncoder};
pub(crate) use self::tags::{Interner, Tag, TagId, TagTable, Tags};
