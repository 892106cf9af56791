//! Compiled stylesheets, and their runs.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use kauri_eval::{Run, StaticContext};
use kauri_tree::Sink;
use kauri_tree::serialize::{Output, Serializer};

use super::host::ModuleHost;
use super::load::Purpose;
use super::run::{Given, Runnable, name_code};
use super::value::utf8;
use super::{Document, Engine, Input, Message, Resolver, Result, Value};
use crate::stylesheet::{Compiled, Entry};
use crate::syntax::XSLT_NAMESPACE;

/// A compiled stylesheet. Clones share it, and any number of threads can run it at once.
#[derive(Clone)]
pub struct Stylesheet(Arc<Shared>);

struct Shared {
    compiled: Compiled,
    runnable: Runnable,
}

impl Stylesheet {
    pub(super) fn compile(engine: &Engine, input: Input<'_>) -> Result<Self> {
        let module = engine.load(input, Purpose::Module)?;
        let compiled = Compiled::new(module.root(), &ModuleHost(engine))?;
        let mut context = StaticContext::new(engine.namebase());
        context.declare("xsl", XSLT_NAMESPACE);
        let runnable = Runnable {
            engine: engine.clone(),
            program: compiled.program.clone(),
            context: Arc::new(context),
            space: compiled.space.clone(),
        };
        Ok(Self(Arc::new(Shared { compiled, runnable })))
    }

    /// Prepares a run.
    pub fn transform(&self) -> Transform<'_> {
        Transform { stylesheet: &self.0, input: None, start: Start::Default, given: Given::default() }
    }

    /// The plan that the stylesheet runs by, for people to read. Its form may change in any release.
    pub fn explain(&self) -> String {
        self.0.compiled.explain()
    }
}

impl fmt::Debug for Stylesheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stylesheet").finish_non_exhaustive()
    }
}

/// One run of a [`Stylesheet`].
///
/// It applies templates to its input, or with no input calls `xsl:initial-template`. The name of a parameter, a
/// template or a mode is written `local`, or `Q{uri}local` if it is in a namespace.
#[must_use = "nothing runs until the result is asked for"]
pub struct Transform<'a> {
    stylesheet: &'a Shared,
    input: Option<Input<'a>>,
    start: Start,
    given: Given,
}

#[derive(Debug)]
enum Start {
    Default,
    Template(String),
    Mode(String),
}

impl<'a> Transform<'a> {
    /// Sets the source document.
    pub fn input(mut self, input: impl Into<Input<'a>>) -> Self {
        self.input = Some(input.into());
        self
    }

    /// Sets a stylesheet parameter. One that the stylesheet does not declare is ignored.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.given.values.push((name.to_owned(), value.into()));
        self
    }

    /// Starts by calling the named template, and not in a [mode](Self::mode).
    pub fn template(mut self, name: &str) -> Self {
        self.start = Start::Template(name.to_owned());
        self
    }

    /// Starts by applying templates to the input in the named mode, and not at a [template](Self::template).
    pub fn mode(mut self, name: &str) -> Self {
        self.start = Start::Mode(name.to_owned());
        self
    }

    /// Has `resolver` asked for whatever the run reads, in the place of the engine's.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.given.resolver = Some(Arc::new(resolver));
        self
    }

    /// Has `handler` given each message. Without one, messages are dropped.
    pub fn on_message(mut self, handler: impl Fn(&Message<'_>) + Send + Sync + 'static) -> Self {
        self.given.on_message = Some(Arc::new(handler));
        self
    }

    /// Runs, and writes the result as it is produced, in the way that `xsl:output` says. `writer` needs no buffer.
    pub fn write_to(self, mut writer: impl Write) -> Result<Finished> {
        let output = &self.stylesheet.compiled.output;
        self.serialize(&mut writer, output)
    }

    /// Runs, and gives the result as `xsl:output` says, but always in UTF-8.
    pub fn into_string(self) -> Result<String> {
        let output = Output { encoding: None, byte_order_mark: None, ..self.stylesheet.compiled.output.clone() };
        let mut bytes = Vec::new();
        self.serialize(&mut bytes, &output)?;
        Ok(utf8(bytes))
    }

    /// Runs, and gives the result as a tree, which another run can take as its input.
    pub fn into_document(self) -> Result<Document> {
        let engine = &self.stylesheet.runnable.engine.0;
        let mut builder = kauri_tree::Builder::new(&engine.names, &engine.budget, &engine.store);
        self.run(&mut builder)?;
        Ok(Document(builder.finish()?))
    }

    fn serialize(self, writer: &mut dyn Write, output: &Output) -> Result<Finished> {
        let mut serializer = Serializer::new(writer, output, self.stylesheet.runnable.engine.namebase())?;
        let finished = self.run(&mut serializer)?;
        serializer.finish()?;
        Ok(finished)
    }

    fn run(self, sink: &mut dyn Sink) -> Result<Finished> {
        let Shared { compiled, runnable } = self.stylesheet;
        let entry = match (&self.start, &self.input) {
            (Start::Default, Some(_)) => Entry::Apply { mode: None },
            (Start::Default, None) => Entry::Template(None),
            (Start::Template(name), _) => Entry::Template(Some(name_code(name, &runnable.context)?)),
            (Start::Mode(name), _) => Entry::Apply { mode: Some(name_code(name, &runnable.context)?) },
        };
        let source = self.input.map(|input| runnable.engine.load(input, Purpose::Source(&runnable.space)));
        let run = runnable.start(source.transpose()?.map(Into::into), self.given)?;
        compiled.run(&run, entry, sink)?;
        Ok(Finished { _run: run })
    }
}

impl fmt::Debug for Transform<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transform").field("input", &self.input).field("start", &self.start).finish_non_exhaustive()
    }
}

/// A transform that has ended. Dropping it frees the trees and indexes that the run built.
///
/// A program that is about to exit can [`forget`](std::mem::forget) it to save that time. No file is left behind.
pub struct Finished {
    _run: Run,
}

impl fmt::Debug for Finished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finished").finish_non_exhaustive()
    }
}
