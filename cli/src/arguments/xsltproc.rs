//! xsltproc's flags, and its ways of writing them.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::{Arg, Args, Command};

use super::shared::CommonFlags;
use super::xml::XmlFlags;

/// The name of the subcommand. A link to the binary with this name runs it too.
pub const NAME: &str = "xsltproc";

const EXAMPLE: &str = "Example:\n  kauri xsltproc --xinclude --stringparam toc 1 -o book.html book.xsl book.xml";

#[derive(Args)]
#[command(args_override_self = true, after_help = EXAMPLE)]
pub struct Flags {
    /// The stylesheet and then the documents, or one document that names its stylesheet. Each is a path, a URI or -
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Write the result here, and other results beside it. A folder ends in /
    #[arg(short, long, value_name = "PATH", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,
    /// Set a parameter to the value of an expression, which starts at the root of the document
    #[arg(long, num_args = 2, value_names = ["NAME", "XPATH"], allow_hyphen_values = true)]
    pub param: Vec<String>,
    /// Set a parameter to a string
    #[arg(long, num_args = 2, value_names = ["NAME", "TEXT"], allow_hyphen_values = true)]
    pub stringparam: Vec<String>,
    /// Look in these folders for a file that is found nowhere else. Colons or spaces come between them
    #[arg(long, value_name = "FOLDERS")]
    pub path: Vec<String>,
    /// Fetch nothing from a network, which is always so
    #[arg(long)]
    nonet: bool,
    /// Read no external DTD, and add no default attributes
    #[arg(long)]
    pub novalid: bool,
    /// Add no default attributes from a DTD
    #[arg(long)]
    pub nodtdattr: bool,
    /// Write nothing to standard output
    #[arg(long)]
    pub noout: bool,
    /// Replace each xi:include in the stylesheet with what it names
    #[arg(long)]
    pub xincludestyle: bool,
    /// How deep calls may nest [default: 50000]
    #[arg(long, alias = "max-depth", value_name = "N")]
    pub maxdepth: Option<usize>,
    /// Allow this many variables, which are bounded only by --memory in any case
    #[arg(long, value_name = "N")]
    maxvars: Option<u64>,
    /// Lift the limits on the expansion of entities and on the depth of elements
    #[arg(long)]
    pub huge: bool,
    /// Write no file
    #[arg(long)]
    pub nowrite: bool,
    /// Make no folder
    #[arg(long)]
    pub nomkdir: bool,
    /// Write files only under this folder
    #[arg(long, value_name = "DIR")]
    pub writesubtree: Option<PathBuf>,
    /// Print the time that each step took
    #[arg(long)]
    pub timing: bool,
    /// List the templates and functions that took most time
    #[arg(long, alias = "norman")]
    pub profile: bool,
    /// Also use the catalogs that SGML_CATALOG_FILES lists, with colons between them
    #[arg(long)]
    pub catalogs: bool,
    /// Print the name of each file that is read
    #[arg(long)]
    pub load_trace: bool,
    /// How deep the elements of a document may nest
    #[arg(long, value_name = "N")]
    pub maxparserdepth: Option<usize>,
    /// Print the version
    #[arg(short = 'V', long)]
    pub version: bool,
    #[command(flatten)]
    pub reading: XmlFlags,
    #[command(flatten)]
    pub common: CommonFlags,
    #[command(flatten)]
    ignored: Ignored,
}

/// The flags that look into libxslt or tune it.
#[derive(Args)]
#[command(next_help_heading = "Accepted and ignored")]
struct Ignored {
    /// Log each step of libxslt
    #[arg(short, long)]
    verbose: bool,
    /// Dump libxml2's tree of the result
    #[arg(long)]
    debug: bool,
    /// List the extensions that are registered with libxslt
    #[arg(long)]
    dumpextensions: bool,
    /// Run the transformation 20 times, to time it
    #[arg(long)]
    repeat: bool,
    /// Do without libxml2's dictionary of names
    #[arg(long)]
    nodict: bool,
    /// Seed the C library's random numbers
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    seed_rand: Option<String>,
}

impl Flags {
    /// The definition of `xsltproc` for clap, as a command of its own.
    pub fn command() -> Command {
        let mut command = Self::augment_args(Command::new(NAME).about("Run a stylesheet as xsltproc would"));
        command.build();
        command
    }
}

/// The arguments for this command, if the command line is `xsltproc …` or `kauri xsltproc …`.
pub fn own_arguments(mut command_line: impl Iterator<Item = OsString>) -> Option<Vec<OsString>> {
    let is_link = Path::new(&command_line.next()?).file_stem() == Some(OsStr::new(NAME));
    (is_link || command_line.next()? == NAME).then(|| command_line.collect())
}

/// Gives each long flag the two dashes that clap needs. The error is a flag that `command` does not have.
pub fn normalize_dashes(arguments: Vec<OsString>, command: &Command) -> Result<Vec<OsString>, String> {
    let (mut normalized, mut arguments) = (vec![OsString::from(NAME)], arguments.into_iter());
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy().into_owned();
        let Some(rest) = text.strip_prefix('-').filter(|rest| !rest.is_empty()) else {
            normalized.push(argument);
            continue;
        };
        let is_short = |flag: &&Arg| flag.get_short().is_some_and(|short| rest.chars().eq([short]));
        let (name, value) = rest.split_once('=').map_or((rest, None), |(name, value)| (name, Some(value)));
        let name = name.strip_prefix('-').unwrap_or(name);
        let is_long =
            |flag: &&Arg| flag.get_all_aliases().into_iter().flatten().chain(flag.get_long()).any(|it| it == name);
        let flag = command.get_arguments().find(|flag| is_short(flag) || is_long(flag)).ok_or_else(|| text.clone())?;
        let mut flag_text = OsString::from(if is_short(&flag) || rest.starts_with('-') { "" } else { "-" });
        flag_text.push(argument);
        normalized.push(flag_text);
        // A value is left as it is, whatever it looks like.
        let count = flag.get_num_args().filter(|_| value.is_none()).map_or(0, |range| range.min_values());
        normalized.extend(arguments.by_ref().take(count));
    }
    Ok(normalized)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn flags_gain_a_dash_and_values_do_not() {
        let normalize = |line| normalize_dashes(words(line), &Flags::command());
        assert_eq!(
            normalize("-nonet -o -noout s.xsl -stringparam -o -huge --memory=1G - -output x"),
            Ok(words("xsltproc --nonet -o -noout s.xsl --stringparam -o -huge --memory=1G - --output x"))
        );
        for flag in ["--xml", "-bug", "--o", "-ofile", "--", "---nonet"] {
            assert_eq!(normalize(flag), Err(flag.to_owned()));
        }
    }

    #[test]
    fn the_command_is_named_first_or_second() {
        let arguments = |line| own_arguments(words(line).into_iter());
        assert_eq!(arguments("/bin/xsltproc xsltproc a"), Some(words("xsltproc a")));
        assert_eq!(arguments("kauri xsltproc a"), Some(words("a")));
        assert_eq!([arguments("kauri"), arguments("kauri query xsltproc")], [None, None]);
    }
}
