//! The content of an element: character data, CDATA sections, ignorable white space, and the inclusion of entities.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Declaration, Sink, UriCode};

use super::name_cache::NameUse;
use super::{Parser, Progress, is_cut, recovery, scan};
use crate::chars::{is_name_char, is_xml_space};
use crate::reader::comment_and_pi::{comment_length, instruction_length};
use crate::reader::cursor::Cursor;
use crate::reader::dtd::Content;
use crate::reader::entity::Value;
use crate::reader::input::{ExternalId, Flaw, Source};
use crate::reader::reference::{LONGEST_SURROGATE_PAIR, Reference, with_predefined};

/// The state of dropping white space from the elements that the DTD says hold only elements.
#[derive(Default)]
pub struct IgnorableSpace {
    /// Whether there are any such elements.
    pub is_used: bool,
    /// Whether the current text node is in one, and has been all white space so far.
    is_holding: bool,
    held: String,
}

impl IgnorableSpace {
    pub fn bytes(&self) -> usize {
        self.held.len()
    }
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// `content ::= (CharData | element | Reference | CDSect | PI | Comment)*`, to the end of the root or the entity.
    ///
    /// The steps that it calls return where their markup ends, or none if the window cuts it.
    pub(super) fn content(&mut self, source: &Source<'_>, mut at: usize) -> Result<Progress> {
        // A sink that meets a limit does not know where in the document it is.
        let progress = self.content_from(source, &mut at);
        progress.map_err(|error| if error.kind() == ErrorKind::Limit { source.with_location(at, error) } else { error })
    }

    /// Keeps `reached` at the start of the latest markup.
    #[inline(always)]
    fn content_from(&mut self, source: &Source<'_>, reached: &mut usize) -> Result<Progress> {
        let mut at = *reached;
        if let Some(line) = self.cdata_line.take() {
            at = self.cdata(source, at, |_| line)?;
            if self.cdata_line.is_some() {
                return Ok(Progress::NeedsInput(at));
            }
        }
        let bytes = source.text.as_bytes();
        loop {
            if bytes.get(at) != Some(&b'<') {
                let end = scan::text_end(bytes, at);
                if end > at {
                    self.text(&source.text[at..end])?;
                }
                at = end;
            }
            *reached = at;
            let end = match bytes[at..] {
                [b'<', b'/', ..] => self.end_tag(source, at)?,
                [b'<', b'!', ..] => {
                    let end = self.comment_or_cdata(source, at)?;
                    if self.cdata_line.is_some() {
                        return Ok(Progress::NeedsInput(end.unwrap_or(at)));
                    }
                    end
                }
                [b'<', b'?', ..] => self.instruction(source, at)?,
                [b'<', ..] => self.start_tag(source, at)?,
                [b'&', ..] => self.reference(source, at)?,
                [_, ..] => self.bracket(source, at)?,
                [] if source.is_last() => return self.check_closed(source).map(|()| Progress::Done(at)),
                [] => None,
            };
            let Some(end) = end else { return Ok(Progress::NeedsInput(at)) };
            at = end;
            if self.open.is_empty() && self.has_one_root {
                return Ok(Progress::Done(at));
            }
        }
    }

