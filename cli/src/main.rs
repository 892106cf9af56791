//! The `kauri` command. It uses only the public API of the `kauri` crate.

mod allocator;
mod arguments;
mod engine;
mod hints;
mod input_files;
mod manual;
mod output;
mod paths;
mod progress;
mod query;
mod report;
mod saxon;
mod signals;
mod statistics;
mod store;
mod stored_input;
mod timeout;
mod transform;
mod units;
mod xsltproc;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;
use kauri::Result;

use crate::arguments::Command;

/// The exit code for a wrong command line, which is also the one that clap uses.
const USAGE_EXIT_CODE: u8 = 2;

fn main() -> ExitCode {
    signals::install();
    if let Some(arguments) = arguments::xsltproc::own_arguments(std::env::args_os()) {
        return xsltproc::main(arguments);
    }
    if let Some(arguments) = arguments::saxon::own_arguments(std::env::args_os()) {
        return saxon::main(arguments, execute);
    }
    execute(&Command::try_parse().unwrap_or_else(|error| hints::with_tip(error).exit()))
}

/// Runs a command under its limits, and reports its failure.
fn execute(command: &Command) -> ExitCode {
    if let Some(message) = hints::usage_error(command) {
        report::line(format_args!("error[usage]: {message}"));
        return ExitCode::from(USAGE_EXIT_CODE);
    }
    let Some(common) = command.common() else { return exit_code(command, run(command)) };
    statistics::observe(common, !common.quiet && progress::is_possible(), || {
        let outcome = timeout::run_with(common.timeout, || run(command));
        progress::end();
        exit_code(command, outcome)
    })
}

fn run(command: &Command) -> Result<ExitCode> {
    match command {
        Command::Transform(arguments) => return transform::run(arguments),
        Command::Query(arguments) => return query::run(arguments),
        Command::Load(arguments) => store::load(arguments)?,
        Command::Add(arguments) => store::add(arguments)?,
        Command::Remove(arguments) => store::remove(arguments)?,
        Command::Index(arguments) => store::index(arguments)?,
        Command::Compact(arguments) => store::compact(arguments)?,
        Command::Info(arguments) => store::info(arguments)?,
        Command::Check(arguments) => store::check(arguments)?,
        Command::Export(arguments) => store::export(arguments)?,
        Command::Saxon(_) | Command::Xsltproc(_) => unreachable!("it reads its own arguments"),
        Command::Completions { shell } => manual::completions(*shell)?,
        Command::Manual => manual::manual()?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Reports the error, if there is one, and returns the exit code.
fn exit_code(command: &Command, outcome: Result<ExitCode>) -> ExitCode {
    match outcome {
        Ok(code) => code,
        // The reader closed the pipe on purpose, as `head` does.
        Err(error) if error.io_kind() == Some(ErrorKind::BrokenPipe) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            let dialect_hint = || match command {
                Command::Transform(arguments) => transform::dialect_hint(arguments, &error),
                _ => None,
            };
            hints::hint(command, &error).or_else(dialect_hint).into_iter().for_each(report::hint);
            ExitCode::from(if error.kind() == kauri::ErrorKind::Usage { USAGE_EXIT_CODE } else { 1 })
        }
    }
}
