//! A file as a window of checked text that slides along it.

mod decoder;
mod encoding;
mod external;
mod line_ends;
mod plain_text;
mod repair;
mod window;
mod xml_declaration;

use std::io::Read;
use std::rc::Rc;

use kauri_runtime::{Hint, Setting};

use crate::chars::is_xml_space;

use self::decoder::{Decoder, Treatment};
pub use self::external::{ExternalId, Found};
pub use self::plain_text::TextReader;
pub use self::repair::Flaw;
use self::repair::Repairs;
pub use self::window::{Source, Window};
pub use self::xml_declaration::{Role, XmlDeclaration};
use kauri_runtime::{Error, ErrorKind, Result};

use super::ReadOptions;
use super::cursor::Cursor;

/// Incomplete markup longer than this grows by a quarter before it is parsed again, which keeps the work linear.
const LONG_MARKUP: usize = 1 << 10;

/// Whether the input's encoding is still to be found.
#[derive(Clone, PartialEq, Eq)]
pub enum Form {
    Bytes,
    /// Bytes in the encoding with this label, whatever they declare.
    Labelled(String),
    Text,
}

impl Form {
    /// The form of the bytes that the caller gave.
    pub fn of_bytes(options: &ReadOptions) -> Self {
        options.encoding.clone().map_or(Self::Bytes, Self::Labelled)
    }
}

pub struct Input<'r> {
    pub window: Window,
    /// The offset in the window of the first byte that is not parsed yet.
    pub at: usize,
    decoder: Decoder<'r>,
    form: Form,
    markup_limit: usize,
    /// Bytes of text that [`Self::take_count`] has not given yet.
    count: u64,
}

impl<'r> Input<'r> {
    /// The input that the caller gave.
    pub fn main(reader: Box<dyn Read + 'r>, form: Form, options: &ReadOptions) -> Self {
        let file = options.file.clone().or_else(|| options.base_uri.clone());
        Self::new(reader, form, Window::new(file, options.base_uri.as_deref().map(Into::into)), options)
    }

    fn new(reader: Box<dyn Read + 'r>, form: Form, mut window: Window, options: &ReadOptions) -> Self {
        window.repairs = options.recover.then(|| Rc::new(Repairs::new(options.warn.clone())));
        window.gives_hints = options.gives_hints;
        Self {
            window,
            at: 0,
            decoder: Decoder::new(reader, if options.recover { Treatment::RepairedXml } else { Treatment::Xml }),
            form,
            markup_limit: options.limits.markup_bytes,
            count: 0,
        }
    }

    /// Determines the encoding and passes over the XML declaration, if there is one.
    pub fn start(&mut self, role: Role) -> Result<XmlDeclaration> {
        match &self.form {
            Form::Bytes => self.decoder.detect_encoding(),
            Form::Labelled(label) => self.decoder.impose_encoding(label),
            Form::Text => self.decoder.assume_utf8(),
        }
        .map_err(|error| self.window.source().with_location(0, error))?;
        let is_declared = |text: &str| text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_xml_space));
        while !self.window.is_last && "<?xml".starts_with(&self.window.text) {
            self.append()?;
        }
        if !is_declared(&self.window.text) {
            return Ok(XmlDeclaration::default());
        }
        let mut searched = 0;
        while !self.window.is_last && !self.window.text[searched..].contains('>') {
            searched = self.window.text.len();
            self.check_length()?;
            self.append()?;
        }
        let source = self.window.source();
        let mut cursor = Cursor::new(source, 0);
        let declaration = XmlDeclaration::parse(&mut cursor, role)?;
        if let (Some((label, at)), Form::Bytes) = (&declaration.encoding, &self.form) {
            let hinted =
                |error| self.window.hint(error, &[Hint::new(Setting::Encoding, "{} overrides the declaration")]);
            self.decoder.declare_encoding(label).map_err(|error| source.with_location(*at, hinted(error)))?;
        }
        self.at = cursor.at;
        Ok(declaration)
    }

    /// Drops what is parsed and reads on. The window must not be the last.
    pub fn advance(&mut self) -> Result<()> {
        self.check_length()?;
        self.at = self.window.slide(self.at);
        let unparsed = self.window.text.len() - self.at;
        let more = if unparsed > LONG_MARKUP { (unparsed / 4).min(self.markup_limit - unparsed) } else { 0 };
        let enough = self.window.text.len() + more;
        self.append()?;
        while !self.window.is_last && self.window.text.len() <= enough && !self.decoder.has_fault() {
            self.append()?;
        }
        Ok(())
    }

    /// How many bytes of text have come since the last call.
    pub fn take_count(&mut self) -> u64 {
        std::mem::take(&mut self.count)
    }

    /// Reads on, and drops nothing.
    pub fn append(&mut self) -> Result<()> {
        let before = self.window.text.len();
        let appended = self.decoder.append_to(&mut self.window.text);
        self.window.is_last = appended.map_err(|error| {
            let hints = self.decoder.flaws.pop().map(|(flaw, _)| flaw.hints());
            self.window.hint(self.window.source().with_location(before, error), hints.unwrap_or_default())
        })?;
        if let Some(repairs) = &self.window.repairs {
            self.decoder.flaws.drain(..).for_each(|(flaw, at)| repairs.note(flaw, || self.window.location(at)));
        }
        self.count += (self.window.text.len() - before) as u64;
        Ok(())
    }

    fn check_length(&self) -> Result<()> {
        if self.window.text.len() - self.at > self.markup_limit {
            return Err(markup_too_long(&self.window.source(), self.at, self.markup_limit));
        }
        Ok(())
    }
}

/// The error for passing [`Limits::markup_bytes`](super::Limits::markup_bytes).
#[cold]
pub fn markup_too_long(source: &Source<'_>, at: usize, limit: usize) -> Error {
    source.error(ErrorKind::Limit, at, format!("the markup here is longer than the limit of {limit} bytes"))
}
