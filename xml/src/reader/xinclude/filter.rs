//! The sink that passes a document on, with what its `xi:include` elements name in their place.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use kauri_runtime::{Error, LineColumn, Location, Result};
use kauri_tree::{Binding, Declaration, Name, NameCode, PrefixCode, Sink, UriCode};
use percent_encoding::percent_decode_str;

use super::{Inclusions, Request, invalid};
use crate::reader::entity::Reading;
use crate::reader::input::{ExternalId, Window};
use crate::uri;

/// The second is from an earlier version of the specification, which libxml2 accepts too.
const NAMESPACES: [&str; 2] = ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];

/// Where a stream of events comes from.
#[derive(Clone)]
pub struct Origin {
    pub uri: Rc<str>,
    pub file: Option<String>,
    pub catalog_folder: Option<Rc<Path>>,
}

impl Origin {
    pub fn of(window: &Window) -> Self {
        let uri = window.uri.clone().unwrap_or_else(|| uri::reference_to(Path::new("./")).into());
        Self { uri, file: window.file.clone(), catalog_folder: window.catalog_folder.clone() }
    }
}

pub struct Filter<'a, 'i> {
    inclusions: &'a mut Inclusions<'i>,
    sink: &'a mut dyn Sink,
    origin: Origin,
    reading: Reading,
    /// The document, and the elements that are open.
    frames: Vec<Frame>,
    /// The namespaces that they declare, and those of the tag.
    bindings: Vec<Binding>,
    tag: Tag,
    next_place: Option<LineColumn>,
    next_entity: Option<Rc<str>>,
}

struct Frame {
    state: State,
    base: Rc<str>,
    /// The external entity that it is in.
    entity: Option<Rc<str>>,
    /// The base URI of the nearest element that is passed on.
    output_base: Rc<str>,
    outer_bindings: usize,
}

enum State {
    /// It is passed on with its content.
    Copied,
    /// Only its content is passed on.
    Unwrapped,
    Dropped,
    /// An `xi:include`, with the error that a fallback has yet to make up for.
    Include {
        failure: Option<Error>,
        has_fallback: bool,
    },
}

/// A start tag, held until all its attributes have come.
#[derive(Default)]
struct Tag {
    name: Option<Name>,
    place: Option<LineColumn>,
    /// Whether its end came next.
    is_empty: bool,
    outer_bindings: usize,
    attributes: Vec<(Name, Range<usize>)>,
    values: String,
}

impl Tag {
    fn get(&self, code: NameCode) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name.code == code).map(|(_, range)| &self.values[range.clone()])
    }
}

impl<'a, 'i> Filter<'a, 'i> {
    /// A filter for nodes that go under an element with the base URI `parent_base` or, with none, make a document.
    pub fn new(
        inclusions: &'a mut Inclusions<'i>,
        sink: &'a mut dyn Sink,
        origin: Origin,
        parent_base: Option<Rc<str>>,
        reading: Reading,
    ) -> Self {
        let base = origin.uri.clone();
        let state = if parent_base.is_some() { State::Unwrapped } else { State::Copied };
        let output_base = parent_base.unwrap_or_else(|| base.clone());
        let frames = vec![Frame { state, base, entity: None, output_base, outer_bindings: 0 }];
        let (bindings, tag) = Default::default();
        Self { inclusions, sink, origin, reading, frames, bindings, tag, next_place: None, next_entity: None }
    }

    /// Sets the base URI that the outermost nodes to come inherit.
    pub fn inherit_base(&mut self, base: Rc<str>) {
        self.frames[0].base = base;
    }

    fn parent(&self) -> &Frame {
        self.frames.last().expect("the document's frame stays")
    }

    /// Gets ready for a node of `bytes` that is not an element, and says whether it is passed on.
    fn admit(&mut self, bytes: usize) -> Result<bool> {
        self.flush_tag()?;
        self.inclusions.count(bytes, self.reading)?;
        Ok(matches!(self.parent().state, State::Copied | State::Unwrapped))
    }

