//! Usage errors that clap does not catch, and hints for errors that a wrong command line may have caused.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue};
use kauri::Error;

use crate::arguments::{Add, Command, Compact, Indexing, Load, Query, Remove, Transform};
use crate::output::Compression;
use crate::paths::{containing_file, is_standard_stream};

/// Adds a tip to clap's error, if the command line was written as for another XSLT processor.
pub fn with_tip(mut error: clap::Error) -> clap::Error {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let tip = match &*context(ContextKind::InvalidArg) {
        "--stringparam" => "write --param NAME=TEXT, or give xsltproc's flags to `kauri xsltproc`",
        // clap sees the -s of -s:FILE, and the -x of -xsl:FILE.
        "-s" | "-x" => "give Saxon's arguments to `kauri saxon`",
        _ if Path::new(&context(ContextKind::InvalidSubcommand)).is_file() => {
            "a command comes first, as in `kauri transform STYLESHEET INPUT`"
        }
        _ => return error,
    };
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

/// Why the command cannot work, if that is plain from its arguments.
pub fn usage_error(command: &Command) -> Option<&'static str> {
    let inputs: Vec<&PathBuf> = match command {
        Command::Load(load) if is_standard_stream(&load.output) => {
            return Some("a store cannot be written to standard output; give -o the name of a file");
        }
        Command::Load(load) if Compression::for_path(&load.output).is_some() => {
            return Some("a store is written uncompressed; give -o a name that does not end in .gz, .bz2, .xz or .zst");
        }
        Command::Load(load) if load.sources.inputs.iter().any(|input| is_same_file(input, &load.output)) => {
            return Some("the store would replace its own input; give -o another name");
        }
        Command::Add(Add { store, .. })
        | Command::Remove(Remove { store, .. })
        | Command::Index(Indexing { store, .. })
        | Command::Compact(Compact { store, .. })
            if is_standard_stream(store) =>
        {
            return Some("a store can be changed only in its file; give the name of that");
        }
        Command::Load(Load { sources, .. }) | Command::Add(Add { sources, .. }) => sources.inputs.iter().collect(),
        Command::Transform(it) if it.output_path().is_some_and(|output| is_same_file(&it.stylesheet, output)) => {
            return Some("the result would replace the stylesheet; give -o another name");
        }
        Command::Transform(it) if it.depfile.is_some() && it.output_path().is_none() => {
            return Some("--depfile lists what an output depends on; name that with -o");
        }
        Command::Transform(it) if let Some(message) = batch_usage_error(it) => return Some(message),
        Command::Transform(it) => it.package.iter().chain([&it.stylesheet]).chain(&it.inputs).collect(),
        Command::Query(query) => query.inputs.iter().collect(),
        _ => return None,
    };
    let is_repeated = inputs.into_iter().filter(|path| is_standard_stream(path)).count() > 1;
    is_repeated.then_some("standard input can be read only once; name a file in the place of one -")
}

/// Whether `output` is `input`, or the store or the archive that holds it.
fn is_same_file(input: &Path, output: &Path) -> bool {
    let is_at = |output| containing_file(input).unwrap_or(input).canonicalize().is_ok_and(|input| input == output);
    !is_standard_stream(input) && output.canonicalize().is_ok_and(is_at)
}

fn batch_usage_error(it: &Transform) -> Option<&'static str> {
    let output = it.output_path();
    let is_output =
        |input: &PathBuf| input.is_dir() && input.canonicalize().ok() == output.and_then(|it| it.canonicalize().ok());
    Some(match output {
        _ if it.extension.is_some() && !(it.is_batch() && output.is_some()) => {
            "--extension names the files in a folder of outputs; give that as -o DIR/"
        }
        _ if !it.is_batch() => return None,
        _ if it.inputs.iter().any(|path| is_standard_stream(path)) => {
            "standard input must be the only INPUT, and -o cannot then be a folder"
        }
        Some(path) if path.exists() && !path.is_dir() => {
            "each input has an output of its own, so -o must name a folder"
        }
        Some(_) if it.extension.is_none() && it.inputs.iter().any(is_output) => {
            "the outputs would replace the inputs; give -o another folder, or add --extension EXT"
        }
        _ => return None,
    })
}

/// What to try, if `error` may be due to a forgotten or misplaced argument.
pub fn hint(command: &Command, error: &Error) -> Option<&'static str> {
    match command {
        Command::Transform(transform) => transform_hint(transform, error),
        Command::Query(query) => query_hint(query, error),
        Command::Add(add) if !add.store.exists() => Some("make a new store with kauri load INPUT... -o STORE"),
        Command::Export(_) if error.message().ends_with("where one is needed") => Some("give -o a folder for them"),
        _ => None,
    }
}

/// What to try, if an input of a failed batch looks like a parameter or the name of an output.
pub fn batch_hint(it: &Transform) -> Option<&'static str> {
    if it.inputs.iter().any(|input| input.to_string_lossy().contains('=') && !input.exists()) {
        return Some("to set a parameter, put --param before it");
    }
    matches!((&it.inputs[..], &it.output), ([_, last], None) if !last.exists())
        .then_some("to name an output, put -o before it")
}

const NO_INPUT: &str = "no INPUT was given; add the name of a file, or - for standard input";

fn transform_hint(it: &Transform, error: &Error) -> Option<&'static str> {
    let is_stylesheet = |path: &Path| path.extension().is_some_and(|it| it == "xsl" || it == "xslt");
    // Only the expression of a parameter has an excerpt but no file.
    let is_in_parameter = error.file().is_none() && error.excerpt().is_some() && !it.param_expr.is_empty();
    Some(match error.code() {
        _ if is_in_parameter => "--param-expr takes an XPath expression; for plain text use --param",
        _ if !is_stylesheet(&it.stylesheet)
            && it.inputs.last().is_some_and(|path| is_stylesheet(path))
            && error.file().is_some_and(|file| Path::new(file).file_name() == it.stylesheet.file_name()) =>
        {
            "the stylesheet comes first: kauri transform STYLESHEET INPUT"
        }
        "XTDE0040" if it.inputs.is_empty() && it.template.is_none() => NO_INPUT,
        "XTDE0044" | "XTDE3086" | "XPDY0002" if it.inputs.is_empty() => NO_INPUT,
        "XTDE0050" => "set it with --param NAME=TEXT",
        _ => return None,
    })
}

/// What to try, if a query has failed.
pub fn query_hint(it: &Query, error: &Error) -> Option<&'static str> {
    Some(match error.code() {
        _ if Path::new(&it.xpath).is_file() => "the expression comes first: kauri query XPATH INPUT",
        "XPDY0002" if it.inputs.is_empty() => NO_INPUT,
        "XPST0081" => "declare the prefix with --ns PREFIX=URI, or write * in its place",
        _ if error.io_kind() == Some(ErrorKind::IsADirectory) => "name the files in the folder, as in DIR/*.xml",
        _ => return None,
    })
}
