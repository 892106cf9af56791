//! The document type declaration: its subsets and conditional sections, and what they say that a non-validating reader
//! must act on.

mod declarations;
mod entity_value;
mod parameter_entities;
mod recovery;

use std::rc::Rc;

use hashbrown::HashMap;
use kauri_runtime::{Reservation, Result};
use kauri_tree::Declaration;

use self::parameter_entities::{Context, Frame};
use super::entity::{Entities, Entity};
use super::input::{ExternalId, Flaw, Window, markup_too_long};
use super::{ReadOptions, html_entities};
use crate::reader::comment_and_pi::{comment_length, instruction_length};

/// What a declaration takes in memory beyond its text.
const DECLARATION_OVERHEAD: usize = 192;

/// What the DTD says, apart from its general entities.
#[derive(Default)]
pub struct Dtd {
    pub elements: HashMap<String, ElementType>,
    pub declarations: Vec<Declaration>,
}

/// What the DTD says of the elements of one name.
#[derive(Default)]
pub struct ElementType {
    pub content: Option<Content>,
    pub attributes: HashMap<String, AttributeType>,
    /// Names and normalised values.
    pub defaults: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    ElementsOnly,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeType {
    Cdata,
    /// Any other type: spaces in the value only separate tokens.
    Tokens,
}

/// Whether more must be read before the `<!DOCTYPE` at `at` can be.
pub fn is_cut(window: &Window, at: usize) -> bool {
    let rest = &window.text[at..];
    !window.is_last
        && if window.repairs(Flaw::Dtd) { recovery::loose_length(rest, false) } else { length(rest) }.is_none()
}

/// Whether the `<!DOCTYPE` in `text`, which was read from `window`, would end there whatever followed it.
pub fn is_whole(text: &str, window: &Window) -> bool {
    !window.repairs(Flaw::Dtd) || recovery::loose_length(text, false) == Some(text.len())
}

/// The length of the `<!DOCTYPE` that `text` starts with, if its end is there.
fn length(text: &str) -> Option<usize> {
    let (mut rest, mut in_subset) = (text, false);
    loop {
        rest = &rest[rest.find(['"', '\'', '[', ']', '<', '>'])?..];
        let length = match rest.as_bytes() {
            [b'>', ..] if !in_subset => return Some(text.len() - rest.len() + 1),
            [quote @ (b'"' | b'\''), after @ ..] => memchr::memchr(*quote, after)? + 2,
            [b'<', b'!', b'-', b'-', ..] => comment_length(rest)?,
            [b'<', b'?', ..] => instruction_length(rest)?,
            [bracket @ (b'[' | b']'), ..] => {
                in_subset = *bracket == b'[';
                1
            }
            _ => 1,
        };
        rest = &rest[length..];
    }
}

/// Reads the `<!DOCTYPE` at `at` and the files that it names, and returns where it ends.
pub fn read(
    window: &Window,
    at: usize,
    options: &ReadOptions,
    entities: &mut Entities<'_>,
    reservation: Option<&mut Reservation>,
) -> Result<(Dtd, usize)> {
    // Where a broken DTD ends is settled first, so that no fault in it can run on into the document.
    let mut loose_end = None;
    if window.repairs(Flaw::Dtd) {
        let length = recovery::loose_length(&window.text[at..], window.is_last);
        if length.is_none() {
            window.source().repair(Flaw::CutOff, at, "the input ends in the document type declaration")?;
        }
        loose_end = Some(length.map_or(window.text.len(), |length| at + length));
    }
    let mut reader = Reader {
        options,
        entities,
        reservation,
        parameters: HashMap::new(),
        frame: Frame::file(Rc::new(loose_end.map_or_else(|| window.clone(), |end| window.up_to(end))), at),
        outer: Vec::new(),
        dtd: Dtd::default(),
        bytes: 0,
    };
    let end = reader.doctype()?;
    reader.entities.in_external_markup = false;
    Ok((reader.dtd, loose_end.unwrap_or(end)))
}

struct Reader<'a, 'o> {
    options: &'a ReadOptions,
    entities: &'a mut Entities<'o>,
    reservation: Option<&'a mut Reservation>,
    parameters: HashMap<String, Rc<Entity>>,
    /// The text being read, and those that it was reached from, starting with the document.
    frame: Frame,
    outer: Vec<Frame>,
    dtd: Dtd,
    /// Roughly what the declarations take in memory.
    bytes: usize,
}

impl Reader<'_, '_> {
    /// `doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`
    fn doctype(&mut self) -> Result<usize> {
        let external = self.heading().or_else(|error| self.skip_fault(error, &['[', '>']).map(|()| None))?;
        self.entities.has_external_markup = external.is_some();
        self.body().or_else(|error| self.skip_fault(error, &[]))?;
        let end = self.frame.at;
        let Some((id, id_at)) = external else { return Ok(end) };
        self.frame.at = id_at;
        if self.options.skips_external_dtd {
            self.entities.has_html_entities |= html_entities::stand_in_for(&id);
        } else if let Some(frame) = self.open_or_skip(&id)? {
            self.push(frame, None, Context::BetweenDeclarations);
            self.subset()?;
        }
        Ok(end)
    }

