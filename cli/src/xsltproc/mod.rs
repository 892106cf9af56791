//! `kauri xsltproc`: xsltproc's command line, messages and exit codes, on top of its dialect of XSLT.

mod failure;
mod lookup;
mod output;
mod params;
mod source;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use clap::FromArgMatches;
use kauri::{Cancellation, Dialect, Engine, ErrorKind, Input, Message, ResourceKind, Result, Stylesheet};

use self::failure::Failure;
use self::output::{Output, Policy};
use self::params::Params;
use self::source::Source;
use crate::arguments::xsltproc::{Flags, normalize_dashes};
use crate::{engine, report, statistics, timeout};

pub fn main(arguments: Vec<OsString>) -> ExitCode {
    let outcome = parse(arguments).and_then(|flags| {
        let mut outcome = Ok(());
        let command = || {
            outcome = run(&flags);
            Ok(())
        };
        let bounded = statistics::observe(&flags.common, false, || timeout::run_with(flags.common.timeout, command));
        outcome.and_then(|()| bounded.map_err(|error| Failure::Transform.report(&error)))
    });
    outcome.map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn parse(arguments: Vec<OsString>) -> Result<Flags, Failure> {
    let mut command = Flags::command();
    if arguments.is_empty() {
        // If the help cannot be printed, neither can an error about that.
        let _ = command.print_help();
        return Err(Failure::NoArgument);
    }
    let arguments = normalize_dashes(arguments, &command).map_err(|flag| {
        Failure::Option
            .print(format_args!("Unknown option {flag}\nKauri does not have it; --help lists those that it has"))
    })?;
    command.try_get_matches_from(arguments).and_then(|it| Flags::from_arg_matches(&it)).map_err(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        Failure::Option.print(error.to_string().trim_end())
    })
}

fn run(flags: &Flags) -> Result<(), Failure> {
    let started = Instant::now();
    if flags.version {
        let _ = writeln!(io::stdout(), "Using kauri {} in the place of xsltproc", env!("CARGO_PKG_VERSION"));
    }
    let params = Params::new(flags)?;
    let Some((first, documents)) = flags.files.split_first() else { return Ok(()) };
    let engine = lookup::configure(engine::for_xsltproc(flags), flags)
        .build()
        .map_err(|error| Failure::Option.report(&error))?;
    let job = Job { flags, engine, params, policy: Policy::new(flags) };

    lookup::trace_argument(first, flags);
    let unreadable =
        |error| Failure::StylesheetUnreadable.report(&error).print(format_args!("cannot parse {}", first.display()));
    let source = Source::new(first, &job.engine, ResourceKind::Module, &flags.common).map_err(unreadable)?;
    let named = source.input().and_then(|input| job.engine.associated_stylesheet(input)).map_err(unreadable)?;
    let stylesheet = match named.map(|uri| job.compile_associated(&uri, &source)) {
        // As in xsltproc, a document that names its stylesheet is the only one transformed.
        Some(Ok(stylesheet)) => {
            job.time(format_args!("Parsing stylesheet {}", first.display()), started);
            let outcome = job.process(&stylesheet, first, || source.input(), true);
            job.finish(stylesheet);
            return outcome;
        }
        Some(Err(error)) if documents.is_empty() => return Err(Failure::Stylesheet.report(&error)),
        Some(Err(error)) => {
            report::warning(&error);
            source.input().and_then(|input| job.compile(input))
        }
        None => source.input().and_then(|input| job.compile(input)),
    };
    let stylesheet = stylesheet.map_err(|error| match error.kind() {
        ErrorKind::Io | ErrorKind::Malformed => unreadable(error),
        _ => Failure::Stylesheet.report(&error),
    })?;
    job.time(format_args!("Parsing stylesheet {}", first.display()), started);

    let mut outcome = Ok(());
    for (number, name) in (1..).zip(documents) {
        lookup::trace_argument(name, flags);
        let input = || source::open(name, &job.engine, ResourceKind::Document);
        outcome = job.process(&stylesheet, name, input, number == documents.len()).and(outcome);
        if outcome.is_err() && Cancellation::check_current().is_err() {
            break;
        }
    }
    job.finish(stylesheet);
    outcome
}

