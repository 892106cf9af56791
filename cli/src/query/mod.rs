//! `kauri query`.

mod context;
mod lines;
mod namespaces;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

use kauri::{Error, ErrorKind, Item, Opened, Result, XPath};

use self::context::over;
use self::lines::Lines;
use crate::arguments::Query;
use crate::{engine, hints, report};

pub fn run(arguments: &Query) -> Result<ExitCode> {
    let engine = engine::for_program(&arguments.running)?;
    let declarations = engine.xpath_builder().base_uri("./");
    let declarations = arguments.ns.iter().fold(declarations, |all, ns| all.namespace(&ns.name, &ns.value));
    let xpath = declarations.compile(&arguments.xpath)?;
    if arguments.running.explain {
        report::line(xpath.explain().trim_end());
    }
    if arguments.inputs.is_empty() {
        return Lines::while_read(|lines| print(arguments, &xpath, None, lines)).map(|()| ExitCode::SUCCESS);
    }
    let mut may_advise = !arguments.running.common.quiet && arguments.ns.iter().all(|ns| !ns.name.is_empty());
    let mut code = ExitCode::SUCCESS;
    Lines::while_read(|lines| {
        for (number, path) in (1..).zip(&arguments.inputs) {
            let opened = match engine.open_any(arguments.running.reading.input(path)) {
                Ok(opened) => opened,
                Err(error) => {
                    code = blame(arguments, path, error, lines)?;
                    continue;
                }
            };
            // This may have left half a line, so nothing can follow it.
            if let Err(error) = print(arguments, &xpath, Some(&opened), lines) {
                code = blame(arguments, path, error, lines)?;
                break;
            }
            // The result stands, whatever becomes of the search for advice.
            if lines.take_emptiness()
                && may_advise
                && let Ok(Some(advice)) = namespaces::advice(&declarations, &arguments.xpath, &opened)
            {
                lines.flush()?;
                report::advice(path, &advice);
                may_advise = false;
            }
            if number == arguments.inputs.len() {
                // The exit frees it sooner than dropping it would.
                std::mem::forget(opened);
            }
        }
        Ok(())
    })?;
    Ok(code)
}

/// Reports the failure of one input of several under its name. Any other failure is given back.
fn blame(arguments: &Query, input: &Path, error: Error, lines: &mut Lines) -> Result<ExitCode> {
    let is_called_off = error.kind() == ErrorKind::Cancelled || error.io_kind() == Some(io::ErrorKind::BrokenPipe);
    if arguments.inputs.len() == 1 || is_called_off {
        return Err(error);
    }
    lines.flush()?;
    report::about(input, || report::error(&error));
    hints::query_hint(arguments, &error).into_iter().for_each(report::hint);
    Ok(ExitCode::FAILURE)
}

fn print(arguments: &Query, xpath: &XPath, input: Option<&Opened>, lines: &mut Lines) -> Result<()> {
    let mut evaluation = xpath.evaluate();
    if let Some(input) = input {
        evaluation = over(evaluation, input);
    }
    if !arguments.running.common.quiet {
        evaluation = evaluation.on_message(report::message);
    }
    if !arguments.json {
        return evaluation.write_each(lines, Lines::end_line);
    }
    let mut print = |item: Item| item.write_json_to(&mut *lines).and_then(|()| Ok(lines.end_line()?));
    evaluation.for_each(|item| print(item).map_or_else(ControlFlow::Break, ControlFlow::Continue))?.map_or(Ok(()), Err)
}
