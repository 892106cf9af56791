//! What a tree is made of, wherever it is kept: pages, tags, the name index, and the metadata outside its blocks.

mod metadata;
mod name_index;
mod overflow_ends;
mod page;
mod tags;

pub(crate) use self::metadata::{Census, Extras, MAX_NODES, Outline};
pub(crate) use self::name_index::{BUCKETS, Group, GroupDraft};
pub(crate) use self::page::{Draft, EncodedPage, Page};
pub(crate) use self::tags::{Interner, Tag, TagId, TagTable, Tags};
