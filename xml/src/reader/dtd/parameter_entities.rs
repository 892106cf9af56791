//! Parameter entities, and the stack of files and entities that the tokens of a DTD are drawn from.
//!
//! An entity's text counts as having a space at each end, so no token spans two frames.

use std::rc::Rc;

use kauri_runtime::{Error, Hint, Location, Result, Setting};

use super::Reader;
use crate::chars::is_name_start_char;
use crate::reader::cursor::Cursor;
use crate::reader::entity::{Entity, Value};
use crate::reader::html_entities;
use crate::reader::input::{ExternalId, Input, NOT_FETCHED, Source, Window};

/// Where the reference that led to a frame stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    /// The text must hold whole declarations and sections.
    BetweenDeclarations,
    InDeclaration,
}

/// A text that is partly read.
pub struct Frame {
    /// The file that the text is, or is referred to from.
    pub window: Rc<Window>,
    entity: Option<Rc<Entity>>,
    /// For an internal entity, where in the window the reference that led to it is.
    reference_at: usize,
    pub at: usize,
    pub context: Context,
    pub open_sections: usize,
    /// Whether the file is another than the document, which lets references stand inside declarations.
    pub is_external: bool,
}

impl Frame {
    pub fn file(window: Rc<Window>, at: usize) -> Self {
        let context = Context::BetweenDeclarations;
        Self { window, entity: None, reference_at: 0, at, context, open_sections: 0, is_external: false }
    }

    pub fn source(&self) -> Source<'_> {
        match self.entity.as_deref() {
            Some(Entity { name, value: Value::Internal(text), .. }) => {
                self.window.source().entity(self.reference_at, name, text)
            }
            _ => self.window.source(),
        }
    }

    /// Runs `read` here, and moves past what it reads.
    pub fn lex<T>(&mut self, read: impl FnOnce(&mut Cursor<'_>) -> Result<T>) -> Result<T> {
        let mut cursor = Cursor::new(self.source(), self.at);
        let value = read(&mut cursor)?;
        self.at = cursor.at;
        Ok(value)
    }
}

