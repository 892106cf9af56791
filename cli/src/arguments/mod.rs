//! The commands and their flags.

mod reading;
pub mod xsltproc;

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, ValueEnum, ValueHint};
use clap_complete::Shell;
use globset::Glob;
use kauri::{Engine, EngineBuilder, Input};

pub use self::reading::Reading;
use crate::{report, timeout};

const OVERVIEW: &str = "\
Examples:
  kauri transform report.xsl orders.xml -o report.html
  kauri query 'count(//order)' orders.xml.gz
  kauri help transform

Exit codes:
  0  Success, also for a query with no result
  1  An error, even in one file of many
  2  A mistake on the command line";

const TRANSFORM_EXAMPLES: &str = "\
Examples:
  kauri transform report.xsl orders.xml --param year=2024 -o report.html
  kauri transform page.xsl chapters/ -o site/ --extension html";

const QUERY_EXAMPLES: &str = "\
Examples:
  kauri query '//order[total > 100]/@id' orders.xml
  kauri query --ns =http://www.w3.org/2005/Atom '//entry/title' feed.xml
  kauri query --json '//order ! map { \"id\": @id, \"lines\": count(line) }' orders.xml";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  kauri completions bash > ~/.local/share/bash-completion/completions/kauri
  kauri completions fish > ~/.config/fish/completions/kauri.fish";

const BATCH: &str = "Many files";
const LIMITS: &str = "Memory, time and other limits";
const ACCESS: &str = "Access";
const REPORTS: &str = "Reports";

/// XSLT and XPath over XML of any size, within a memory budget.
///
/// An INPUT is an XML file, a store, or - for standard input. The content tells which, and whether it is compressed
/// with gzip, bzip2, xz or zstd.
#[derive(Parser)]
#[command(name = "kauri", version, max_term_width = 120, after_help = OVERVIEW)]
pub enum Command {
    /// Run a stylesheet on a file, on many files or on a folder
    #[command(after_help = TRANSFORM_EXAMPLES)]
    Transform(Transform),
    /// Evaluate an XPath expression, and print one item a line
    #[command(after_help = QUERY_EXAMPLES)]
    Query(Query),
    /// Turn XML into a store, which later commands open at once
    #[command(after_help = "Examples:\n  kauri load orders.xml -o orders.kauri\n  kauri load orders/ -o orders.kauri")]
    Load(Load),
    /// Add documents to a store, in the place of any with the same paths
    #[command(after_help = "Example:\n  kauri add orders.kauri new.xml --as 2025/0117.xml")]
    Add(Add),
    /// Remove documents from a store
    #[command(after_help = "Example:\n  kauri remove orders.kauri 2019 '2020/draft-*.xml'")]
    Remove(Remove),
    /// Add an index to a store, which makes lookups, ranges or searches for words quick
    #[command(after_help = "Example:\n  kauri index orders.kauri values")]
    Index(Indexing),
    /// Give back the space that changes have left dead in a store
    #[command(after_help = "Example:\n  kauri compact orders.kauri")]
    Compact(Compact),
    /// Say what a store holds, and list its documents
    #[command(after_help = "Example:\n  kauri info orders.kauri")]
    Info(Inspect),
    /// Verify every checksum and the structure of a store
    #[command(after_help = "Example:\n  kauri check orders.kauri")]
    Check(Inspect),
    /// Write the documents of a store as XML
    #[command(after_help = "Example:\n  kauri export orders.kauri -o orders.xml")]
    Export(Export),
    /// Stand in for xsltproc: its flags, its results and its exit codes
    Xsltproc(xsltproc::Flags),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  kauri manual > ~/.local/share/man/man1/kauri.1")]
    Manual,
}

impl Command {
    /// None for a command that reads no XML.
    pub fn common(&self) -> Option<&Common> {
        Some(match self {
            Self::Transform(Transform { running, .. }) | Self::Query(Query { running, .. }) => &running.common,
            Self::Load(Load { common, .. }) | Self::Export(Export { common, .. }) => common,
            Self::Add(Add { common, .. }) | Self::Remove(Remove { common, .. }) => common,
            Self::Index(Indexing { common, .. }) | Self::Compact(Compact { common, .. }) => common,
            Self::Info(inspect) | Self::Check(inspect) => &inspect.common,
            Self::Xsltproc(flags) => &flags.common,
            Self::Completions { .. } | Self::Manual => return None,
        })
    }
}

