//! A file as a window of checked text that slides along it.

mod code_page;
mod decoder;
mod encoding;
mod external;
mod label;
mod line_ends;
mod plain_text;
mod repair;
mod window;
mod xml_declaration;

use std::io::Read;
use std::rc::Rc;

use kauri_runtime::{Error, ErrorKind, Hint, Result, Setting, Warn};

use crate::chars::is_xml_space;
use crate::compression;

use self::decoder::{Decoder, Fit, Treatment};
pub use self::external::{ExternalId, Found, NOT_FETCHED};
pub use self::label::Charset;
pub use self::plain_text::TextReader;
use self::repair::Repairs;
pub use self::repair::{FRAGMENTS_HINT, Flaw};
pub use self::window::{Source, Window};
pub use self::xml_declaration::{Role, XmlDeclaration};

use super::ReadOptions;
use super::cursor::Cursor;

/// Incomplete markup longer than this grows by a quarter before it is parsed again, which keeps the work linear.
const LONG_MARKUP: usize = 1 << 10;

/// How far into a file a misplaced XML declaration can start and still count.
const MOST_BEFORE_DECLARATION: usize = 4 << 10;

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
    warn: Option<Warn>,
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
        window.repairs = Repairs::of(options).map(Rc::new);
        window.gives_hints = options.gives_hints;
        let mut decoder = Decoder::new(reader, if options.recover { Treatment::RepairedXml } else { Treatment::Xml });
        // Records that were appended to a compressed file would be lost, and nothing else would show it.
        decoder.allows_trailing_bytes = options.recover || !options.fragments;
        decoder.allows_cut = window.repairs(Flaw::CutOff);
        let (markup_limit, warn) = (options.limits.markup_bytes, options.warn.clone());
        Self { window, at: 0, decoder, form, markup_limit, warn, count: 0 }
    }

    /// Determines the encoding and passes over the XML declaration, if there is one.
    pub fn start(&mut self, role: Role) -> Result<XmlDeclaration> {
        match &self.form {
            Form::Bytes => self.decoder.detect_encoding(),
            Form::Labelled(label) => self.decoder.impose_encoding(label),
            Form::Text => self.decoder.assume_utf8(),
        }
        .map_err(|error| self.window.source().with_location(0, error))?;
        let Some(start) = self.find_declaration()? else { return Ok(XmlDeclaration::default()) };
        let mut searched = start;
        while !self.window.is_last && !self.window.text[searched..].contains('>') {
            searched = self.window.text.len();
            self.check_length()?;
            self.append()?;
        }
        let mut cursor = Cursor::new(self.window.source(), start);
        let declaration = XmlDeclaration::read(&mut cursor, role)?;
        self.at = cursor.at;
        if let (Some((label, at)), Form::Bytes) = (&declaration.encoding, &self.form) {
            self.declare_encoding(label, *at)?;
        }
        if declaration.is_version_1_1 {
            self.declare_version_1_1();
        }
        Ok(declaration)
    }

    /// Where the XML declaration starts. Only a read that repairs looks beyond the first character.
    fn find_declaration(&mut self) -> Result<Option<usize>> {
        let reach = if self.window.repairs(Flaw::Leading) { MOST_BEFORE_DECLARATION } else { 0 };
        loop {
            let text = &self.window.text;
            let start = text.bytes().take(reach).position(|byte| byte == b'<' || byte == b'>');
            let start = start.unwrap_or(text.floor_char_boundary(reach));
            if !self.window.is_last && "<?xml".starts_with(&text[start..]) {
                self.append()?;
            } else if !text[start..].strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_xml_space)) {
                return Ok(None);
            } else {
                if start > 0 {
                    self.window.source().repair(Flaw::Leading, 0, "the XML declaration must come first")?;
                }
                return Ok(Some(start));
            }
        }
    }

    fn declare_encoding(&mut self, label: &str, at: usize) -> Result<()> {
        let source = self.window.source();
        let hints = [Hint::new(Setting::Encoding, "{} overrides the declaration")];
        let error = |cause| source.window.hint(source.malformed(at, cause), &hints);
        let charset = Charset::named(label).ok_or_else(|| error(encoding::unsupported(label)))?;
        let flaw = match self.decoder.declare_encoding(charset, label) {
            Fit::Agrees => return Ok(()),
            Fit::Overruled => Flaw::OverruledEncoding,
            Fit::Impossible => Flaw::ImpossibleEncoding,
        };
        let actual = self.decoder.encoding_name();
        source.repair_or(flaw, at, || {
            error(format!("the input declares the encoding \"{label}\", but starts as {actual}"))
        })
    }

    /// Reads the rest by the rules of XML 1.1.
    pub fn declare_version_1_1(&mut self) {
        self.window.is_version_1_1 = true;
        self.decoder.declare_version_1_1();
    }

    /// Drops what is parsed and reads on. The window must not be the last.
    pub fn advance(&mut self) -> Result<()> {
        self.check_length()?;
        self.note_flaws(usize::MAX);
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
        self.note_flaws(usize::MAX);
        let before = self.window.text.len();
        let appended = self.decoder.append_to(&mut self.window.text);
        self.window.is_last = appended.map_err(|error| {
            let error = self.window.source().with_location(before, error);
            self.decoder.fault_flaw.into_iter().fold(error, |error, flaw| self.window.hint_at_repair(error, flaw))
        })?;
        self.count += (self.window.text.len() - before) as u64;
        if self.window.is_last
            && let Some(error) = self.decoder.early_end.take()
        {
            return self.report_early_end(error);
        }
        Ok(())
    }

    #[cold]
    fn report_early_end(&self, error: Error) -> Result<()> {
        if compression::is_cut_short(&error) {
            return self.window.source().repair_or(Flaw::CutOff, self.window.text.len(), || error);
        }
        if let Some(warn) = &self.warn {
            let warning = error.reworded(|cause| format!("{cause}, and are ignored"));
            warn(&self.window.file.iter().fold(warning, Error::in_file));
        }
        Ok(())
    }

    /// Counts what the decoder has repaired before the offset `end`. It waits for this, since the parser may yet drop
    /// that text.
    pub fn note_flaws(&mut self, end: usize) {
        if let Some(repairs) = &self.window.repairs {
            let passed = self.decoder.flaws.partition_point(|&(_, at)| at < end || end == self.window.text.len());
            self.decoder.flaws.drain(..passed).for_each(|(flaw, at)| repairs.note(flaw, || self.window.location(at)));
        }
    }

    /// Reads to the end, so that compressed data is checked, and drops all that is not parsed yet.
    pub fn discard_rest(&mut self) -> Result<()> {
        while !self.window.is_last {
            self.decoder.flaws.clear();
            self.at = self.window.text.len();
            self.advance()?;
        }
        Ok(())
    }

    /// Whether all has been parsed up to a NUL that stopped the decoder.
    pub fn is_at_nul(&self) -> bool {
        self.decoder.has_met_nul && self.at == self.window.text.len()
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
