//! The result of an expression as an iterator.
//!
//! The evaluator pushes its items and keeps its state on the stack, so to be pulled from it needs a thread.

use std::convert::Infallible;
use std::iter::FusedIterator;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvError, RecvTimeoutError, Sender, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{fmt, mem, panic};

use kauri_runtime::Reservation;
use kauri_runtime::interrupt::{self, CancelToken};
use kauri_tree::TreeId;

use super::{Evaluation, Item, Monitor, Result};

/// How many items may wait to be taken. With none, each would cost two switches between threads.
const READ_AHEAD: usize = 256;
/// How often a caller who waits for an item looks for a cancellation.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The items of an [`Evaluation`], computed as they are asked for. An error is the last of them.
///
/// From the first call of `next`, the expression runs on a thread of its own, at most a few hundred items ahead.
/// Dropping the iterator stops that thread as a [`Cancellation`](super::Cancellation) would, and waits for it.
/// [`Evaluation::for_each`] is lazy with no thread, which is faster for many small evaluations.
#[must_use = "nothing runs until an item is asked for"]
pub struct Items(State);

enum State {
    Ready(Box<Evaluation>),
    Running(Producer),
    Ended,
}

struct Producer {
    queue: Receiver<Sent>,
    token: CancelToken,
    thread: JoinHandle<()>,
}

/// An item in the queue.
struct Sent {
    item: Result<Item>,
    /// The producer waits until this is dropped.
    _receipt: Option<Sender<Infallible>>,
}

impl IntoIterator for Evaluation {
    type Item = Result<Item>;
    type IntoIter = Items;

    fn into_iter(self) -> Items {
        Items(State::Ready(Box::new(self)))
    }
}

impl Items {
    fn advance(&mut self) -> Result<Option<Item>> {
        let producer = match mem::replace(&mut self.0, State::Ended) {
            State::Ready(evaluation) => Producer::start(*evaluation)?,
            State::Running(producer) => producer,
            State::Ended => return Ok(None),
        };
        let next = producer.receive();
        if matches!(next, Ok(Some(_))) {
            self.0 = State::Running(producer);
        } else if let Err(payload) = producer.stop() {
            panic::resume_unwind(payload);
        }
        next
    }
}

impl Iterator for Items {
    type Item = Result<Item>;

    fn next(&mut self) -> Option<Result<Item>> {
        self.advance().transpose()
    }
}

impl FusedIterator for Items {}

impl Drop for Items {
    fn drop(&mut self) {
        if let State::Running(producer) = mem::replace(&mut self.0, State::Ended) {
            // A panic, like an error, belongs to an item that was never asked for.
            drop(producer.stop());
        }
    }
}

impl fmt::Debug for Items {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").finish_non_exhaustive()
    }
}

impl Producer {
    fn start(evaluation: Evaluation) -> Result<Self> {
        let ((sender, queue), token) = (mpsc::sync_channel(READ_AHEAD), CancelToken::default());
        let (theirs, monitor) = (token.clone(), Monitor::of_this_thread());
        let work = move || theirs.during(|| produce(evaluation, &sender));
        let work = move || if let Some(monitor) = monitor { monitor.watch(work) } else { work() };
        Ok(Self { queue, token, thread: thread::Builder::new().name("kauri-items".to_owned()).spawn(work)? })
    }

    fn receive(&self) -> Result<Option<Item>> {
        loop {
            interrupt::check()?;
            match self.queue.recv_timeout(POLL_INTERVAL) {
                Ok(sent) => return sent.item.map(Some),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn stop(self) -> thread::Result<()> {
        self.token.cancel("no more items are wanted".to_owned());
        // It may be waiting for room, or for a receipt.
        self.queue.iter().for_each(drop);
        self.thread.join()
    }
}

fn produce(evaluation: Evaluation, queue: &SyncSender<Sent>) {
    let mut last_tree = None;
    let outcome = evaluation.for_each(|item| {
        let (receipt, taken) = is_heavy(&item, &mut last_tree).then(mpsc::channel).unzip();
        let sent = queue.send(Sent { item: Ok(item), _receipt: receipt });
        if let Some(taken) = taken {
            let Err(RecvError) = taken.recv();
        }
        if sent.is_ok() && interrupt::check().is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    if let Err(error) = outcome {
        drop(queue.send(Sent { item: Err(error), _receipt: None }));
    }
}

/// Whether a queue of items like this one could fill the budget, where one at a time would not.
fn is_heavy(item: &Item, last_tree: &mut Option<TreeId>) -> bool {
    match &item.0 {
        kauri_eval::Item::Atomic(value) => value.heap_size() > Reservation::SHORT_STRING,
        kauri_eval::Item::Node(node) => {
            let tree = node.get().document().id();
            last_tree.replace(tree).is_some_and(|last| last != tree)
        }
        _ => true,
    }
}
