//! Opening and closing elements, and the stack of those that are open.

use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting};
use kauri_tree::{Binding, Name, Sink};

use super::Parser;
use super::name_cache::{NameUse, RawNameId};
use super::namespaces::Mark;
use super::tag::StartTag;
use crate::reader::input::{Flaw, Source, Window};

/// With the prefix after it, the namespace that is made up for one that is not declared.
const UNDECLARED: &str = "urn:kauri:undeclared:";

/// An element whose end tag is still to come.
pub struct Open {
    pub name: RawNameId,
    pub opened: Opened,
    scope: Mark,
}

/// Where an element starts. Most close in the same window, so their lines are never worked out.
#[derive(Clone, Copy)]
pub enum Opened {
    AtOffset(usize),
    OnLine(u64),
}

impl Opened {
    pub fn line(self, window: &Window) -> u64 {
        match self {
            Self::AtOffset(offset) => window.place(offset).line,
            Self::OnLine(line) => line,
        }
    }
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// Checks and sends the start tag at `at`, whose attributes are in `self.tag`.
    #[inline(always)]
    pub(super) fn open_element(&mut self, source: &Source<'_>, at: usize, tag: StartTag) -> Result<()> {
        let limit = self.options.limits.element_depth;
        if self.open.len() >= limit {
            return Err(too_deep(source, at, limit));
        }
        let scope = self.scope.mark();
        let mut may_have_attributes =
            !self.tag.attributes.is_empty() || self.raw_names[tag.name].element_type.is_some();
        if may_have_attributes {
            self.resolve_attributes(source, tag, scope)?;
        }
        let uri = self.scope.uri(self.raw_names[tag.name].prefix);
        let name = match self.raw_names.name(tag.name, NameUse::Element, uri) {
            Ok(name) => name,
            Err(error) => {
                may_have_attributes = true;
                self.name_with_undeclared_prefix(error, tag.name, scope, source, at + 1)?
            }
        };

        self.declare_entity_base()?;
        if self.options.locate {
            self.sink.locate(source.place(at));
        }
        self.sink.start_element(name)?;
        if may_have_attributes {
            self.scope.since(scope).try_for_each(|binding| self.sink.namespace(binding))?;
            for attribute in &self.tag.attributes {
                if self.options.locate {
                    self.sink.locate(source.place(attribute.value_at));
                }
                self.sink.attribute(attribute.name, self.tag.value(attribute, source))?;
            }
        }
        if tag.is_empty {
            self.scope.restore(scope);
            self.sink.end_element()?;
        } else {
            self.open.push(Open { name: tag.name, opened: Opened::AtOffset(source.window_offset(at)), scope });
        }
        self.break_text();
        Ok(())
    }

    /// The name of an element that could not be resolved, for `error`, if its prefix may be made up for.
    #[cold]
    fn name_with_undeclared_prefix(
        &mut self,
        error: Error,
        mut id: RawNameId,
        scope: Mark,
        source: &Source<'_>,
        at: usize,
    ) -> Result<Name> {
        if let Some(local) = self.raw_names[id].text.strip_prefix("xmlns:") {
            // That prefix cannot be bound.
            source.repair_or(Flaw::Colon, at, || source.with_location(at, error))?;
            id = self.intern_name(&format!("xmlns_{local}"), source, at)?;
        } else {
            self.make_up_namespace(error, id, scope, source, at)?;
        }
        let uri = self.scope.uri(self.raw_names[id].prefix);
        self.raw_names.name(id, NameUse::Element, uri).map_err(|error| source.with_location(at, error))
    }

    /// Binds the prefix of a name that could not be resolved, for `error`, on the element whose scope starts at `scope`.
    #[cold]
    pub(super) fn make_up_namespace(
        &mut self,
        error: Error,
        id: RawNameId,
        scope: Mark,
        source: &Source<'_>,
        at: usize,
    ) -> Result<()> {
        let placed = |error| source.with_location(at, error);
        if error.kind() != ErrorKind::Malformed {
            return Err(placed(error));
        }
        source.repair_or(Flaw::UndeclaredPrefix, at, || placed(error))?;
        let (prefix, text) = (self.raw_names[id].prefix, &self.raw_names[id].text);
        let uri = [UNDECLARED, text.split(':').next().unwrap_or_default()].concat();
        let binding = Binding { prefix, uri: self.raw_names.uri(&uri).map_err(placed)? };
        // In XML 1.1 this very element may have undeclared it.
        if source.window.is_version_1_1 && self.scope.amend(scope, binding) {
            return Ok(());
        }
        self.scope.declare(binding).map_err(placed)
    }

    #[inline(always)]
    pub(super) fn close_element(&mut self) -> Result<()> {
        if let Some(open) = self.open.pop() {
            self.scope.restore(open.scope);
        }
        self.break_text();
        self.sink.end_element()
    }

    /// Makes sure that the entity which ends with `source` has closed all that it opened.
    pub(super) fn check_closed(&mut self, source: &Source<'_>) -> Result<()> {
        let Some(open) = self.open[self.entity_start_depth..].last() else { return Ok(()) };
        let end = source.text.len();
        let error = || self.unclosed(open, source, end, &format!("the end of {}", source.noun()));
        source.repair_or(source.early_end(), end, error)?;
        self.close_all()
    }

    #[cold]
    pub(super) fn unclosed(&self, open: &Open, source: &Source<'_>, at: usize, found: &str) -> Error {
        let (name, line) = (&self.raw_names[open.name].text, open.opened.line(source.window));
        source.malformed(at, format!("expected </{name}>, opened on line {line}, but found {found}"))
    }
}

#[cold]
fn too_deep(source: &Source<'_>, at: usize, limit: usize) -> Error {
    let error = source.error(ErrorKind::Limit, at, format!("elements nest deeper than the limit of {limit}"));
    source.window.hint(error, &[Hint::new(Setting::MaxElementDepth, "{} raises it")])
}
