//! `kauri query`.

mod context;
mod lines;
mod namespaces;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

use kauri::{Error, ErrorKind, Item, Opened, Result, XPath};

use self::context::with_context;
use self::lines::Lines;
use crate::arguments::Query;
use crate::stored_input::Stores;
use crate::{engine, hints, report};

pub fn run(arguments: &Query) -> Result<ExitCode> {
    let engine = engine::for_program(&arguments.program)?;
    let declarations = engine.xpath_builder().base_uri("./").dialect(arguments.dialect.into());
    let declarations = arguments.ns.iter().fold(declarations, |all, ns| all.namespace(&ns.name, &ns.value));
    let xpath = declarations.compile(&arguments.xpath)?;
    if arguments.program.explain {
        report::line(xpath.explain().trim_end());
    }
    if arguments.inputs.is_empty() {
        return Lines::until_closed(|lines| print(arguments, &xpath, None, lines)).map(|()| ExitCode::SUCCESS);
    }
    let mut may_advise = !arguments.program.common.quiet && arguments.ns.iter().all(|ns| !ns.name.is_empty());
    let (mut code, stores) = (ExitCode::SUCCESS, Stores::new(&engine));
    Lines::until_closed(|lines| {
        for (number, path) in (1..).zip(&arguments.inputs) {
            match stores.inside(path) {
                Ok(None) => {}
                Ok(Some(stored)) => {
                    let printed = stored.for_each_path(|path, _| {
                        print(arguments, &xpath, Some(&Opened::Document(stored.document(path)?)), lines)
                    });
                    let Err(error) = printed else { continue };
                    code = report_input_error(arguments, path, error, lines)?;
                    break;
                }
                Err(error) => {
                    code = report_input_error(arguments, path, error, lines)?;
                    continue;
                }
            }
            let opened = match engine.open_any(arguments.program.reading.input(path)) {
                Ok(opened) => opened,
                Err(error) => {
                    code = report_input_error(arguments, path, error, lines)?;
                    continue;
                }
            };
            // An error here may leave half a line of output, so no further input is run.
            if let Err(error) = print(arguments, &xpath, Some(&opened), lines) {
                code = report_input_error(arguments, path, error, lines)?;
                break;
            }
            // An error in looking for advice is ignored, since the query itself succeeded.
            if lines.take_found_nothing()
                && may_advise
                && let Ok(Some(advice)) = namespaces::advice(&engine, &xpath, &opened)
            {
                lines.flush()?;
                report::advice(path, &advice);
                may_advise = false;
            }
            if number == arguments.inputs.len() {
                // The process is about to exit, which frees memory faster than dropping does.
                std::mem::forget(opened);
            }
        }
        Ok(())
    })?;
    Ok(code)
}

/// Reports the failure of one of several inputs, with its name. Returns any error that should end the command.
fn report_input_error(arguments: &Query, input: &Path, error: Error, lines: &mut Lines) -> Result<ExitCode> {
    let ends_the_command = error.kind() == ErrorKind::Cancelled || error.io_kind() == Some(io::ErrorKind::BrokenPipe);
    if arguments.inputs.len() == 1 || ends_the_command {
        return Err(error);
    }
    lines.flush()?;
    report::for_input(input, || report::error(&error));
    hints::query_hint(arguments, &error).into_iter().for_each(report::hint);
    Ok(ExitCode::FAILURE)
}

fn print(arguments: &Query, xpath: &XPath, input: Option<&Opened>, lines: &mut Lines) -> Result<()> {
    let mut evaluation = xpath.evaluate();
    if let Some(input) = input {
        evaluation = with_context(evaluation, input);
    }
    if !arguments.program.common.quiet {
        evaluation = evaluation.on_message(report::message);
    }
    if !arguments.json {
        return evaluation.write_each(lines, Lines::end_line);
    }
    let mut print = |item: Item| item.write_json_to(&mut *lines).and_then(|()| Ok(lines.end_line()?));
    evaluation.for_each(|item| print(item).map_or_else(ControlFlow::Break, ControlFlow::Continue))?.map_or(Ok(()), Err)
}
