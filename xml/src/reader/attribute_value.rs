//! Attribute-value normalization: references are expanded, and white space becomes spaces.

use kauri_runtime::{Error, ErrorKind, Hint, Result};

use super::cursor::Cursor;
use super::entity::{Entities, Value};
use super::input::{Flaw, Source, markup_too_long};
use super::reference::{Reference, with_predefined};
use crate::chars::is_xml_space;

impl Entities<'_> {
    /// `AttValue ::= '"' ([^<&"] | Reference)* '"' | "'" ([^<&'] | Reference)* "'"`, normalised and appended to `out`.
    pub fn attribute_value(&mut self, cursor: &mut Cursor<'_>, out: &mut String) -> Result<()> {
        let start = cursor.at;
        let quote = cursor.quote()?;
        self.attribute_text(cursor, Some(quote), out)?;
        if cursor.rest().is_empty() {
            return Err(cursor.unclosed(start, "attribute value"));
        }
        cursor.at += 1;
        Ok(())
    }

    #[cold]
    fn value_too_long(&self, source: &Source<'_>, at: usize) -> Error {
        if self.value_limit == self.options.limits.markup_bytes {
            return markup_too_long(source, at, self.value_limit);
        }
        let message = "the attributes of this tag need more than a quarter of the memory budget";
        source.error(ErrorKind::Limit, at, message).hinting([Hint::MEMORY])
    }

    /// Stops at `quote` or the end of the source.
    pub fn attribute_text(&mut self, cursor: &mut Cursor<'_>, quote: Option<u8>, out: &mut String) -> Result<()> {
        loop {
            let rest = cursor.rest();
            let is_special = |byte: u8| matches!(byte, b'<' | b'&' | ..b' ') || Some(byte) == quote;
            let plain = rest.bytes().position(is_special).unwrap_or(rest.len());
            out.push_str(&rest[..plain]);
            cursor.at += plain;
            let (source, at) = (cursor.source, cursor.at);
            if out.len() > self.value_limit {
                return Err(self.value_too_long(&source, at));
            }
            match rest.as_bytes().get(plain) {
                Some(b'<') => {
                    let cause = "an attribute value cannot hold \"<\"; write &lt;, or look for a missing quote";
                    source.repair(Flaw::Delimiter, at, cause)?;
                    out.push('<');
                    cursor.at += 1;
                }
                Some(b'&') => match with_predefined(cursor.reference()?) {
                    Reference::Char(c) => out.push(c),
                    Reference::Entity(name) => self.attribute_entity(name, &source, at, out)?,
                },
                Some(&byte @ ..b' ') => {
                    // An entity of XML 1.1 can hold control characters that are not white space.
                    out.push(if is_xml_space(byte.into()) { ' ' } else { byte.into() });
                    cursor.at += 1;
                }
                _ => return Ok(()),
            }
        }
    }

    fn attribute_entity(&mut self, name: &str, source: &Source<'_>, at: usize, out: &mut String) -> Result<()> {
        let Some(entity) = self.find(name, source, at)? else { return Ok(()) };
        let Value::Internal(text) = &entity.value else {
            let cause = format!("an attribute value cannot refer to the external entity &{name};");
            return source.repair(Flaw::MisusedEntity, at, cause);
        };
        self.enter(&entity, source, at)?;
        self.attribute_text(&mut Cursor::new(source.entity(at, name, text), 0), None, out)?;
        self.leave(&entity);
        Ok(())
    }
}

/// The further normalization of a value whose type is not `CDATA`: no spaces at its ends, and one between its tokens.
/// `None` if it is so already.
pub fn collapse_spaces(value: &str) -> Option<String> {
    (value.starts_with(' ') || value.ends_with(' ') || value.contains("  "))
        .then(|| value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" "))
}