#[derive(Args)]
pub struct Transform {
    /// The stylesheet, or -
    pub stylesheet: PathBuf,
    /// XML files, stores, folders or -. Without one, the run starts at xsl:initial-template
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Write the result to this file, or that of each input under this folder. A failure leaves the old file as it was
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Set a stylesheet parameter to some text
    #[arg(long, value_name = "NAME=TEXT", value_parser = assignment)]
    pub param: Vec<Assignment>,
    /// Set a stylesheet parameter to the value of an expression
    #[arg(long, value_name = "NAME=XPATH", value_parser = assignment)]
    pub param_expr: Vec<Assignment>,
    /// Offer a library package to xsl:use-package
    #[arg(long, value_name = "FILE")]
    pub package: Vec<PathBuf>,
    /// Whose results to give, where processors differ
    #[arg(long, value_name = "NAME", default_value = "standard")]
    pub dialect: Dialect,
    /// Start by calling this template
    #[arg(long, value_name = "NAME", conflicts_with = "mode")]
    pub template: Option<String>,
    /// Start by applying templates in this mode
    #[arg(long, value_name = "NAME")]
    pub mode: Option<String>,
    /// Take the files of a folder that have such a name, compressed or not [default: *.xml]
    #[arg(long, value_name = "GLOB", value_parser = name_pattern, help_heading = BATCH)]
    pub include: Vec<Glob>,
    /// End the name of each output in this, such as html or json.gz [default: that of the input]
    #[arg(long, value_name = "EXT", value_parser = extension, help_heading = BATCH)]
    pub extension: Option<String>,
    #[command(flatten)]
    pub running: Running,
    /// List the templates and functions that took most time. Loops then keep to one thread
    #[arg(long, help_heading = REPORTS)]
    pub profile: bool,
}

impl Transform {
    /// What -o names, unless that is standard output.
    pub fn output_path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !is_standard_stream(path))
    }

    /// Whether there are, or could have been, several files to transform.
    pub fn is_batch(&self) -> bool {
        match &self.inputs[..] {
            [] => false,
            [only] => !is_standard_stream(only) && only.is_dir() || self.output_path().is_some_and(is_folder),
            _ => true,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    /// XSLT 3.0, as its specification says
    Standard,
    /// XSLT 1.0, as xsltproc runs it
    Xsltproc,
}

impl From<Dialect> for kauri::Dialect {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Standard => Self::Standard,
            Dialect::Xsltproc => Self::Xsltproc,
        }
    }
}

#[derive(Args)]
pub struct Query {
    /// The expression. Put -- before one that starts with a minus sign
    pub xpath: String,
    /// XML files, stores or -, each the context item in turn. A path runs over all the documents of a store
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Declare a prefix. With no PREFIX, set the namespace of unprefixed element names
    #[arg(long, value_name = "PREFIX=URI", value_parser = binding)]
    pub ns: Vec<Assignment>,
    /// Print each item as a line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub running: Running,
}

