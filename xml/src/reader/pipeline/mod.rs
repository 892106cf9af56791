//! Moves the sink of a long document to a thread of its own, and sends it the parser's events in batches.
//!
//! The parser stays with the caller, so only the caller ever waits for the input. The sink gets the same calls in the
//! same order wherever it is, and it returns to the caller's thread for an event that fits no batch.

mod batch;

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{Scope, ScopedJoinHandle};
use std::{mem, panic};

use kauri_runtime::{Budget, LineColumn, Reservation, Result, ThreadPermits};
use kauri_tree::{Binding, Declaration, Name, NameCode, Sink};

use self::batch::{Batch, Event, Span};

/// One to fill, one to send to the sink, and the rest to even out the speeds of the two threads.
const BATCHES: usize = 6;

/// When the thread starts, and how much it is sent at once.
#[derive(Clone, Copy)]
pub struct Batching {
    /// How many bytes are parsed before the sink moves to its thread, at first and after each return.
    pub bytes_before_thread: usize,
    pub batch_text: usize,
    pub batch_events: usize,
}

impl Batching {
    /// A batch has room for four windows, which makes the cost of waking a thread small.
    pub const USUAL: Self = Self { bytes_before_thread: 512 << 10, batch_text: 272 << 10, batch_events: 24 << 10 };
}

pub struct ThreadedSink<'scope, 'env, S> {
    scope: &'scope Scope<'scope, 'env>,
    /// `None` if the sink must stay on the caller's thread.
    budget: Option<&'scope Budget>,
    batching: Batching,
    /// The sink, unless it is with the helper. It moves whole, so that the two threads share no cache line.
    sink: Option<S>,
    helper: Option<Helper<'scope, S>>,
    bytes_before_thread: usize,
    batch: Batch,
    window: WindowCopy,
}

struct Helper<'scope, S> {
    full: Sender<Batch>,
    empty: Receiver<Batch>,
    thread: ScopedJoinHandle<'scope, Option<(S, Result<()>)>>,
    _permits: ThreadPermits,
    _batches: Reservation,
}

/// The parser's window, of which the batch has a copy. Text that lies in it need not be copied piece by piece.
#[derive(Clone, Copy, Default)]
struct WindowCopy {
    address: usize,
    len: usize,
    /// Where the copy starts.
    start: usize,
}

