//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};

use super::values::{duration, size, threads};
use super::xml::XmlFlags;

const LIMITS: &str = "Memory, time and other limits";
const ACCESS: &str = "Access";
pub const REPORTS: &str = "Reports";

// The flags of the commands that run a program.
#[derive(Args)]
pub struct ProgramFlags {
    /// Print the optimised plan to standard error before running it
    #[arg(long, help_heading = REPORTS)]
    pub explain: bool,
    /// How deep calls may nest, tail calls aside [default: 50000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    pub max_depth: Option<usize>,
    /// How deep the brackets of an expression may nest [default: 2000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    pub max_nesting: Option<usize>,
    /// How often a regular expression may go back in the search for one match [default: 10000000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    pub max_backtracks: Option<usize>,
    /// Deny the program all files and environment variables but those that are allowed by name
    #[arg(long, help_heading = ACCESS)]
    pub sandbox: bool,
    /// Let result documents in the sandbox go to this file, or anywhere under this folder
    #[arg(long, value_name = "PATH", requires = "sandbox", help_heading = ACCESS)]
    pub allow_write: Vec<PathBuf>,
    /// Let the program in the sandbox see this environment variable
    #[arg(long, value_name = "NAME", requires = "sandbox", help_heading = ACCESS)]
    pub allow_env: Vec<String>,
    #[command(flatten)]
    pub reading: XmlFlags,
    #[command(flatten)]
    pub common: CommonFlags,
}

// The flags of every command that reads XML or a store.
#[derive(Args)]
pub struct CommonFlags {
    /// The most memory for the whole process, such as 256M or 2G [default: 512M, or half a container's limit]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = LIMITS)]
    pub memory: Option<u64>,
    /// The most threads to work on [default: the number of processors]
    #[arg(long, value_name = "N", value_parser = threads, help_heading = LIMITS)]
    pub threads: Option<NonZeroUsize>,
    /// The folder for what does not fit in memory [default: the system's]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = LIMITS)]
    pub temp_dir: Option<PathBuf>,
    /// Let DTDs, external entities and a program in the sandbox read this file, or all under this folder
    #[arg(long, value_name = "PATH", help_heading = ACCESS)]
    pub allow_read: Vec<PathBuf>,
    /// Fail if the whole command takes longer than this: 30, 500ms, 10m
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = LIMITS)]
    pub timeout: Option<Duration>,
    /// Print the time of each phase, the peak memory and the bytes spilled to disk
    #[arg(long, help_heading = REPORTS)]
    pub stats: bool,
    /// Print no progress, warning, message or summary
    #[arg(short, long, help_heading = REPORTS)]
    pub quiet: bool,
}
