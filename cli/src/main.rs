//! The `kauri` command. It uses only the public API of the `kauri` crate.

mod advice;
mod allocator;
mod arguments;
mod compressor;
mod lines;
mod query;
mod reading;
mod report;
mod results;
mod store;
mod target;
mod timeout;
mod transform;
mod xsltproc;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Command;

/// The exit code for a wrong command line, as clap has it.
const MISTAKE: u8 = 2;

fn main() -> ExitCode {
    if let Some(arguments) = xsltproc::addressed(std::env::args_os()) {
        return xsltproc::main(arguments);
    }
    let command = Command::parse();
    if let Some(mistake) = advice::mistake(&command) {
        report::line(format_args!("error[usage]: {mistake}"));
        return ExitCode::from(MISTAKE);
    }
    let outcome = timeout::bound(command.common().timeout, || match &command {
        Command::Transform(arguments) => transform::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Load(arguments) => store::load(arguments),
        Command::Info(arguments) => store::info(arguments),
        Command::Check(arguments) => store::check(arguments),
        Command::Export(arguments) => store::export(arguments),
        Command::Xsltproc(_) => unreachable!("it reads its own arguments"),
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has all that it wants, as `head` does.
        Err(error) if error.io_kind() == Some(ErrorKind::BrokenPipe) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            if let Some(hint) = advice::hint(&command, &error) {
                report::line(format_args!("  hint: {hint}"));
            }
            ExitCode::from(if error.code() == "usage" { MISTAKE } else { 1 })
        }
    }
}
