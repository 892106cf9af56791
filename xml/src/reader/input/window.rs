//! The part of a file that is in memory, and the places in it.

use std::cell::Cell;
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;

use kauri_runtime::{Error, ErrorKind, Hint, LineColumn, Location, Result, Setting};

use super::repair::{Flaw, Repairs};

/// How many bytes of its line an excerpt shows on each side of a fault.
const EXCERPT_REACH: usize = 60;

/// Decoded text of one file, with its line ends normalised and its characters checked.
#[derive(Clone)]
pub struct Window {
    pub text: String,
    /// Whether the file ends where `text` does.
    pub is_last: bool,
    /// What system identifiers in the file are resolved against.
    pub uri: Option<Rc<str>>,
    /// What errors call it.
    pub file: Option<String>,
    /// The folder of the file that a catalog led to, if this is that file or one under it. Its modules may be read.
    pub catalog_folder: Option<Rc<Path>>,
    /// What has been repaired, if the read repairs flaws.
    pub repairs: Option<Rc<Repairs>>,
    /// See [`ReadOptions::gives_hints`](crate::reader::ReadOptions::gives_hints).
    pub gives_hints: bool,
    /// Whether the text is read by the rules of XML 1.1.
    pub is_version_1_1: bool,
    start: LineColumn,
    /// The latest place asked for. Places are asked for in order, so each byte is counted about once.
    mark: Cell<(usize, LineColumn)>,
}

impl Window {
    pub fn new(file: Option<String>, uri: Option<Rc<str>>) -> Self {
        let start = LineColumn { line: 1, column: 1 };
        Self {
            text: String::new(),
            is_last: false,
            uri,
            file,
            catalog_folder: None,
            repairs: None,
            gives_hints: false,
            is_version_1_1: false,
            start,
            mark: Cell::new((0, start)),
        }
    }

    pub fn source(&self) -> Source<'_> {
        Source { text: &self.text, window: self, reference: None }
    }

    /// The line and column of the byte at `offset`.
    pub fn place(&self, offset: usize) -> LineColumn {
        let (from, mut place) = Some(self.mark.get()).filter(|mark| mark.0 <= offset).unwrap_or((0, self.start));
        let mut passed = &self.text[from..offset];
        if let Some(last) = memchr::memrchr(b'\n', passed.as_bytes()) {
            let lines = memchr::memchr_iter(b'\n', passed.as_bytes()).count();
            place = LineColumn { line: place.line + lines as u64, column: 1 };
            passed = &passed[last + 1..];
        }
        place.column += passed.chars().count() as u64;
        self.mark.set((offset, place));
        place
    }

    /// Drops the text before `offset`, but for what an excerpt needs, and returns where that byte is now.
    pub fn slide(&mut self, offset: usize) -> usize {
        let dropped = self.text.floor_char_boundary(offset.saturating_sub(EXCERPT_REACH));
        self.start = self.place(dropped);
        self.mark.set((0, self.start));
        self.text.drain(..dropped);
        offset - dropped
    }

    pub fn hint(&self, error: Error, hints: &[Hint]) -> Error {
        if self.gives_hints { error.hinting(hints.to_vec()) } else { error }
    }

    /// Whether the read repairs this kind of flaw.
    pub fn repairs(&self, flaw: Flaw) -> bool {
        self.repairs.as_ref().is_some_and(|repairs| repairs.allows(flaw))
    }

    /// Adds to `error` how a read can get past `flaw`, unless it says that already.
    pub fn hint_at_repair(&self, error: Error, flaw: Flaw) -> Error {
        if error.attached().hints.iter().any(|hint| hint.setting() == Setting::Recover) {
            return error;
        }
        match &self.repairs {
            Some(repairs) if repairs.lacks_only_a_handler(flaw) => error
                .reworded(|cause| format!("{cause}; a part is taken for the whole only if warnings have a handler")),
            _ => self.hint(error, &flaw.hints()),
        }
    }

    /// A copy that ends at `end`, as if the file did.
    pub fn up_to(&self, end: usize) -> Self {
        let mut window = self.clone();
        window.text.truncate(end);
        window.is_last = true;
        window.mark.set((0, self.start));
        window
    }

    pub fn location(&self, offset: usize) -> Location {
        let text = &self.text;
        let before = &text[text.ceil_char_boundary(offset.saturating_sub(EXCERPT_REACH))..offset];
        let after = &text[offset..text.floor_char_boundary(offset + EXCERPT_REACH)];
        let before = before.rsplit_once('\n').map_or(before, |(_, line)| line);
        let after = after.split_once('\n').map_or(after, |(line, _)| line);
        Location {
            file: self.file.clone(),
            line_column: Some(self.place(offset)),
            excerpt: Some((format!("{before}{after}"), before.len())),
        }
    }
}

