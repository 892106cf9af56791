//! `kauri transform`.

use kauri::{Item, Result};

use crate::arguments::{Assignment, Transform, input, is_standard_stream};
use crate::report;
use crate::target::Target;

pub fn run(arguments: Transform) -> Result<()> {
    let engine = arguments.running.engine()?;
    let mut source = input(&arguments.stylesheet);
    if is_standard_stream(&arguments.stylesheet) {
        source = source.base_uri("./");
    }
    let stylesheet = engine.stylesheet(source)?;
    if arguments.running.explain {
        report::line(stylesheet.explain().trim_end());
    }

    let mut transform = stylesheet.transform();
    if let Some(path) = &arguments.input {
        transform = transform.input(input(path));
    }
    for Assignment { name, value } in &arguments.param {
        transform = transform.param(name, Item::untyped(value));
    }
    for Assignment { name, value } in &arguments.param_expr {
        let xpath = engine.xpath_builder().base_uri("./").compile(value)?;
        transform = transform.param(name, xpath.evaluate().into_value()?);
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

    let mut target = Target::open(arguments.output.as_deref())?;
    let finished = transform.write_to(&mut target)?;
    // The exit frees these sooner than dropping them would.
    std::mem::forget((finished, stylesheet));
    Ok(target.commit()?)
}
