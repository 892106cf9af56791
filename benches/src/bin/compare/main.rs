//! Runs the stylesheets in `cases/` under Kauri and under the other processors that are installed, and compares them.

mod case;
mod measure;
mod plot;
mod processor;
mod report;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

use case::{Case, Documents};
use measure::{Outcome, measure};
use processor::{Peer, Processor};
use report::Row;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Compares the time and peak memory of Kauri and other XSLT processors, and prints a Markdown table
#[derive(Parser)]
struct Arguments {
    /// The sizes of the generated documents, in millions of bytes
    #[arg(long, value_delimiter = ',', default_value = "20", value_name = "MB,...")]
    sizes: Vec<u32>,
    /// Run only these cases
    #[arg(long, value_delimiter = ',', value_name = "NAME,...")]
    cases: Vec<String>,
    /// Compare only with these, or with none if no name follows [default: all that are installed]
    #[arg(long, value_delimiter = ',', num_args = 0..=1, value_name = "NAME,...")]
    peers: Option<Vec<Peer>>,
    /// Report the median of this many runs
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Give up on a run after this long
    #[arg(long, default_value_t = 300, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Passed to kauri
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// Passed to kauri
    #[arg(long, value_name = "SIZE")]
    memory: Option<String>,
    /// Write a plot of time and memory against size
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// The kauri command [default: a release build, made now]
    #[arg(long, value_name = "FILE")]
    kauri: Option<PathBuf>,
    /// The jar of Saxon-HE
    #[arg(long, default_value = "/usr/share/java/Saxon-HE.jar", value_name = "FILE")]
    saxon_jar: PathBuf,
    /// The DocBook XSL stylesheets
    #[arg(long, default_value = "/usr/share/xml/docbook/stylesheet/docbook-xsl", value_name = "DIR")]
    docbook_xsl: PathBuf,
}

fn main() -> ExitCode {
    match compare(&Arguments::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Says whether Kauri finished every case, with the result of every peer that did.
fn compare(arguments: &Arguments) -> Result<bool> {
    let cases = Case::chosen(&arguments.cases, &arguments.docbook_xsl)?;
    let processors = processors(arguments)?;
    let folder = tempfile::tempdir()?;
    let mut documents = Documents::new(folder.path());
    let mut rows = Vec::new();
    report::print_head(&processors);
    for case in &cases {
        for source in case.sources(&arguments.sizes) {
            let (input, output) = (documents.get(source)?, folder.path().join("result"));
            let run = |processor: &Processor| match processor.command(case, input, &output) {
                Some(command) => measure(command, &output, case.runs(arguments.runs), arguments.timeout),
                None => Ok(Outcome::Unable),
            };
            let row = Row { case, bytes: source.bytes(), outcomes: processors.iter().map(run).collect::<Result<_>>()? };
            row.print();
            rows.push(row);
        }
    }
    report::print_mean(&rows);
    if let Some(path) = &arguments.plot {
        plot::write(path, &processors, &rows)?;
    }
    Ok(rows.iter().all(Row::is_sound))
}

/// Kauri, and then its peers.
fn processors(arguments: &Arguments) -> Result<Vec<Processor>> {
    let options = [("--threads", &arguments.threads), ("--memory", &arguments.memory)];
    let options = options.into_iter().filter_map(|(flag, value)| Some(format!("{flag}={}", value.as_ref()?)));
    let program = arguments.kauri.clone().map_or_else(build_kauri, Ok)?;
    let mut all = vec![Processor::Kauri { program, options: options.collect() }];
    for &peer in arguments.peers.as_deref().unwrap_or(&Peer::ALL) {
        let processor = peer.processor(&arguments.saxon_jar);
        match (processor.is_installed(), &arguments.peers) {
            (true, _) => all.push(processor),
            (false, None) => eprintln!("{} is not installed", processor.name()),
            (false, Some(_)) => return Err(format!("{} is not installed", processor.name()).into()),
        }
    }
    Ok(all)
}

fn build_kauri() -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("../Cargo.toml");
    let mut build = Command::new(env!("CARGO"));
    if !build.args(["build", "--release", "-p", "kauri-cli", "--manifest-path"]).arg(manifest).status()?.success() {
        return Err("kauri did not build".into());
    }
    let runner = std::env::current_exe()?;
    Ok(runner.ancestors().nth(2).ok_or("the runner is not in a target folder")?.join("release/kauri"))
}
