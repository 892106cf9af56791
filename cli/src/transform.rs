//! `kauri transform`.

use std::io;
use std::path::Path;
use std::sync::Arc;

use kauri::{Engine, Item, Result, Value};

use crate::arguments::{Assignment, Transform, input, is_standard_stream};
use crate::report;
use crate::results::ResultFiles;
use crate::target::Target;

pub fn run(arguments: &Transform) -> Result<()> {
    let engine = arguments.running.engine()?;
    let mut source = input(&arguments.stylesheet);
    if is_standard_stream(&arguments.stylesheet) {
        source = source.base_uri("./");
    }
    let params = params(arguments, &engine)?;
    let builder = engine.stylesheet_builder().dialect(arguments.dialect.into());
    let builder = arguments.package.iter().fold(builder, |builder, path| builder.package(input(path)));
    let stylesheet =
        params.iter().fold(builder, |builder, (name, value)| builder.static_param(name, value)).compile(source)?;
    if arguments.running.explain {
        report::line(stylesheet.explain().trim_end());
    }

    let mut transform = stylesheet.transform();
    if let Some(path) = &arguments.input {
        transform = transform.input(arguments.running.reading.input(path));
    }
    for (name, value) in params {
        transform = transform.param(name, value);
    }
    if let Some(name) = &arguments.template {
        transform = transform.template(name);
    }
    if let Some(name) = &arguments.mode {
        transform = transform.mode(name);
    }
    if !arguments.running.common.quiet {
        transform = transform.on_message(report::message);
    }

    let threads = arguments.running.common.threads;
    let mut target = Target::open(arguments.output.as_deref(), threads)?;
    let base = arguments.output.as_deref().filter(|_| target.is_plain_file()).unwrap_or(Path::new("./"));
    let files = Arc::new(ResultFiles::new(threads));
    let writer = files.clone();
    transform = transform.base_output_path(base).on_result_document(move |result| writer.write(result));
    let finished = transform.write_to(&mut target).inspect_err(|_| files.abandon()).map_err(|error| {
        // A quiet end would say that the file was written.
        let is_lost = target.is_plain_file() && error.io_kind() == Some(io::ErrorKind::BrokenPipe);
        if is_lost { io::Error::other("cannot write a result document: its reader has gone").into() } else { error }
    })?;
    // The exit frees these sooner than dropping them would.
    std::mem::forget((finished, stylesheet));
    files.commit()?;
    Ok(target.commit()?)
}

/// The values of parameters, static or not. Of two with one name, the later counts.
fn params<'a>(arguments: &'a Transform, engine: &Engine) -> Result<Vec<(&'a str, Value)>> {
    let texts = arguments.param.iter().map(|Assignment { name, value }| Ok((&**name, Item::untyped(value).into())));
    let computed = arguments.param_expr.iter().map(|Assignment { name, value }| {
        Ok((&**name, engine.xpath_builder().base_uri("./").compile(value)?.evaluate().into_value()?))
    });
    texts.chain(computed).collect()
}
