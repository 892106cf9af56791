//! Writes characters, and the markup that XML and HTML share.

use std::fmt::Write;
use std::io;

use hashbrown::HashMap;
use kauri_runtime::{Reservation, Result};
use kauri_tree::{Binding, Name, NameCode, Namebase, Node, NodeKind, PrefixCode, UriCode};

use super::super::encoding::{Charset, Encoder, Repertoire};
use super::super::serializer::BLOCK;
use super::{ESCAPING_OFF, ESCAPING_ON};
use crate::serialize::Output;

/// How many open elements and bindings need no reservation.
const UNRESERVED_ENTRIES: usize = 4096;

pub(super) struct Emitter<'w> {
    out: EncodedOutput<'w>,
    pub names: Namebase,
    /// The names of the marks that turn escaping off and on.
    marks: [NameCode; 2],
    /// Whether a mark has turned it off.
    is_raw: bool,
    /// Each open element, and how long `hidden` was when it started.
    open: Vec<(Name, usize)>,
    in_scope: HashMap<PrefixCode, UriCode>,
    /// The bindings that the open elements have replaced.
    hidden: Vec<Binding>,
    /// Covers the three tables above, once elements nest deep.
    reservation: Option<Reservation>,
}

/// A buffer of text in front of the encoder.
struct EncodedOutput<'w> {
    buffer: String,
    encoder: Encoder<&'w mut dyn io::Write>,
    /// None if the encoding has every character.
    repertoire: Option<Repertoire>,
}

impl EncodedOutput<'_> {
    #[inline]
    fn push(&mut self, text: &str) -> Result<()> {
        match &mut self.repertoire {
            Some(repertoire) if !text.is_ascii() => push_within(repertoire, text, &mut self.buffer),
            _ => self.buffer.push_str(text),
        }
        if self.buffer.len() < BLOCK { Ok(()) } else { self.drain() }
    }

    #[cold]
    fn drain(&mut self) -> Result<()> {
        self.encoder.write(&self.buffer).map(|()| self.buffer.clear())
    }
}

fn push_within(repertoire: &mut Repertoire, text: &str, buffer: &mut String) {
    for c in text.chars() {
        // Writing to a string cannot fail.
        let _ = if repertoire.contains(c) { buffer.write_char(c) } else { write!(buffer, "&#{};", u32::from(c)) };
    }
}

