//! What a read that repairs makes of broken tags, of end tags that do not match, and of what stands outside the root.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use kauri_runtime::Result;
use kauri_tree::Sink;

use super::Parser;
use super::loose_tag::{End, LooseTag, Part};
use super::tag::{StartTag, Value};
use crate::chars::{as_qname, split_qname};
use crate::reader::cursor::Cursor;
use crate::reader::input::{Flaw, Source};

/// How many of the open elements an end tag is compared with, which keeps the work linear.
const MOST_UNCLOSED: usize = 1024;
/// How many elements are remembered as closed without their own end tags.
const MOST_CLOSED_EARLY: usize = 16;

/// The hashes of the names of the latest elements that were closed without their own end tags, which may yet come.
#[derive(Default)]
pub struct ClosedEarly(VecDeque<u64>);

impl ClosedEarly {
    fn add(&mut self, name: &str) {
        self.0.truncate(MOST_CLOSED_EARLY - 1);
        self.0.push_front(Self::hash(name));
    }

    fn take(&mut self, name: &str) -> bool {
        let hash = Self::hash(name);
        self.0.iter().position(|&closed| closed == hash).and_then(|index| self.0.remove(index)).is_some()
    }

    fn hash(name: &str) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(name)
    }
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// Reads whatever starts with the `<` at `at` as a start tag, or else as text.
    #[inline(never)]
    pub(super) fn loose_start_tag(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        match is_start_tag(source, at) {
            None => return Ok(None),
            Some(true) => {}
            Some(false) if at + 1 == source.text.len() && !source.is_entity() => {
                return cut_markup(source, at).map(Some);
            }
            Some(false) => {
                source.repair(Flaw::Delimiter, at, "this \"<\" starts no tag")?;
                return self.significant_text("<").map(|()| Some(at + 1));
            }
        }
        self.tag.clear();
        self.make_room_for_names();
        let mut lexer = LooseTag::new(source.text, at + 1);
        let name = self.intern_name(&source.text[lexer.name()], source, at + 1)?;
        let end = loop {
            let before = lexer.at;
            let (name, value, is_sound) = match lexer.next_part() {
                Part::Attribute { name, value, is_sound } => (name, value, is_sound),
                Part::Stray => {
                    broken_tag(source, before)?;
                    continue;
                }
                Part::End(end) => break end,
            };
            let is_cut = lexer.at == source.text.len();
            if !is_sound && !is_cut {
                broken_tag(source, name.start)?;
            } else if is_cut && value.is_none() {
                continue;
            }
            let attribute = self.intern_name(&source.text[name.clone()], source, name.start)?;
            let (value, from) = (value.unwrap_or(name.end..name.end), self.tag.normalised.len());
            let mut cursor = Cursor::new(source.up_to(value.end), value.start);
            self.entities.attribute_text(&mut cursor, None, &mut self.tag.normalised)?;
            self.tag.push(attribute, name.start, value.start, Value::Normalised(from..self.tag.normalised.len()));
            self.reserve(source, name.start)?;
        };
        match end {
            End::Cut => _ = cut_markup(source, at)?,
            End::Missing => broken_tag(source, lexer.at)?,
            End::Empty if !source.text[..lexer.at].ends_with("/>") => broken_tag(source, lexer.at - 1)?,
            End::Open | End::Empty => {}
        }
        self.open_element(source, at, StartTag { name, end: lexer.at, is_empty: end == End::Empty })?;
        Ok(Some(lexer.at))
    }

    /// Reads the end tag at `at`, however it is written and whatever it names.
    pub(super) fn loose_end_tag(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let mut lexer = LooseTag::new(source.text, at + "</".len());
        let (name, end) = lexer.end_tag();
        if lexer.has_met_end && !source.is_last() {
            return Ok(None);
        } else if end == End::Cut {
            return cut_markup(source, at).map(Some);
        }
        let is_sound = name.start == at + "</".len() && source.text[name.end..lexer.at].trim_ascii_start() == ">";
        if !is_sound {
            broken_tag(source, at)?;
        }
        self.close_named(&qualified(&source.text[name]), source, at)?;
        Ok(Some(lexer.at))
    }

    /// Closes the nearest open element called `name`, with all that is open inside it.
    ///
    /// If there is none, the name is taken for a misspelling of the innermost, as libxml2 takes it. But the root stays
    /// open, since the rest of the document would be lost.
    fn close_named(&mut self, name: &str, source: &Source<'_>, at: usize) -> Result<()> {
        let mut open = self.open[self.entity_start_depth..].iter().rev().take(MOST_UNCLOSED);
        if let Some(unclosed) = open.position(|open| *self.raw_names[open.name].text == *name) {
            for _ in 0..unclosed {
                source.repair(Flaw::Unclosed, at, "an end tag is missing")?;
                self.close_early()?;
            }
            return self.close_element();
        }
        source.repair(Flaw::StrayEndTag, at, "this end tag has no start tag")?;
        if self.closed_early.take(name) || self.open.len() == self.entity_start_depth {
            return Ok(());
        }
        match &self.open[..] {
            [root] if !self.raw_names[root.name].text.eq_ignore_ascii_case(name) => Ok(()),
            _ => self.close_early(),
        }
    }

    fn close_early(&mut self) -> Result<()> {
        if let Some(open) = self.open.last() {
            self.closed_early.add(&self.raw_names[open.name].text);
        }
        self.close_element()
    }

    /// Closes all that the current entity has opened.
    pub(super) fn close_all(&mut self) -> Result<()> {
        (self.entity_start_depth..self.open.len()).try_for_each(|_| self.close_element())
    }

    /// Whether what stands at `at`, outside any element, starts one. `None` if the window ends too soon to tell.
    pub(super) fn starts_element(&self, source: &Source<'_>, at: usize) -> Option<bool> {
        let rest = &source.text[at..];
        if !rest.starts_with('<') || rest.starts_with("<!") || rest.starts_with("</") {
            return Some(false);
        }
        if self.options.recover { is_start_tag(source, at) } else { Some(true) }
    }
}

