//! Writes a generated document to standard output.

use std::io::{BufWriter, Result, Write, stdout};

use clap::Parser;

/// Writes a library of books to standard output
#[derive(Parser)]
struct Arguments {
    /// The least size, in millions of bytes
    megabytes: f64,
    /// Write a DocBook manual instead
    #[arg(long)]
    docbook: bool,
    /// The same seed gives the same document
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let write = if arguments.docbook { kauri_benches::write_docbook } else { kauri_benches::write_library };
    let mut out = BufWriter::new(stdout().lock());
    write(arguments.seed, (arguments.megabytes * 1e6) as u64, &mut out)?;
    out.flush()
}
