//! Mistakes on a command line that its grammar does not catch.

use std::path::PathBuf;

use kauri::Error;

use crate::arguments::{Command, is_standard_stream};
use crate::compressor::Compression;

/// Why the command cannot work, if that is plain from its arguments.
pub fn mistake(command: &Command) -> Option<&'static str> {
    let inputs: Vec<&PathBuf> = match command {
        Command::Load(load) if is_standard_stream(&load.output) => {
            return Some("a store cannot be written to standard output; give -o the name of a file");
        }
        Command::Load(load) if Compression::for_path(&load.output).is_some() => {
            return Some("a store is written uncompressed; give -o a name that does not end in .gz or .zst");
        }
        Command::Load(load) if !is_standard_stream(&load.input) => {
            let is_own_input = load.input.canonicalize().ok()? == load.output.canonicalize().ok()?;
            return is_own_input.then_some("the store would replace its own input; give -o another name");
        }
        Command::Transform(it) => it.package.iter().chain([&it.stylesheet]).chain(&it.input).collect(),
        Command::Query(query) => query.inputs.iter().collect(),
        _ => return None,
    };
    let is_repeated = inputs.into_iter().filter(|path| is_standard_stream(path)).count() > 1;
    is_repeated.then_some("standard input can be read only once; name a file in the place of one -")
}

/// What to try, if `error` may come of a forgotten argument.
pub fn hint(command: &Command, error: &Error) -> Option<&'static str> {
    let lacks_input = match (command, error.code()) {
        (Command::Transform(transform), "XTDE0040") => transform.input.is_none() && transform.template.is_none(),
        (Command::Transform(transform), "XTDE0044" | "XTDE3086" | "XPDY0002") => transform.input.is_none(),
        (Command::Query(query), "XPDY0002") => query.inputs.is_empty(),
        _ => false,
    };
    lacks_input.then_some("no INPUT was given; add the name of a file, or - for standard input")
}
