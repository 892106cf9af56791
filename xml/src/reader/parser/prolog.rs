//! What may stand outside the root element: the prolog before it, and comments, PIs and white space after it.

use std::rc::Rc;

use kauri_runtime::{Hint, Result, Setting};
use kauri_tree::Sink;

use super::{Parser, Progress, is_cut};
use crate::chars::{is_xml_space, split_qname};
use crate::reader::cursor::Cursor;
use crate::reader::dtd::{self, Content};
use crate::reader::input::Source;

const FRAGMENTS_HINT: Hint = Hint::new(Setting::Fragments, "{} reads a file of many records");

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
                if !source.is_last() && dtd::length(rest).is_none() {
                    return Ok(Progress::NeedsInput(at));
                }
                at = self.doctype(source, at)?;
            } else if rest.starts_with('<') && !rest.starts_with("<!") && !rest.starts_with("</") {
                return Ok(Progress::Done(at));
            } else {
                return Err(Cursor::new(*source, at).expected("the start tag of the root element"));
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
                Err(if is_record { self.options.hint(error, &[FRAGMENTS_HINT]) } else { error })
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
                    self.instruction(source, at).map_err(|error| self.options.hint(error, &[FRAGMENTS_HINT]))?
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