impl<'w> Emitter<'w> {
    pub fn new(writer: &'w mut dyn io::Write, output: &Output, names: &Namebase) -> Result<Self> {
        let little_endian = Charset::label(output).eq_ignore_ascii_case("UTF-16").then(|| Output {
            encoding: Some("UTF-16LE".to_owned()),
            byte_order_mark: Some(true),
            ..output.clone()
        });
        let charset = Charset::of(output)?;
        Ok(Self {
            out: EncodedOutput {
                buffer: String::new(),
                encoder: Encoder::new(writer, little_endian.as_ref().unwrap_or(output))?,
                repertoire: (!charset.is_unicode()).then(|| Repertoire::new(charset)),
            },
            names: names.clone(),
            marks: [ESCAPING_OFF, ESCAPING_ON].map(|target| names.intern("", target)),
            is_raw: false,
            open: Vec::new(),
            in_scope: HashMap::new(),
            hidden: Vec::new(),
            reservation: None,
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.out.drain()?;
        self.out.encoder.finish().map(drop)
    }

    /// Writes text as it is. What the encoding lacks is a character reference, wherever it stands.
    #[inline]
    pub fn plain(&mut self, text: &str) -> Result<()> {
        self.out.push(text)
    }

    pub fn all(&mut self, pieces: &[&str]) -> Result<()> {
        pieces.iter().try_for_each(|piece| self.plain(piece))
    }

    /// Writes text with a reference for each character whose first byte `is_escaped` picks.
    pub fn escaped(&mut self, mut text: &str, is_escaped: impl Fn(u8) -> bool) -> Result<()> {
        while let Some(offset) = text.bytes().position(&is_escaped) {
            self.plain(&text[..offset])?;
            let mut rest = text[offset..].chars();
            match rest.next().unwrap_or_default() {
                '<' => self.plain("&lt;"),
                '>' => self.plain("&gt;"),
                '&' => self.plain("&amp;"),
                '"' => self.plain("&quot;"),
                c if c.is_ascii() => self.plain(&format!("&#{};", u32::from(c))),
                c => self.plain(&format!("&#x{:X};", u32::from(c))),
            }?;
            text = rest.as_str();
        }
        self.plain(text)
    }

    /// Writes a piece of a text node, escaped unless a mark has turned that off.
    pub fn text(&mut self, text: &str, is_escaped: impl Fn(u8) -> bool) -> Result<()> {
        if self.is_raw { self.plain(text) } else { self.escaped(text, is_escaped) }
    }

    /// Writes text between whichever quotation marks it lacks.
    pub fn quoted(&mut self, text: &str) -> Result<()> {
        if text.contains('"') && !text.contains('\'') {
            return self.all(&["'", text, "'"]);
        }
        self.plain("\"")?;
        self.escaped(text, |byte| byte == b'"')?;
        self.plain("\"")
    }

    /// Writes `before`, and then a name with its prefix.
    #[inline]
    pub fn name(&mut self, before: &str, name: Name) -> Result<()> {
        self.plain(before)?;
        if name.prefix != PrefixCode::NONE {
            self.out.push(self.names.prefix(name.prefix))?;
            self.plain(":")?;
        }
        self.out.push(self.names.local_of(name.code))
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The innermost open element.
    pub fn innermost(&self) -> Option<Name> {
        self.open.last().map(|&(name, _)| name)
    }

    /// Opens an element, and writes its start tag as far as its name.
    pub fn start_tag(&mut self, name: Name) -> Result<()> {
        self.is_raw = false;
        if self.open.len() + self.hidden.len() >= UNRESERVED_ENTRIES {
            self.reserve()?;
        }
        self.open.push((name, self.hidden.len()));
        self.name("<", name)
    }

    #[cold]
    fn reserve(&mut self) -> Result<()> {
        if self.reservation.is_none() {
            self.reservation =
                self.names.budget().map(|budget| budget.or_current().reservation("the markup being written"));
        }
        // Twice, since the lists grow by doubling.
        let bytes = 2 * (size_of_val(&*self.open) + size_of_val(&*self.hidden) + self.in_scope.allocation_size());
        self.reservation.as_mut().map_or(Ok(()), |reservation| reservation.ensure(bytes))
    }

    /// Declares a namespace, unless it is in scope. An element from an inclusion declares all that it has.
    pub fn namespace(&mut self, Binding { prefix, uri }: Binding) -> Result<()> {
        let outer = self.in_scope.insert(prefix, uri).unwrap_or(UriCode::NONE);
        if outer == uri {
            return Ok(());
        }
        self.hidden.push(Binding { prefix, uri: outer });
        let names = self.names.clone();
        self.all(&[if prefix == PrefixCode::NONE { " xmlns" } else { " xmlns:" }, names.prefix(prefix), "=\""])?;
        self.escaped(names.uri(uri), |byte| matches!(byte, b'&' | b'<' | b'"'))?;
        self.plain("\"")
    }

    /// Closes an element that has no end tag, and gives its name.
    pub fn leave(&mut self) -> Option<Name> {
        let (name, hidden) = self.open.pop()?;
        if self.hidden.len() > hidden {
            self.in_scope.extend(self.hidden.drain(hidden..).map(|binding| (binding.prefix, binding.uri)));
        }
        Some(name)
    }

    pub fn end_tag(&mut self) -> Result<()> {
        self.is_raw = false;
        self.leave().map_or(Ok(()), |name| self.name("</", name))?;
        self.plain(">")
    }

    pub fn comment(&mut self, text: &str) -> Result<()> {
        self.all(&["<!--", text, "-->"])
    }

    /// Writes a processing instruction that ends with `end`, or obeys a mark. Data may bring its own space.
    pub fn instruction(&mut self, target: NameCode, data: &str, end: &str) -> Result<()> {
        if self.is_mark(target) {
            self.is_raw = target == self.marks[0];
            return Ok(());
        }
        self.name("<?", Name::unprefixed(target))?;
        self.all(&[if data.is_empty() || data.starts_with(' ') { "" } else { " " }, data, end])
    }

    pub fn is_mark(&self, target: NameCode) -> bool {
        self.marks.contains(&target)
    }

    /// Whether `node` is text, or a mark, which counts as a part of the text.
    pub fn is_text(&self, node: Node<'_>) -> Result<bool> {
        let label = node.label()?;
        Ok(label.kind == NodeKind::Text
            || label.kind == NodeKind::ProcessingInstruction && self.is_mark(label.name.code))
    }
}
