//! `fn:parse-json` and `fn:json-doc`.

use std::sync::Arc;

use kauri_tree::Text;

use super::strings::Strings;
use super::{duplicate_key, grammar};
use crate::atomic::{Atomic, parse_double};
use crate::json::{Reader, Token};
use crate::library::unparsed_text::{Characters, Request};
use crate::value::Options;
use crate::{Array, Context, Item, Map, Result, StaticContext};

pub(in crate::library) fn json_doc(
    href: Option<Text>,
    options: Options,
    site: &Arc<StaticContext>,
    cx: &Context,
) -> Result<Option<Item<'static>>> {
    let text = href.map(|href| Request::new(&href, None, Characters::Any, site)?.whole(cx)).transpose()?;
    parse_json(text, options, cx)
}

pub(super) fn parse_json(text: Option<Text>, options: Options, cx: &Context) -> Result<Option<Item<'static>>> {
    use Duplicates::{Reject, UseFirst, UseLast};
    let duplicates =
        options.choice("duplicates", &[("reject", Reject), ("use-first", UseFirst), ("use-last", UseLast)])?;
    let parser = Parser { strings: Strings::new(&options)?, duplicates: duplicates.unwrap_or(UseFirst), cx };
    let grammar = grammar(&options)?;
    let Some(text) = text else { return Ok(None) };
    Reader::read(&text, grammar, cx.budget(), |reader| Ok(parser.value(reader)?.map(Item::into_owned)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
}

struct Parser<'c, 'a> {
    strings: Strings,
    duplicates: Duplicates,
    cx: &'c Context<'a>,
}

impl Parser<'_, '_> {
    fn value<'t>(&self, reader: &mut Reader<'t>) -> Result<Option<Item<'t>>> {
        Ok(match reader.value()? {
            Token::Null => None,
            Token::Boolean(value) => Some(value.into()),
            Token::Number(number) => parse_double(number).map(Item::from),
            Token::String(written) => Some(self.strings.convert(written, self.cx)?.into()),
            Token::Array => Some(self.array(reader)?.into()),
            Token::Object => Some(self.map(reader)?.into()),
        })
    }

    fn array(&self, reader: &mut Reader<'_>) -> Result<Array> {
        let mut array = Array::new();
        reader.members(|reader| array.push(self.value(reader)?.into(), self.cx.budget()))?;
        Ok(array)
    }

    fn map(&self, reader: &mut Reader<'_>) -> Result<Map> {
        let mut map = Map::new();
        reader.entries(|reader, key| {
            let key = Atomic::string(self.strings.convert(key, self.cx)?.into_owned());
            match self.duplicates {
                Duplicates::Reject if map.get(&key).is_some() => Err(duplicate_key(&key.to_text())),
                Duplicates::UseFirst if map.get(&key).is_some() => reader.skip_value(),
                _ => map.put(key, self.value(reader)?.into(), self.cx.budget()),
            }
        })?;
        Ok(map)
    }
}
