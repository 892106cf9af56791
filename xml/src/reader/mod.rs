//! A non-validating reader of XML 1.0 and 1.1 with namespaces, which sends what it reads to a [`Sink`].
//!
//! | Module | Job |
//! |---|---|
//! | `input` | Bytes to a sliding window of checked text: encodings, the XML declaration, line ends, external files |
//! | `cursor`, `reference`, `comment_and_pi` | The productions that the document and its DTD share |
//! | `entity`, `attribute_value` | Declared entities, and the normalization of attribute values |
//! | `html_entities` | The entities that stand in for the DTDs of XHTML |
//! | `dtd` | The document type declaration |
//! | `parser` | That text to events: the prolog, tags, attributes, namespaces and content, and their recovery |
//! | `catalog` | OASIS catalogs, which say where the files that a document names are |
//! | `archives` | Opening archives, and the members that `jar:` URIs name |
//! | `xinclude` | XInclude and XPointer, as a filter behind the parser |
//! | `pipeline` | Moving the sink of a long document to another thread |
//!
//! Plain tags and text are matched directly; quick-xml delimits all other markup.

mod archives;
mod attribute_value;
mod catalog;
mod comment_and_pi;
mod cursor;
mod dtd;
mod entity;
mod html_entities;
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
pub use options::{Access, Limits, OnRead, ReadOptions, Supplied, Supply};
pub use xinclude::{PathEvaluator, Pointer, PointerHost};

use kauri_runtime::Result;
use kauri_tree::{Namebase, Sink};

use self::input::{Form, Input};
use self::parser::Parser;
use self::pipeline::{Batching, ThreadedSink};

/// Reads a document, in the encoding that its first bytes or its declaration give. `input` needs no buffer.
pub fn read(input: impl Read, names: &Namebase, options: &ReadOptions, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
    read_document(Input::main(Box::new(input), Form::of_bytes(options), options), names, options, sink)
}

/// Reads a document that is already decoded, whatever encoding it declares.
pub fn read_str(text: &str, names: &Namebase, options: &ReadOptions, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
    read_document(Input::main(Box::new(text.as_bytes()), Form::Text, options), names, options, sink)
}

/// Reads a document into `sink`, and gives that back. For a long document the sink works on another thread, if the
/// budget in `options` has one idle.
pub fn load<S: Sink + Send>(input: impl Read, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
    load_document(Input::main(Box::new(input), Form::of_bytes(options), options), names, options, Batching::USUAL, sink)
}

/// Reads a document that is already decoded into `sink`, which may work on another thread as in [`load`].
pub fn load_str<S: Sink + Send>(text: &str, names: &Namebase, options: &ReadOptions, sink: S) -> Result<S> {
    load_document(Input::main(Box::new(text.as_bytes()), Form::Text, options), names, options, Batching::USUAL, sink)
}

fn load_document<S: Sink + Send>(
    input: Input<'_>,
    names: &Namebase,
    options: &ReadOptions,
    batching: Batching,
    mut sink: S,
) -> Result<S> {
    if let Some(host) = &options.xinclude {
        return xinclude::read(input, names, options, &**host, &mut sink).map(|()| sink);
    }
    thread::scope(|scope| {
        let mut threaded =
            ThreadedSink::new(scope, options.budget.as_ref().filter(|_| !options.locate), batching, sink);
        let parsed =
            Parser::new(names, options, &mut threaded).with_window_hook(ThreadedSink::on_window).document(input);
        threaded.finish(parsed)
    })
}

fn read_document(
    input: Input<'_>,
    names: &Namebase,
    options: &ReadOptions,
    mut sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    if let Some(host) = &options.xinclude {
        return xinclude::read(input, names, options, &**host, &mut sink);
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

/// Reads an external parsed entity that is already decoded, as the content of a document node.
pub fn read_fragment_str(
    text: &str,
    names: &Namebase,
    options: &ReadOptions,
    sink: &mut (impl Sink + ?Sized),
) -> Result<()> {
    Parser::new(names, options, sink).fragment(Input::main(Box::new(text.as_bytes()), Form::Text, options))
}
