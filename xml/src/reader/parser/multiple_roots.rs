//! A file of records with no single root, such as a log, or documents that were joined end to end.

use kauri_runtime::{Hint, Result, Setting};
use kauri_tree::Sink;

use super::{Parser, Progress, recovery};
use crate::reader::comment_and_pi::instruction_length;
use crate::reader::cursor::Cursor;
use crate::reader::dtd;
use crate::reader::input::{Charset, Flaw, Role, Source, XmlDeclaration};

/// What the earlier records were read with.
#[derive(Default)]
pub struct Preamble {
    pub encoding: Option<String>,
    doctype: String,
    /// Whether `doctype` ends where it does whatever follows it, which a broken one need not.
    is_doctype_whole: bool,
}

impl<S: Sink + ?Sized> Parser<'_, S> {
    /// `(XMLDecl | doctypedecl | Misc | element)*`
    pub(super) fn records(&mut self, source: &Source<'_>, mut at: usize) -> Result<Progress> {
        loop {
            let progress = if self.open.is_empty() { self.misc(source, at)? } else { Progress::Done(at) };
            let Progress::Done(start) = progress else { return Ok(progress) };
            let rest = &source.text[start..];
            let is_content = if self.open.is_empty() { self.starts_element(source, start) } else { Some(true) };
            let Some(is_content) = is_content else { return Ok(Progress::NeedsInput(start)) };
            at = if is_content {
                match self.content(source, start)? {
                    Progress::Done(end) => end,
                    needs_input => return Ok(needs_input),
                }
            } else if rest.starts_with("<!DOCTYPE") {
                if dtd::is_cut(source.window, start) {
                    return Ok(Progress::NeedsInput(start));
                }
                self.next_doctype(source, start)?
            } else if let Some(after_mark) = rest.strip_prefix('\u{FEFF}') {
                source.text.len() - after_mark.len()
            } else if rest.is_empty() {
                return Ok(Progress::Done(start));
            } else {
                recovery::skip_outside(source, start, "the start tag of a record")?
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
        match XmlDeclaration::read(&mut cursor, Role::Document)?.encoding {
            Some((label, at)) if !is_same_encoding(&label, first) && self.options.encoding.is_none() => {
                let error = source.malformed(at, format!("this record is in {label}, but the file starts in {first}"));
                let error = self.options.hint(error, &[Hint::new(Setting::Encoding, "{} reads all of it in one")]);
                source.repair_or(Flaw::ImpossibleEncoding, at, || error).map(|()| Some(cursor.at))
            }
            _ => Ok(Some(cursor.at)),
        }
    }

    /// A document type holds until the next. One that repeats the last is not read again.
    fn next_doctype(&mut self, source: &Source<'_>, at: usize) -> Result<usize> {
        let last = &self.preamble.doctype;
        if self.preamble.is_doctype_whole && source.text[at..].starts_with(last.as_str()) {
            return Ok(at + last.len());
        }
        self.entities.forget_declarations();
        for id in std::mem::take(&mut self.typed) {
            self.raw_names[id].element_type = None;
        }
        let end = self.doctype(source, at)?;
        source.text[at..end].clone_into(&mut self.preamble.doctype);
        self.preamble.is_doctype_whole = dtd::is_whole(&self.preamble.doctype, source.window);
        Ok(end)
    }
}

fn is_same_encoding(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other) || Charset::named(one).is_some_and(|one| Some(one) == Charset::named(other))
}