    /// Acts on the tag that is held, if there is one.
    fn flush_tag(&mut self) -> Result<()> {
        let Some(name) = self.tag.name.take() else { return Ok(()) };
        self.inclusions.count(self.tag.values.len(), self.reading)?;
        let starts_entity = self.next_entity.take();
        let parent = self.parent();
        let inherited = starts_entity.as_ref().unwrap_or(&parent.base);
        let own_base = self.tag.get(NameCode::XML_BASE).and_then(|own| uri::resolve(own, inherited).ok());
        let mut frame = Frame {
            state: State::Dropped,
            base: own_base.map_or_else(|| inherited.clone(), Rc::from),
            entity: starts_entity.clone().or_else(|| parent.entity.clone()),
            output_base: parent.output_base.clone(),
            outer_bindings: self.tag.outer_bindings,
        };
        let entity = frame.entity.clone();
        frame.state = self.state_of(name, &frame).map_err(|error| error.at(self.location(entity.as_deref())))?;
        if matches!(frame.state, State::Copied) {
            self.copy_tag(name, &frame, starts_entity)?;
            frame.output_base = frame.base.clone();
        }
        self.frames.push(frame);
        Ok(())
    }

    fn state_of(&mut self, name: Name, frame: &Frame) -> Result<State> {
        let names = self.inclusions.names;
        let role = NAMESPACES.contains(&names.uri_of(name.code)).then(|| names.local_of(name.code));
        let last = self.frames.len() - 1;
        match (&mut self.frames[last].state, role) {
            (State::Dropped, _) | (State::Include { .. }, None) => Ok(State::Dropped),
            (State::Include { failure, has_fallback: has_fallback @ false }, Some("fallback")) => {
                *has_fallback = true;
                let Some(failure) = failure.take() else { return Ok(State::Dropped) };
                self.inclusions.note_fallback(&failure);
                Ok(State::Unwrapped)
            }
            (State::Include { .. }, Some(other))
                if self.inclusions.options.follows_libxml2 && !matches!(other, "include" | "fallback") =>
            {
                Ok(State::Dropped)
            }
            (State::Include { .. }, Some(_)) => {
                Err(invalid("xi:include can hold one xi:fallback, and no other XInclude element"))
            }
            (_, Some("fallback")) => Err(invalid("xi:fallback must be a child of xi:include")),
            (_, Some("include")) => {
                let failure = self.include(frame)?.err().map(|error| error.at(self.location(frame.entity.as_deref())));
                let stays = self.tag.is_empty && failure.as_ref().is_some_and(|failure| self.survives(failure));
                Ok(if stays { State::Copied } else { State::Include { failure, has_fallback: false } })
            }
            _ => Ok(State::Copied),
        }
    }

    /// Whether to go on, with a warning, after an inclusion with no fallback has failed. libxml2 does so inside another
    /// inclusion or its fallback.
    fn survives(&self, failure: &Error) -> bool {
        let Inclusions { options, open, .. } = &*self.inclusions;
        let is_in_fallback = || self.frames.iter().any(|frame| matches!(frame.state, State::Unwrapped));
        let survives = options.follows_libxml2 && (open.len() > 1 || is_in_fallback());
        if survives {
            options.warn(&failure.clone().reworded(|cause| format!("{cause}; going on without it")));
        }
        survives
    }

    fn include(&mut self, frame: &Frame) -> Result<Result<()>> {
        let names = self.inclusions.names;
        let follows_libxml2 = self.inclusions.options.follows_libxml2;
        let prefixed = |local| NAMESPACES.iter().find_map(|uri| self.tag.get(names.intern(uri, local)));
        let get = |local| self.tag.get(names.intern("", local)).or_else(|| follows_libxml2.then(|| prefixed(local))?);
        let href = get("href").unwrap_or_default();
        let (href, fragment) = if follows_libxml2 { uri::split_fragment(href) } else { (href, None) };
        let fragment = fragment.map(|fragment| percent_decode_str(fragment).decode_utf8_lossy());
        let (system, base) = if href.is_empty() { (&*self.origin.uri, None) } else { (href, Some(frame.base.clone())) };
        let request = Request {
            id: ExternalId {
                public: None,
                system: system.to_owned(),
                base,
                catalog_folder: self.origin.catalog_folder.clone(),
            },
            parse: get("parse").unwrap_or("xml"),
            pointer: get("xpointer").or(fragment.as_deref()),
            encoding: get("encoding"),
            includer: &self.origin.uri,
            parent_base: &frame.output_base,
            has_content: !self.tag.is_empty,
        };
        self.inclusions.include(&request, self.sink)
    }

