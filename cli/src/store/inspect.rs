//! `kauri info` and `check`.

use std::io::{self, BufWriter, Write};

use kauri::Result;
use kauri::tree::NodeKind;

use crate::arguments::Inspect;
use crate::paths::input;
use crate::{engine, report};

pub fn info(arguments: &Inspect) -> Result<()> {
    let store = engine::for_store(&arguments.common)?.open_store(input(&arguments.store))?;
    let info = store.info()?;
    let totals = [
        ("format version", info.format_version().into()),
        ("documents", info.documents()),
        ("elements", info.nodes(NodeKind::Element)),
        ("attributes", info.nodes(NodeKind::Attribute)),
        ("text nodes", info.nodes(NodeKind::Text)),
        ("comments", info.nodes(NodeKind::Comment)),
        ("processing instructions", info.nodes(NodeKind::ProcessingInstruction)),
        ("distinct names", info.names()),
        ("bytes", info.bytes()),
    ];
    let mut out = BufWriter::new(io::stdout().lock());
    for (label, number) in totals {
        writeln!(out, "{label:<24}{number:>14}")?;
    }
    for (part, bytes) in info.parts().filter(|&(_, bytes)| bytes > 0) {
        writeln!(out, "  {part:<22}{bytes:>14}")?;
    }
    let indexes = Vec::from_iter(info.indexes().map(|index| index.to_string()));
    writeln!(out, "{:<24}{:>14}", "indexes", if indexes.is_empty() { "none".to_owned() } else { indexes.join(", ") })?;
    writeln!(out, "paths")?;
    store.for_each_path("", |path| Ok(writeln!(out, "  {path}")?))?;
    Ok(out.flush()?)
}

pub fn check(arguments: &Inspect) -> Result<()> {
    engine::for_store(&arguments.common)?.open_store(input(&arguments.store))?.check()?;
    if !arguments.common.quiet {
        report::line(format_args!("{}: the store is sound", arguments.store.display()));
    }
    Ok(())
}
