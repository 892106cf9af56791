//! `kauri load`, `info`, `check` and `export`.

use std::io::{self, Write};

use kauri::Result;
use kauri::tree::NodeKind;

use crate::arguments::{Export, Inspect, Load, input};
use crate::report;
use crate::target::Target;

pub fn load(arguments: &Load) -> Result<()> {
    let engine = arguments.reading.apply(arguments.common.builder()).build()?;
    engine.create_store(arguments.reading.input(&arguments.input), &arguments.output)
}

pub fn info(arguments: &Inspect) -> Result<()> {
    let info = arguments.common.engine()?.open_store(input(&arguments.store))?.info()?;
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
    let mut out = io::stdout().lock();
    for (label, number) in totals {
        writeln!(out, "{label:<24}{number:>14}")?;
    }
    for (part, bytes) in info.parts().filter(|&(_, bytes)| bytes > 0) {
        writeln!(out, "  {part:<22}{bytes:>14}")?;
    }
    Ok(())
}

pub fn check(arguments: &Inspect) -> Result<()> {
    arguments.common.engine()?.open_store(input(&arguments.store))?.check()?;
    if !arguments.common.quiet {
        report::line(format_args!("{}: the store is sound", arguments.store.display()));
    }
    Ok(())
}

pub fn export(arguments: &Export) -> Result<()> {
    let document = arguments.common.engine()?.open_store(input(&arguments.store))?.document()?;
    let mut target = Target::open(arguments.output.as_deref(), arguments.common.threads)?;
    document.write_to(&mut target)?;
    target.write_all(b"\n")?;
    Ok(target.commit()?)
}