    /// What comes before the internal subset, as the identifiers of the external one and their offset.
    fn heading(&mut self) -> Result<Option<(ExternalId, usize)>> {
        self.expect("<!DOCTYPE")?;
        self.space()?;
        self.name("the name of the root element")?;
        if !self.skip_space()? || self.rest().starts_with(['[', '>']) {
            return Ok(None);
        }
        let at = self.frame.at;
        Ok(Some((self.external_id()?, at)))
    }

    /// `S? ('[' intSubset ']' S?)? '>'`
    fn body(&mut self) -> Result<()> {
        self.skip_space()?;
        if self.eat("[") {
            self.subset()?;
            self.expect("]")?;
        }
        self.close()
    }

    /// `(markupdecl | conditionalSect | PEReference | S)*`, until reading is back in the document at a `]` or, for the
    /// external subset, at all.
    fn subset(&mut self) -> Result<()> {
        let is_internal = self.outer.is_empty();
        loop {
            self.lex(|cursor| Ok(cursor.skip_space()))?;
            let in_document = self.outer.is_empty();
            self.entities.in_external_markup = !in_document;
            let rest = self.rest();
            if in_document && (!is_internal || rest.is_empty() || rest.starts_with(']')) {
                return Ok(());
            }
            let start = (self.outer.len(), self.frame.at);
            if let Err(error) = self.subset_item(in_document) {
                if start == (self.outer.len(), self.frame.at) {
                    match self.rest().chars().next() {
                        Some(first) => self.frame.at += first.len_utf8(),
                        None => self.frame.open_sections = 0,
                    }
                }
                self.skip_fault(error, &['<', ']'])?;
            }
        }
    }

    /// The next thing in a subset, or the end of the text that it is drawn from.
    fn subset_item(&mut self, in_document: bool) -> Result<()> {
        let rest = self.rest();
        if rest.is_empty() {
            if self.frame.context == Context::BetweenDeclarations && self.frame.open_sections > 0 {
                return Err(self.expected("\"]]>\" to close a conditional section"));
            }
            self.pop();
            Ok(())
        } else if rest.starts_with('%') {
            self.parameter_reference(Context::BetweenDeclarations)
        } else if rest.starts_with("<!--") {
            self.lex(|cursor| cursor.comment().map(drop))
        } else if rest.starts_with("<?") {
            self.lex(|cursor| cursor.instruction().map(drop))
        } else if !in_document && self.eat("<![") {
            self.conditional_section()
        } else if self.frame.open_sections > 0 && self.eat("]]>") {
            self.frame.open_sections -= 1;
            Ok(())
        } else {
            self.declaration()
        }
    }

    /// `conditionalSect ::= '<![' S? ('INCLUDE' | 'IGNORE') S? '[' ... ']]>'`, after its first token.
    fn conditional_section(&mut self) -> Result<()> {
        self.skip_space()?;
        let is_included = self.eat("INCLUDE");
        if !is_included && !self.eat("IGNORE") {
            return Err(self.expected("INCLUDE or IGNORE"));
        }
        self.skip_space()?;
        self.expect("[")?;
        if is_included {
            self.frame.open_sections += 1;
            return Ok(());
        }
        let mut depth = 1_usize;
        while depth > 0 {
            self.lex(|cursor| Ok(cursor.take_while(|c| c != '<' && c != ']').len()))?;
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else if !self.eat("<") && !self.eat("]") {
                if self.frame.context == Context::BetweenDeclarations {
                    return Err(self.expected("\"]]>\" to close a conditional section"));
                }
                self.pop();
            }
        }
        Ok(())
    }

    /// Whether declarations still count. One that was not read might have overridden all that come after it.
    fn processes_declarations(&self) -> bool {
        self.entities.unread.is_none() || self.entities.is_standalone
    }

    /// Accounts for keeping a declaration with `bytes` of text.
    fn keep(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes + DECLARATION_OVERHEAD;
        let (source, at) = (self.frame.source(), self.frame.at);
        if self.bytes > self.options.limits.markup_bytes {
            return Err(markup_too_long(&source, at, self.options.limits.markup_bytes));
        }
        let reserved = self.reservation.as_mut().map_or(Ok(()), |reservation| reservation.ensure(self.bytes));
        reserved.map_err(|error| source.with_location(at, error))
    }
}
