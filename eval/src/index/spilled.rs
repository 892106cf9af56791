//! An index that has outgrown the budget: its keys sorted by their hashes, so that a probe is one short read.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::DefaultHashBuilder;
use kauri_runtime::Budget;
use kauri_runtime::spill::{KeySorter, Numbers, Spool};
use kauri_tree::NodeId;
use smallvec::SmallVec;

use crate::Result;

const KEYS_PER_BUCKET: u64 = 8;
const HASH_BYTES: usize = size_of::<u64>();

pub(super) struct Buckets {
    hasher: DefaultHashBuilder,
    count: u64,
    /// Where each bucket starts in `records`, and where the last ends.
    starts: Numbers,
    /// For each key, a [`Head`] and then the key.
    records: Spool,
    /// The nodes after the first of each key.
    pub others: Numbers,
}

/// The length of a key, its first node, and the range of its others.
type Head = [[u8; 8]; 4];

impl Buckets {
    /// The first node that has `key`, and where the others lie.
    pub fn find(&self, key: &[u8]) -> Result<(Option<NodeId>, Range<usize>)> {
        let bucket = self.bucket_of(self.hasher.hash_one(key));
        let start = self.starts.get(bucket)?;
        let mut bytes = SmallVec::<[u8; 1024]>::from_elem(0, (self.starts.get(bucket + 1)? - start) as usize);
        self.records.read_scattered(start, &mut bytes)?;
        let mut rest = &bytes[..];
        while let Some(head) = rest.as_chunks().0.first_chunk() {
            let [len, first, start, end] = <Head>::map(*head, u64::from_le_bytes);
            let own;
            (own, rest) = rest[size_of::<Head>()..].split_at(len as usize);
            if own == key {
                return Ok((Some(NodeId::from_bits(first)), start as usize..end as usize));
            }
        }
        Ok((None, 0..0))
    }

    /// Rises with the hash.
    fn bucket_of(&self, hash: u64) -> usize {
        ((u128::from(hash) * u128::from(self.count)) >> u64::BITS) as usize
    }

    /// Makes sure that the buckets up to `last` have started.
    fn start_through(&mut self, last: usize, budget: &Budget) -> Result<()> {
        Ok((self.starts.len()..=last).try_for_each(|_| self.starts.push(self.records.len(), budget))?)
    }

    fn add(&mut self, pending: &Pending, budget: &Budget) -> Result<()> {
        let Some((&hash, key)) = pending.hashed_key.split_first_chunk::<HASH_BYTES>() else { return Ok(()) };
        self.start_through(self.bucket_of(u64::from_be_bytes(hash)), budget)?;
        let head = [key.len() as u64, pending.first, pending.start as u64, self.others.len() as u64];
        self.records.append(head.map(u64::to_le_bytes).as_flattened())?;
        Ok(self.records.append(key)?)
    }
}

/// The key whose nodes are coming out of the sort.
#[derive(Default)]
struct Pending {
    hashed_key: Vec<u8>,
    first: u64,
    latest: u64,
    start: usize,
}

pub(super) struct BucketsBuilder {
    hasher: DefaultHashBuilder,
    sorter: KeySorter,
    insertions: u64,
    hashed_key: Vec<u8>,
}

impl BucketsBuilder {
    pub fn new(budget: &Budget) -> Self {
        let sorter = KeySorter::new(budget, "an index");
        Self { hasher: DefaultHashBuilder::default(), sorter, insertions: 0, hashed_key: Vec::new() }
    }

    /// Gives `node` the key `key`. No earlier call for that key had a later node.
    pub fn insert(&mut self, key: &[u8], node: NodeId) -> Result<()> {
        self.hashed_key.clear();
        self.hashed_key.extend(self.hasher.hash_one(key).to_be_bytes());
        self.hashed_key.extend_from_slice(key);
        self.insertions += 1;
        Ok(self.sorter.push(&self.hashed_key, node.to_bits())?)
    }

    pub fn finish(self, budget: &Budget) -> Result<Buckets> {
        let (count, records) = (self.insertions / KEYS_PER_BUCKET + 1, Spool::new(budget, "an index"));
        let (starts, others) = Default::default();
        let (mut buckets, mut pending) =
            (Buckets { hasher: self.hasher, count, starts, records, others }, Pending::default());
        self.sorter.drain(|hashed_key, node| -> Result<()> {
            if hashed_key != pending.hashed_key {
                buckets.add(&pending, budget)?;
                hashed_key.clone_into(&mut pending.hashed_key);
                (pending.first, pending.start) = (node, buckets.others.len());
            } else if node != pending.latest {
                buckets.others.push(node, budget)?;
            }
            pending.latest = node;
            Ok(())
        })?;
        buckets.add(&pending, budget)?;
        buckets.start_through(count as usize, budget)?;
        buckets.records.seal()?;
        buckets.starts.seal(budget)?;
        buckets.others.seal(budget)?;
        Ok(buckets)
    }
}
