//! What a run prints: its failures, a table by set, the cases left out, and the totals.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use crate::options::Options;
use crate::pool::{CaseReport, SetReport};
use crate::protocol::Verdict;

/// The most characters that `--failures` shows of each line of a failure.
const BRIEF_WIDTH: usize = 160;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    left_out: usize,
}

impl Tally {
    fn of<'a>(cases: impl IntoIterator<Item = &'a CaseReport>) -> Self {
        let mut tally = Self::default();
        cases.into_iter().for_each(|case| tally.add(case));
        tally
    }

    fn add(&mut self, case: &CaseReport) {
        match case.verdict {
            Verdict::Passed => self.passed += 1,
            Verdict::Failed(_) => self.failed += 1,
            Verdict::LeftOut(_) => self.left_out += 1,
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)
    }
}

pub fn cases(sets: &[SetReport]) -> impl Iterator<Item = &CaseReport> {
    sets.iter().flat_map(|set| &set.cases)
}

/// A failure on one line, with each of its own lines cut to `width` characters.
pub fn brief(failure: &str, width: usize) -> String {
    let cut = |line: &str| match line.char_indices().nth(width) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    };
    failure.lines().map(cut).collect::<Vec<_>>().join("; ")
}

pub fn write_details(out: &mut impl Write, options: &Options, sets: &[SetReport]) -> io::Result<()> {
    for (case, why) in cases(sets).filter_map(|case| Some((case, case.failure()?))) {
        if options.verbose {
            writeln!(out, "FAIL {}\n{}\n{why}\n", case.name, case.test.trim())?;
        } else if options.failures {
            writeln!(out, "FAIL {}  {}", case.name, brief(why, BRIEF_WIDTH))?;
        }
    }
    write_table(out, sets)?;
    write_left_out(out, sets)
}

fn write_table(out: &mut impl Write, sets: &[SetReport]) -> io::Result<()> {
    let width = sets.iter().map(|set| set.name.len()).max().unwrap_or_default().max("set".len());
    writeln!(out, "{:width$}  passed  failed  left out", "set")?;
    for set in sets {
        let Tally { passed, failed, left_out } = Tally::of(&set.cases);
        writeln!(out, "{:width$}  {passed:6}  {failed:6}  {left_out:8}", set.name)?;
    }
    writeln!(out)
}

fn write_left_out(out: &mut impl Write, sets: &[SetReport]) -> io::Result<()> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for case in cases(sets) {
        if let Verdict::LeftOut(dependency) = &case.verdict {
            *counts.entry(dependency).or_default() += 1;
        }
    }
    if counts.is_empty() {
        return Ok(());
    }
    writeln!(out, "left out  for needing")?;
    counts.iter().try_for_each(|(dependency, count)| writeln!(out, "{count:8}  {dependency}"))?;
    writeln!(out)
}

/// Writes what is counted apart, and last of all the score.
pub fn write_totals(out: &mut impl Write, sets: &[SetReport]) -> io::Result<()> {
    let (mut score, mut apart) = (Tally::default(), BTreeMap::<&str, Tally>::new());
    for case in cases(sets) {
        case.apart.as_deref().map_or(&mut score, |heading| apart.entry(heading).or_default()).add(case);
    }
    apart.iter().try_for_each(|(heading, tally)| writeln!(out, "{heading}, counted apart: {tally}"))?;
    writeln!(out, "{score}")
}
