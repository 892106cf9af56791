//! `kauri query`.

use std::io::Write;

use kauri::{Document, Engine, Result, XPath};

use crate::arguments::Query;
use crate::lines::Lines;
use crate::report;
use crate::target::Target;

pub fn run(arguments: &Query) -> Result<()> {
    let engine = arguments.running.engine()?;
    let declarations = engine.xpath_builder().base_uri("./");
    let declarations = arguments.ns.iter().fold(declarations, |all, ns| all.namespace(&ns.name, &ns.value));
    let xpath = declarations.compile(&arguments.xpath)?;
    if arguments.running.explain {
        report::line(xpath.explain().trim_end());
    }
    let mut lines = Lines::new(Target::stdout()?);
    let printed = print_for_each_input(arguments, &engine, &xpath, &mut lines);
    printed.and(lines.flush().map_err(Into::into))
}

fn print_for_each_input(arguments: &Query, engine: &Engine, xpath: &XPath, lines: &mut Lines) -> Result<()> {
    let mut print = |document: Option<&Document>| {
        let mut evaluation = xpath.evaluate();
        if let Some(document) = document {
            evaluation = evaluation.context(document);
        }
        if !arguments.running.common.quiet {
            evaluation = evaluation.on_message(report::message);
        }
        evaluation.write_each(lines, Lines::end_line)
    };
    let Some((last, earlier)) = arguments.inputs.split_last() else { return print(None) };
    for path in earlier {
        print(Some(&engine.open(arguments.running.reading.input(path))?))?;
    }
    // The exit frees it sooner than dropping it would.
    let last = std::mem::ManuallyDrop::new(engine.open(arguments.running.reading.input(last))?);
    print(Some(&last))
}
