//! Writing JSON's punctuation and white space.

use std::io::Write;

use kauri_runtime::Result;
use kauri_xml::serialize::{Output, Printer};

/// Indenting stops at this depth, so that the output stays linear in the input.
const MAX_INDENT: usize = 100;

/// A value that holds others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Array,
    Object,
}

/// Lays out JSON. The caller keeps it well-formed.
pub struct Writer<W> {
    /// Where numbers, `true`, `false` and `null` are written.
    pub printer: Printer<W>,
    indents: bool,
    depth: usize,
    /// Whether the innermost open container has a member yet.
    has_member: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(writer: W, parameters: &Output) -> Result<Self> {
        let printer = Printer::new(writer, parameters)?;
        Ok(Self { printer, indents: parameters.indent == Some(true), depth: 0, has_member: false })
    }

    pub fn open(&mut self, container: Container) -> Result<()> {
        (self.depth, self.has_member) = (self.depth + 1, false);
        self.printer.verbatim(if container == Container::Array { "[" } else { "{" })
    }

    pub fn close(&mut self, container: Container) -> Result<()> {
        self.depth -= 1;
        if std::mem::replace(&mut self.has_member, true) {
            self.break_line()?;
        }
        self.printer.verbatim(if container == Container::Array { "]" } else { "}" })
    }

    /// Starts a member of an array.
    pub fn member(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_member, true) {
            self.printer.verbatim(",")?;
        }
        self.break_line()
    }

    /// Starts an entry of an object, whose key `content` writes.
    pub fn key(&mut self, content: impl FnOnce(&mut Printer<W>) -> Result<()>) -> Result<()> {
        self.member()?;
        self.string(content)?;
        self.printer.verbatim(if self.indents { ": " } else { ":" })
    }

    /// Puts quotation marks around what `content` writes.
    pub fn string(&mut self, content: impl FnOnce(&mut Printer<W>) -> Result<()>) -> Result<()> {
        self.printer.verbatim("\"")?;
        content(&mut self.printer)?;
        self.printer.verbatim("\"")
    }

    fn break_line(&mut self) -> Result<()> {
        if !self.indents {
            return Ok(());
        }
        self.printer.verbatim("\n")?;
        (0..self.depth.min(MAX_INDENT)).try_for_each(|_| self.printer.verbatim("  "))
    }
}
