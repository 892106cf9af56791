//! Opening and closing elements, and the stack of those that are open.

use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting};
use kauri_tree::Sink;

use super::Parser;
use super::name_cache::{NameUse, RawNameId};
use super::namespaces::Mark;
use super::tag::StartTag;
use crate::reader::input::{Source, Window};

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
        let may_have_attributes = !self.tag.attributes.is_empty() || self.raw_names[tag.name].element_type.is_some();
        if may_have_attributes {
            self.resolve_attributes(source, tag)?;
        }
        let uri = self.scope.uri(self.raw_names[tag.name].prefix);
        let name = self
            .raw_names
            .name(tag.name, NameUse::Element, uri)
            .map_err(|error| source.with_location(at + 1, error))?;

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

    #[inline(always)]
    pub(super) fn close_element(&mut self) -> Result<()> {
        if let Some(open) = self.open.pop() {
            self.scope.restore(open.scope);
        }
        self.break_text();
        self.sink.end_element()
    }

    /// Makes sure that the entity which ends with `source` has closed all that it opened.
    pub(super) fn check_closed(&self, source: &Source<'_>) -> Result<()> {
        let Some(open) = self.open[self.entity_start_depth..].last() else { return Ok(()) };
        Err(self.unclosed(open, source, source.text.len(), &format!("the end of {}", source.noun())))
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
