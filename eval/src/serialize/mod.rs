//! Serialization 3.1 of whole sequences, which are written as their items come.
//!
//! The methods that write a tree are in [`kauri_xml::serialize`]. This adds sequence normalization in front of them,
//! the JSON and adaptive methods, and the two ways in which a program can give parameters.

mod adaptive;
mod json;
mod parameter_document;
mod parameter_map;
mod sequence_normalization;

use std::io::Write;

use kauri_tree::{Namebase, Node, Sink};
use kauri_xml::serialize::{self as tree, Method, TextWriter};

use self::adaptive::Adaptive;
use self::json::Json;
use crate::{Item, Result};

pub use kauri_xml::serialize::Output as Parameters;
pub use parameter_document::{OUTPUT_NAMESPACE, apply_parameter_document};
pub use parameter_map::apply_parameter_map;
pub use sequence_normalization::Normalizer;
pub(crate) use sequence_normalization::not_content;

/// Writes a sequence by any output method. Only [`Self::finish`] writes the last of it.
pub struct Serializer<W>(Form<W>);

enum Form<W> {
    Tree(Normalizer, tree::Serializer<W>),
    Json(Box<Json<W>>),
    Adaptive(Box<Adaptive<W>>),
}

impl<W: Write> Serializer<W> {
    /// A serializer for nodes with names from `names`. Fails if a parameter is unsupported or conflicts with another.
    pub fn new(writer: W, parameters: &Parameters, names: &Namebase) -> kauri_runtime::Result<Self> {
        Ok(Self(match parameters.method {
            Some(Method::Json) => Form::Json(Box::new(Json::new(writer, parameters)?)),
            Some(Method::Adaptive) => Form::Adaptive(Box::new(Adaptive::new(writer, parameters)?)),
            _ => Form::Tree(Normalizer::new(parameters), tree::Serializer::new(writer, parameters, names)?),
        }))
    }

    /// Writes the next item.
    pub fn item(&mut self, item: Item<'_>) -> Result<()> {
        match &mut self.0 {
            Form::Tree(normalizer, sink) => normalizer.item(item, sink),
            Form::Json(json) => json.item(item),
            Form::Adaptive(adaptive) => adaptive.item(item),
        }
    }

    /// Where the whole sequence can go as the content of a document, unless the parameters need its items kept apart.
    pub fn events(&mut self) -> Option<&mut dyn Sink> {
        match &mut self.0 {
            Form::Tree(normalizer, sink) if !normalizer.has_separator() => Some(sink),
            _ => None,
        }
    }

    /// Writes what remains, flushes the writer and gives it back.
    pub fn finish(self) -> Result<W> {
        Ok(match self.0 {
            Form::Tree(_, sink) => sink.finish()?,
            Form::Json(json) => json.finish()?,
            Form::Adaptive(adaptive) => adaptive.finish()?,
        })
    }
}

/// Writes any item but a function as one line of JSON, also where the JSON method would refuse.
pub fn write_nearest_json(item: Item<'_>, writer: &mut dyn Write) -> Result<()> {
    // JSON does not need the escape that the method gives a slash, and it would hide a URL from grep.
    let character_map = [('/', "/".to_owned())].into();
    let parameters = Parameters { method: Some(Method::Json), character_map, ..Parameters::default() };
    let mut json = Json::new(writer, &parameters)?.lenient();
    json.item(item)?;
    json.finish().map(drop)
}

/// Serializes a node that is part of JSON or adaptive output, by `parameters` that skip encoding.
fn embed(
    node: Node<'_>,
    parameters: &Parameters,
    write: impl FnMut(&str) -> kauri_runtime::Result<()>,
) -> kauri_runtime::Result<()> {
    let mut writer = TextWriter(write);
    let mut serializer = tree::Serializer::new(&mut writer as &mut dyn Write, parameters, node.namebase())?;
    node.replay(&mut serializer)?;
    serializer.finish().map(drop)
}
