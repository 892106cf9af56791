//! The meaning of tags: default attributes, namespaces, unique names, and the stack of open elements.

use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting};
use kauri_tree::{Binding, PrefixCode, Sink, UriCode, XML_NAMESPACE, XMLNS_NAMESPACE};

use super::Parser;
use super::name_cache::{Bearer, Meaning, SpellingId};
use super::namespaces::Mark;
use super::tag::StartTag;
use crate::chars::collapse_spaces;
use crate::reader::dtd::{AttributeType, ElementType};
use crate::reader::input::{Source, Window};

/// An element whose end tag is still to come.
pub struct Open {
    pub name: SpellingId,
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
        let may_have_attributes = !self.tag.attributes.is_empty() || self.spellings[tag.name].element_type.is_some();
        if may_have_attributes {
            self.settle_attributes(source, tag)?;
        }
        let uri = self.scope.uri(self.spellings[tag.name].prefix);
        let name = self.spellings.name(tag.name, Bearer::Element, uri).map_err(|error| source.blame(at + 1, error))?;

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
        let Some(open) = self.open[self.floor..].last() else { return Ok(()) };
        Err(self.unclosed(open, source, source.text.len(), &format!("the end of {}", source.noun())))
    }

    #[cold]
    pub(super) fn unclosed(&self, open: &Open, source: &Source<'_>, at: usize, found: &str) -> Error {
        let (name, line) = (&self.spellings[open.name].text, open.opened.line(source.window));
        source.malformed(at, format!("expected </{name}>, opened on line {line}, but found {found}"))
    }

    /// Turns the attributes as they are written into namespace declarations, and attributes ready to be sent.
    #[inline]
    fn settle_attributes(&mut self, source: &Source<'_>, tag: StartTag) -> Result<()> {
        self.tag.number += 1;
        let mut are_plain = true;
        for attribute in &self.tag.attributes {
            let spelling = &mut self.spellings[attribute.spelling];
            if std::mem::replace(&mut spelling.last_tag, self.tag.number) == self.tag.number {
                let cause = format!("the attribute {} is given twice", spelling.text);
                return Err(source.malformed(attribute.name_at, cause));
            }
            are_plain &= spelling.meaning == Meaning::Plain;
        }
        if let Some(element_type) = self.spellings[tag.name].element_type.clone() {
            self.apply_element_type(&element_type, source, tag.end - 1)?;
            are_plain = false;
        }
        if !are_plain {
            self.apply_meanings(source)?;
        }

        self.tag.prefixed.clear();
        for (index, attribute) in self.tag.attributes.iter_mut().enumerate() {
            let prefix = self.spellings[attribute.spelling].prefix;
            let uri = if prefix == PrefixCode::NONE { UriCode::NONE } else { self.scope.uri(prefix) };
            let name = self.spellings.name(attribute.spelling, Bearer::Other, uri);
            attribute.name = name.map_err(|error| source.blame(attribute.name_at, error))?;
            if prefix != PrefixCode::NONE {
                self.tag.prefixed.push((attribute.name.code, index));
            }
        }
        if self.tag.prefixed.len() > 1 { self.check_expanded_names(source) } else { Ok(()) }
    }

    /// Two prefixes may stand for one namespace.
    fn check_expanded_names(&mut self, source: &Source<'_>) -> Result<()> {
        self.tag.prefixed.sort_unstable();
        let Some(pair) = self.tag.prefixed.windows(2).find(|pair| pair[0].0 == pair[1].0) else { return Ok(()) };
        let [first, second] = [0, 1].map(|which| &self.tag.attributes[pair[which].1]);
        let [one, other] = [first, second].map(|attribute| &self.spellings[attribute.spelling].text);
        Err(source.malformed(second.name_at, format!("the attributes {one} and {other} have the same expanded name")))
    }

    /// Normalises values by their declared types, and adds the defaults as if they stood at `at`.
    #[inline(never)]
    fn apply_element_type(&mut self, element_type: &ElementType, source: &Source<'_>, at: usize) -> Result<()> {
        for index in 0..self.tag.attributes.len() {
            let name = &*self.spellings[self.tag.attributes[index].spelling].text;
            if element_type.attributes.get(name) == Some(&AttributeType::Tokens) {
                self.collapse_value(index, source);
            }
        }
        for (name, value) in &element_type.defaults {
            let spelling = self.spellings.intern(name).map_err(|error| source.blame(at, error))?;
            if self.spellings[spelling].last_tag != self.tag.number {
                self.entities.charge(value.len(), source, at)?;
                let value = self.tag.store(value);
                self.tag.push(spelling, at, at, value);
            }
        }
        Ok(())
    }

    /// Normalises `xml:id`, and moves namespace declarations from the attributes to the scope.
    #[inline(never)]
    fn apply_meanings(&mut self, source: &Source<'_>) -> Result<()> {
        for index in 0..self.tag.attributes.len() {
            let attribute = &self.tag.attributes[index];
            match self.spellings[attribute.spelling].meaning {
                Meaning::Plain => {}
                Meaning::XmlId => self.collapse_value(index, source),
                Meaning::Declares(prefix) => {
                    let (uri, at) = (self.tag.value(attribute, source), attribute.name_at);
                    if let Some(cause) = forbidden_declaration(&self.spellings[attribute.spelling].text, uri) {
                        return Err(source.malformed(at, cause));
                    } else if prefix != PrefixCode::XML {
                        let declared =
                            self.spellings.uri(uri).and_then(|uri| self.scope.declare(Binding { prefix, uri }));
                        declared.map_err(|error| source.blame(at, error))?;
                    }
                }
            }
        }
        self.tag
            .attributes
            .retain(|attribute| !matches!(self.spellings[attribute.spelling].meaning, Meaning::Declares(_)));
        Ok(())
    }

    fn collapse_value(&mut self, index: usize, source: &Source<'_>) {
        if let Some(value) = collapse_spaces(self.tag.value(&self.tag.attributes[index], source)) {
            self.tag.attributes[index].value = self.tag.store(&value);
        }
    }
}

fn forbidden_declaration(attribute: &str, uri: &str) -> Option<&'static str> {
    match (attribute, uri) {
        ("xmlns:xml", XML_NAMESPACE) | ("xmlns", "") => None,
        ("xmlns:xml", _) => Some("the prefix \"xml\" cannot be bound to another namespace"),
        ("xmlns:xmlns", _) => Some("the prefix \"xmlns\" cannot be declared"),
        (_, XML_NAMESPACE) => Some("only the prefix \"xml\" can be bound to the XML namespace"),
        (_, XMLNS_NAMESPACE) => Some("the namespace of \"xmlns\" cannot be declared"),
        (_, "") => Some("a prefix cannot be undeclared in XML 1.0"),
        _ => None,
    }
}

#[cold]
fn too_deep(source: &Source<'_>, at: usize, limit: usize) -> Error {
    let error = source.error(ErrorKind::Limit, at, format!("elements nest deeper than the limit of {limit}"));
    source.window.hint(error, &[Hint::new(Setting::MaxElementDepth, "{} raises it")])
}