/// Passes over what stands at `at` where `wanted` should, as far as the next `<`.
#[cold]
pub fn skip_outside(source: &Source<'_>, at: usize, wanted: &str) -> Result<usize> {
    let rest = &source.text[at..];
    let flaw = if is_cut_markup(source, at) { source.early_end() } else { Flaw::Outside };
    let error = || Cursor::new(*source, at).expected(wanted);
    // Input that shows no markup at all is not XML, and no hint would help.
    if source.window.repairs.is_none() && !rest.contains('<') {
        return Err(error());
    }
    source.repair_or(flaw, at, error)?;
    Ok(at + rest.bytes().skip(1).position(|byte| byte == b'<').map_or(rest.len(), |index| index + 1))
}

/// Whether the text ends for good in the token that opens some markup at `at`.
pub fn is_cut_markup(source: &Source<'_>, at: usize) -> bool {
    let rest = &source.text[at..];
    source.is_last() && ["<!--", "<![CDATA[", "<!DOCTYPE"].iter().any(|&token| token != rest && token.starts_with(rest))
}

/// Drops the markup at `at`, in which the text ends.
fn cut_markup(source: &Source<'_>, at: usize) -> Result<usize> {
    source.repair_or(source.early_end(), at, || Cursor::new(*source, at).unclosed(at, "tag"))?;
    Ok(source.text.len())
}

fn broken_tag(source: &Source<'_>, at: usize) -> Result<()> {
    source.repair(Flaw::Tag, at, "this tag is broken")
}

/// Whether the `<` at `at` starts a tag. `None` if the window ends too soon to tell where that would end.
fn is_start_tag(source: &Source<'_>, at: usize) -> Option<bool> {
    let mut lexer = LooseTag::new(source.text, at + 1);
    let is_tag = lexer.pass_start_tag();
    (source.is_last() || !lexer.has_met_end).then_some(is_tag)
}

/// `name` as its start tag has it, once any misplaced colon is mended.
pub fn qualified(name: &str) -> Cow<'_, str> {
    if split_qname(name).is_some() { name.into() } else { as_qname(name).into() }
}
