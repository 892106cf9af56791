//! The text of the bar: the phase, how far it has got, its rate and the time left.

use std::time::Duration;

use crate::units;

/// A scan that has not advanced for this long is taken to be over, so its position no longer measures progress.
const STALL: Duration = Duration::from_secs(1);
const WIDEST_BAR: usize = 24;
const NARROWEST_BAR: usize = 6;

/// The state of the work at one moment.
pub struct Snapshot {
    pub label: String,
    /// How many are done, and of how many, if that is known.
    pub bytes: Option<(u64, u64)>,
    pub count: u64,
    pub unit: Unit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Read,
    Written,
    /// Files, with their total, once that is known.
    Files(Option<u64>),
}

#[derive(Default)]
pub struct Line {
    label: String,
    first: Sample,
    last: Sample,
    /// When the bytes done last changed.
    moved: Duration,
}

#[derive(Clone, Copy, Default)]
struct Sample {
    time: Duration,
    done: u64,
    count: u64,
}

impl Line {
    /// The line for `snapshot`, which was taken at `now`. It is narrower than `columns`, so that it never wraps.
    pub fn text(&mut self, snapshot: Snapshot, now: Duration, columns: usize) -> String {
        let Snapshot { label, bytes, count, unit } = snapshot;
        let latest = Sample { time: now, done: bytes.map_or(0, |(done, _)| done), count };
        let oldest = self.record(&label, latest);
        let seconds = (now - oldest.time).as_secs_f64();
        let rate = |from: u64, to: u64| (to > from).then(|| (to - from) as f64 / seconds);
        let (byte_rate, count_rate) = (rate(oldest.done, latest.done), rate(oldest.count, count));
        let bytes = bytes.filter(|_| unit != Unit::Written || now - self.moved < STALL);

        let per_second = |rate: f64| format!("{}/s", units::bytes(rate as u64));
        let (amount, speed) = match (unit, bytes) {
            (Unit::Files(total), _) => (
                Some(format!("{count}{} files", total.map(|total| format!(" of {total}")).unwrap_or_default())),
                count_rate.map(|rate| format!("{rate:.*}/s", usize::from(rate < 10.0))),
            ),
            (_, Some((done, total))) => {
                (Some(format!("{} of {}", units::bytes(done), units::bytes(total))), byte_rate.map(per_second))
            }
            (_, None) => {
                let verb = if unit == Unit::Read { "read" } else { "written" };
                ((count > 0).then(|| format!("{} {verb}", units::bytes(count))), count_rate.map(per_second))
            }
        };
        let left = bytes.zip(byte_rate).and_then(|((done, total), rate)| {
            Duration::try_from_secs_f64((total.saturating_sub(done) as f64 / rate).ceil()).ok()
        });
        let time = left
            .map_or(format!("{} so far", units::rough_time(now)), |left| format!("{} left", units::rough_time(left)));
        let figures = Vec::from_iter([amount, speed, Some(time)].into_iter().flatten()).join(", ");

        let mut text = match bytes {
            Some((done, total)) => {
                let share = (done as f64 / total.max(1) as f64).min(1.0);
                format!("{label} {}{:>3}%  {figures}", bar(share, &label, columns), (100.0 * share) as u8)
            }
            None => format!("{label}  {figures}"),
        };
        text.truncate(columns - 1);
        text
    }

    /// Records a sample, and returns the first sample of the current phase or scan.
    fn record(&mut self, label: &str, sample: Sample) -> Sample {
        if self.label != label || self.last.done > sample.done || self.last.count > sample.count {
            (self.label, self.first, self.moved) = (label.to_owned(), sample, sample.time);
        }
        if self.last.done != sample.done {
            self.moved = sample.time;
        }
        self.last = sample;
        self.first
    }
}

/// The width of the bar does not depend on the figures beside it, so that it does not jitter.
fn bar(share: f64, label: &str, columns: usize) -> String {
    const ROOM_FOR_FIGURES: usize = 56;
    let width = columns.saturating_sub(label.len() + ROOM_FOR_FIGURES).min(WIDEST_BAR);
    if width < NARROWEST_BAR {
        return String::new();
    }
    format!("[{:-<width$}] ", "#".repeat((share * width as f64) as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The line after a snapshot at each of some seconds, with the mebibytes done of 1000.
    fn after(unit: Unit, columns: usize, steps: &[(u64, u64)]) -> String {
        let mut line = Line::default();
        let mut text = |&(second, done): &(u64, u64)| {
            let snapshot =
                Snapshot { label: "phase".into(), bytes: Some((done << 20, 1000 << 20)), count: second, unit };
            line.text(snapshot, Duration::from_secs(second), columns)
        };
        steps.iter().map(&mut text).collect::<Vec<_>>().pop().unwrap()
    }

    #[test]
    fn the_rate_gives_the_time_left() {
        let steps = [(1, 100), (5, 500)];
        assert_eq!(after(Unit::Read, 71, &steps), "phase [#####-----]  50%  500 MiB of 1.0 GiB, 100 MiB/s, 5 s left");
        assert_eq!(after(Unit::Files(Some(9)), 50, &steps), "phase  50%  5 of 9 files, 1.0/s, 5 s left");
        assert_eq!(after(Unit::Read, 11, &steps), "phase  50%");
    }

    #[test]
    fn a_scan_that_starts_again_or_stops_shows_no_time_left() {
        assert!(after(Unit::Written, 60, &[(1, 100), (5, 900), (6, 100)]).ends_with("1.0 GiB, 6 s so far"));
        assert_eq!(after(Unit::Written, 60, &[(1, 100), (2, 900), (5, 900)]), "phase  5 B written, 1 B/s, 5 s so far");
    }
}
