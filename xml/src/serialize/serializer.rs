//! The sink that picks the output method and drains its buffer into a writer.

use std::io;

use kauri_runtime::{Reservation, Result, W3cCode};
use kauri_tree::{Binding, Name, NameCode, Namebase, Sink};

use super::default_method::{LeadingNode, Undecided};
use super::encoding::Encoder;
use super::html_elements::Dialect;
use super::html_meta_and_prefixes::HtmlFilter;
use super::indent::{Indenter, LOOKAHEAD};
use super::markup::Markup;
use super::text_method::PlainText;
use super::{Method, Output, rule_error};

/// How much output gathers before it is written.
pub(super) const BLOCK: usize = 64 << 10;
/// What open elements and markup that is written whole may take with no reservation.
const UNRESERVED: usize = 256 << 10;

/// Writes events as XML, XHTML, HTML or text, as they come. The writer needs no buffer of its own.
///
/// The events may be those of a document, or of any run of elements, text, comments and processing instructions.
/// Only [`Self::finish`] writes the last of the output.
pub struct Serializer<W> {
    form: Form,
    encoder: Encoder<W>,
    /// The length at which the buffer is drained.
    drain_at: usize,
    namebase: Namebase,
    /// Made once the serializer needs more than [`UNRESERVED`].
    reservation: Option<Reservation>,
}

enum Form {
    Xml(Box<Markup>),
    Html(Box<HtmlFilter>),
    Text(Box<PlainText>),
    Undecided(Box<Undecided>),
}

impl Form {
    fn new(method: Method, output: &Output, namebase: &Namebase) -> Result<Self> {
        Ok(match (method, Dialect::of(method, output)?) {
            (_, Some(dialect)) => Self::Html(Box::new(HtmlFilter::new(output, dialect, namebase)?)),
            (Method::Xml, _) => Self::Xml(Box::new(Markup::new(output, None, namebase)?)),
            (Method::Text, _) => Self::Text(Box::new(PlainText::new(output)?)),
            _ => {
                return Err(rule_error(
                    W3cCode::SEPM0016,
                    format!("the {} method writes items, not a tree", method.name()),
                ));
            }
        })
    }

    fn buffer(&mut self) -> Option<(&mut String, Option<&mut Indenter>)> {
        match self {
            Self::Xml(markup) => Some((&mut markup.buffer, markup.indenter.as_mut())),
            Self::Html(html) => Some((&mut html.markup.buffer, html.markup.indenter.as_mut())),
            Self::Text(text) => Some((&mut text.buffer, None)),
            Self::Undecided(_) => None,
        }
    }
}

/// Sends an event to the form, with no dynamic call, and drains the buffer if it is full. If there is no method
/// yet, `$undecided` chooses one, or gives `None` for an event that it has held back.
macro_rules! send {
    ($self:ident.$event:ident($($argument:expr),*), |$held:pat_param| $undecided:expr) => {{
        let len = loop {
            match &mut $self.form {
                Form::Xml(markup) => break markup.$event($($argument),*).map(|()| markup.buffer.len())?,
                Form::Html(html) => break html.$event($($argument),*).map(|()| html.markup.buffer.len())?,
                Form::Text(text) => break text.$event($($argument),*).map(|()| text.buffer.len())?,
                Form::Undecided($held) => {
                    let Some(method) = $undecided else { return Ok(()) };
                    $self.decide(method)?;
                }
            }
        };
        if len < $self.drain_at { Ok(()) } else { $self.drain(LOOKAHEAD) }
    }};
    ($self:ident.$event:ident($($argument:expr),*)) => {
        send!($self.$event($($argument),*), |_| Some(Method::Xml))
    };
}

impl<W: io::Write> Serializer<W> {
    /// A serializer for names from `namebase`. Fails if a parameter is unsupported or conflicts with another.
    pub fn new(writer: W, output: &Output, namebase: &Namebase) -> Result<Self> {
        let encoder = Encoder::new(writer, output)?;
        let form = match output.method {
            Some(method) => Form::new(method, output, namebase)?,
            None => Form::Undecided(Box::new(Undecided::new(output, namebase))),
        };
        Ok(Self { form, encoder, drain_at: BLOCK, namebase: namebase.clone(), reservation: None })
    }

    /// Writes what remains, flushes the writer and gives it back.
    pub fn finish(mut self) -> Result<W> {
        match &mut self.form {
            Form::Xml(markup) => markup.finish()?,
            Form::Html(html) => html.markup.finish()?,
            Form::Text(text) => text.finish()?,
            Form::Undecided(_) => return self.decide(Method::Xml).and_then(|()| self.finish()),
        }
        self.drain(0)?;
        self.encoder.finish()
    }