    /// Passes on the tag. One that changes parent takes its namespaces and its base URI along.
    fn copy_tag(&mut self, name: Name, frame: &Frame, starts_entity: Option<Rc<str>>) -> Result<()> {
        let is_moved = matches!(self.parent().state, State::Unwrapped);
        if let Some(entity) = starts_entity.filter(|_| !is_moved) {
            self.sink.declare(Declaration::EntityBase(entity.to_string()))?;
        }
        self.sink.start_element(name)?;
        if is_moved {
            let no_default = Binding { prefix: PrefixCode::NONE, uri: UriCode::NONE };
            let mut in_scope: Vec<_> =
                self.bindings.iter().copied().enumerate().rev().chain([(0, no_default)]).collect();
            in_scope.sort_by_key(|(_, binding)| binding.prefix.index());
            in_scope.dedup_by_key(|(_, binding)| binding.prefix);
            in_scope.sort_by_key(|&(index, _)| index);
            in_scope.into_iter().try_for_each(|(_, binding)| self.sink.namespace(binding))?;
        } else {
            self.bindings[frame.outer_bindings..].iter().try_for_each(|&binding| self.sink.namespace(binding))?;
        }
        // As in libxml2, a file in the same folder gets no xml:base, since references lead to the same places.
        let has_base = self.tag.get(NameCode::XML_BASE).is_some();
        let base = is_moved.then(|| uri::relative(&frame.base, &frame.output_base));
        let base = base.filter(|base| has_base || (frame.base != frame.output_base && base.contains(['/', ':'])));
        for (name, value) in
            self.tag.attributes.iter().filter(|(name, _)| base.is_none() || name.code != NameCode::XML_BASE)
        {
            self.sink.attribute(*name, &self.tag.values[value.clone()])?;
        }
        base.map_or(Ok(()), |base| {
            self.sink.attribute(Name { code: NameCode::XML_BASE, prefix: PrefixCode::XML }, &base)
        })
    }

    fn location(&self, entity: Option<&str>) -> Location {
        let file = entity.map(str::to_owned).or_else(|| self.origin.file.clone());
        Location { file, line_column: self.tag.place, excerpt: None }
    }

    fn is_whole_document(&self) -> bool {
        matches!(self.frames[0].state, State::Copied)
    }
}

impl Sink for Filter<'_, '_> {
    fn start_document(&mut self) -> Result<()> {
        if self.is_whole_document() { self.sink.start_document() } else { Ok(()) }
    }

    fn end_document(&mut self) -> Result<()> {
        if self.is_whole_document() { self.sink.end_document() } else { Ok(()) }
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.flush_tag()?;
        self.tag.attributes.clear();
        self.tag.values.clear();
        (self.tag.name, self.tag.place) = (Some(name), self.next_place.take());
        (self.tag.outer_bindings, self.tag.is_empty) = (self.bindings.len(), false);
        Ok(())
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.bindings.push(binding);
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        let start = self.tag.values.len();
        self.tag.values.push_str(value);
        self.tag.attributes.push((name, start..self.tag.values.len()));
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.tag.is_empty = true;
        self.flush_tag()?;
        let frame = self.frames.pop().expect("an element is open");
        self.bindings.truncate(frame.outer_bindings);
        match frame.state {
            State::Copied => self.sink.end_element(),
            State::Include { failure: Some(failure), .. } if !self.survives(&failure) => Err(failure),
            _ => Ok(()),
        }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.admit(text.len())? { self.sink.text(text) } else { Ok(()) }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.admit(text.len())? { self.sink.comment(text) } else { Ok(()) }
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        let (is_admitted, entity) = (self.admit(data.len())?, self.next_entity.take());
        if !is_admitted {
            return Ok(());
        }
        entity.map_or(Ok(()), |entity| self.sink.declare(Declaration::EntityBase(entity.to_string())))?;
        self.sink.processing_instruction(target, data)
    }

    fn locate(&mut self, place: LineColumn) {
        self.next_place = Some(place);
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.flush_tag()?;
        match declaration {
            Declaration::EntityBase(uri) => self.next_entity = Some(uri.into()),
            _ if matches!(self.reading, Reading::Repeated) && !self.is_whole_document() => {}
            other => self.sink.declare(other)?,
        }
        Ok(())
    }
}