/// Text to parse: a window's own, or the replacement text of an internal entity that the window refers to.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a str,
    pub window: &'a Window,
    /// The entity, and the offset in the window of the reference that led to it, where its faults are shown.
    reference: Option<(&'a str, usize)>,
}

impl<'a> Source<'a> {
    /// The replacement text of the entity `name`, which is referred to at `at`.
    pub fn entity(&self, at: usize, name: &'a str, text: &'a str) -> Self {
        Self { text, window: self.window, reference: Some((name, self.window_offset(at))) }
    }

    /// The text before `end`.
    pub fn up_to(&self, end: usize) -> Self {
        Self { text: &self.text[..end], ..*self }
    }

    /// Whether no more text can follow.
    #[inline]
    pub fn is_last(&self) -> bool {
        self.reference.is_some() || self.window.is_last
    }

    /// What ends when the last of the text does, for messages.
    pub fn noun(&self) -> &'static str {
        if self.reference.is_some() { "the entity" } else { "the input" }
    }

    #[inline]
    pub fn window_offset(&self, at: usize) -> usize {
        self.reference.map_or(at, |(_, offset)| offset)
    }

    pub fn place(&self, at: usize) -> LineColumn {
        self.window.place(self.window_offset(at))
    }

    #[cold]
    pub fn malformed(&self, at: usize, cause: impl Display) -> Error {
        self.error(ErrorKind::Malformed, at, cause)
    }

    #[cold]
    pub fn error(&self, kind: ErrorKind, at: usize, cause: impl Display) -> Error {
        self.report(at, Error::new(kind, cause.to_string()))
    }

    /// Places `error` at `at`, and names the entity if this is the text of one.
    pub fn report(&self, at: usize, error: Error) -> Error {
        let Some((name, _)) = self.reference else { return self.with_location(at, error) };
        self.with_location(at, error.reworded(|cause| format!("{cause} (in the text of the entity \"{name}\")")))
    }

    /// Notes that the flaw at `at` is to be repaired, or else fails for that `cause`.
    pub fn repair(&self, flaw: Flaw, at: usize, cause: impl Display) -> Result<()> {
        self.repair_or(flaw, at, || self.malformed(at, cause))
    }

    /// Whether this is the text of an internal entity.
    pub fn is_entity(&self) -> bool {
        self.reference.is_some()
    }

    /// The flaw of text that ends inside markup or an element.
    pub fn early_end(&self) -> Flaw {
        if self.is_entity() { Flaw::Unclosed } else { Flaw::CutOff }
    }

    /// Notes that the flaw at `at` is to be repaired, or else fails with `error`.
    #[cold]
    pub fn repair_or(&self, flaw: Flaw, at: usize, error: impl FnOnce() -> Error) -> Result<()> {
        let repairs = self.window.repairs.as_ref().filter(|repairs| repairs.allows(flaw));
        let repairs = repairs.ok_or_else(|| self.window.hint_at_repair(error(), flaw))?;
        repairs.note(flaw, || self.window.location(self.window_offset(at)));
        Ok(())
    }

    /// Gives `error` the location of `at`, unless it has one.
    #[cold]
    pub fn with_location(&self, at: usize, error: Error) -> Error {
        error.at(self.window.location(self.window_offset(at)))
    }
}