    /// Sends text that is written as itself.
    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        if self.ignorable_space.is_holding { self.hold(text) } else { self.sink.text(text) }
    }

    fn hold(&mut self, text: &str) -> Result<()> {
        if !text.chars().all(is_xml_space) {
            return self.significant_text(text);
        }
        self.ignorable_space.held.push_str(text);
        Ok(())
    }

    /// Sends text that makes the white space around it count.
    pub(super) fn significant_text(&mut self, text: &str) -> Result<()> {
        if std::mem::take(&mut self.ignorable_space.is_holding) {
            self.sink.text(&self.ignorable_space.held)?;
        }
        self.sink.text(text)
    }

    /// Notes that any text which comes next starts a new node.
    #[inline(always)]
    pub(super) fn break_text(&mut self) {
        if self.ignorable_space.is_used {
            let element_type = self.open.last().and_then(|open| self.raw_names[open.name].element_type.as_deref());
            self.ignorable_space.is_holding =
                element_type.is_some_and(|declared| declared.content == Some(Content::ElementsOnly));
            self.ignorable_space.held.clear();
        }
    }

    fn bracket(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        if source.text[at..].starts_with("]]>") {
            source.repair(Flaw::Delimiter, at, "\"]]>\" ends no CDATA section here; write ]]&gt;")?;
        } else if is_cut(source, at, "]]>") {
            return Ok(None);
        }
        self.text("]").map(|()| Some(at + 1))
    }

    fn comment_or_cdata(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        const CDATA: &str = "<![CDATA[";
        let rest = &source.text[at..];
        if rest.starts_with("<!--") {
            self.comment(source, at)
        } else if rest.starts_with(CDATA) {
            self.cdata(source, at + CDATA.len(), |source| source.place(at).line).map(Some)
        } else if is_cut(source, at, "<!--") || is_cut(source, at, CDATA) {
            Ok(None)
        } else {
            self.unknown_markup(source, at)
        }
    }

    /// Keeps the `<` at `at` as text, if the read repairs.
    #[cold]
    fn unknown_markup(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        const CAUSE: &str = "inside an element, \"<!\" must start \"<!--\" or \"<![CDATA[\"";
        if is_cut(source, at, "<!DOCTYPE") {
            return Ok(None);
        } else if recovery::is_cut_markup(source, at) {
            return source.repair(source.early_end(), at, CAUSE).map(|()| Some(source.text.len()));
        }
        source.repair(Flaw::Delimiter, at, CAUSE)?;
        self.significant_text("<").map(|()| Some(at + 1))
    }

    /// Sends what the window has of the CDATA section that `at` is in, and sets `cdata_line` if that is not all.
    fn cdata(&mut self, source: &Source<'_>, at: usize, line: impl Fn(&Source<'_>) -> u64) -> Result<usize> {
        let rest = &source.text[at..];
        let closes = |&end: &usize| rest[..end].ends_with("]]");
        let (length, end) = match memchr::memchr_iter(b'>', rest.as_bytes()).find(closes) {
            Some(end) => (end - "]]".len(), end + 1),
            None if source.is_last() => {
                let cause = format!("{} ends in the CDATA section opened on line {}", source.noun(), line(source));
                source.repair(source.early_end(), source.text.len(), cause)?;
                (rest.len(), rest.len())
            }
            None => {
                self.cdata_line = Some(line(source));
                let length = rest.strip_suffix("]]").or(rest.strip_suffix(']')).unwrap_or(rest).len();
                (length, length)
            }
        };
        if length > 0 {
            self.significant_text(&rest[..length])?;
        }
        Ok(at + end)
    }

    pub(super) fn comment(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let mut cursor = Cursor::new(*source, at);
        if comment_length(cursor.rest()).is_none() {
            return unfinished(source, at, "comment");
        }
        self.sink.comment(&cursor.comment()?)?;
        self.break_text();
        Ok(Some(cursor.at))
    }

    pub(super) fn instruction(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let mut cursor = Cursor::new(*source, at);
        let Some(length) = instruction_length(cursor.rest()) else {
            return unfinished(source, at, "processing instruction");
        };
        let (target, data) = match cursor.instruction() {
            Ok(parts) => parts,
            Err(error) => return self.broken_instruction(error, source, at..at + length).map(Some),
        };
        let target = &if target.contains(':') { Cow::Owned(target.replace(':', "_")) } else { Cow::Borrowed(target) };
        self.make_room_for_names();
        let target =
            self.raw_names.intern(target).and_then(|id| self.raw_names.name(id, NameUse::Other, UriCode::NONE));
        let target = target.map_err(|error| source.with_location(at, error))?;
        self.declare_entity_base()?;
        self.sink.processing_instruction(target.code, data)?;
        self.break_text();
        Ok(Some(cursor.at))
    }

    /// Passes over a processing instruction that has `error`, if the read repairs, and returns where to go on.
    #[cold]
    fn broken_instruction(&mut self, error: Error, source: &Source<'_>, span: Range<usize>) -> Result<usize> {
        let is_declaration =
            source.text[span.clone()].strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_xml_space));
        if is_declaration && self.options.fragments && self.entity_start_depth == 0 && !self.open.is_empty() {
            // The next record starts, so this one was cut off.
            source.repair_or(Flaw::CutOff, span.start, || error)?;
            return self.close_all().map(|()| span.start);
        }
        source.repair_or(if is_declaration { Flaw::Declaration } else { Flaw::Instruction }, span.start, || error)?;
        Ok(span.end)
    }

    /// Tells the sink if the next node is outermost in an external entity.
    #[inline(always)]
    pub(super) fn declare_entity_base(&mut self) -> Result<()> {
        match &self.external {
            Some((uri, depth)) if *depth == self.open.len() => {
                self.sink.declare(Declaration::EntityBase(uri.to_string()))
            }
            _ => Ok(()),
        }
    }

    fn reference(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let mut cursor = Cursor::new(*source, at);
        let may_go_on = |name: &str| name.strip_prefix('#').unwrap_or(name).chars().all(is_name_char);
        if may_go_on(&cursor.rest()[1..]) && !source.is_entity() {
            return unfinished(source, at, "reference");
        } else if self.options.recover && !source.is_last() && cursor.rest().len() < LONGEST_SURROGATE_PAIR {
            return Ok(None);
        }
        match with_predefined(cursor.reference()?) {
            Reference::Char(c) => self.significant_text(c.encode_utf8(&mut [0; 4]))?,
            Reference::Entity(name) => self.entity(name, source, at)?,
        }
        Ok(Some(cursor.at))
    }

    /// Parses the entity that is referred to at `at` as content.
    fn entity(&mut self, name: &str, source: &Source<'_>, at: usize) -> Result<()> {
        let Some(entity) = self.entities.find(name, source, at)? else { return Ok(()) };
        self.entities.enter(&entity, source, at)?;
        let entity_start_depth = std::mem::replace(&mut self.entity_start_depth, self.open.len());
        match &entity.value {
            Value::Internal(text) => _ = self.content(&source.entity(at, name, text), 0)?,
            Value::External(id) => self.external_entity(id, source, at)?,
            Value::Unparsed => {
                let cause = format!("&{name}; is an unparsed entity, which content cannot refer to");
                source.repair(Flaw::MisusedEntity, at, cause)?;
            }
        }
        self.entity_start_depth = entity_start_depth;
        self.entities.leave(&entity);
        self.reserve(source, at)
    }

    #[inline(never)]
    fn external_entity(&mut self, id: &ExternalId, source: &Source<'_>, at: usize) -> Result<()> {
        let mut input = match id.open(self.options) {
            Ok(input) => input,
            Err(error) => return self.unread_entity(source.with_location(at, error)),
        };
        let reading = self.entities.start_file(&mut input)?;
        let outer = std::mem::replace(&mut self.external, input.window.uri.clone().map(|uri| (uri, self.open.len())));
        self.feed(&mut input, reading, Self::content)?;
        self.external = outer;
        Ok(())
    }

    /// Leaves out an external entity that cannot be opened, for `error`, if the read repairs or is lenient.
    #[cold]
    fn unread_entity(&mut self, error: Error) -> Result<()> {
        if !matches!(error.kind(), ErrorKind::Io(_)) {
            return Err(error);
        } else if !self.options.recover && !self.options.lenient {
            let is_absent = error.kind() == ErrorKind::Io(io::ErrorKind::NotFound);
            return Err(if is_absent { self.options.hint(error, &Flaw::MisusedEntity.hints()) } else { error });
        }
        let warning = error.reworded(|cause| format!("{cause}; going on without that entity"));
        self.entities.warn_once(warning.message().to_owned(), |_| warning);
        Ok(())
    }
}

/// What becomes of a `construct` at `at` that the text ends in: it waits for more, or else is dropped as cut off.
fn unfinished(source: &Source<'_>, at: usize, construct: &str) -> Result<Option<usize>> {
    if !source.is_last() {
        return Ok(None);
    }
    source.repair_or(source.early_end(), at, || Cursor::new(*source, at).unclosed(at, construct))?;
    Ok(Some(source.text.len()))
}
