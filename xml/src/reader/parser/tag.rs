//! The syntax of start tags, end tags and empty-element tags. Each kind has a direct match for its plain form, in front
//! of a full parse that explains faults.

use std::ops::Range;

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Name, NameCode, Sink};
use quick_xml::parser::{ElementParser, Parser as _};

use super::name_cache::RawNameId;
use super::recovery::qualified;
use super::{Parser, scan};
use crate::chars::is_xml_space;
use crate::reader::cursor::Cursor;
use crate::reader::input::{Flaw, Source};

/// A tag with more attributes takes the full parse, which reserves memory for them.
const MOST_PLAIN_ATTRIBUTES: usize = 1024;

/// The attributes of the start tag being read. Its buffers serve every tag in turn.
#[derive(Default)]
pub struct Tag {
    /// Counts the tags that have attributes, from one.
    pub number: u64,
    pub attributes: Vec<Attribute>,
    /// The values that differ from what is written.
    pub normalised: String,
    /// The codes of the prefixed attributes, with their indexes.
    pub prefixed: Vec<(NameCode, usize)>,
}

pub struct Attribute {
    pub raw_name: RawNameId,
    /// The expanded name, once the tag's namespaces are known.
    pub name: Name,
    pub name_at: usize,
    pub value_at: usize,
    pub value: Value,
}

pub enum Value {
    /// In the source.
    Written(Range<usize>),
    /// In [`Tag::normalised`].
    Normalised(Range<usize>),
}

/// A start tag, but for its attributes.
#[derive(Clone, Copy)]
pub struct StartTag {
    pub name: RawNameId,
    pub end: usize,
    pub is_empty: bool,
}

impl Tag {
    #[inline(always)]
    pub fn value<'a>(&'a self, attribute: &Attribute, source: &Source<'a>) -> &'a str {
        match &attribute.value {
            Value::Written(range) => &source.text[range.clone()],
            Value::Normalised(range) => &self.normalised[range.clone()],
        }
    }

    pub fn store(&mut self, value: &str) -> Value {
        let start = self.normalised.len();
        self.normalised.push_str(value);
        Value::Normalised(start..self.normalised.len())
    }

    #[inline(always)]
    pub fn push(&mut self, raw_name: RawNameId, name_at: usize, value_at: usize, value: Value) {
        self.attributes.push(Attribute { raw_name, name: Name::NONE, name_at, value_at, value });
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.attributes.clear();
        self.normalised.clear();
    }

    pub fn bytes(&self) -> usize {
        self.attributes.capacity() * size_of::<Attribute>() + self.normalised.capacity()
    }
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    #[inline(always)]
    pub(super) fn start_tag(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let tag = match self.plain_start_tag(source.text.as_bytes(), at) {
            Some(tag) => tag,
            None if self.options.recover => return self.loose_start_tag(source, at),
            None if is_cut_tag(source, at) => return Ok(None),
            None => self.any_start_tag(source, at).map_err(|error| hinted(error, source, at))?,
        };
        self.open_element(source, at, tag)?;
        Ok(Some(tag.end))
    }

    /// Matches a start tag whose names are all known and whose values need no normalising.
    #[inline(always)]
    fn plain_start_tag(&mut self, bytes: &[u8], start: usize) -> Option<StartTag> {
        self.tag.clear();
        let (name, mut at) = self.raw_names.recognise(bytes, start + 1)?;
        loop {
            let before_space = at;
            loop {
                match *bytes.get(at)? {
                    b'>' => return Some(StartTag { name, end: at + 1, is_empty: false }),
                    b'/' => {
                        return (*bytes.get(at + 1)? == b'>').then_some(StartTag { name, end: at + 2, is_empty: true });
                    }
                    byte if is_xml_space(byte.into()) => at += 1,
                    _ if at == before_space => return None,
                    _ => break,
                }
            }
            let (attribute, name_end) = self.raw_names.recognise(bytes, at)?;
            let [b'=', quote @ (b'"' | b'\''), ..] = bytes[name_end..] else { return None };
            let value = name_end + 2..scan::value_end(bytes, name_end + 2, quote);
            if *bytes.get(value.end)? != quote || self.tag.attributes.len() == MOST_PLAIN_ATTRIBUTES {
                return None;
            }
            self.tag.push(attribute, at, value.start, Value::Written(value.clone()));
            at = value.end + 1;
        }
    }