    #[cold]
    fn decide(&mut self, method: Method) -> Result<()> {
        let Form::Undecided(undecided) = &self.form else { return Ok(()) };
        let form = Form::new(method, &undecided.output, &undecided.namebase)?;
        match std::mem::replace(&mut self.form, form) {
            Form::Undecided(undecided) => undecided.replay(self),
            _ => Ok(()),
        }
    }

    /// Writes the buffer out, but for `lookahead` bytes if it is being indented.
    #[cold]
    fn drain(&mut self, lookahead: usize) -> Result<()> {
        self.write_out(lookahead)?;
        if let Some((buffer, _)) = self.form.buffer() {
            buffer.shrink_to(4 * LOOKAHEAD);
        }
        self.reserve(0)
    }

    /// Holds what the open elements take, and `more`.
    fn reserve(&mut self, more: usize) -> Result<()> {
        let stack = match &self.form {
            Form::Xml(markup) => markup.stack_size(),
            Form::Html(html) => html.markup.stack_size(),
            Form::Text(_) | Form::Undecided(_) => 0,
        };
        let total = (stack + more).saturating_sub(UNRESERVED);
        if total > 0 && self.reservation.is_none() {
            self.reservation =
                self.namebase.budget().map(|budget| budget.or_current().reservation("the markup being written"));
        }
        let Some(reservation) = &mut self.reservation else { return Ok(()) };
        reservation.shrink_to(total);
        reservation.ensure(total)
    }

    /// Reserves for `text`, if it is long and goes into the buffer whole, where a byte may become `escaped` bytes.
    #[inline]
    fn make_room(&mut self, text: &str, escaped: usize) -> Result<()> {
        if text.len() <= BLOCK || matches!(self.form, Form::Text(_)) {
            return Ok(());
        }
        let special = text.bytes().filter(|byte| !matches!(byte, b' '..=b'~') || b"<>&\"".contains(byte)).count();
        // The encoder may make a copy.
        self.reserve(2 * (text.len() + special * (escaped - 1)))
    }

    /// Writes a long value a block at a time, unless the rules for it need all of it.
    #[cold]
    fn long_attribute(&mut self, name: Name, mut value: &str) -> Result<()> {
        match &mut self.form {
            Form::Xml(markup) if markup.can_extend_values() => markup.open_attribute(name)?,
            _ => return self.make_room(value, "&quot;".len()).and_then(|()| self.whole_attribute(name, value)),
        }
        while !value.is_empty()
            && let Form::Xml(markup) = &mut self.form
        {
            let (block, rest) = value.split_at(value.floor_char_boundary(BLOCK));
            markup.extend_value(block, rest.is_empty())?;
            self.drain(LOOKAHEAD)?;
            value = rest;
        }
        Ok(())
    }

    #[inline]
    fn whole_attribute(&mut self, name: Name, value: &str) -> Result<()> {
        send!(self.attribute(name, value))
    }

    fn write_out(&mut self, lookahead: usize) -> Result<()> {
        match self.form.buffer() {
            Some((buffer, Some(indenter))) => {
                self.drain_at = 2 * LOOKAHEAD;
                indenter.drain(buffer, lookahead, |lines| self.encoder.write(lines))
            }
            Some((buffer, None)) => self.encoder.write(buffer).map(|()| buffer.clear()),
            None => Ok(()),
        }
    }

    /// Sends long text a block at a time, so that the buffer stays small.
    #[cold]
    fn in_blocks(&mut self, mut text: &str, send: fn(&mut Self, &str) -> Result<()>) -> Result<()> {
        while !text.is_empty() {
            let (block, rest) = text.split_at(text.floor_char_boundary(BLOCK));
            send(self, block)?;
            text = rest;
        }
        Ok(())
    }
}

impl<W: io::Write> Sink for Serializer<W> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn start_element(&mut self, name: Name) -> Result<()> {
        send!(self.start_element(name), |held| Some(held.method_for(name.code)))
    }

    #[inline]
    fn namespace(&mut self, binding: Binding) -> Result<()> {
        send!(self.namespace(binding))
    }

    #[inline]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if value.len() > BLOCK { self.long_attribute(name, value) } else { self.whole_attribute(name, value) }
    }

    #[inline]
    fn end_element(&mut self) -> Result<()> {
        send!(self.end_element())
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        if text.len() > BLOCK {
            return self.in_blocks(text, Self::text);
        }
        send!(self.text(text), |held| held.hold(LeadingNode::Text, text))
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        if text.len() > BLOCK {
            return self.in_blocks(text, Self::raw_text);
        }
        send!(self.raw_text(text), |held| held.hold(LeadingNode::Text, text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.make_room(text, 1)?;
        send!(self.comment(text), |held| held.hold(LeadingNode::Comment, text))
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.make_room(data, 1)?;
        send!(self.processing_instruction(target, data), |held| held.hold(LeadingNode::Instruction(target), data))
    }
}
