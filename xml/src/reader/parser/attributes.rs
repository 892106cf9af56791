//! The attributes of a start tag: uniqueness, defaults and types from the DTD, `xml:id`, and their namespaces.

use kauri_runtime::Result;
use kauri_tree::{Binding, PrefixCode, Sink, UriCode};

use super::Parser;
use super::name_cache::{Bearer, Meaning};
use super::namespaces::forbidden_declaration;
use super::tag::StartTag;
use crate::reader::attribute_value::collapse_spaces;
use crate::reader::dtd::{AttributeType, ElementType};
use crate::reader::input::Source;

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// Turns the attributes as they are written into namespace declarations, and attributes ready to be sent.
    #[inline]
    pub(super) fn settle_attributes(&mut self, source: &Source<'_>, tag: StartTag) -> Result<()> {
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
