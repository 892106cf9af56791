//! The adaptive output method: any item, in a form close to XPath's own syntax.

use std::io::Write;

use kauri_runtime::interrupt;
use kauri_tree::{Node, NodeKind};
use kauri_xml::serialize::{Method, Printer};

use super::{Parameters, embed};
use crate::atomic::{Atomic, AtomicType};
use crate::namespaces::STANDARD_PREFIXES;
use crate::{Function, Item, Result, Sequence, stack};

pub(super) struct Adaptive<W> {
    printer: Printer<W>,
    for_nodes: Parameters,
    has_item: bool,
}

impl<W: Write> Adaptive<W> {
    pub(super) fn new(writer: W, parameters: &Parameters) -> kauri_runtime::Result<Self> {
        // The method is for looking at values, so it writes what it can.
        let parameters = &Parameters { recovers: true, ..parameters.clone() };
        let for_nodes = Parameters { method: Some(Method::Xml), skips_encoding: true, ..parameters.clone() };
        Ok(Self { printer: Printer::new(writer, parameters)?, for_nodes, has_item: false })
    }

    pub(super) fn item(&mut self, item: Item<'_>) -> Result<()> {
        if std::mem::replace(&mut self.has_item, true) {
            self.printer.verbatim(self.for_nodes.item_separator.as_deref().unwrap_or("\n"))?;
        }
        self.write(&item)
    }

    pub(super) fn finish(self) -> Result<W> {
        Ok(self.printer.finish()?)
    }

    fn write(&mut self, item: &Item<'_>) -> Result<()> {
        match item {
            Item::Node(node) => self.node(node.get()),
            Item::Atomic(value) => self.atomic(value),
            Item::Function(function) => self.syntax(&reference_to(function)),
            Item::Array(array) => self.list(["[", "]"], array.iter(), Self::value),
            Item::Map(map) => self.list(["map{", "}"], map.iter(), |this, (key, value)| {
                this.atomic(key)?;
                this.syntax(":")?;
                this.value(value)
            }),
        }
    }

    fn value(&mut self, value: &Sequence<'_>) -> Result<()> {
        interrupt::check()?;
        stack::grow(|| match value.as_single() {
            Some(item) => self.write(item),
            None => self.list(["(", ")"], value.iter(), |this, item| this.write(&item?)),
        })
    }

    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        parts: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.syntax(open)?;
        for (index, part) in parts.enumerate() {
            self.syntax(if index == 0 { "" } else { "," })?;
            write(self, part)?;
        }
        self.syntax(close)
    }

    fn node(&mut self, node: Node<'_>) -> Result<()> {
        let (label, names) = (node.label()?, node.namebase());
        match label.kind {
            NodeKind::Attribute => self.syntax(&names.lexical(label.name))?,
            NodeKind::Namespace => match names.prefix(node.binding()?.prefix) {
                "" => self.syntax("xmlns")?,
                prefix => self.syntax(&format!("xmlns:{prefix}"))?,
            },
            _ => return Ok(embed(node, &self.for_nodes, |piece| self.printer.verbatim(piece))?),
        }
        self.syntax("=\"")?;
        node.try_write_string_value(|piece| self.printer.attribute_text(piece))?;
        self.syntax("\"")
    }

    fn atomic(&mut self, value: &Atomic<'_>) -> Result<()> {
        let primitive = match value {
            Atomic::String(text, _) => return self.quoted(text),
            Atomic::Boolean(value) => return self.syntax(if *value { "true()" } else { "false()" }),
            Atomic::Double(number) if number.is_finite() => return self.syntax(&scientific(*number)),
            Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Double(_) => return self.syntax(&value.to_text()),
            Atomic::QName(name, _) => return self.syntax(&format!("Q{{{}}}{}", name.uri, name.local)),
            Atomic::Duration(..) => AtomicType::Duration,
            _ => value.type_of().primitive(),
        };
        self.syntax(&format!("{primitive}("))?;
        self.quoted(&value.to_text())?;
        self.syntax(")")
    }

    fn quoted(&mut self, text: &str) -> Result<()> {
        self.syntax("\"")?;
        for (index, part) in text.split('"').enumerate() {
            self.printer.text(if index == 0 { "" } else { "\"\"" })?;
            self.printer.text(part)?;
        }
        self.syntax("\"")
    }

    fn syntax(&mut self, text: &str) -> Result<()> {
        Ok(self.printer.verbatim(text)?)
    }
}

/// What the picture `0.0##########################e0` gives.
fn scientific(number: f64) -> String {
    let text = format!("{number:e}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

fn reference_to(function: &Function) -> String {
    let arity = function.arity();
    let Some(name) = function.name() else { return format!("(anonymous-function)#{arity}") };
    match STANDARD_PREFIXES.into_iter().find(|&(_, uri)| name.uri == uri) {
        Some((prefix, _)) => format!("{prefix}:{}#{arity}", name.local),
        None => format!("Q{{{}}}{}#{arity}", name.uri, name.local),
    }
}