    /// `STag | EmptyElemTag ::= '<' Name (S Name Eq AttValue)* S? '/'? '>'`
    #[inline(never)]
    fn any_start_tag(&mut self, source: &Source<'_>, start: usize) -> Result<StartTag> {
        self.tag.clear();
        self.make_room_for_names();
        let mut cursor = Cursor::new(*source, start + 1);
        let name = self.raw_name(&mut cursor, "an element name after \"<\" (write a less-than sign as &lt;)")?;
        loop {
            let has_space = cursor.skip_space();
            let is_empty = cursor.eat("/");
            if is_empty || cursor.rest().starts_with('>') {
                cursor.expect(">")?;
                return Ok(StartTag { name, end: cursor.at, is_empty });
            } else if !has_space {
                return Err(cursor.expected("a space, \">\" or \"/>\""));
            }
            let name_at = cursor.at;
            let attribute = self.raw_name(&mut cursor, "an attribute name, \">\" or \"/>\"")?;
            cursor.equals()?;
            let (value_at, from) = (cursor.at + 1, self.tag.normalised.len());
            self.entities.attribute_value(&mut cursor, &mut self.tag.normalised)?;
            self.tag.push(attribute, name_at, value_at, Value::Normalised(from..self.tag.normalised.len()));
            self.reserve(source, name_at)?;
        }
    }

    /// To be called only between tags, when no other id of a raw name is held.
    pub(super) fn make_room_for_names(&mut self) {
        self.raw_names.make_room(self.open.iter_mut().map(|open| &mut open.name).chain(&mut self.typed));
    }

    fn raw_name(&mut self, cursor: &mut Cursor<'_>, what: &str) -> Result<RawNameId> {
        let at = cursor.at;
        self.intern_name(cursor.name(what)?, &cursor.source, at)
    }

    /// The entry for the `Name` at `at`, which must be a `QName` unless the read repairs colons.
    pub(super) fn intern_name(&mut self, name: &str, source: &Source<'_>, at: usize) -> Result<RawNameId> {
        let interned = match self.raw_names.intern(name) {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                source.repair_or(Flaw::Colon, at, || source.with_location(at, error))?;
                self.raw_names.intern(&qualified(name))
            }
            interned => interned,
        };
        interned.map_err(|error| source.with_location(at, error))
    }

    #[inline(always)]
    pub(super) fn end_tag(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let bytes = source.text.as_bytes();
        if let Some(open) = self.open[self.entity_start_depth..].last() {
            let name = &self.raw_names[open.name];
            let name_end = at + "</".len() + name.text.len();
            if bytes.get(name_end) == Some(&b'>') && name.is_at(bytes, at + "</".len()) {
                return self.close_element().map(|()| Some(name_end + 1));
            }
        }
        self.any_end_tag(source, at)
    }

    /// `ETag ::= '</' Name S? '>'`
    #[inline(never)]
    fn any_end_tag(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        if self.options.recover {
            return self.loose_end_tag(source, at);
        } else if is_cut_tag(source, at) {
            return Ok(None);
        }
        let mut cursor = Cursor::new(*source, at + "</".len());
        let name = cursor.name("an element name after \"</\"").map_err(|error| hinted(error, source, at))?;
        cursor.skip_space();
        cursor.expect(">").map_err(|error| hinted(error, source, at))?;
        let is_named = |own: &str| own == name || (self.options.lenient && own == qualified(name));
        let error = match self.open[self.entity_start_depth..].last() {
            Some(open) if is_named(&self.raw_names[open.name].text) => {
                return self.close_element().map(|()| Some(cursor.at));
            }
            Some(open) => self.unclosed(open, source, at, &format!("</{name}>")),
            None if self.entity_start_depth > 0 => {
                source.malformed(at, format!("</{name}> has no start tag in the same entity"))
            }
            None => source.malformed(at, format!("</{name}> has no start tag")),
        };
        Err(source.window.hint_at_repair(error, Flaw::StrayEndTag))
    }
}

/// Adds how a read can get past `error`, if that is a fault in the syntax of the tag at `at`.
#[cold]
fn hinted(error: Error, source: &Source<'_>, at: usize) -> Error {
    if error.kind() != ErrorKind::Malformed {
        return error;
    }
    let is_cut = source.is_last() && !source.text[at + 1..].contains(['<', '>']);
    source.window.hint_at_repair(error, if is_cut { source.early_end() } else { Flaw::Tag })
}

/// Whether the window ends inside the tag at `at`. A second `<` shows a fault, so nothing more need be read for it.
fn is_cut_tag(source: &Source<'_>, at: usize) -> bool {
    let rest = &source.text.as_bytes()[at + 1..];
    !source.is_last() && ElementParser::default().feed(rest).is_none() && memchr::memchr(b'<', rest).is_none()
}
