//! The commands and their flags.

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, ValueEnum};
use kauri::{Engine, EngineBuilder, Input};

use crate::reading::Reading;
use crate::{report, timeout, xsltproc};

/// XSLT and XPath over XML of any size, within a memory budget.
///
/// An INPUT is an XML file, a store, or - for standard input. The content tells which, and whether it is compressed
/// with gzip, bzip2, xz or zstd.
#[derive(Parser)]
#[command(name = "kauri", version)]
pub enum Command {
    /// Run a stylesheet
    #[command(after_help = "Example:\n  kauri transform report.xsl orders.xml --param year=2024 -o report.html")]
    Transform(Transform),
    /// Evaluate an XPath expression, and print one item a line
    #[command(after_help = "Example:\n  kauri query '//order[total > 100]/@id' orders.xml")]
    Query(Query),
    /// Turn XML into a store, which later commands open at once
    #[command(after_help = "Example:\n  kauri load orders.xml -o orders.kauri")]
    Load(Load),
    /// Say what a store holds
    #[command(after_help = "Example:\n  kauri info orders.kauri")]
    Info(Inspect),
    /// Verify every checksum and the structure of a store
    #[command(after_help = "Example:\n  kauri check orders.kauri")]
    Check(Inspect),
    /// Write the document in a store as XML
    #[command(after_help = "Example:\n  kauri export orders.kauri -o orders.xml")]
    Export(Export),
    /// Stand in for xsltproc: its flags, its results and its exit codes
    #[command(after_help = "Example:\n  kauri xsltproc --xinclude --stringparam toc 1 -o book.html book.xsl book.xml")]
    Xsltproc(xsltproc::Flags),
}

impl Command {
    pub fn common(&self) -> &Common {
        match self {
            Self::Transform(Transform { running, .. }) | Self::Query(Query { running, .. }) => &running.common,
            Self::Load(Load { common, .. }) | Self::Export(Export { common, .. }) => common,
            Self::Info(inspect) | Self::Check(inspect) => &inspect.common,
            Self::Xsltproc(flags) => &flags.common,
        }
    }
}

#[derive(Args)]
pub struct Transform {
    /// The stylesheet, or -
    pub stylesheet: PathBuf,
    /// An XML file, a store or -. Without one, the run starts at xsl:initial-template
    pub input: Option<PathBuf>,
    /// Write the result here. A failed run leaves the old file as it was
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
    #[command(flatten)]
    pub running: Running,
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
    /// XML files, stores or -, each the context item in turn
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Declare a prefix. With no PREFIX, set the namespace of unprefixed element names
    #[arg(long, value_name = "PREFIX=URI", value_parser = assignment)]
    pub ns: Vec<Assignment>,
    #[command(flatten)]
    pub running: Running,
}

#[derive(Args)]
pub struct Load {
    /// An XML file or -
    pub input: PathBuf,
    /// The store to write. It replaces any file there once it is whole
    #[arg(short, long, value_name = "STORE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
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
    /// Write the XML here. A failed run leaves the old file as it was
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

// The flags of the commands that run a program.
#[derive(Args)]
pub struct Running {
    /// Print the optimised plan to standard error before running it
    #[arg(long)]
    pub explain: bool,
    /// How deep calls may nest, tail calls aside [default: 50000]
    #[arg(long, value_name = "N")]
    max_depth: Option<u32>,
    /// How deep the brackets of an expression may nest [default: 2000]
    #[arg(long, value_name = "N")]
    max_nesting: Option<usize>,
    /// How often a regular expression may go back in the search for one match [default: 10000000]
    #[arg(long, value_name = "N")]
    max_backtracks: Option<usize>,
    /// Deny the program all files and environment variables but those that are allowed by name
    #[arg(long)]
    sandbox: bool,
    /// Let result documents in the sandbox go to this file, or anywhere under this folder
    #[arg(long, value_name = "PATH", requires = "sandbox")]
    allow_write: Vec<PathBuf>,
    /// Let the program in the sandbox see this environment variable
    #[arg(long, value_name = "NAME", requires = "sandbox")]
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
        if self.sandbox { builder.sandbox() } else { builder }.build()
    }
}

// The flags of every command.
#[derive(Args)]
pub struct Common {
    /// The most memory for the whole process, such as 256M or 2G [default: 512M, or half a container's limit]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The most threads to work on [default: the number of processors]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// The folder for what does not fit in memory [default: the system's]
    #[arg(long, value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,
    /// Let DTDs, external entities and a program in the sandbox read this file, or all under this folder
    #[arg(long, value_name = "PATH")]
    allow_read: Vec<PathBuf>,
    /// Fail if the whole command takes longer than this: 30, 500ms, 10m
    #[arg(long, value_name = "TIME", value_parser = timeout::duration)]
    pub timeout: Option<Duration>,
    /// Print nothing to standard error but errors
    #[arg(short, long)]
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
    let sign = uri_end + text[uri_end..].find('=').ok_or("there is no = in it")?;
    Ok(Assignment { name: text[..sign].to_owned(), value: text[sign + 1..].to_owned() })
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
    fn an_assignment_splits_after_the_name() {
        let split = |text| assignment(text).map(|Assignment { name, value }| format!("{name} | {value}"));
        assert_eq!(split("a=b=c").unwrap(), "a | b=c");
        assert_eq!(split("Q{urn:x?k=v}a=1").unwrap(), "Q{urn:x?k=v}a | 1");
        assert!(split("a").is_err());
    }
}
