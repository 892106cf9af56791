//! What may stand outside the root element: the prolog before it, and comments, PIs and white space after it.

use std::rc::Rc;

use kauri_runtime::Result;
use kauri_tree::Sink;

use super::{Parser, Progress, is_cut, recovery};
use crate::chars::{is_xml_space, split_qname};
use crate::reader::cursor::Cursor;
use crate::reader::dtd::{self, Content};
use crate::reader::input::{FRAGMENTS_HINT, Flaw, Source};

const ROOT: &str = "the start tag of the root element";

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// `prolog ::= XMLDecl? Misc* (doctypedecl Misc*)?`, after the declaration.
    pub(super) fn prolog(&mut self, source: &Source<'_>, mut at: usize) -> Result<Progress> {
        loop {
            at = match self.misc(source, at)? {
                Progress::Done(at) => at,
                needs_input => return Ok(needs_input),
            };
            let rest = &source.text[at..];
            if rest.starts_with("<!DOCTYPE") && !self.has_doctype {
                if dtd::is_cut(source.window, at) {
                    return Ok(Progress::NeedsInput(at));
                }
                at = self.doctype(source, at)?;
            } else if rest.is_empty() {
                return Err(Cursor::new(*source, at).expected(ROOT));
            } else {
                at = match self.starts_element(source, at) {
                    Some(true) => return Ok(Progress::Done(at)),
                    Some(false) => recovery::skip_outside(source, at, ROOT)?,
                    None => return Ok(Progress::NeedsInput(at)),
                };
            }
        }
    }

    pub(super) fn doctype(&mut self, source: &Source<'_>, at: usize) -> Result<usize> {
        self.has_doctype = true;
        let (dtd, end) = dtd::read(source.window, at, self.options, &mut self.entities, self.dtd_reservation.as_mut())?;
        for (name, element_type) in dtd.elements {
            // No element can have a name that is not a QName.
            if split_qname(&name).is_some() {
                self.ignorable_space.is_used |=
                    element_type.content == Some(Content::ElementsOnly) && !self.options.keep_ignorable_space;
                let id = self.raw_names.intern(&name).map_err(|error| source.with_location(at, error))?;
                self.raw_names[id].element_type = Some(Rc::new(element_type));
                self.typed.push(id);
            }
        }
        dtd.declarations.into_iter().try_for_each(|declaration| self.sink.declare(declaration))?;
        Ok(end)
    }

    /// The `Misc*` after the root element, which must end the input.
    pub(super) fn epilog(&mut self, source: &Source<'_>, at: usize) -> Result<Progress> {
        self.has_root = true;
        match self.misc(source, at)? {
            Progress::Done(at) if at < source.text.len() => {
                let found = match source.text.as_bytes()[at..] {
                    [b'<', b'/', ..] => "an end tag",
                    [b'<', b'!', ..] => "markup",
                    [b'<', ..] => "another element",
                    _ => "text",
                };
                let error = source.malformed(at, format!("found {found} after the end of the root element"));
                let rest = &source.text[at..];
                let is_record = rest.starts_with(['<', '\u{FEFF}']) && !rest.starts_with("</");
                let error = if is_record { self.options.hint(error, &[FRAGMENTS_HINT]) } else { error };
                let flaw = if is_record { Flaw::LaterRoot } else { Flaw::Trailing };
                source.repair_or(flaw, at, || error).map(|()| Progress::Done(at))
            }
            progress => Ok(progress),
        }
    }

    /// `Misc* ::= (Comment | PI | S)*`. When it is done, enough text follows to tell what comes next.
    pub(super) fn misc(&mut self, source: &Source<'_>, at: usize) -> Result<Progress> {
        let mut cursor = Cursor::new(*source, at);
        loop {
            cursor.skip_space();
            let (at, rest) = (cursor.at, cursor.rest());
            let end = if rest.starts_with("<!--") {
                self.comment(source, at)?
            } else if rest.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_xml_space)) {
                if self.options.fragments {
                    self.next_declaration(source, at)?
                } else {
                    let hints: &[_] = if self.has_root { &[FRAGMENTS_HINT] } else { &[] };
                    self.instruction(source, at).map_err(|error| self.options.hint(error, hints))?
                }
            } else if rest.starts_with("<?") {
                self.instruction(source, at)?
            } else if is_cut(source, at, "<!--") || is_cut(source, at, "<!DOCTYPE") {
                None
            } else {
                return Ok(Progress::Done(at));
            };
            let Some(end) = end else { return Ok(Progress::NeedsInput(at)) };
            cursor.at = end;
        }
    }
}
