//! Counts the files of a batch: listed, done and failed.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::line::{Snapshot, Unit};

/// The fixed cost of a file, as the number of bytes that take as long to transform.
const OVERHEAD: u64 = 4 << 10;

#[derive(Default)]
pub struct Files {
    total: Count,
    done: Count,
    failed: AtomicU64,
    is_listed: AtomicBool,
}

#[derive(Default)]
struct Count {
    files: AtomicU64,
    bytes: AtomicU64,
}

impl Count {
    fn add(&self, bytes: u64) {
        self.files.fetch_add(1, Relaxed);
        self.bytes.fetch_add(bytes + OVERHEAD, Relaxed);
    }
}

impl Files {
    pub fn add(&self, bytes: u64) {
        self.total.add(bytes);
    }

    /// Notes that no more will be added.
    pub fn end_list(&self) {
        self.is_listed.store(true, Relaxed);
    }

    pub fn finish(&self, bytes: u64) {
        self.done.add(bytes);
    }

    pub fn fail(&self, bytes: u64) {
        self.done.add(bytes);
        self.failed.fetch_add(1, Relaxed);
    }

    pub fn total(&self) -> u64 {
        self.total.files.load(Relaxed)
    }

    pub fn failed(&self) -> u64 {
        self.failed.load(Relaxed)
    }

    /// How many have succeeded or failed.
    pub fn done(&self) -> u64 {
        self.done.files.load(Relaxed)
    }

    /// Whether no more than one is left.
    pub fn at_most_one_left(&self) -> bool {
        self.is_listed.load(Relaxed) && self.total() <= self.done() + 1
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        if !self.is_listed.load(Relaxed) {
            return Snapshot { label: "listing".to_owned(), bytes: None, count: self.total(), unit: Unit::Files(None) };
        }
        let bytes = Some((self.done.bytes.load(Relaxed), self.total.bytes.load(Relaxed)));
        Snapshot { label: "transforming".to_owned(), bytes, count: self.done(), unit: Unit::Files(Some(self.total())) }
    }
}