impl Reader<'_, '_> {
    pub(super) fn lex<T>(&mut self, read: impl FnOnce(&mut Cursor<'_>) -> Result<T>) -> Result<T> {
        self.frame.lex(read)
    }

    pub(super) fn rest(&self) -> &str {
        &self.frame.source().text[self.frame.at..]
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.lex(|cursor| Ok(cursor.eat(token))).unwrap_or(false)
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        self.lex(|cursor| cursor.expect(token))
    }

    pub(super) fn name(&mut self, what: &str) -> Result<String> {
        self.lex(|cursor| cursor.name(what).map(str::to_owned))
    }

    pub(super) fn ncname(&mut self, what: &str) -> Result<String> {
        self.lex(|cursor| cursor.ncname(what).map(str::to_owned))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        Cursor::new(self.frame.source(), self.frame.at).expected(what)
    }

    /// `S`
    pub(super) fn space(&mut self) -> Result<()> {
        if self.skip_space()? { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// `S? '>'`
    pub(super) fn close(&mut self) -> Result<()> {
        self.skip_space()?;
        self.expect(">")
    }

    /// `S?` inside a declaration, going into and out of parameter entities. Says whether there was any.
    pub(super) fn skip_space(&mut self) -> Result<bool> {
        let mut skipped = false;
        loop {
            skipped |= self.lex(|cursor| Ok(cursor.skip_space()))?;
            if self.rest().is_empty() && self.frame.context == Context::InDeclaration {
                self.pop();
            } else if self.rest().strip_prefix('%').is_some_and(|name| name.starts_with(is_name_start_char)) {
                self.parameter_reference(Context::InDeclaration)?;
            } else {
                return Ok(skipped);
            }
            skipped = true;
        }
    }

    /// `PEReference ::= '%' Name ';'`. Reading goes on in the entity's text, if that can be read.
    pub(super) fn parameter_reference(&mut self, context: Context) -> Result<()> {
        let start = self.frame.at;
        self.expect("%")?;
        let name = self.name("the name of a parameter entity")?;
        self.expect(";")?;
        self.entities.has_external_markup = true;
        let source = self.frame.source();
        if context == Context::InDeclaration && !self.frame.is_external {
            let cause = format!("in the internal subset, %{name}; can stand only between declarations");
            return Err(source.malformed(start, cause));
        }
        let Some(entity) = self.parameters.get(&name).cloned() else {
            if self.entities.is_standalone && self.outer.is_empty() {
                return Err(source.malformed(start, format!("the entity %{name}; is not declared")));
            } else if self.entities.unread.is_none() {
                self.entities.warn_undeclared(format!("%{name};"), &source, start);
            }
            return Ok(());
        };
        self.entities.enter(&entity, &source, start)?;
        let frame = match (&entity.value, context) {
            (Value::External(id), Context::BetweenDeclarations) => self.open_or_skip(id)?,
            (Value::External(id), Context::InDeclaration) => {
                let input = id.open(self.options).map_err(|error| source.with_location(start, error))?;
                Some(self.load(input)?)
            }
            _ => Some(Frame {
                reference_at: source.window_offset(start),
                is_external: self.frame.is_external,
                ..Frame::file(self.frame.window.clone(), 0)
            }),
        };
        match frame {
            Some(frame) => self.push(frame, Some(entity), context),
            None => self.entities.leave(&entity),
        }
        Ok(())
    }

    /// Reads a file of declarations. If it cannot be opened, warns, and gives up the files that may depend on it.
    pub(super) fn open_or_skip(&mut self, id: &ExternalId) -> Result<Option<Frame>> {
        let error = match self.processes_declarations().then(|| id.open(self.options)) {
            Some(Ok(input)) => return self.load(input).map(Some),
            _ if html_entities::stand_in_for(id) => {
                self.entities.has_html_entities = true;
                return Ok(None);
            }
            Some(Err(error)) => error,
            None => return Ok(None),
        };
        if self.entities.unread.is_none() {
            let warning = self.unread_warning(id, &error);
            self.entities.warn_once(warning.message().to_owned(), |_| warning);
            self.entities.unread = Some(error);
        }
        while self.frame.is_external {
            self.frame.open_sections = 0;
            self.pop();
        }
        Ok(None)
    }

    /// The warning that the file `id` is left out, for `error`.
    fn unread_warning(&self, id: &ExternalId, error: &Error) -> Error {
        let source = self.frame.source();
        let is_on_the_web = ["http://", "https://"].iter().any(|scheme| id.system.starts_with(scheme));
        let is_external_subset = self.outer.is_empty() && self.rest().starts_with(['S', 'P']);
        // One that a catalog or the caller failed to supply has a cause worth giving.
        if is_on_the_web && is_external_subset && error.message().ends_with(NOT_FETCHED) {
            let place = Location { excerpt: None, ..source.window.location(self.frame.at) };
            let warning = Error::new(error.kind(), format!("the DTD {} is not fetched", id.system)).at(place);
            return self.options.hint(warning, &[Hint::new(Setting::ExternalDtd, "{} skips it")]);
        }
        let warning = error.clone().reworded(|cause| format!("{cause}; going on without that part of the DTD"));
        source.report(self.frame.at, warning)
    }

    fn load(&mut self, mut input: Input<'_>) -> Result<Frame> {
        let reading = self.entities.start_file(&mut input)?;
        while !input.window.is_last {
            let before = input.window.text.len();
            input.append()?;
            self.keep(input.window.text.len() - before)?;
        }
        input.note_flaws(usize::MAX);
        self.entities.count(&mut input, reading);
        Ok(Frame { is_external: true, ..Frame::file(Rc::new(input.window), input.at) })
    }

    pub(super) fn push(&mut self, mut frame: Frame, entity: Option<Rc<Entity>>, context: Context) {
        (frame.entity, frame.context) = (entity, context);
        self.outer.push(std::mem::replace(&mut self.frame, frame));
    }

    pub(super) fn pop(&mut self) {
        let Some(outer) = self.outer.pop() else { return };
        let done = std::mem::replace(&mut self.frame, outer);
        self.frame.open_sections += done.open_sections;
        if let Some(entity) = done.entity {
            self.entities.leave(&entity);
        }
    }
}
