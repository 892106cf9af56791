//! The JSON output method.

use std::io::Write;

use hashbrown::HashSet;
use kauri_runtime::interrupt;
use kauri_tree::NodeKind;
use kauri_xml::serialize::Method;

use super::sequence_normalization::not_content;
use super::{Parameters, embed};
use crate::atomic::Atomic;
use crate::json::{Container, Writer};
use crate::{Array, Item, Map, Result, Sequence, bail, stack};

pub(super) struct Json<W> {
    writer: Writer<W>,
    for_nodes: Parameters,
    allows_duplicates: bool,
    has_item: bool,
    /// Whether what the specification refuses, or writes as markup for no use, takes its nearest form in JSON.
    is_lenient: bool,
}

impl<W: Write> Json<W> {
    pub(super) fn new(writer: W, parameters: &Parameters) -> kauri_runtime::Result<Self> {
        let for_nodes = Parameters {
            method: parameters.json_node_output_method.or(Some(Method::Xml)),
            omit_xml_declaration: true,
            indent: Some(false),
            ..Parameters::default()
        };
        let writer = Writer::new(writer, parameters)?;
        Ok(Self {
            writer,
            for_nodes,
            allows_duplicates: parameters.allow_duplicate_names,
            has_item: false,
            is_lenient: false,
        })
    }

    pub(super) fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    pub(super) fn item(&mut self, item: Item<'_>) -> Result<()> {
        if std::mem::replace(&mut self.has_item, true) {
            bail!(SERE0023, "JSON is one value, but {} follows the first; put them in an array", item.describe());
        }
        self.write(&item)
    }

    pub(super) fn finish(mut self) -> Result<W> {
        if !self.has_item {
            self.value(&Sequence::EMPTY)?;
        }
        Ok(self.writer.printer.finish()?)
    }

    fn value(&mut self, value: &Sequence<'_>) -> Result<()> {
        interrupt::check()?;
        match value.as_single() {
            Some(item) => stack::grow(|| self.write(item)),
            None if value.is_empty() => Ok(self.writer.printer.verbatim("null")?),
            None if self.is_lenient => self.list(value),
            None => bail!(SERE0023, "JSON has no form for {}; put them in an array", value.describe()),
        }
    }

    fn write(&mut self, item: &Item<'_>) -> Result<()> {
        match item {
            Item::Atomic(value) => self.atomic(value),
            Item::Array(array) => self.array(array),
            Item::Map(map) => self.object(map),
            Item::Node(node) if self.is_lenient && is_only_text(node.get().kind()?) => {
                Ok(self.writer.string(|printer| node.get().try_write_string_value(|piece| printer.json_text(piece)))?)
            }
            Item::Node(node) if matches!(node.get().kind()?, NodeKind::Attribute | NodeKind::Namespace) => {
                Err(not_content(item))
            }
            Item::Node(node) => Ok(self
                .writer
                .string(|printer| embed(node.get(), &self.for_nodes, |piece| printer.json_text(piece)))?),
            Item::Function(function) => bail!(SERE0021, "JSON has no form for {function}"),
        }
    }

    fn atomic(&mut self, value: &Atomic<'_>) -> Result<()> {
        if matches!(value, Atomic::Float(_) | Atomic::Double(_)) && !value.number().is_finite() {
            if self.is_lenient {
                return self.value(&Sequence::EMPTY);
            }
            bail!(SERE0020, "JSON has no form for {}", value.describe());
        }
        Ok(if value.is_numeric() || matches!(value, Atomic::Boolean(_)) {
            self.writer.printer.verbatim(&value.to_text())
        } else {
            self.writer.string(|printer| printer.json_text(&value.to_text()))
        }?)
    }

    fn array(&mut self, array: &Array) -> Result<()> {
        self.writer.open(Container::Array)?;
        for member in array.iter() {
            self.writer.member()?;
            self.value(member)?;
        }
        Ok(self.writer.close(Container::Array)?)
    }

    fn list(&mut self, items: &Sequence<'_>) -> Result<()> {
        self.writer.open(Container::Array)?;
        for item in items.iter() {
            interrupt::check()?;
            self.writer.member()?;
            stack::grow(|| self.write(&item?))?;
        }
        Ok(self.writer.close(Container::Array)?)
    }

    fn object(&mut self, map: &Map) -> Result<()> {
        // Keys that are strings differ already.
        let may_clash = !self.allows_duplicates && map.iter().any(|(key, _)| !matches!(key, Atomic::String(..)));
        let mut names = HashSet::new();
        self.writer.open(Container::Object)?;
        for (key, value) in map.iter() {
            let name = key.to_text();
            if may_clash && !names.insert(name.clone()) {
                bail!(SERE0022, "two keys of a map would both be the JSON name {name:?}");
            }
            self.writer.key(|printer| printer.json_text(&name))?;
            self.value(value)?;
        }
        Ok(self.writer.close(Container::Object)?)
    }
}

fn is_only_text(kind: NodeKind) -> bool {
    matches!(kind, NodeKind::Attribute | NodeKind::Namespace | NodeKind::Text)
}