impl<'scope, 'env, S: Sink + Send + 'scope> ThreadedSink<'scope, 'env, S> {
    pub fn new(
        scope: &'scope Scope<'scope, 'env>,
        budget: Option<&'scope Budget>,
        batching: Batching,
        sink: S,
    ) -> Self {
        let (batch, window) = Default::default();
        Self { scope, budget, batching, sink: Some(sink), helper: None, bytes_before_thread: 0, batch, window }
    }

    /// Takes note of the text that is about to be parsed, which must not change or move until the next call.
    pub fn on_window(&mut self, window: &str) -> Result<()> {
        self.window = WindowCopy::default();
        if self.sink.is_some() && self.bytes_before_thread >= self.batching.bytes_before_thread && !window.is_empty() {
            self.helper = self.start_helper();
        }
        if self.sink.is_some() {
            self.bytes_before_thread = self.bytes_before_thread.saturating_add(window.len());
        } else if (1..=self.batching.batch_text).contains(&window.len()) {
            let is_crowded = self.batch.events.len() > self.batching.batch_events / 3 * 2;
            if is_crowded || !self.has_room_for(window) {
                self.send()?;
            }
            self.window =
                WindowCopy { address: window.as_ptr().addr(), len: window.len(), start: self.batch.text.len() };
            self.batch.text.push_str(window);
        }
        Ok(())
    }

    /// The sink, once it has had every event. Its failure comes before the parser's, which lies later in the input.
    pub fn finish(mut self, parsed: Result<()>) -> Result<S> {
        self.join_helper()?;
        parsed.map(|()| self.sink.expect("the sink is back"))
    }

    fn start_helper(&mut self) -> Option<Helper<'scope, S>> {
        let budget = self.budget?;
        let (permits, mut batches) = (budget.threads().borrow(1), budget.reservation("reading XML"));
        if permits.is_empty() {
            return None;
        }
        // If memory or the system refuses, it is not asked again at once.
        self.bytes_before_thread = 0;
        if !batches.try_hold(BATCHES * Batch::bytes(self.batching)) {
            return None;
        }
        let ((full, to_play), (played, empty)) = (mpsc::channel::<Batch>(), mpsc::channel());
        (1..BATCHES).try_for_each(|_| played.send(Batch::new(self.batching))).ok()?;
        // The sink is sent after the thread has started, so that it is not lost if the thread fails to start.
        let (hand_over, arriving) = mpsc::channel::<S>();
        let thread = permits.spawn(self.scope, move || {
            let mut sink = arriving.recv().ok()?;
            let outcome =
                to_play.iter().try_for_each(|mut batch| batch.play(&mut sink).map(|()| _ = played.send(batch)));
            Some((sink, outcome))
        })?;
        _ = hand_over.send(self.sink.take()?);
        self.batch = Batch::new(self.batching);
        Some(Helper { full, empty, thread, _permits: permits, _batches: batches })
    }

    /// Sends the batch, and waits for an empty one.
    #[cold]
    fn send(&mut self) -> Result<()> {
        self.window = WindowCopy::default();
        let helper = self.helper.as_ref().expect("the sink is away");
        let sent = helper.full.send(mem::take(&mut self.batch)).ok();
        match sent.and_then(|()| helper.empty.recv().ok()) {
            Some(batch) => self.batch = batch,
            // The helper stops only for a failure, which this gives.
            None => _ = self.join_helper()?,
        }
        Ok(())
    }

    /// Takes the sink back from its thread, if it has one, once it has had every event so far.
    #[cold]
    fn join_helper(&mut self) -> Result<&mut S> {
        if let Some(Helper { full, thread, _permits, _batches, empty: _empty }) = self.helper.take() {
            _ = full.send(mem::take(&mut self.batch));
            drop(full);
            let ended = thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
            let (sink, outcome) = ended.expect("the helper was given the sink");
            (self.sink, self.window) = (Some(sink), WindowCopy::default());
            outcome?;
        }
        Ok(self.sink.as_mut().expect("the sink is back"))
    }

    fn has_room_for(&self, text: &str) -> bool {
        self.batch.text.len() + text.len() <= self.batching.batch_text
    }

    #[inline(always)]
    fn record(&mut self, event: Event) -> Result<()> {
        self.batch.events.push(event);
        if self.batch.events.len() == self.batching.batch_events { self.send() } else { Ok(()) }
    }

    /// Where `text` is in the batch, or none if it is too long for one.
    ///
    /// The span stays in registers. Read back from memory, it would wait for the events before it to be stored, and
    /// their cache lines are the other thread's.
    #[inline(always)]
    fn span(&mut self, text: &str) -> Result<Option<Span>> {
        let offset = text.as_ptr().addr().wrapping_sub(self.window.address);
        let start = if offset < self.window.len && text.len() <= self.window.len - offset {
            self.window.start + offset
        } else if text.len() <= self.batching.batch_text {
            self.copy(text)?;
            self.batch.text.len() - text.len()
        } else {
            return Ok(None);
        };
        Ok(Some(Span { start: start as u32, len: text.len() as u32 }))
    }

    #[inline(never)]
    fn copy(&mut self, text: &str) -> Result<()> {
        if !self.has_room_for(text) {
            self.send()?;
        }
        self.batch.text.push_str(text);
        Ok(())
    }
}

impl<'scope, S: Sink + Send + 'scope> Sink for ThreadedSink<'scope, '_, S> {
    fn start_document(&mut self) -> Result<()> {
        self.join_helper()?.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.join_helper()?.end_document()
    }

    #[inline(always)]
    fn start_element(&mut self, name: Name) -> Result<()> {
        match &mut self.sink {
            Some(sink) => sink.start_element(name),
            None => self.record(Event::Start(name)),
        }
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        match &mut self.sink {
            Some(sink) => sink.namespace(binding),
            None => self.record(Event::Namespace(binding)),
        }
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if let Some(sink) = &mut self.sink {
            return sink.attribute(name, value);
        }
        match (self.span(value)?, u16::try_from(value.len())) {
            (Some(Span { start, .. }), Ok(len)) => self.record(Event::Attribute { name, start, len }),
            _ => self.join_helper()?.attribute(name, value),
        }
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        match &mut self.sink {
            Some(sink) => sink.end_element(),
            None => self.record(Event::End),
        }
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        if let Some(sink) = &mut self.sink {
            return sink.text(text);
        }
        match self.span(text)? {
            Some(span) => self.record(Event::Text(span)),
            None => self.join_helper()?.text(text),
        }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.sink.is_none()
            && let Some(span) = self.span(text)?
        {
            return self.record(Event::Comment(span));
        }
        self.join_helper()?.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        if self.sink.is_none()
            && let Some(span) = self.span(data)?
        {
            return self.record(Event::Instruction(target, span));
        }
        self.join_helper()?.processing_instruction(target, data)
    }

    fn locate(&mut self, place: LineColumn) {
        self.sink.as_mut().expect("a sink that is sent places never leaves").locate(place);
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.join_helper()?.declare(declaration)
    }
}
