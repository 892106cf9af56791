//! Runs the W3C's test suites against Kauri, through its public API alone.
//!
//! The [`pool`] hands test sets to [`worker`] processes, so that a case which hangs or crashes fails alone.
//! A worker asks [`claims`] whether a case applies, runs it with the driver of its [`suite`], and checks the outcome
//! with [`judge`].

mod catalog;
mod claims;
mod compare;
mod environment;
mod error;
mod filter;
mod judge;
mod known_failures;
mod options;
mod pool;
mod protocol;
mod report;
mod results_file;
mod suite;
mod worker;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::error::Result;
use crate::known_failures::KnownFailures;
use crate::options::Options;

fn main() -> ExitCode {
    run(Options::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn run(options: Options) -> Result<ExitCode> {
    let catalog = options.suite.driver().read_catalog(&options.folder)?;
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
