//! Runs the W3C's test suites against Kauri, through its public API alone.
//!
//! The [`pool`] hands test sets to [`worker`] processes, so that a case which hangs or crashes costs only itself.
//! A worker asks [`claims`] whether a case applies, has its [`suite`] run it, and has [`judge`] decide.

mod catalog;
mod claims;
mod compare;
mod environment;
mod filter;
mod judge;
mod known_failures;
mod pool;
mod protocol;
mod report;
mod results_file;
mod suite;
mod worker;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::catalog::Catalog;
use crate::filter::Filter;
use crate::known_failures::KnownFailures;
use crate::suite::Suite;

/// A failure of the runner, as against one of a case.
type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

/// Runs a W3C test suite against Kauri.
///
/// The status is 1 if --check finds a difference, 2 if the suite cannot be run, and otherwise 0.
#[derive(Parser)]
struct Options {
    suite: Suite,
    /// A checkout of the suite: the folder that holds catalog.xml or xmlconf.xml
    folder: PathBuf,
    #[command(flatten)]
    filter: Filter,
    /// Print each failing case on one line
    #[arg(long)]
    failures: bool,
    /// Print each failing case in full, with its test
    #[arg(long)]
    verbose: bool,
    /// Keep every tree in a file, in pages of a few nodes
    #[arg(long)]
    tiny_pages: bool,
    /// Makes every sequence, sort, group and index spill, however small
    #[arg(long)]
    spill: bool,
    /// Fail on a failure that is not listed as known, and on a listed case that does not fail
    #[arg(long, conflicts_with = "update")]
    check: bool,
    /// Rewrite the list of known failures, keeping the causes that it gives
    #[arg(long)]
    update: bool,
    /// The list of known failures [default: conformance/known/SUITE.txt]
    #[arg(long, value_name = "FILE")]
    known: Option<PathBuf>,
    /// Write the results in the W3C's format
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// How many cases to run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How long one case may take
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    timeout: u64,
    /// Serve the process that started this one
    #[arg(long, hide = true)]
    worker: bool,
}

fn main() -> ExitCode {
    run(Options::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn run(options: Options) -> Result<ExitCode> {
    let catalog = Catalog::read(&options.folder, options.suite.driver())?;
    if options.worker {
        worker::serve(options, catalog)?;
        return Ok(ExitCode::SUCCESS);
    }
    let sets = pool::run(&options, &catalog)?;
    if sets.is_empty() {
        return Err("no case has such a name in such a set".into());
    }
    if let Some(path) = &options.results {
        std::fs::write(path, results_file::to_xml(options.suite, &catalog, &sets)?)?;
    }

    let out = &mut io::stdout().lock();
    report::write_details(out, &options, &sets)?;
    let mut differences = Vec::new();
    if options.check || options.update {
        let mut known = KnownFailures::read(options.known.unwrap_or_else(|| options.suite.known_failures()))?;
        if options.check {
            differences = known.differences(&sets);
        } else {
            known.update(&sets, &options.filter)?;
        }
    }
    differences.iter().try_for_each(|difference| writeln!(out, "{difference}"))?;
    report::write_totals(out, &sets)?;
    Ok(if differences.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
