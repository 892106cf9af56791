//! The value index and the word index. Each is a sorted set of **postings**: pairs of a key and a position.
//!
//! [`scan`] finds the postings of a document and [`keys`] encodes their keys. [`sorter`] sorts them within the budget,
//! [`writer`] lays them out as a B+-tree of [`block`]s, and [`reader`] searches that. [`postings`] joins the first
//! three, and [`stored`] keeps an index in a segment of a store.

mod block;
mod keys;
mod postings;
mod reader;
mod scan;
mod sorter;
mod stored;
#[cfg(test)]
mod tests;
mod word_rules;
mod writer;

pub(crate) use self::postings::Postings;
pub(crate) use self::reader::Reader;
pub(crate) use self::scan::Scan;
pub(crate) use self::stored::{StoredIndex, index_kind, section_code, write_postings};
