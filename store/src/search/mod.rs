//! The value index and the word index. Each is a sorted set of **postings**: pairs of a key and a position.
//!
//! [`scan`] finds the postings of a document and [`keys`] spells their keys. [`gather`] sorts them within the budget,
//! [`writer`] lays them out as a B+-tree of [`block`]s, and [`reader`] searches that. [`postings`] joins the
//! first three.

mod block;
mod gather;
mod keys;
mod postings;
mod reader;
mod rules;
mod scan;
#[cfg(test)]
mod tests;
mod writer;

pub(super) use postings::Postings;
pub(super) use reader::Reader;
pub(super) use rules::WordRules;
pub(super) use scan::Scan;
