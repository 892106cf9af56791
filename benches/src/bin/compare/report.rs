//! The Markdown table.

use crate::case::{Case, Kind};
use crate::measure::{Figures, Outcome};
use crate::processor::Processor;

/// One case on one document.
pub struct Row<'c> {
    pub case: &'c Case,
    pub bytes: u64,
    /// That of Kauri, and then those of its peers.
    pub outcomes: Vec<Outcome>,
}

pub fn print_head(processors: &[Processor]) {
    let names: Vec<_> = processors.iter().map(Processor::name).collect();
    println!("| Case | Input | {} | Speed-up |", names.join(" | "));
    println!("|{}", "---|".repeat(names.len() + 3));
}

pub fn print_mean(rows: &[Row<'_>]) {
    let speed_ups: Vec<_> = rows.iter().filter(|row| row.case.kind == Kind::Scaled).filter_map(Row::speed_up).collect();
    if speed_ups.len() > 1 {
        let mean = (speed_ups.iter().map(|speed_up| speed_up.ln()).sum::<f64>() / speed_ups.len() as f64).exp();
        println!(
            "\nThe geometric mean of the {} speed-ups on libraries of the given sizes is {mean:.1}.",
            speed_ups.len()
        );
    }
}

impl Row<'_> {
    pub fn print(&self) {
        let size = match self.bytes {
            ..1_000_000 => format!("{} KB", self.bytes / 1_000),
            _ => format!("{} MB", self.bytes / 1_000_000),
        };
        let cells: Vec<_> = self.outcomes.iter().map(|&outcome| self.cell(outcome)).collect();
        let speed_up = self.speed_up().map(|speed_up| format!("{speed_up:.1}")).unwrap_or_default();
        println!("| {} | {size} | {} | {speed_up} |", self.case.name, cells.join(" | "));
    }

    /// Whether Kauri finished, with the result of every peer that did.
    pub fn is_sound(&self) -> bool {
        self.outcomes[0].figures().is_some() && !self.finished_peers().any(|peer| self.differs(peer))
    }

    fn cell(&self, outcome: Outcome) -> String {
        match outcome {
            Outcome::Finished(figures @ Figures { seconds, mebibytes, .. }) => {
                let time = if seconds < 0.1 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") };
                format!("{time}, {mebibytes:.0} MiB{}", if self.differs(figures) { ", **differs**" } else { "" })
            }
            Outcome::TimedOut => "timed out".into(),
            Outcome::Failed => "failed".into(),
            Outcome::Unable => "–".into(),
        }
    }

    /// How many times as long as Kauri the fastest peer took.
    fn speed_up(&self) -> Option<f64> {
        let fastest = self.finished_peers().map(|peer| peer.seconds).min_by(f64::total_cmp)?;
        Some(fastest / self.outcomes[0].figures().filter(|_| self.is_sound())?.seconds)
    }

    fn finished_peers(&self) -> impl Iterator<Item = Figures> {
        self.outcomes[1..].iter().filter_map(|outcome| outcome.figures())
    }

    fn differs(&self, peer: Figures) -> bool {
        self.outcomes[0].figures().is_some_and(|own| own.digest != peer.digest)
    }
}
