//! `--stats` and `--profile`.

use std::fs;
use std::time::{Duration, Instant};

use kauri::{Cost, Monitor};

use crate::arguments::CommonFlags;
use crate::{progress, report, units};

/// How many lines of a profile are shown.
const PROFILE_ROWS: usize = 20;

/// Runs a command under a monitor, if a progress bar or the statistics need one.
pub fn observe<T>(common: &CommonFlags, has_bar: bool, command: impl FnOnce() -> T) -> T {
    let (start, monitor) = (Instant::now(), Monitor::new());
    if has_bar {
        progress::start(monitor.clone());
    }
    let outcome = if has_bar || common.stats { monitor.watch(command) } else { command() };
    if common.stats {
        print(&monitor, start.elapsed());
    }
    outcome
}

fn print(monitor: &Monitor, elapsed: Duration) {
    let phases = monitor.times().into_iter().map(|(phase, time)| (phase.to_string(), units::time(time)));
    let totals = [
        ("elapsed", Some(units::time(elapsed))),
        ("peak memory", peak_memory().map(units::bytes)),
        ("spilled", Some(units::bytes(monitor.bytes_spilled()))),
    ];
    let rows = phases.chain(totals.into_iter().filter_map(|(label, figure)| Some((label.to_owned(), figure?))));
    report::line(Vec::from_iter(rows.map(|(label, figure)| format!("{label:<12}{figure:>12}"))).join("\n"));
}

/// The peak resident size, which Linux reports.
fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<u64>().ok()? << 10)
}

/// Prints `--profile`. `costs` is sorted with the most expensive first.
pub fn print_profile(costs: &[Cost]) {
    let total = costs.iter().map(Cost::time).sum::<Duration>().max(Duration::from_nanos(1));
    let row = |costs: &[Cost], what: String| {
        let (time, calls): (Duration, u64) = (costs.iter().map(Cost::time).sum(), costs.iter().map(Cost::calls).sum());
        format!("{:>5.1}% {:>10} {calls:>10}  {what}", 100.0 * time.div_duration_f64(total), units::time(time))
    };
    let (shown, rest) = costs.split_at(costs.len().min(PROFILE_ROWS));
    let mut rows = vec![format!("{:>6} {:>10} {:>10}  {}", "share", "own time", "calls", "what")];
    rows.extend(
        shown.chunks(1).map(|one| row(one, report::with_location(one[0].name(), one[0].file(), one[0].line()))),
    );
    rows.extend((!rest.is_empty()).then(|| row(rest, units::counted(rest.len() as u64, "other"))));
    report::line(rows.join("\n"));
}
