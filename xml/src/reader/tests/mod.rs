//! Inputs beside the events or the error that they give, wherever the buffers happen to end.

mod content;
mod dtd;
mod encodings;
mod files;
mod limits;
mod recovery;
mod threads;

use std::fmt::Write;
use std::io::{self, Read};

use kauri_runtime::LineColumn;
use kauri_tree::{Binding, Declaration, Name, NameCode};

use super::*;

/// Writes events as `(name @attribute=value text)`, with `prefix:local{uri}` for a name.
struct Dump {
    names: Namebase,
    out: String,
    in_text: bool,
    longest_piece: usize,
}

impl Dump {
    fn of(read: impl FnOnce(&Namebase, &mut Self) -> Result<()>) -> Result<Self> {
        let names = Namebase::new();
        let mut dump = Self { names: names.clone(), out: String::new(), in_text: false, longest_piece: 0 };
        read(&names, &mut dump).map(|()| dump)
    }

    fn name(&self, name: Name) -> String {
        match self.names.uri_of(name.code) {
            "" | kauri_tree::XML_NAMESPACE => self.names.lexical(name).to_string(),
            uri => format!("{}{{{uri}}}", &*self.names.lexical(name)),
        }
    }

    fn add(&mut self, event: impl std::fmt::Display) -> Result<()> {
        self.in_text = false;
        write!(self.out, "{event}").unwrap();
        Ok(())
    }
}

impl Sink for Dump {
    fn start_document(&mut self) -> Result<()> {
        assert_eq!(self.out, "");
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.add(".")
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.add(format!("({}", self.name(name)))
    }

    fn namespace(&mut self, Binding { prefix, uri }: Binding) -> Result<()> {
        self.add(format!(" #{}={}", self.names.prefix(prefix), self.names.uri(uri)))
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.add(format!(" @{}={value}", self.name(name)))
    }

    fn end_element(&mut self) -> Result<()> {
        self.add(")")
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if !text.is_empty() && !std::mem::replace(&mut self.in_text, true) {
            self.out.push(' ');
        }
        self.longest_piece = self.longest_piece.max(text.len());
        self.out.push_str(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(format!("[!{text}]"))
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.add(format!("[?{} {data}]", self.names.expanded(target)))
    }

    fn locate(&mut self, place: LineColumn) {
        self.add(format!("<{}:{}>", place.line, place.column)).unwrap();
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.add(match declaration {
            Declaration::IdAttribute { element, attribute, role } => format!("[{role:?} {element} {attribute}]"),
            Declaration::UnparsedEntity(entity) => format!("[{} {} {:?}]", entity.name, entity.uri, entity.public_id),
            Declaration::EntityBase(uri) => format!("[base {}]", uri.rsplit('/').next().unwrap()),
        })
    }
}

/// Gives at most so many bytes a read.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

/// The dump, or the error with its place.
fn outcome(read: impl FnOnce(&Namebase, &mut Dump) -> Result<()>) -> String {
    Dump::of(read).map_or_else(|error| explained(&error), |dump| dump.out)
}

/// The error and its hints.
fn explained(error: &kauri_runtime::Error) -> String {
    let hints = error.attached().hints.iter().map(|hint| hint.describe(&format!("{:?}", hint.setting())));
    hints.fold(error.to_string(), |text, hint| format!("{text}; {hint}"))
}

fn read_with(input: impl Read, options: &ReadOptions) -> String {
    outcome(|names, dump| read(input, names, options, dump))
}

/// Reads `input` in two parts split at each byte, and in pieces of each small size.
#[track_caller]
fn check_with(options: &ReadOptions, input: impl AsRef<[u8]>, expected: &str) {
    let input = input.as_ref();
    for split in 0..input.len().max(1) {
        assert_eq!(read_with(input[..split].chain(&input[split..]), options), expected, "split at {split}");
    }
    for size in 1..8 {
        assert_eq!(read_with(Trickle(input, size), options), expected, "in pieces of {size}");
    }
}

#[track_caller]
fn check(input: impl AsRef<[u8]>, expected: &str) {
    check_with(&ReadOptions::default(), input, expected);
}
