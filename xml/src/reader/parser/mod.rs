//! Text to events: the top-level structure of a document, and the loop that keeps the window fed.
//!
//! Each step parses as far as its text goes. Markup that the window cuts is left untouched, and is parsed afresh once
//! more has been read, so no step has to remember half a token.

mod attributes;
mod content;
mod element;
mod loose_tag;
mod multiple_roots;
mod name_cache;
mod namespaces;
mod prolog;
mod recovery;
mod scan;
mod tag;

use std::rc::Rc;

use kauri_runtime::{Reservation, Result};
use kauri_tree::{Namebase, Sink};

use self::content::IgnorableSpace;
use self::element::{Open, Opened};
use self::multiple_roots::Preamble;
use self::name_cache::{NameCache, RawNameId};
use self::namespaces::Scope;
use self::recovery::ClosedEarly;
use self::tag::Tag;
use super::ReadOptions;
use super::entity::{Entities, Reading};
use super::input::{Flaw, Input, Role, Source};

/// How far a step got.
enum Progress {
    /// Its part of the document ends at this offset.
    Done(usize),
    /// It needs more text, and goes on from this offset.
    NeedsInput(usize),
}

/// Shows a sink the window that is about to be parsed, and then empty text before that window changes.
type WindowHook<S> = fn(&mut S, &str) -> Result<()>;

pub struct Parser<'a, S: ?Sized> {
    sink: &'a mut S,
    on_window: WindowHook<S>,
    options: &'a ReadOptions,
    entities: Entities<'a>,
    raw_names: NameCache<'a>,
    scope: Scope,
    tag: Tag,
    open: Vec<Open>,
    /// How many elements were open when the current entity started. It cannot close those.
    entity_start_depth: usize,
    /// The URI of the current external entity, and how many elements were open when it started.
    external: Option<(Rc<str>, usize)>,
    /// The line on which the CDATA section that the window cuts was opened.
    cdata_line: Option<u64>,
    ignorable_space: IgnorableSpace,
    /// Whether the content ends with the first element, as it does unless the input is a fragment.
    has_one_root: bool,
    has_doctype: bool,
    /// Whether the root element has been read.
    has_root: bool,
    /// The names that the DTD gives a type.
    typed: Vec<RawNameId>,
    preamble: Preamble,
    closed_early: ClosedEarly,
    reservation: Option<Reservation>,
    dtd_reservation: Option<Reservation>,
}

impl<'a, S: Sink + ?Sized> Parser<'a, S> {
    pub fn new(names: &'a Namebase, options: &'a ReadOptions, sink: &'a mut S) -> Self {
        Self {
            sink,
            on_window: |_, _| Ok(()),
            options,
            entities: Entities::new(options),
            raw_names: NameCache::new(names),
            scope: Scope::new(),
            tag: Tag::default(),
            open: Vec::new(),
            entity_start_depth: 0,
            external: None,
            cdata_line: None,
            ignorable_space: IgnorableSpace::default(),
            has_one_root: true,
            has_doctype: false,
            has_root: false,
            typed: Vec::new(),
            preamble: Preamble::default(),
            closed_early: ClosedEarly::default(),
            reservation: options.budget.as_ref().map(|budget| budget.reservation("reading XML")),
            dtd_reservation: options.budget.as_ref().map(|budget| budget.reservation("the DTD")),
        }
    }

    pub fn with_window_hook(self, on_window: WindowHook<S>) -> Self {
        Self { on_window, ..self }
    }

    /// `document ::= prolog element Misc*`
    pub fn document(mut self, mut input: Input<'_>) -> Result<()> {
        let declaration = input.start(Role::Document)?;
        self.entities.is_standalone = declaration.is_standalone;
        self.entities.is_version_1_1 = declaration.is_version_1_1;
        self.sink.start_document()?;
        if self.options.fragments {
            self.preamble.encoding = declaration.encoding.map(|(label, _)| label);
            self.feed(&mut input, Reading::First, Self::records)?;
        } else {
            for step in [Self::prolog, Self::content] {
                self.feed(&mut input, Reading::First, step)?;
            }
            match self.feed(&mut input, Reading::First, Self::epilog) {
                Err(error) if input.is_at_nul() => {
                    input.window.source().repair_or(Flaw::Padding, input.at, || error)?
                }
                outcome => outcome.and_then(|()| input.discard_rest())?,
            }
        }
        self.sink.end_document()
    }

    /// `extParsedEnt ::= TextDecl? content`
    pub fn fragment(mut self, mut input: Input<'_>) -> Result<()> {
        input.start(Role::Entity)?;
        self.has_one_root = false;
        self.sink.start_document()?;
        self.feed(&mut input, Reading::First, Self::content)?;
        self.sink.end_document()
    }

    /// Runs `step` over one window after another until it is done.
    fn feed(
        &mut self,
        input: &mut Input<'_>,
        reading: Reading,
        step: fn(&mut Self, &Source<'_>, usize) -> Result<Progress>,
    ) -> Result<()> {
        loop {
            self.entities.count(input, reading);
            (self.on_window)(self.sink, &input.window.text[input.at..])?;
            let progress = step(self, &input.window.source(), input.at)?;
            (self.on_window)(self.sink, "")?;
            match progress {
                Progress::Done(at) => {
                    input.at = at;
                    input.note_flaws(at);
                    return Ok(());
                }
                Progress::NeedsInput(at) => input.at = at,
            }
            self.note_open_lines(input);
            input.advance()?;
            self.reserve(&input.window.source(), input.at)?;
        }
    }

    /// Works out the lines of the elements opened in this window that outlive it.
    fn note_open_lines(&mut self, input: &Input<'_>) {
        let open = &mut self.open[self.entity_start_depth..];
        let noted = open.iter().rposition(|open| matches!(open.opened, Opened::OnLine(_))).map_or(0, |last| last + 1);
        for open in &mut open[noted..] {
            open.opened = Opened::OnLine(open.opened.line(&input.window));
        }
    }

    /// Reserves for all that the parser holds, having got to `at`.
    fn reserve(&mut self, source: &Source<'_>, at: usize) -> Result<()> {
        let Some(reservation) = &mut self.reservation else { return Ok(()) };
        let tables = self.raw_names.bytes() + self.scope.bytes() + size_of_val(&*self.open);
        let buffers = source.window.text.len() + self.tag.bytes() + self.ignorable_space.bytes();
        reservation.ensure(tables + buffers).map_err(|error| source.with_location(at, error))
    }
}

/// Whether the window ends inside what may be `token`.
fn is_cut(source: &Source<'_>, at: usize, token: &str) -> bool {
    !source.is_last() && source.text.len() - at < token.len() && token.starts_with(&source.text[at..])
}