/// What all the documents of a command line share.
struct Job<'f> {
    flags: &'f Flags,
    engine: Engine,
    params: Params<'f>,
    policy: Policy,
}

impl Job<'_> {
    fn compile(&self, input: Input<'_>) -> Result<Stylesheet> {
        let builder = self.engine.stylesheet_builder().dialect(Dialect::Xsltproc).profile(self.flags.profile);
        builder.xinclude(self.flags.xincludestyle).compile(input)
    }

    fn compile_associated(&self, uri: &str, document: &Source<'_>) -> Result<Stylesheet> {
        self.compile(if uri.starts_with('#') {
            document.input()?
        } else {
            source::at(uri, &self.engine, ResourceKind::Module)?
        })
    }

    /// Reads a document, transforms it and writes the results.
    fn process<'i>(
        &self,
        stylesheet: &Stylesheet,
        name: &Path,
        input: impl FnOnce() -> Result<Input<'i>>,
        is_last: bool,
    ) -> Result<(), Failure> {
        let (flags, name, started) = (self.flags, name.display(), Instant::now());
        let document = input().and_then(|input| stylesheet.open(flags.reading.encoded(input)));
        let document = document.map_err(|error| match error.kind() {
            ErrorKind::Cancelled => Failure::Stopped.report(&error),
            _ => Failure::Document.report(&error).print(format_args!("unable to parse {name}")),
        })?;
        self.time(format_args!("Parsing document {name}"), started);

        let started = Instant::now();
        let mut output = Output::principal(flags, &self.policy)?;
        let no_result = |failure: Failure| match flags.output {
            Some(_) => Failure::Write.print(format_args!("error: file {name}\nxsltRunStylesheet : run failed")),
            None => failure.print(format_args!("no result for {name}")),
        };
        let params = self.params.values(&self.engine, &document).map_err(no_result)?;
        let transform = stylesheet.transform().context(&document).base_output_path(output.base());
        let transform = params.into_iter().fold(transform, |transform, (name, value)| transform.param(&name, value));
        let transform = if flags.common.quiet { transform } else { transform.on_message(print_message) };
        let policy = self.policy.clone();
        let transform = transform.on_appended_result(move |result| policy.append(result));
        let policy = self.policy.clone();
        match transform.on_result_document(move |result| policy.write(result)).write_to(&mut output) {
            Ok(finished) if is_last => std::mem::forget((finished, document)),
            Ok(_) => {}
            // The reader closed the pipe on purpose, as `head` does.
            Err(error) if output.has_failed() && error.io_kind() == Some(io::ErrorKind::BrokenPipe) => return Ok(()),
            Err(error) if output.has_failed() => return Err(Failure::Write.report(&error)),
            Err(error) => return Err(no_result(Failure::of_transform(&error))),
        }
        output.commit().map_err(|cause| Failure::Write.report(&cause.into()))?;
        self.time("Running stylesheet and saving result", started);
        Ok(())
    }

    fn finish(&self, stylesheet: Stylesheet) {
        if self.flags.profile {
            statistics::print_profile(&stylesheet.profile());
        }
        // The process is about to exit, which frees memory faster than dropping does.
        std::mem::forget(stylesheet);
    }

    fn time(&self, step: impl Display, started: Instant) {
        if self.flags.timing {
            report::line(format_args!("{step} took {} ms", started.elapsed().as_millis()));
        }
    }
}

/// Prints the text of a message without its markup, on a line of its own.
fn print_message(message: &Message<'_>) {
    let text = message.content().string().unwrap_or_else(|_| message.to_string());
    if !text.is_empty() {
        report::line(text.strip_suffix('\n').unwrap_or(&text));
    }
}
