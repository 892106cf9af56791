//! What each routine costs. The code of a profiled program is wrapped in meters, so that other programs pay nothing.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use kauri_runtime::Location;

use crate::{Code, Context, Emit, Flow, Item, Operator, Output, Result, Sequence};

thread_local! {
    /// The meter that this thread's time goes to, and since when.
    static RUNNING: Cell<Option<(Arc<Meter>, Instant)>> = const { Cell::new(None) };
}

/// What one routine or global has cost, in all runs.
#[derive(Clone, Debug)]
pub struct Cost {
    /// What messages call it.
    pub name: String,
    /// Where it is declared.
    pub location: Location,
    /// How often it was started.
    pub calls: u64,
    /// The time in its own body, and not in those that it calls.
    pub time: Duration,
}

#[derive(Default)]
pub(crate) struct Meter {
    calls: AtomicU64,
    nanoseconds: AtomicU64,
}

impl Meter {
    /// `code`, with its calls and its time counted here.
    pub fn around(self: &Arc<Self>, code: Code) -> Code {
        Code::new(Metered { code, meter: self.clone() })
    }

    /// None if nothing was called.
    pub fn cost(&self, name: &str, location: impl FnOnce() -> Location) -> Option<Cost> {
        let (calls, time) = (self.calls.load(Relaxed), Duration::from_nanos(self.nanoseconds.load(Relaxed)));
        (calls > 0).then(|| Cost { name: name.to_owned(), location: location(), calls, time })
    }
}

/// Has this thread's time go to `meter` from now on, and gives the one that it went to.
fn switch_to(meter: Option<Arc<Meter>>) -> Option<Arc<Meter>> {
    let now = Instant::now();
    let (stopped, since) = RUNNING.replace(meter.map(|meter| (meter, now)))?;
    stopped.nanoseconds.fetch_add((now - since).as_nanos() as u64, Relaxed);
    Some(stopped)
}

/// Charges the time of `work` to `meter`. `work` is given the meter that was running before.
fn charging<T>(meter: Option<Arc<Meter>>, work: impl FnOnce(&Option<Arc<Meter>>) -> T) -> T {
    let interrupted = switch_to(meter);
    let result = work(&interrupted);
    switch_to(interrupted);
    result
}

struct Metered {
    code: Code,
    meter: Arc<Meter>,
}

impl Metered {
    fn call<T>(&self, body: impl FnOnce(&Option<Arc<Meter>>) -> T) -> T {
        self.meter.calls.fetch_add(1, Relaxed);
        charging(Some(self.meter.clone()), body)
    }
}

impl Operator for Metered {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        // The consumer runs inside the call, but is the caller's code.
        self.call(|caller| self.code.each(cx, &mut |item| charging(caller.clone(), |_| emit(item))))
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.call(|_| self.code.item(cx))
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.call(|_| self.code.boolean(cx))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.call(|_| self.code.sequence(cx))
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.call(|_| self.code.push(cx, output))
    }
}
