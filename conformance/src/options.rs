//! The runner's command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Parser;

use crate::environment::StorageFlags;
use crate::filter::Filter;
use crate::suite::Suite;

/// Runs a W3C test suite against Kauri.
///
/// The status is 1 if --check finds a difference, 2 if the suite cannot be run, and otherwise 0.
#[derive(Parser)]
pub struct Options {
    pub suite: Suite,
    /// A checkout of the suite: the folder that holds catalog.xml or xmlconf.xml
    pub folder: PathBuf,
    #[command(flatten)]
    pub filter: Filter,
    /// Print each failing case on one line
    #[arg(long)]
    pub failures: bool,
    /// Print each failing case in full, with its test
    #[arg(long)]
    pub verbose: bool,
    #[command(flatten)]
    pub storage: StorageFlags,
    /// Fail on a failure that is not listed as known, and on a listed case that does not fail
    #[arg(long, conflicts_with = "update")]
    pub check: bool,
    /// Rewrite the list of known failures, keeping the causes that it gives
    #[arg(long)]
    pub update: bool,
    /// The list of known failures [default: conformance/known/SUITE.txt]
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Write the results in the W3C's format
    #[arg(long, value_name = "FILE")]
    pub results: Option<PathBuf>,
    /// How many cases to run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// How long one case may take
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    pub timeout: u64,
    /// Serve the process that started this one
    #[arg(long, hide = true)]
    pub worker: bool,
}
