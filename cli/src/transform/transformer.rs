//! Compiles the stylesheet of `kauri transform`, and runs it on one input.

use std::io;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use kauri::{Engine, Finished, Item, Result, Stylesheet, Value};

use super::result_files::ResultFiles;
use crate::arguments::{Assignment, Transform};
use crate::output::Target;
use crate::paths::{input, is_standard_stream};
use crate::{engine, report};

/// A compiled stylesheet, with the flags and parameters for running it.
pub struct Transformer<'a> {
    pub arguments: &'a Transform,
    pub engine: Engine,
    pub stylesheet: Stylesheet,
    params: Vec<(&'a str, Value)>,
    context: Option<Item>,
}

impl<'a> Transformer<'a> {
    pub fn new(arguments: &'a Transform) -> Result<Self> {
        let (saxon, mut builder) = (arguments.saxon.as_ref(), engine::program_builder(&arguments.program));
        if saxon.is_some_and(|saxon| saxon.omits_default_attributes) {
            builder = builder.default_attributes(false);
        }
        let engine = builder.build()?;
        let mut source = input(&arguments.stylesheet);
        if is_standard_stream(&arguments.stylesheet) {
            source = source.base_uri("./");
        }
        let mut context = None;
        if let Some(saxon) = saxon {
            source = saxon.locate_stylesheet(&arguments.stylesheet, &engine)?.unwrap_or(source);
            context = saxon.context_item(&engine)?;
        }
        let params = params(arguments, &engine)?;
        let builder = engine.stylesheet_builder().dialect(arguments.dialect.into()).profile(arguments.profile);
        let builder = saxon.iter().fold(builder, |builder, saxon| saxon.configure_compiler(builder));
        let builder = arguments.package.iter().fold(builder, |builder, path| builder.package(input(path)));
        let stylesheet =
            params.iter().fold(builder, |builder, (name, value)| builder.static_param(name, value)).compile(source)?;
        if arguments.program.explain {
            report::line(stylesheet.explain().trim_end());
        }
        Ok(Self { arguments, engine, stylesheet, params, context })
    }

    /// Transforms one input. `threads` are for compression, and `check_path` may refuse each result document.
    pub fn run(
        &self,
        input: Option<&Path>,
        output: Option<&Path>,
        threads: Option<NonZeroUsize>,
        check_path: impl Fn(&Path) -> io::Result<()> + Send + Sync + 'static,
    ) -> Result<Finished> {
        let mut target = Target::open(output, threads)?;
        let base = output.filter(|_| target.is_plain_file()).unwrap_or(Path::new("./"));
        let files = Arc::new(ResultFiles::new(threads));
        let writer = files.clone();
        let transform = self.prepare(input).base_output_path(base).on_result_document(move |result| {
            check_path(&result.path()?)?;
            writer.write(result)
        });
        let finished = transform.write_to(&mut target).inspect_err(|_| files.rollback()).map_err(|error| {
            // A broken pipe ends the command with success, which would imply that the output file was written.
            let is_lost = target.is_plain_file() && error.io_kind() == Some(io::ErrorKind::BrokenPipe);
            if is_lost { io::Error::other("cannot write a result document: its reader has gone").into() } else { error }
        })?;
        files.commit()?;
        target.commit()?;
        Ok(finished)
    }

    fn prepare(&self, input: Option<&Path>) -> kauri::Transform<'_> {
        let (arguments, mut transform) = (self.arguments, self.stylesheet.transform());
        if let Some(path) = input {
            transform = transform.input(arguments.program.reading.input(path));
        }
        for (name, value) in &self.params {
            transform = transform.param(name, value);
        }
        if let Some(item) = &self.context {
            transform = transform.context(item.clone());
        }
        if let Some(saxon) = &arguments.saxon {
            transform = saxon.configure_run(transform);
        }
        if let Some(name) = &arguments.template {
            transform = transform.template(name);
        }
        if let Some(name) = &arguments.mode {
            transform = transform.mode(name);
        }
        if arguments.program.common.quiet { transform } else { transform.on_message(report::message) }
    }
}

/// The values of parameters, static or not. Of two with one name, the later wins.
fn params<'a>(arguments: &'a Transform, engine: &Engine) -> Result<Vec<(&'a str, Value)>> {
    let texts = arguments.param.iter().map(|Assignment { name, value }| Ok((&**name, Item::untyped(value).into())));
    let dialect = Some(arguments.dialect.into()).filter(|&it| it != kauri::Dialect::Xsltproc).unwrap_or_default();
    let computed = arguments.param_expr.iter().map(|Assignment { name, value }| {
        Ok((&**name, engine.xpath_builder().base_uri("./").dialect(dialect).compile(value)?.evaluate().into_value()?))
    });
    texts.chain(computed).collect()
}
