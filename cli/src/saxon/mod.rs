//! `kauri saxon`: the command line and the exit codes of Saxon's `Transform`, on top of `kauri transform`.

mod command_line;
mod options;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use self::command_line::CommandLine;
use crate::arguments::saxon::HELP;
use crate::arguments::{Command, Transform};
use crate::output::cannot_write;
use crate::paths::is_folder;
use crate::report;

/// Saxon has one exit code for every failure.
const FAILURE: u8 = 2;

/// Translates the arguments, and has `execute` run the command that they stand for.
pub fn main(arguments: Vec<OsString>, execute: fn(&Command) -> ExitCode) -> ExitCode {
    if arguments.iter().any(|argument| ["-?", "--?", "-h", "--help"].iter().any(|help| argument == help)) {
        // If the help cannot be printed, neither can an error about that.
        let _ = writeln!(io::stdout(), "Usage: kauri saxon [OPTION]... [SOURCE] [STYLESHEET] [PARAMETER]...\n\n{HELP}");
        return ExitCode::SUCCESS;
    }
    match translate(arguments).map(|transform| execute(&Command::Transform(transform))) {
        Ok(code) if code == ExitCode::SUCCESS => return code,
        Ok(_) => {}
        Err(message) => report::line(format_args!("error[usage]: {message}")),
    }
    ExitCode::from(FAILURE)
}

fn translate(arguments: Vec<OsString>) -> Result<Transform, String> {
    let (flags, settings) = CommandLine::parse(arguments)?.into_flags()?;
    let command = Command::try_parse_from(flags).map_err(|error| {
        error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned()
    })?;
    let Command::Transform(mut transform) = command else { unreachable!("the flags name that command") };
    let is_from_folder = transform.inputs.iter().any(|input| input.is_dir());
    match transform.output_path() {
        _ if settings.only_compiles => {}
        None if is_from_folder => return Err("the source is a folder, so -o must name one for the results".into()),
        Some(output) if !is_from_folder && is_folder(output) => {
            return Err("-o names a folder, but the source is not one".into());
        }
        Some(output) => {
            output.parent().map_or(Ok(()), fs::create_dir_all).map_err(|it| cannot_write(output, &it).to_string())?;
        }
        None => {}
    }
    transform.saxon = Some(settings.into());
    Ok(transform)
}
