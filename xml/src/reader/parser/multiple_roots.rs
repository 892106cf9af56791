//! A file of records with no single root, such as a log, or documents that were joined end to end.

use kauri_runtime::{Hint, Result, Setting};
use kauri_tree::Sink;

use super::{Parser, Progress};
use crate::reader::comment_and_pi::instruction_length;
use crate::reader::cursor::Cursor;
use crate::reader::dtd;
use crate::reader::input::{Role, Source, XmlDeclaration};

/// What the earlier records were read with.
#[derive(Default)]
pub struct Preamble {
    pub encoding: Option<String>,
    doctype: String,
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// `(XMLDecl | doctypedecl | Misc | element)*`
    pub(super) fn records(&mut self, source: &Source<'_>, mut at: usize) -> Result<Progress> {
        loop {
            let progress = if self.open.is_empty() { self.misc(source, at)? } else { Progress::Done(at) };
            let Progress::Done(start) = progress else { return Ok(progress) };
            let rest = &source.text[start..];
            let is_element = rest.starts_with('<') && !rest.starts_with("<!");
            at = if is_element || !self.open.is_empty() {
                match self.content(source, start)? {
                    Progress::Done(end) => end,
                    needs_input => return Ok(needs_input),
                }
            } else if rest.starts_with("<!DOCTYPE") {
                if !source.is_last() && dtd::length(rest).is_none() {
                    return Ok(Progress::NeedsInput(start));
                }
                self.next_doctype(source, start)?
            } else if let Some(after_mark) = rest.strip_prefix('\u{FEFF}') {
                source.text.len() - after_mark.len()
            } else if rest.is_empty() {
                return Ok(Progress::Done(start));
            } else {
                return Err(Cursor::new(*source, start).expected("the start tag of a record"));
            };
        }
    }

    /// Passes over the XML declaration of a later record, unless the window cuts it.
    pub(super) fn next_declaration(&mut self, source: &Source<'_>, at: usize) -> Result<Option<usize>> {
        let mut cursor = Cursor::new(*source, at);
        if !source.is_last() && instruction_length(cursor.rest()).is_none() {
            return Ok(None);
        }
        let first = self.preamble.encoding.as_deref().unwrap_or("UTF-8");
        match XmlDeclaration::parse(&mut cursor, Role::Document)?.encoding {
            Some((label, at)) if !label.eq_ignore_ascii_case(first) && self.options.encoding.is_none() => {
                let error = source.malformed(at, format!("this record is in {label}, but the file starts in {first}"));
                Err(self.options.hint(error, &[Hint::new(Setting::Encoding, "{} reads all of it in one")]))
            }
            _ => Ok(Some(cursor.at)),
        }
    }

    /// A document type holds until the next. One that repeats the last is not read again.
    fn next_doctype(&mut self, source: &Source<'_>, at: usize) -> Result<usize> {
        let last = &self.preamble.doctype;
        if !last.is_empty() && source.text[at..].starts_with(last.as_str()) {
            return Ok(at + last.len());
        }
        self.entities.forget_declarations();
        for id in std::mem::take(&mut self.typed) {
            self.raw_names[id].element_type = None;
        }
        let end = self.doctype(source, at)?;
        source.text[at..end].clone_into(&mut self.preamble.doctype);
        Ok(end)
    }
}
