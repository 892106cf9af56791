//! What `kauri saxon` adds to the flags of `kauri transform`, into which its arguments are translated.

use std::ffi::OsString;

use clap::Args;
use kauri::StripSpace;

use super::Assignment;

pub const HELP: &str = "\
Options:
  -s:FILE -xsl:FILE -o:FILE  The source, the stylesheet and the result. -s and -o can be folders
  -a                         Use the stylesheet that the source names
  -it[:NAME] -im:NAME        Start at a named template, or in a mode
  -json:FILE                 Start from a JSON file
  -lib:FILES -catalog:FILES  Packages and catalogs, with semicolons between
  -xi -expand:off            Follow xi:include. Add no default attributes from a DTD
  -strip:all|none|ignorable  Which white space source documents lose
  -ea -ext:off -now:TIME     Check assertions. Forbid result documents. Fix the clock
  -nogo -explain -t -TP      Only compile. Print the plan, the times, or a profile
  -threads:N                 The most threads to work on
  --memory SIZE              Any flag of kauri transform that has two dashes

Parameters:
  NAME=TEXT +NAME=FILE ?NAME=XPATH !SERIALIZATION-PARAMETER=VALUE

Example:
  kauri saxon -s:orders.xml -xsl:report.xsl -o:out/report.txt year=2024";

// Only for the help. The command reads its own arguments.
#[derive(Args)]
pub struct Flags {
    /// The options and parameters of net.sf.saxon.Transform
    #[arg(value_name = "ARGUMENT", allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// The options for which `kauri transform` has no flag.
#[derive(Clone, Default)]
pub struct Settings {
    /// The stylesheet, if it is not the file that the flags name.
    pub stylesheet: Option<StylesheetSource>,
    /// The URI of the JSON file whose value is the context item.
    pub json: Option<String>,
    pub output_params: Vec<Assignment>,
    pub strip_space: StripSpace,
    pub omits_default_attributes: bool,
    pub checks_assertions: bool,
    pub now: Option<String>,
    pub only_compiles: bool,
}

#[derive(Clone)]
pub enum StylesheetSource {
    /// Where a catalog maps this URI.
    Uri(String),
    /// The one that an `xml-stylesheet` processing instruction of the input names.
    Associated,
}

/// The arguments for this command, if the command line is `kauri saxon …`.
pub fn own_arguments(mut command_line: impl Iterator<Item = OsString>) -> Option<Vec<OsString>> {
    (command_line.nth(1)? == "saxon").then(|| command_line.collect())
}
