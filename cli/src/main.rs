//! The `kauri` command. It uses only the public API of the `kauri` crate.

mod arguments;
mod lines;
mod query;
mod report;
mod results;
mod store;
mod target;
mod transform;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Command;

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Transform(arguments) => transform::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Load(arguments) => store::load(arguments),
        Command::Info(arguments) => store::info(arguments),
        Command::Check(arguments) => store::check(arguments),
        Command::Export(arguments) => store::export(arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has all that it wants, as `head` does.
        Err(error) if error.io_kind() == Some(ErrorKind::BrokenPipe) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            ExitCode::from(if error.code() == "usage" { 2 } else { 1 })
        }
    }
}
