//! The attributes of a start tag: uniqueness, defaults and types from the DTD, `xml:id`, and their namespaces.

use kauri_runtime::{Error, Result};
use kauri_tree::{Binding, PrefixCode, Sink, UriCode};

use super::Parser;
use super::name_cache::{AttributeKind, NameUse};
use super::namespaces::{Mark, forbidden_declaration};
use super::tag::{Attribute, StartTag};
use crate::reader::attribute_value::collapse_spaces;
use crate::reader::dtd::{AttributeType, ElementType};
use crate::reader::input::{Flaw, Source};

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// Turns the attributes as they are written into namespace declarations, and attributes ready to be sent.
    #[inline(always)]
    pub(super) fn resolve_attributes(&mut self, source: &Source<'_>, tag: StartTag, scope: Mark) -> Result<()> {
        self.tag.number += 1;
        let (mut are_plain, mut has_repeats) = (true, false);
        for attribute in &self.tag.attributes {
            let raw_name = &mut self.raw_names[attribute.raw_name];
            has_repeats |= std::mem::replace(&mut raw_name.last_tag, self.tag.number) == self.tag.number;
            are_plain &= raw_name.kind == AttributeKind::Plain;
        }
        if has_repeats {
            self.drop_repeats(source)?;
        }
        if let Some(element_type) = self.raw_names[tag.name].element_type.clone() {
            self.apply_element_type(&element_type, source, source.text.floor_char_boundary(tag.end - 1))?;
            are_plain = false;
        }
        if !are_plain {
            self.apply_special_attributes(source)?;
        }

        self.tag.prefixed.clear();
        for (index, attribute) in self.tag.attributes.iter_mut().enumerate() {
            let prefix = self.raw_names[attribute.raw_name].prefix;
            let uri = if prefix == PrefixCode::NONE { UriCode::NONE } else { self.scope.uri(prefix) };
            match self.raw_names.name(attribute.raw_name, NameUse::Other, uri) {
                Ok(name) => attribute.name = name,
                Err(error) => return self.name_with_undeclared_prefixes(error, index, scope, source),
            }
            if prefix != PrefixCode::NONE {
                self.tag.prefixed.push((attribute.name.code, index));
            }
        }
        if self.tag.prefixed.len() > 1 { self.check_expanded_names(source) } else { Ok(()) }
    }

    /// Keeps the first attribute of each name, if the read repairs the others.
    #[cold]
    fn drop_repeats(&mut self, source: &Source<'_>) -> Result<()> {
        self.tag.number += 1;
        let mut outcome = Ok(());
        self.tag.attributes.retain(|attribute| {
            let raw_name = &mut self.raw_names[attribute.raw_name];
            let is_first = std::mem::replace(&mut raw_name.last_tag, self.tag.number) != self.tag.number;
            if !is_first && outcome.is_ok() {
                let cause = format!("the attribute {} is given twice", raw_name.text);
                outcome = source.repair(Flaw::DuplicateAttribute, attribute.name_at, cause);
            }
            is_first
        });
        outcome
    }

    /// Names the attributes from the one at `first`, whose prefix is not declared.
    #[cold]
    fn name_with_undeclared_prefixes(
        &mut self,
        error: Error,
        first: usize,
        scope: Mark,
        source: &Source<'_>,
    ) -> Result<()> {
        let Attribute { raw_name, name_at, .. } = self.tag.attributes[first];
        self.make_up_namespace(error, raw_name, scope, source, name_at)?;
        for index in first..self.tag.attributes.len() {
            let Attribute { raw_name, name_at, .. } = self.tag.attributes[index];
            let prefix = self.raw_names[raw_name].prefix;
            let name = loop {
                let uri = if prefix == PrefixCode::NONE { UriCode::NONE } else { self.scope.uri(prefix) };
                match self.raw_names.name(raw_name, NameUse::Other, uri) {
                    Ok(name) => break name,
                    Err(error) => self.make_up_namespace(error, raw_name, scope, source, name_at)?,
                }
            };
            self.tag.attributes[index].name = name;
            if prefix != PrefixCode::NONE {
                self.tag.prefixed.push((name.code, index));
            }
        }
        self.check_expanded_names(source)
    }

    /// Two prefixes may stand for one namespace.
    fn check_expanded_names(&mut self, source: &Source<'_>) -> Result<()> {
        self.tag.prefixed.sort_unstable();
        let mut repeats = Vec::new();
        for pair in self.tag.prefixed.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let [first, second] = [0, 1].map(|which| &self.tag.attributes[pair[which].1]);
            let [one, other] = [first, second].map(|attribute| &self.raw_names[attribute.raw_name].text);
            let cause = format!("the attributes {one} and {other} have the same expanded name");
            source.repair(Flaw::Namespace, second.name_at, cause)?;
            repeats.push(pair[1].1);
        }
        if !repeats.is_empty() {
            repeats.sort_unstable();
            let mut indexes = 0..;
            self.tag.attributes.retain(|_| indexes.next().is_some_and(|index| repeats.binary_search(&index).is_err()));
        }
        Ok(())
    }

    /// Normalises values by their declared types, and adds the defaults as if they stood at `at`.
    #[inline(never)]
    fn apply_element_type(&mut self, element_type: &ElementType, source: &Source<'_>, at: usize) -> Result<()> {
        for index in 0..self.tag.attributes.len() {
            let name = &*self.raw_names[self.tag.attributes[index].raw_name].text;
            if element_type.attributes.get(name) == Some(&AttributeType::Tokens) {
                self.collapse_value(index, source);
            }
        }
        for (name, value) in &element_type.defaults {
            let raw_name = self.intern_name(name, source, at)?;
            if std::mem::replace(&mut self.raw_names[raw_name].last_tag, self.tag.number) != self.tag.number {
                self.entities.charge(value.len(), source, at)?;
                let value = self.tag.store(value);
                self.tag.push(raw_name, at, at, value);
            }
        }
        Ok(())
    }

    /// Normalises `xml:id`, and moves namespace declarations from the attributes to the scope.
    #[inline(never)]
    fn apply_special_attributes(&mut self, source: &Source<'_>) -> Result<()> {
        for index in 0..self.tag.attributes.len() {
            let attribute = &self.tag.attributes[index];
            match self.raw_names[attribute.raw_name].kind {
                AttributeKind::Plain => {}
                AttributeKind::XmlId => self.collapse_value(index, source),
                AttributeKind::Declares(prefix) => {
                    let (uri, at) = (self.tag.value(attribute, source), attribute.name_at);
                    let name = &self.raw_names[attribute.raw_name].text;
                    if let Some(cause) = forbidden_declaration(name, uri, source.window.is_version_1_1) {
                        source.repair(Flaw::Namespace, at, cause)?;
                    } else if prefix != PrefixCode::XML {
                        let declared =
                            self.raw_names.uri(uri).and_then(|uri| self.scope.declare(Binding { prefix, uri }));
                        declared.map_err(|error| source.with_location(at, error))?;
                    }
                }
            }
        }
        self.tag
            .attributes
            .retain(|attribute| !matches!(self.raw_names[attribute.raw_name].kind, AttributeKind::Declares(_)));
        Ok(())
    }

    fn collapse_value(&mut self, index: usize, source: &Source<'_>) {
        if let Some(value) = collapse_spaces(self.tag.value(&self.tag.attributes[index], source)) {
            self.tag.attributes[index].value = self.tag.store(&value);
        }
    }
}
