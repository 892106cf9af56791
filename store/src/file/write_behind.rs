//! Writes one buffer of a large file on another thread while the next is filled.

use std::sync::Arc;
use std::{io, mem};

use kauri_runtime::{Budget, Reservation, ThreadPermits, Worker};

use super::disk::Disk;

pub(crate) struct WriteBehind {
    worker: Option<Worker<Write, Written>>,
    /// The second buffer, unless it is being written.
    spare: Option<Vec<u8>>,
    reservation: Reservation,
}

struct Write {
    disk: Arc<dyn Disk>,
    bytes: Vec<u8>,
    offset: u64,
    /// A tree may take long to build, so the thread is borrowed for one write at a time.
    _permits: ThreadPermits,
}

/// The emptied buffer, and how the write went.
type Written = (Vec<u8>, io::Result<()>);

impl WriteBehind {
    pub fn new(budget: &Budget) -> Self {
        Self { worker: None, spare: Some(Vec::new()), reservation: budget.reservation("writing a tree") }
    }

    /// Starts to write `buffer` and leaves an empty one in its place, if a thread is idle and no write is under way.
    #[must_use]
    pub fn try_start(&mut self, disk: &Arc<dyn Disk>, buffer: &mut Vec<u8>, offset: u64) -> bool {
        let permits = self.reservation.budget().threads().borrow(1);
        if permits.is_empty() || !self.reservation.try_hold(buffer.capacity()) {
            return false;
        }
        if self.worker.is_none() {
            self.worker = Worker::start(|mut write: Write| {
                let outcome = write.disk.write_at(&write.bytes, write.offset);
                write.bytes.clear();
                (write.bytes, outcome)
            });
        }
        let Some(worker) = &self.worker else { return false };
        let Some(mut spare) = self.spare.take() else { return false };
        spare.reserve_exact(buffer.capacity());
        worker.give(Write { disk: disk.clone(), bytes: mem::replace(buffer, spare), offset, _permits: permits });
        true
    }

    /// Waits for the write that is under way, if any.
    pub fn finish(&mut self) -> io::Result<()> {
        let Some(worker) = self.worker.as_mut().filter(|_| self.spare.is_none()) else { return Ok(()) };
        let (bytes, outcome) = worker.take();
        self.spare = Some(bytes);
        outcome
    }
}
