//! Characters, and the markup that XML and HTML share.

use std::fmt::Write;
use std::io;

use super::super::charset::{Charset, Encoder, Repertoire};
use super::super::serializer::BLOCK;
use super::{ESCAPING_OFF, ESCAPING_ON};
use crate::serialize::Output;
use crate::{Binding, Name, NameCode, Namebase, Node, NodeKind, PrefixCode, Result};

pub(super) struct Pen<'w> {
    buffer: String,
    encoder: Encoder<&'w mut dyn io::Write>,
    repertoire: Repertoire,
    names: &'w Namebase,
    /// The names of the marks that turn escaping off and on.
    marks: [NameCode; 2],
    /// Whether a mark has turned it off.
    pub is_raw: bool,
}

impl<'w> Pen<'w> {
    pub fn new(writer: &'w mut dyn io::Write, output: &Output, names: &'w Namebase) -> Result<Self> {
        let little_endian = Charset::label(output).eq_ignore_ascii_case("UTF-16").then(|| Output {
            encoding: Some("UTF-16LE".to_owned()),
            byte_order_mark: Some(true),
            ..output.clone()
        });
        Ok(Self {
            buffer: String::new(),
            encoder: Encoder::new(writer, little_endian.as_ref().unwrap_or(output))?,
            repertoire: Repertoire::new(Charset::of(output)?),
            names,
            marks: [ESCAPING_OFF, ESCAPING_ON].map(|target| names.intern("", target)),
            is_raw: false,
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.encoder.write(&self.buffer)?;
        self.encoder.finish().map(drop)
    }

    /// Writes text as it is. What the encoding lacks is a character reference, wherever it stands.
    pub fn plain(&mut self, text: &str) -> Result<()> {
        if text.is_ascii() {
            self.buffer.push_str(text);
        } else {
            for c in text.chars() {
                // Writing to a string cannot fail.
                let _ = match self.repertoire.contains(c) {
                    true => self.buffer.write_char(c),
                    false => write!(self.buffer, "&#{};", u32::from(c)),
                };
            }
        }
        if self.buffer.len() >= BLOCK {
            self.encoder.write(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn all(&mut self, pieces: &[&str]) -> Result<()> {
        pieces.iter().try_for_each(|piece| self.plain(piece))
    }

    /// Writes text with a reference for each character that `is_escaped` picks.
    pub fn escaped(&mut self, text: &str, is_escaped: impl Fn(char) -> bool) -> Result<()> {
        let mut written = 0;
        for (offset, c) in text.char_indices().filter(|&(_, c)| is_escaped(c)) {
            self.plain(&text[written..offset])?;
            written = offset + c.len_utf8();
            match c {
                '<' => self.plain("&lt;"),
                '>' => self.plain("&gt;"),
                '&' => self.plain("&amp;"),
                '"' => self.plain("&quot;"),
                _ if c.is_ascii() => self.plain(&format!("&#{};", u32::from(c))),
                _ => self.plain(&format!("&#x{:X};", u32::from(c))),
            }?;
        }
        self.plain(&text[written..])
    }

    /// Writes a text node, escaped unless a mark has turned that off.
    pub fn text(&mut self, node: Node<'_>, is_escaped: impl Fn(char) -> bool + Copy) -> Result<()> {
        node.try_write_string_value(|text| if self.is_raw { self.plain(text) } else { self.escaped(text, is_escaped) })
    }

    /// Writes text between whichever quotation marks it lacks.
    pub fn quoted(&mut self, text: &str) -> Result<()> {
        if text.contains('"') && !text.contains('\'') {
            return self.all(&["'", text, "'"]);
        }
        self.plain("\"")?;
        self.escaped(text, |c| c == '"')?;
        self.plain("\"")
    }

    /// Writes `before`, and then a name with its prefix.
    pub fn name(&mut self, before: &str, name: Name) -> Result<()> {
        let colon = if name.prefix == PrefixCode::NONE { "" } else { ":" };
        self.all(&[before, self.names.prefix(name.prefix), colon, self.names.local_of(name.code)])
    }

    /// Writes a start tag as far as its attributes.
    pub fn open(&mut self, element: Node<'_>) -> Result<()> {
        self.is_raw = false;
        self.name("<", element.name()?)?;
        for Binding { prefix, uri } in element.namespaces_declared()? {
            self.all(&[
                if prefix == PrefixCode::NONE { " xmlns" } else { " xmlns:" },
                self.names.prefix(prefix),
                "=\"",
            ])?;
            self.escaped(self.names.uri(uri), |c| matches!(c, '&' | '<' | '"'))?;
            self.plain("\"")?;
        }
        Ok(())
    }

    pub fn end_tag(&mut self, element: Node<'_>) -> Result<()> {
        self.is_raw = false;
        self.name("</", element.name()?)?;
        self.plain(">")
    }

    /// Writes a comment, or a processing instruction that ends with `end`, or obeys a mark.
    pub fn aside(&mut self, node: Node<'_>, end: &str) -> Result<()> {
        let (label, value) = (node.label()?, node.string_value()?);
        if label.kind == NodeKind::Comment {
            return self.all(&["<!--", &value, "-->"]);
        }
        if self.marks.contains(&label.name.code) {
            self.is_raw = label.name.code == self.marks[0];
            return Ok(());
        }
        self.name("<?", label.name)?;
        self.all(&[if value.is_empty() { "" } else { " " }, &value, end])
    }

    /// Whether `node` is text, or a mark, which counts as a part of the text.
    pub fn is_text(&self, node: Node<'_>) -> Result<bool> {
        let label = node.label()?;
        Ok(label.kind == NodeKind::Text
            || label.kind == NodeKind::ProcessingInstruction && self.marks.contains(&label.name.code))
    }
}
