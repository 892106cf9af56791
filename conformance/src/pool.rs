//! Hands test sets to worker processes, and replaces one that crashes, hangs or uses too much memory.

use std::io::{BufReader, Write};
use std::num::NonZeroUsize;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::catalog::Catalog;
use crate::environment::ENGINE_MEMORY;
use crate::error::Result;
use crate::options::Options;
use crate::protocol::{Event, Verdict};

/// The resident size at which a worker is taken to have exceeded its engine's budget.
const MEMORY_LIMIT: u64 = 2 * ENGINE_MEMORY;
const WATCH_INTERVAL: Duration = Duration::from_millis(100);

pub struct SetReport {
    pub name: String,
    pub cases: Vec<CaseReport>,
}

pub struct CaseReport {
    pub name: String,
    /// The heading that it is counted under, if it is not part of the score.
    pub apart: Option<String>,
    /// What it runs. Empty without `--verbose`.
    pub test: String,
    pub verdict: Verdict,
}

impl CaseReport {
    pub fn failure(&self) -> Option<&str> {
        if let Verdict::Failed(why) = &self.verdict { Some(why) } else { None }
    }
}

/// Runs the cases that were asked for, and gives the sets that have any in the order of the catalog.
pub fn run(options: &Options, catalog: &Catalog) -> Result<Vec<SetReport>> {
    let names = catalog.sets().map(|set| set.require("name")).collect::<Result<Vec<_>>>()?;
    let waiting = Mutex::new(names.into_iter().enumerate().filter(|(_, name)| options.filter.selects_set(name)));
    let next = || waiting.lock().expect("no thread panics with the lock").next();
    let drive = || -> Result<Vec<_>> {
        let (mut worker, mut reports) = (None, Vec::new());
        while let Some((index, name)) = next() {
            let cases = run_set(&mut worker, index, options).map_err(|error| format!("the set {name}: {error}"))?;
            reports.push((index, SetReport { name: name.to_owned(), cases }));
        }
        Ok(reports)
    };
    let jobs = options.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let per_thread = thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| scope.spawn(drive)).collect();
        threads.into_iter().map(|thread| thread.join().expect("the pool does not panic")).collect::<Result<Vec<_>>>()
    })?;
    let mut reports: Vec<_> = per_thread.into_iter().flatten().filter(|(_, set)| !set.cases.is_empty()).collect();
    reports.sort_by_key(|&(index, _)| index);
    Ok(reports.into_iter().map(|(_, set)| set).collect())
}

fn run_set(idle: &mut Option<Worker>, index: usize, options: &Options) -> Result<Vec<CaseReport>> {
    let mut cases = Vec::new();
    loop {
        let mut worker = idle.take().map_or_else(Worker::start, Ok)?;
        writeln!(worker.process.stdin.as_ref().expect("it is piped"), "{index} {}", cases.len())?;
        loop {
            let name = match worker.next_event(Duration::MAX) {
                Event::Started(name) => name,
                Event::SetEnded => {
                    *idle = Some(worker);
                    return Ok(cases);
                }
                Event::Died(why) => return Err(why.into()),
                _ => return Err("a worker reported on no case".into()),
            };
            let (case, reusable) = worker.wait_for_verdict(name, Duration::from_secs(options.timeout));
            cases.push(case);
            let Some(reusable) = reusable else { break };
            worker = reusable;
        }
    }
}

struct Worker {
    process: Child,
    events: Receiver<Event>,
}

impl Worker {
    fn start() -> Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        command.arg("--worker").args(env::args_os().skip(1)).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn()?;
        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        let (sender, events) = mpsc::channel();
        thread::spawn(move || Event::receive(output).try_for_each(|event| sender.send(event)));
        Ok(Self { process, events })
    }

    /// Waits for the end of a case, and returns the worker too if it can run more cases.
    fn wait_for_verdict(mut self, name: String, timeout: Duration) -> (CaseReport, Option<Self>) {
        let (mut apart, mut test) = (None, String::new());
        let (verdict, reusable) = loop {
            match self.next_event(timeout) {
                Event::Apart(heading) => apart = Some(heading),
                Event::Test(text) => test = text,
                Event::Judged(verdict) => break (verdict, Some(self)),
                Event::Died(why) => break (Verdict::Failed(why), None),
                Event::Started(_) | Event::SetEnded => break (Verdict::Failed("had no verdict".to_owned()), None),
            }
        };
        (CaseReport { name, apart, test, verdict }, reusable)
    }

    fn next_event(&mut self, timeout: Duration) -> Event {
        let start = Instant::now();
        Event::Died(loop {
            match self.events.recv_timeout(WATCH_INTERVAL) {
                Ok(event) => return event,
                Err(RecvTimeoutError::Disconnected) => {
                    let status = self.process.wait().map_or_else(|error| error.to_string(), |it| it.to_string());
                    break format!("crashed: {status}");
                }
                _ if start.elapsed() > timeout => break format!("timed out after {} s", timeout.as_secs()),
                _ if self.resident_bytes() > Some(MEMORY_LIMIT) => break format!("took over {}M", MEMORY_LIMIT >> 20),
                _ => {}
            }
        })
    }

    /// Known only on Linux.
    fn resident_bytes(&self) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).ok()?;
        let kibibytes: u64 = status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()?;
        Some(kibibytes << 10)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // These fail only for a process that has already gone.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
