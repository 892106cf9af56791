//! A non-validating reader of XML 1.0 with namespaces, which sends what it reads to a [`Sink`].
//!
//! `input` turns bytes into a sliding window of checked text, `parser` turns that text into events, and `dtd` gathers
//! what the document type declares. Plain tags and text are matched directly; quick-xml delimits all other markup.
//! `catalog` says where the files that a document names are, and `include` is a filter behind the parser.
//! `relay` takes the events of a long document to another thread.

mod attribute_value;
mod catalog;
mod comment_and_pi;
mod cursor;
mod dtd;
mod entity;
mod input;
mod options;
mod parser;
mod pipeline;
mod reference;
#[cfg(test)]
mod tests;
mod xinclude;

use std::io::Read;
use std::thread;

pub use catalog::{Catalogs, Tier};
pub use input::TextReader;
pub use options::{Access, Limits, ReadOptions, Supplied, Supply};

use kauri_runtime::Result;
use kauri_tree::{Namebase, Sink};

use self::input::{Form, Input};
use self::parser::Parser;
use self::pipeline::{Pace, Relay};

/// Reads a document, in the encoding that its first bytes or its declaration give. `input` needs no buffer.
pub fn read(input: impl Read, names: &Namebase, options: &ReadOptions, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
    read_document(Input::main(Box::new(input), Form::of_bytes(options), options), names, options, sink)
}

/// Reads a document that is already decoded, whatever encoding it declares.
pub fn read_str(text: &str, names: &Namebase, options: &ReadOptions, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
    read_document(Input::main(Box::new(text.as_bytes()), Form::Text, options), names, options, sink)
}

/// As [`read`], but the sink of a long document works on another thread if the budget in `options` has one idle.
pub fn load<S: Sink + Send>(input: impl Read, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
    load_document(Input::main(Box::new(input), Form::of_bytes(options), options), names, options, Pace::USUAL, sink)
}

/// As [`load`], for text that is already decoded.
pub fn load_str<S: Sink + Send>(text: &str, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
    load_document(Input::main(Box::new(text.as_bytes()), Form::Text, options), names, options, Pace::USUAL, sink)
}

fn load_document<S: Sink + Send>(
    input: Input<'_>,
    names: &Namebase,
    options: &ReadOptions,
    pace: Pace,
    mut sink: S,
) -> Result<S> {
    if let Some(backend) = &options.xinclude {
        return xinclude::read(input, names, options, &**backend, &mut sink).map(|()| sink);
    }
    thread::scope(|scope| {
        let mut relay = Relay::new(scope, options.budget.as_ref().filter(|_| !options.locate), pace, sink);
        let parsed = Parser::new(names, options, &mut relay).watched_by(Relay::watch).document(input);
        relay.finish(parsed)
    })
}

fn read_document(
    input: Input<'_>,
    names: &Namebase,
    options: &ReadOptions,
    mut sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    if let Some(backend) = &options.xinclude {
        return xinclude::read(input, names, options, &**backend, &mut sink);
    }
    Parser::new(names, options, sink).document(input)
}

/// Reads an external parsed entity, which may hold text and any number of elements, as the content of a document node.
pub fn read_fragment(
    input: impl Read,
    names: &Namebase,
    options: &ReadOptions,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    Parser::new(names, options, sink).fragment(Input::main(Box::new(input), Form::of_bytes(options), options))
}

/// As [`read_fragment`], for text that is already decoded.
pub fn read_fragment_str(
    text: &str,
    names: &Namebase,
    options: &ReadOptions,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    Parser::new(names, options, sink).fragment(Input::main(Box::new(text.as_bytes()), Form::Text, options))
}
