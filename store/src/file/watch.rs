//! Notices when another program writes over a store that is open.
//!
//! Checksums do not: a block of another store passes if it has the same place and length. The time of the file does not
//! settle it either, since every change moves that. So when the time moves, some of the earlier reads are made again.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

const SAMPLES: usize = 64;
const SAMPLE_BYTES: usize = 4096;
/// Each of the first reads is sampled, so that they go beyond the tables. Later ones are sampled once in an [`INTERVAL`].
const FIRST_SAMPLES: usize = 32;
const INTERVAL: Duration = Duration::from_millis(1);

pub(crate) struct Watch {
    opened: Instant,
    /// When the file is next looked at, in nanoseconds since it was opened.
    due: AtomicU64,
    is_overwritten: AtomicBool,
    state: Mutex<State>,
}

struct State {
    stamp: Stamp,
    samples: Vec<Sample>,
    taken: usize,
}

/// The length of a file, and when it was modified.
type Stamp = Option<(u64, SystemTime)>;

struct Sample {
    offset: u64,
    len: usize,
    hash: u64,
}

impl Watch {
    pub fn new(file: &File) -> Self {
        let state = Mutex::new(State { stamp: stamp(file), samples: Vec::new(), taken: 0 });
        Self { opened: Instant::now(), due: AtomicU64::new(0), is_overwritten: AtomicBool::new(false), state }
    }

    /// Notes the `bytes` that have just been read at `offset`, and says whether they may be of another store.
    pub fn doubts(&self, file: &File, offset: u64, bytes: &[u8]) -> bool {
        if self.opened.elapsed() < Duration::from_nanos(self.due.load(Relaxed)) {
            return self.is_overwritten.load(Relaxed);
        }
        if self.is_overwritten(file) {
            return true;
        }
        let State { samples, taken, .. } = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let len = bytes.len().min(SAMPLE_BYTES);
        let start = (bytes.len() - len) / 2;
        let sample = Sample { offset: offset + start as u64, len, hash: hash(&bytes[start..][..len]) };
        match *taken {
            ..SAMPLES => samples.push(sample),
            later => samples[FIRST_SAMPLES + later % (SAMPLES - FIRST_SAMPLES)] = sample,
        }
        *taken += 1;
        if *taken >= FIRST_SAMPLES {
            self.due.store((self.opened.elapsed() + INTERVAL).as_nanos() as u64, Relaxed);
        }
        false
    }

    /// Whether the file no longer has what was read from it.
    pub fn is_overwritten(&self, file: &File) -> bool {
        let (mut state, stamp) = (self.state.lock().unwrap_or_else(PoisonError::into_inner), stamp(file));
        if std::mem::replace(&mut state.stamp, stamp) != stamp {
            let mut buffer = vec![0; SAMPLE_BYTES];
            let is_kept = |sample: &Sample| {
                let bytes = &mut buffer[..sample.len];
                file.read_exact_at(bytes, sample.offset).is_ok() && hash(bytes) == sample.hash
            };
            self.is_overwritten.fetch_or(!state.samples.iter().all(is_kept), Relaxed);
        }
        self.is_overwritten.load(Relaxed)
    }
}

fn stamp(file: &File) -> Stamp {
    file.metadata().and_then(|metadata| Ok((metadata.len(), metadata.modified()?))).ok()
}

/// Not a CRC, which is the same for any two blocks that end in their own.
fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}
