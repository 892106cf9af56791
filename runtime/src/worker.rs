//! A thread that does jobs in order for the reader or writer that owns it, and ends with its owner.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use crate::interrupt::CancelTokens;

/// The owner bounds the jobs that are out at once, and borrows from [`Threads`](crate::Threads) while there are any.
pub struct Worker<Job, Done> {
    // Fields drop in order, so the thread finds its channels closed before it is waited for.
    jobs: Sender<Job>,
    done: Receiver<Done>,
    thread: Joined,
}

struct Joined(Option<JoinHandle<()>>);

impl<Job: Send + 'static, Done: Send + 'static> Worker<Job, Done> {
    /// Starts a thread under the caller's cancel tokens. None if the system refuses.
    pub fn start(mut work: impl FnMut(Job) -> Done + Send + 'static) -> Option<Self> {
        let ((jobs, waiting), (finished, done)) = (mpsc::channel(), mpsc::channel());
        let tokens = CancelTokens::of_this_thread();
        let serve = move || _ = tokens.during(|| waiting.iter().try_for_each(|job| finished.send(work(job))));
        let thread = Joined(Some(thread::Builder::new().spawn(serve).ok()?));
        Some(Self { jobs, done, thread })
    }

    /// Queues a job.
    pub fn give(&self, job: Job) {
        // Only a panic ends the thread early, and `take` passes that on.
        _ = self.jobs.send(job);
    }

    /// Waits for the oldest job that is out. There must be one.
    pub fn take(&mut self) -> Done {
        self.done.recv().unwrap_or_else(|_| {
            let panic = self.thread.0.take().and_then(|thread| thread.join().err());
            std::panic::resume_unwind(panic.expect("only a panic ends a worker early"))
        })
    }
}

impl Drop for Joined {
    fn drop(&mut self) {
        _ = self.0.take().map(JoinHandle::join);
    }
}
