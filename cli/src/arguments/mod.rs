//! The commands and their flags, as clap parses them. The doc comments on these types are the text of `--help`.

pub mod saxon;
mod shared;
mod values;
mod xml;
pub mod xsltproc;

use std::path::{Path, PathBuf};

use clap::{Args, Parser, ValueEnum};
use clap_complete::Shell;
use globset::Glob;

use self::shared::REPORTS;
pub use self::shared::{CommonFlags, ProgramFlags};
pub use self::values::Assignment;
use self::values::{assignment, extension, name_pattern, namespace_binding};
pub use self::xml::XmlFlags;
use crate::paths::{is_folder, is_standard_stream};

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

/// XSLT and XPath over XML of any size, within a memory budget.
///
/// An INPUT is an XML file, a store, STORE/PATH, or - for standard input. The content tells which, and whether it is compressed
/// with gzip, bzip2, xz or zstd.
#[derive(Parser)]
#[command(name = "kauri", version, max_term_width = 120, after_help = OVERVIEW)]
#[allow(clippy::large_enum_variant, reason = "there is only one")]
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
    /// Stand in for Saxon's Transform command: its arguments, its results and its exit codes
    #[command(after_help = saxon::HELP)]
    Saxon(saxon::Flags),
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
    pub fn common(&self) -> Option<&CommonFlags> {
        Some(match self {
            Self::Transform(Transform { program, .. }) | Self::Query(Query { program, .. }) => &program.common,
            Self::Load(Load { common, .. }) | Self::Export(Export { common, .. }) => common,
            Self::Add(Add { common, .. }) | Self::Remove(Remove { common, .. }) => common,
            Self::Index(Indexing { common, .. }) | Self::Compact(Compact { common, .. }) => common,
            Self::Info(inspect) | Self::Check(inspect) => &inspect.common,
            Self::Xsltproc(flags) => &flags.common,
            Self::Saxon(_) | Self::Completions { .. } | Self::Manual => return None,
        })
    }
}

#[derive(Args)]
pub struct Transform {
    /// The stylesheet, or -
    pub stylesheet: PathBuf,
    /// XML files, stores, archives, folders or -. Without one, the run starts at xsl:initial-template
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Write the result to this file, or that of each input under this folder. A failure leaves the old file as it was
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Write a rule for make or ninja that lists every file which the run has read
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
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
    /// Take the files of a folder or an archive that have such a name, compressed or not [default: *.xml]
    #[arg(long, value_name = "GLOB", value_parser = name_pattern, help_heading = BATCH)]
    pub include: Vec<Glob>,
    /// End the name of each output in this, such as html or json.gz [default: that of the input]
    #[arg(long, value_name = "EXT", value_parser = extension, help_heading = BATCH)]
    pub extension: Option<String>,
    #[command(flatten)]
    pub program: ProgramFlags,
    /// List the templates and functions that took most time. Loops then keep to one thread
    #[arg(long, help_heading = REPORTS)]
    pub profile: bool,
    /// The further options, if the command is `kauri saxon`.
    #[arg(skip)]
    pub saxon: Option<Box<saxon::Settings>>,
}

impl Transform {
    /// The path given to -o, unless that is standard output.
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
    /// XSLT 3.0 and XPath 3.1, as Saxon-HE runs them
    Saxon,
}

impl From<Dialect> for kauri::Dialect {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Standard => Self::Standard,
            Dialect::Xsltproc => Self::Xsltproc,
            Dialect::Saxon => Self::Saxon,
        }
    }
}

#[derive(Args)]
pub struct Query {
    /// The expression. Put -- before one that starts with a minus sign
    pub xpath: String,
    /// XML files, stores, archives or -, each the context item in turn. A path runs over all the documents of one
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Declare a prefix. With no PREFIX, set the namespace of unprefixed element names
    #[arg(long, value_name = "PREFIX=URI", value_parser = namespace_binding)]
    pub ns: Vec<Assignment>,
    /// Print each item as a line of JSON
    #[arg(long)]
    pub json: bool,
    /// Whose results to give, where processors differ. xsltproc is for stylesheets only
    #[arg(long, value_name = "NAME", default_value = "standard")]
    pub dialect: Dialect,
    #[command(flatten)]
    pub program: ProgramFlags,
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
    pub common: CommonFlags,
}

#[derive(Args)]
pub struct Add {
    /// The store to change
    pub store: PathBuf,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub common: CommonFlags,
}

// The documents that go into a store.
#[derive(Args)]
pub struct Sources {
    /// XML files, archives, folders or -. A file in a folder is stored under its path from that folder
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    /// Store a single file at this path, or the inputs under this folder
    #[arg(long = "as", value_name = "PATH")]
    pub path: Option<String>,
    /// Take the files of a folder or an archive that have such a name, compressed or not [default: *.xml]
    #[arg(long, value_name = "GLOB", value_parser = name_pattern)]
    pub include: Vec<Glob>,
    #[command(flatten)]
    pub reading: XmlFlags,
}

#[derive(Args)]
pub struct Remove {
    /// The store to change
    pub store: PathBuf,
    /// Paths in the store: of documents, of folders, or globs. If one names nothing, nothing is removed
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<String>,
    #[command(flatten)]
    pub common: CommonFlags,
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
    pub common: CommonFlags,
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
    pub common: CommonFlags,
}

#[derive(Args)]
pub struct Inspect {
    /// The store, or -
    pub store: PathBuf,
    #[command(flatten)]
    pub common: CommonFlags,
}

#[derive(Args)]
pub struct Export {
    /// The store, or -
    pub store: PathBuf,
    /// Write the XML to this file, or each document under this folder. A failed run leaves the old file as it was
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonFlags,
}
