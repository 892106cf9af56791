//! Sizes, times and counts, as people read them.

use std::time::Duration;

pub fn bytes(bytes: u64) -> String {
    let (mut number, mut unit) = (bytes as f64, "B");
    for larger in ["KiB", "MiB", "GiB", "TiB"] {
        if number >= 999.5 {
            (number, unit) = (number / 1024.0, larger);
        }
    }
    format!("{number:.*} {unit}", usize::from(unit != "B" && number < 99.95))
}

/// A time that has been measured.
pub fn time(time: Duration) -> String {
    match time.as_secs() {
        0 => format!("{:.1} ms", time.as_secs_f64() * 1e3),
        1..60 => format!("{:.2} s", time.as_secs_f64()),
        _ => rough_time(time),
    }
}

/// A time that is estimated, or still running.
pub fn rough_time(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

/// `1 file`, `2 files`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_few_digits() {
        assert_eq!([0, 999, 1000, 150 << 20, 3 << 29].map(bytes), ["0 B", "999 B", "1.0 KiB", "150 MiB", "1.5 GiB"]);
        let times = [12, 2500, 61_000, 7_380_000].map(Duration::from_millis).map(time);
        assert_eq!(times, ["12.0 ms", "2.50 s", "1 min 1 s", "2 h 3 min"]);
    }
}
