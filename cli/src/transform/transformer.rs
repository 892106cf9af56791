//! Compiles the stylesheet of `kauri transform`, and runs it on one input.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;
use std::{env, io};

use kauri::{Engine, Finished, Item, Result, Stylesheet, Value};

use super::depfile::Depfile;
use super::files_read::FilesRead;
use super::result_files::ResultFiles;
use crate::arguments::{Assignment, Transform};
use crate::output::Target;
use crate::paths::{FileId, containing_file, input, is_standard_stream};
use crate::stored_input::{StoredInput, Stores};
use crate::{engine, report};

/// A compiled stylesheet, with the flags and parameters for running it.
pub struct Transformer<'a> {
    pub arguments: &'a Transform,
    pub engine: Engine,
    pub stylesheet: Stylesheet,
    pub stores: Stores,
    files_read: Arc<FilesRead>,
    params: Vec<(&'a str, Value)>,
    context: Option<Item>,
}

impl<'a> Transformer<'a> {
    pub fn new(arguments: &'a Transform) -> Result<Self> {
        let temp_dir = arguments.program.common.temp_dir.clone().unwrap_or_else(env::temp_dir);
        let target = arguments.output_path().filter(|_| arguments.depfile.is_some());
        let files_read = Arc::new(FilesRead::new(target.map(|target| Depfile::new(target, &temp_dir)).transpose()?));
        let noter = files_read.clone();
        let (saxon, mut builder) = (arguments.saxon.as_ref(), engine::program_builder(&arguments.program));
        if saxon.is_some_and(|saxon| saxon.omits_default_attributes) {
            builder = builder.default_attributes(false);
        }
        let engine = builder.on_file_read(move |path| noter.note(path)).build()?;
        let mut source = input(&arguments.stylesheet);
        if is_standard_stream(&arguments.stylesheet) {
            source = source.base_uri("./");
        }
        if let Some(saxon) = saxon {
            source = saxon.locate_stylesheet(&arguments.stylesheet, &engine)?.unwrap_or(source);
        }
        let params = params(arguments, &engine)?;
        let builder = engine.stylesheet_builder().dialect(arguments.dialect.into()).profile(arguments.profile);
        let builder = saxon.iter().fold(builder, |builder, saxon| saxon.configure_compiler(builder));
        let builder = arguments.package.iter().fold(builder, |builder, path| builder.package(input(path)));
        let builder = params.iter().fold(builder, |builder, (name, value)| builder.static_param(name, value));
        // The file of the context item is protected as the modules are.
        let (context, stylesheet) = files_read.while_compiling(|| -> Result<_> {
            Ok((saxon.map_or(Ok(None), |saxon| saxon.context_item(&engine))?, builder.compile(source)?))
        })?;
        if arguments.program.explain {
            report::line(stylesheet.explain().trim_end());
        }
        Ok(Self { arguments, stores: Stores::new(&engine), engine, stylesheet, files_read, params, context })
    }

    /// Whether there may be several documents to transform, each in a run of its own.
    pub fn is_batch(&self) -> Result<bool> {
        match &self.arguments.inputs[..] {
            _ if self.arguments.is_batch() => Ok(true),
            [only] if let Some(stored) = self.stores.inside(only)? => Ok(!stored.is_document()?),
            _ => Ok(false),
        }
    }

    /// Whether a run over a store of many documents would apply templates to each, and not call one template.
    pub fn applies_templates(&self) -> bool {
        self.arguments.mode.is_some() || self.arguments.template.is_none() && !self.stylesheet.has_initial_template()
    }

    /// Writes the file that `--depfile` names, if it is given.
    pub fn write_depfile(&self) -> Result<()> {
        let wanted = self.files_read.depfile().zip(self.arguments.depfile.as_deref());
        Ok(wanted.map_or(Ok(()), |(mut depfile, path)| depfile.write(path))?)
    }

    /// Transforms one input. `threads` are for compression, and `check_path` may refuse each result document.
    pub fn run(
        &self,
        input: Option<&Path>,
        output: Option<&Path>,
        threads: Option<NonZeroUsize>,
        check_path: impl Fn(&Path) -> io::Result<()> + Send + Sync + 'static,
    ) -> Result<Finished> {
        let stored = input.map_or(Ok(None), |input| self.stores.inside(input))?;
        let file =
            input.and_then(
                |path| if is_standard_stream(path) { Some("/dev/stdin".as_ref()) } else { containing_file(path) },
            );
        let input_file = file.and_then(FileId::of_regular);
        if let Some(path) = output {
            // A file may be its own output, but a store or an archive would lose its other documents.
            let is_lost =
                input_file.is_some() && FileId::of_regular(path) == input_file && self.holds_documents(path)?;
            self.files_read.check_output(path, input_file.filter(|_| is_lost))?;
        }
        let mut target = Target::open(output, threads)?;
        let base = output.filter(|_| target.is_plain_file()).unwrap_or(Path::new("./"));
        let files = Arc::new(ResultFiles::new(threads));
        let (writer, files_read) = (files.clone(), self.files_read.clone());
        let transform = self.prepare(input, stored).base_output_path(base).on_result_document(move |result| {
            let path = result.path()?;
            check_path(&path)?;
            files_read.check_output(&path, input_file)?;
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

    /// Whether `file` is a store or an archive.
    fn holds_documents(&self, file: &Path) -> Result<bool> {
        Ok(self.engine.open_archive(&mut file.into())?.is_some() || self.stores.whole(file)?.is_some())
    }

    fn prepare(&self, input: Option<&Path>, stored: Option<StoredInput>) -> kauri::Transform<'_> {
        let (arguments, mut transform) = (self.arguments, self.stylesheet.transform());
        if let Some(StoredInput { store, selection, .. }) = stored {
            transform = transform.input(&store).path_in_store(selection);
        } else if let Some(path) = input {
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