#[derive(Args)]
pub struct Load {
    /// The store to write. It replaces any file there once it is whole
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
    /// Keep this kind of index. It may be given twice
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    pub index: Vec<IndexKind>,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Add {
    /// The store to change
    pub store: PathBuf,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub common: Common,
}

// The documents that go into a store.
#[derive(Args)]
pub struct Sources {
    /// XML files, folders or -. A file in a folder is stored under its path from that folder
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    /// Store a single file at this path, or the inputs under this folder
    #[arg(long = "as", value_name = "PATH")]
    pub path: Option<String>,
    /// Take the files of a folder that have such a name, compressed or not [default: *.xml]
    #[arg(long, value_name = "GLOB", value_parser = name_pattern)]
    pub include: Vec<Glob>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Remove {
    /// The store to change
    pub store: PathBuf,
    /// Paths in the store: of documents, of folders, or globs. If one names nothing, nothing is removed
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<String>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Indexing {
    /// The store to change
    pub store: PathBuf,
    /// The kinds of index
    #[arg(required = true, value_name = "KIND", value_delimiter = ',')]
    pub kinds: Vec<IndexKind>,
    /// Drop these indexes instead
    #[arg(long)]
    pub drop: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum IndexKind {
    /// Attributes and the text of leaf elements, for equality, prefixes, ranges and keys
    Values,
    /// Words, for words:all, words:phrase and the like
    Words,
}

#[derive(Args)]
pub struct Compact {
    /// The store to replace with a compact copy
    pub store: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Inspect {
    /// The store, or -
    pub store: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Export {
    /// The store, or -
    pub store: PathBuf,
    /// Write the XML to this file, or each document under this folder. A failed run leaves the old file as it was
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

// The flags of the commands that run a program.
#[derive(Args)]
pub struct Running {
    /// Print the optimised plan to standard error before running it
    #[arg(long, help_heading = REPORTS)]
    pub explain: bool,
    /// How deep calls may nest, tail calls aside [default: 50000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    max_depth: Option<usize>,
    /// How deep the brackets of an expression may nest [default: 2000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    max_nesting: Option<usize>,
    /// How often a regular expression may go back in the search for one match [default: 10000000]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    max_backtracks: Option<usize>,
    /// Deny the program all files and environment variables but those that are allowed by name
    #[arg(long, help_heading = ACCESS)]
    sandbox: bool,
    /// Let result documents in the sandbox go to this file, or anywhere under this folder
    #[arg(long, value_name = "PATH", requires = "sandbox", help_heading = ACCESS)]
    allow_write: Vec<PathBuf>,
    /// Let the program in the sandbox see this environment variable
    #[arg(long, value_name = "NAME", requires = "sandbox", help_heading = ACCESS)]
    allow_env: Vec<String>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub common: Common,
}

impl Running {
    pub fn engine(&self) -> kauri::Result<Engine> {
        let builder =
            self.max_depth.into_iter().fold(self.reading.apply(self.common.builder()), EngineBuilder::max_depth);
        let builder = self.max_nesting.into_iter().fold(builder, EngineBuilder::max_nesting);
        let builder = self.max_backtracks.into_iter().fold(builder, EngineBuilder::max_backtracks);
        let builder = self.allow_write.iter().fold(builder, EngineBuilder::allow_write);
        let builder = self.allow_env.iter().fold(builder, EngineBuilder::allow_env);
        builder.sandbox(self.sandbox).build()
    }
}

// The flags of every command.
#[derive(Args)]
pub struct Common {
    /// The most memory for the whole process, such as 256M or 2G [default: 512M, or half a container's limit]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = LIMITS)]
    memory: Option<u64>,
    /// The most threads to work on [default: the number of processors]
    #[arg(long, value_name = "N", value_parser = threads, help_heading = LIMITS)]
    pub threads: Option<NonZeroUsize>,
    /// The folder for what does not fit in memory [default: the system's]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = LIMITS)]
    pub temp_dir: Option<PathBuf>,
    /// Let DTDs, external entities and a program in the sandbox read this file, or all under this folder
    #[arg(long, value_name = "PATH", help_heading = ACCESS)]
    allow_read: Vec<PathBuf>,
    /// Fail if the whole command takes longer than this: 30, 500ms, 10m
    #[arg(long, value_name = "TIME", value_parser = timeout::duration, help_heading = LIMITS)]
    pub timeout: Option<Duration>,
    /// Print the time of each phase, the peak memory and the bytes spilled to disk
    #[arg(long, help_heading = REPORTS)]
    pub stats: bool,
    /// Print no progress, warning, message or summary
    #[arg(short, long, help_heading = REPORTS)]
    pub quiet: bool,
}

impl Common {
    pub fn engine(&self) -> kauri::Result<Engine> {
        self.builder().build()
    }

    pub fn builder(&self) -> EngineBuilder {
        let mut builder =
            self.allow_read.iter().fold(crate::allocator::tame(Engine::builder()), EngineBuilder::allow_read);
        if let Some(bytes) = self.memory {
            builder = builder.memory(bytes);
        }
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if let Some(folder) = &self.temp_dir {
            builder = builder.temp_dir(folder);
        }
        if self.quiet { builder } else { builder.on_warning(report::warning) }
    }
}

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is a folder, or is written as one.
pub fn is_folder(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.is_dir()
}

/// The input that an argument names.
pub fn input(path: &Path) -> Input<'static> {
    if is_standard_stream(path) { Input::reader(io::stdin()).name("<stdin>") } else { path.into() }
}

/// `NAME=VALUE`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub name: String,
    pub value: String,
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    // The URI in a name like Q{uri}local may hold an equals sign of its own.
    let uri_end = if text.starts_with("Q{") { text.find('}').unwrap_or(0) } else { 0 };
    let sign = uri_end + text[uri_end..].find('=').ok_or("join the name and its value with =, and no space")?;
    Ok(Assignment { name: text[..sign].to_owned(), value: text[sign + 1..].to_owned() })
}

fn binding(text: &str) -> Result<Assignment, &'static str> {
    assignment(text).map_err(|_| "write PREFIX=URI, or =URI for the names that have no prefix")
}

fn extension(text: &str) -> Result<String, &'static str> {
    let extension = text.strip_prefix('.').unwrap_or(text);
    if extension.contains('/') { Err("an extension cannot hold a slash") } else { Ok(extension.to_owned()) }
}

fn name_pattern(text: &str) -> Result<Glob, String> {
    if text.trim_start_matches("**/").contains('/') {
        return Err("it is matched against the name of a file alone; give the folder as an INPUT".to_owned());
    }
    Glob::new(text).map_err(|cause| cause.kind().to_string())
}

fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "write a whole number, 1 or more")
}

fn size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "write a size such as 256M or 1.5G";
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(ADVICE),
    };
    Ok((number.parse::<f64>().map_err(|_| ADVICE)? * (1_u64 << shift) as f64) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024() {
        assert_eq!(["64M", "1.5g", "2GiB", "100"].map(size), [Ok(64 << 20), Ok(3 << 29), Ok(2 << 30), Ok(100)]);
        assert!(["", "M", "-1M", "1X", "1.2.3G"].into_iter().all(|text| size(text).is_err()));
    }

    #[test]
    fn a_pattern_that_no_name_could_match_is_refused() {
        assert!(["*.svg", "**/*.svg"].into_iter().all(|text| name_pattern(text).is_ok()));
        assert!(["old/*.xml", "**/old/*.xml", "[a"].into_iter().all(|text| name_pattern(text).is_err()));
    }

    #[test]
    fn an_assignment_splits_after_the_name() {
        let split = |text| assignment(text).map(|Assignment { name, value }| format!("{name} | {value}"));
        assert_eq!(split("a=b=c").unwrap(), "a | b=c");
        assert_eq!(split("Q{urn:x?k=v}a=1").unwrap(), "Q{urn:x?k=v}a | 1");
        assert!(split("a").is_err());
    }
}
