//! `fn:json-to-xml`, which sends what it reads straight to a tree builder.

use std::sync::Arc;

use kauri_store::Builder;
use kauri_tree::{Binding, Document, Name, NameCode, PrefixCode, Sink, Text};

use super::strings::Strings;
use super::{Keys, Vocabulary, duplicate_key, grammar};
use crate::json::{Reader, Token};
use crate::library::parse_serialize::tree_builder;
use crate::namespaces::FN_NAMESPACE;
use crate::value::Options;
use crate::{Context, Result, StaticContext, bail};

pub(super) fn json_to_xml(
    text: Option<Text>,
    options: Options,
    site: &Arc<StaticContext>,
    cx: &Context,
) -> Result<Option<Document>> {
    use Duplicates::{Reject, Retain, UseFirst};
    let duplicates =
        options.choice("duplicates", &[("reject", Reject), ("use-first", UseFirst), ("retain", Retain)])?;
    let (grammar, strings) = (grammar(&options)?, Strings::new(&options)?);
    if options.is_set("validate")? {
        bail!(FOJS0004, "the option validate needs a schema-aware processor, which Kauri is not");
    }
    let Some(text) = text else { return Ok(None) };
    let mut converter = Converter {
        builder: tree_builder(site, cx),
        undeclared: Some(Binding { prefix: PrefixCode::NONE, uri: cx.names().intern_uri(FN_NAMESPACE) }),
        names: Vocabulary::new(cx.names()),
        strings,
        duplicates: duplicates.unwrap_or(Retain),
        cx,
    };
    converter.builder.start_document()?;
    Reader::read(&text, grammar, cx.budget(), |reader| converter.value(reader, None))?;
    converter.builder.end_document()?;
    Ok(Some(converter.builder.finish()?))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Duplicates {
    Reject,
    UseFirst,
    Retain,
}

struct Converter<'c, 'a> {
    builder: Builder,
    /// The namespace, until the outermost element declares it.
    undeclared: Option<Binding>,
    names: Vocabulary,
    strings: Strings,
    duplicates: Duplicates,
    cx: &'c Context<'a>,
}

impl Converter<'_, '_> {
    fn value(&mut self, reader: &mut Reader<'_>, key: Option<&str>) -> Result<()> {
        let token = reader.value()?;
        self.start(&token, key)?;
        match token {
            Token::Null => {}
            Token::Boolean(value) => self.builder.text(if value { "true" } else { "false" })?,
            Token::Number(number) => self.builder.text(number)?,
            Token::String(written) => {
                let text = self.strings.convert(written, self.cx)?;
                self.mark_if_escaped(self.names.escaped, &text)?;
                self.builder.text(&text)?;
            }
            Token::Array => reader.members(|reader| self.value(reader, None))?,
            Token::Object => self.entries(reader)?,
        }
        Ok(self.builder.end_element()?)
    }

    fn entries(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let mut keys = Keys::default();
        reader.entries(|reader, key| {
            let key = self.strings.convert(key, self.cx)?;
            if self.duplicates == Duplicates::Retain || keys.insert(key.clone().into_owned(), self.cx.budget())? {
                return self.value(reader, Some(&key));
            }
            if self.duplicates == Duplicates::Reject { Err(duplicate_key(&key)) } else { reader.skip_value() }
        })
    }

    fn start(&mut self, token: &Token<'_>, key: Option<&str>) -> kauri_runtime::Result<()> {
        self.builder.start_element(Name::unprefixed(match token {
            Token::Null => self.names.null,
            Token::Boolean(_) => self.names.boolean,
            Token::Number(_) => self.names.number,
            Token::String(_) => self.names.string,
            Token::Array => self.names.array,
            Token::Object => self.names.map,
        }))?;
        if let Some(binding) = self.undeclared.take() {
            self.builder.namespace(binding)?;
        }
        let Some(key) = key else { return Ok(()) };
        self.builder.attribute(Name::unprefixed(self.names.key), key)?;
        self.mark_if_escaped(self.names.escaped_key, key)
    }

    fn mark_if_escaped(&mut self, attribute: NameCode, text: &str) -> kauri_runtime::Result<()> {
        if self.strings.is_escaped(text) { self.builder.attribute(Name::unprefixed(attribute), "true") } else { Ok(()) }
    }
}
