//! The literal of an internal entity, made into its replacement text.

use kauri_runtime::Result;

use super::Reader;
use super::parameter_entities::Context;
use crate::reader::cursor::Cursor;
use crate::reader::reference::Reference;

impl Reader<'_, '_> {
    /// `EntityValue ::= '"' ([^%&"] | PEReference | Reference)* '"'`, or the same in apostrophes.
    ///
    /// Character and parameter references are replaced now, and general ones when the entity is used.
    pub(super) fn entity_value(&mut self) -> Result<String> {
        let (start, start_depth) = (self.frame.at, self.outer.len());
        let quote = char::from(self.lex(|cursor| cursor.quote())?);
        let mut value = String::new();
        loop {
            let (is_in_literal, before) = (self.outer.len() == start_depth, value.len());
            let next = self.lex(|cursor| {
                loop {
                    value.push_str(cursor.take_while(|c| c != '%' && c != '&' && !(is_in_literal && c == quote)));
                    let (at, next) = (cursor.at, cursor.rest().chars().next());
                    if next != Some('&') {
                        return Ok(next);
                    }
                    match cursor.reference()? {
                        Reference::Char('&') if cursor.at == at + 1 => value.push_str("&amp;"), // A repaired one.
                        Reference::Char(c) => value.push(c),
                        Reference::Entity(_) => value.push_str(&cursor.source.text[at..cursor.at]),
                    }
                }
            })?;
            self.keep(value.len() - before)?;
            match next {
                Some('%') => self.parameter_reference(Context::InDeclaration)?,
                Some(_) => break,
                None if is_in_literal => {
                    return Err(Cursor::new(self.frame.source(), start).unclosed(start, "entity value"));
                }
                None => self.pop(),
            }
        }
        self.frame.at += 1;
        Ok(value)
    }
}
