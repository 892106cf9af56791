//! Loads one document into Kauri and into BaseX, asks both the same queries, and prints Markdown tables.

mod queries;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

use clap::Parser;
use queries::{QUERIES, SAMPLES};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Marks the answer among BaseX's reports.
const ANSWER: &str = "answer: ";

/// Compares the load time, store size and query times of Kauri and BaseX
#[derive(Parser)]
struct Arguments {
    /// A document in the shape of XMark, with items, people and closed auctions
    document: PathBuf,
    /// The kauri command
    #[arg(long, default_value = "target/release/kauri", value_name = "FILE")]
    kauri: PathBuf,
    /// Report the median of this many runs of each query
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
}

struct Contest<'c> {
    arguments: &'c Arguments,
    /// Where both keep their data.
    folder: &'c Path,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = tempfile::tempdir().map_err(Into::into).and_then(|folder| {
        let contest = Contest { arguments: &arguments, folder: folder.path() };
        contest.load().and_then(|()| contest.ask())
    });
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

impl Contest<'_> {
    fn load(&self) -> Result<()> {
        let document = self.arguments.document.canonicalize()?;
        println!("| | Kauri | BaseX | Speed-up |\n|---|--:|--:|--:|");
        let (_, kauri) = run(self.kauri(&["load", "--index", "values", "-o"]).arg(&document))?;
        // BaseX would otherwise drop white space, and so hold another document.
        let create =
            format!("SET CHOP false\nSET TEXTINDEX true\nSET ATTRINDEX true\nCREATE DB db {}", document.display());
        let (_, basex) = run(self.basex().args(["-c", &create]))?;
        print_row("Load with value indexes", "s", kauri, basex);
        self.print_sizes("Size")?;
        let (_, kauri) = run(self.kauri(&["index"]).arg("words"))?;
        let (_, basex) = run(self.basex().args(["-c", "OPEN db\nCREATE INDEX FULLTEXT"]))?;
        print_row("Add a word index", "s", kauri, basex);
        self.print_sizes("Size with that")
    }

    fn print_sizes(&self, label: &str) -> Result<()> {
        let files = fs::read_dir(self.folder.join("data/db"))?.map(|entry| Ok(entry?.metadata()?.len()));
        let (kauri, basex) = (self.folder.join("store").metadata()?.len(), files.sum::<Result<u64>>()?);
        print_row(label, "MB", kauri as f64 / 1e6, basex as f64 / 1e6);
        Ok(())
    }

    fn ask(&self) -> Result<()> {
        let samples = SAMPLES.iter().map(|&(name, query)| Ok((name, self.ask_kauri(query, 1)?.0)));
        let samples = samples.collect::<Result<Vec<_>>>()?;
        let filled =
            |query: &str| samples.iter().fold(query.to_owned(), |text, (name, value)| text.replace(name, value));
        println!("\n| Query | Kauri, whole process | BaseX, first run | Speed-up | BaseX, repeated | Speed-up |");
        println!("|---|--:|--:|--:|--:|--:|");
        let mut logarithms = [0.0; 3];
        for query in &QUERIES {
            let (answer, kauri) = self.ask_kauri(&filled(query.kauri), self.arguments.runs)?;
            let (expected, [first, repeated]) = self.ask_basex(&filled(query.basex))?;
            eprintln!("{}: {answer}", filled(query.kauri));
            if answer != expected {
                return Err(format!("{}: Kauri answers {answer:?}, and BaseX {expected:?}", query.name).into());
            }
            print_times(query.name, [kauri, first, repeated]);
            logarithms.iter_mut().zip([kauri, first, repeated]).for_each(|(sum, time)| *sum += time.ln());
        }
        print_times("Geometric mean", logarithms.map(|sum| (sum / QUERIES.len() as f64).exp()));
        Ok(())
    }

    /// The answer, and the milliseconds from the start of the process to its end.
    fn ask_kauri(&self, query: &str, runs: u32) -> Result<(String, f64)> {
        let mut command = self.kauri(&["query", &on_one_line(query)]);
        let outcomes = (0..runs).map(|_| run(&mut command)).collect::<Result<Vec<_>>>()?;
        Ok((answer_in(&outcomes[0].0)?, 1000.0 * median(outcomes.iter().map(|&(_, seconds)| seconds))))
    }

    /// The answer, and the milliseconds that BaseX reports once it has started and opened the database: for the first
    /// run, and for later ones in the same process.
    fn ask_basex(&self, query: &str) -> Result<(String, [f64; 2])> {
        let (mut command, query) = (self.basex(), on_one_line(query));
        command.args(["-c", "OPEN db", "-V"]).args((0..=self.arguments.runs).flat_map(|_| ["-q", &query]));
        let (report, _) = run(&mut command)?;
        let time = |line: &str| line.strip_prefix("Total Time: ")?.strip_suffix(" ms")?.parse().ok();
        match report.lines().filter_map(time).collect::<Vec<f64>>()[..] {
            [first, ref later @ ..] if !later.is_empty() => {
                Ok((answer_in(&report)?, [first, median(later.iter().copied())]))
            }
            _ => Err(format!("BaseX reports no times:\n{report}").into()),
        }
    }

    /// A command whose next argument after these is the store.
    fn kauri(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.arguments.kauri);
        command.args(arguments).arg(self.folder.join("store"));
        command
    }

    fn basex(&self) -> Command {
        let mut command = Command::new("basex");
        command.env("JAVA_ARGS", format!("-Dorg.basex.path={}", self.folder.display()));
        command
    }
}

/// What a command prints, and the seconds that it takes.
fn run(command: &mut Command) -> Result<(String, f64)> {
    let (start, program) = (Instant::now(), command.get_program().display().to_string());
    let output = command.output().map_err(|error| format!("{program}: {error}"))?;
    let seconds = start.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(format!("{program} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok((String::from_utf8(output.stdout)?, seconds))
}

fn on_one_line(query: &str) -> String {
    format!("'{ANSWER}' || string-join({query}, ', ')")
}

fn answer_in(output: &str) -> Result<String> {
    Ok(output.lines().find_map(|line| line.strip_prefix(ANSWER)).ok_or("there is no answer")?.to_owned())
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn print_row(label: &str, unit: &str, kauri: f64, basex: f64) {
    println!("| {label} | {kauri:.1} {unit} | {basex:.1} {unit} | {:.1}× |", basex / kauri);
}

fn print_times(label: &str, [kauri, first, repeated]: [f64; 3]) {
    let (speed_up, repeated_speed_up) = (first / kauri, repeated / kauri);
    println!(
        "| {label} | {kauri:.1} ms | {first:.1} ms | {speed_up:.1}× | {repeated:.1} ms | {repeated_speed_up:.1}× |"
    );
}
