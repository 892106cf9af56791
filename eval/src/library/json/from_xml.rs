//! `fn:xml-to-json`, which checks the tree against the rules of its schema as it writes.

use std::io::Write;

use kauri_tree::{Axis, NameCode, Node, NodeKind, NodeTest, Text};
use kauri_xml::serialize::Printer;

use super::{Keys, Vocabulary};
use crate::atomic::{Atomic, AtomicType, trim_space};
use crate::json::{Container, Piece, Writer, pieces};
use crate::library::parse_serialize::written_text;
use crate::namespaces::FN_NAMESPACE;
use crate::serialize::Parameters;
use crate::value::Options;
use crate::{Context, Error, Item, NodeItem, Result, bail, error, stack};

pub(super) fn xml_to_json(input: Option<NodeItem>, options: Options, cx: &Context) -> Result<Option<Text<'static>>> {
    let parameters = Parameters { indent: Some(options.is_set("indent")?), ..Parameters::default() };
    let Some(input) = input else { return Ok(None) };
    let text = written_text(cx, |writer| {
        let mut converter =
            Converter { writer: Writer::new(writer, &parameters)?, names: Vocabulary::new(cx.names()), cx };
        let element = outermost(input.get())?;
        converter.value(element, &converter.attributes(element)?)?;
        converter.writer.printer.finish()?;
        Ok(())
    });
    text.map(Some)
}

fn outermost(input: Node<'_>) -> Result<Node<'_>> {
    match input.kind()? {
        NodeKind::Element => Ok(input),
        NodeKind::Document if input.count(Axis::Child, &NodeTest::of(NodeKind::Element))? == 1 => {
            let mut element = input;
            each_child(input, |child| {
                element = child;
                Ok(())
            })?;
            Ok(element)
        }
        _ => Err(invalid(input, "is neither an element nor a document of one element")),
    }
}

struct Converter<'w, 'c, 'a> {
    writer: Writer<&'w mut dyn Write>,
    names: Vocabulary,
    cx: &'c Context<'a>,
}

#[derive(Default)]
struct Attributes<'t> {
    key: Option<Text<'t>>,
    key_form: Form,
    content_form: Form,
}

/// What a backslash means in a string.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Form {
    #[default]
    Plain,
    Escaped,
}

impl Converter<'_, '_, '_> {
    fn value(&mut self, element: Node<'_>, attributes: &Attributes<'_>) -> Result<()> {
        let Vocabulary { map, array, string, number, boolean, null, .. } = self.names;
        let literal = match element.name()?.code {
            name if name == map => return self.container(Container::Object, element),
            name if name == array => return self.container(Container::Array, element),
            name if name == string => {
                let (text, form) = (content(element)?, attributes.content_form);
                form.check(&text)?;
                return Ok(self.writer.string(|printer| form.write(&text, printer))?);
            }
            name if name == number => match typed(element, content(element)?, AtomicType::Double)? {
                value if value.number().is_finite() => value.into_text(),
                value => return Err(invalid(element, &format!("holds {value}, which JSON has no number for"))),
            },
            name if name == boolean => typed(element, content(element)?, AtomicType::Boolean)?.into_text(),
            name if name == null && trim_space(&content(element)?).is_empty() => Text::borrowed("null"),
            name if name == null => return Err(invalid(element, "must be empty")),
            _ => {
                let fault = format!("is not a map, array, string, number, boolean or null of {FN_NAMESPACE}");
                return Err(invalid(element, &fault));
            }
        };
        Ok(self.writer.printer.verbatim(&literal)?)
    }

    fn container(&mut self, container: Container, element: Node<'_>) -> Result<()> {
        let (mut keys, budget) = (Keys::default(), self.cx.budget());
        self.writer.open(container)?;
        each_child(element, |child| {
            let attributes = self.attributes(child)?;
            match (container, &attributes.key) {
                (Container::Array, None) => self.writer.member()?,
                (Container::Array, Some(_)) => return Err(invalid(child, "is in an array, and cannot have a key")),
                (Container::Object, None) => return Err(invalid(child, "is in a map, and needs a key")),
                (Container::Object, Some(key)) => {
                    attributes.key_form.check(key)?;
                    if !keys.insert(attributes.key_form.normalize(key), budget)? {
                        return Err(invalid(element, &format!("has the key {key:?} twice")));
                    }
                    self.writer.key(|printer| attributes.key_form.write(key, printer))?;
                }
            }
            stack::grow_within(budget, || self.value(child, &attributes))
        })?;
        Ok(self.writer.close(container)?)
    }

    fn attributes<'t>(&self, element: Node<'t>) -> Result<Attributes<'t>> {
        let mut found = Attributes::default();
        for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
            let attribute = attribute?;
            match attribute.name()?.code {
                name if name == self.names.key => found.key = Some(attribute.string_value()?),
                name if name == self.names.escaped_key => found.key_form = Form::given_by(attribute)?,
                name if name == self.names.escaped => found.content_form = Form::given_by(attribute)?,
                name if self.is_foreign(name) => {}
                _ => return Err(invalid(attribute, "is not allowed")),
            }
        }
        Ok(found)
    }

    fn is_foreign(&self, name: NameCode) -> bool {
        !matches!(self.cx.names().uri_of(name), "" | FN_NAMESPACE)
    }
}

impl Form {
    fn given_by(attribute: Node<'_>) -> Result<Self> {
        let is_escaped = typed(attribute, attribute.string_value()?, AtomicType::Boolean)?.effective_boolean()?;
        Ok(if is_escaped { Self::Escaped } else { Self::Plain })
    }

    fn check(self, text: &str) -> Result<()> {
        if self == Self::Escaped
            && let Some(Piece::Invalid(start)) = pieces(text).last()
        {
            bail!(FOJS0007, "a string is marked as escaped, but {start} is not an escape sequence of JSON");
        }
        Ok(())
    }

    fn write(self, text: &str, printer: &mut Printer<&mut dyn Write>) -> kauri_runtime::Result<()> {
        if self == Self::Plain {
            return printer.json_text(text);
        }
        pieces(text).try_for_each(|piece| match piece {
            Piece::Escape(spelling, _) => printer.verbatim(spelling),
            Piece::Plain(plain) | Piece::Invalid(plain) => printer.json_text(plain),
        })
    }

    /// A text that is the same for two keys only if they stand for the same characters.
    fn normalize(self, key: &str) -> Text<'static> {
        if self == Self::Plain {
            return Text::copied(key);
        }
        let mut expanded = Text::EMPTY;
        for piece in pieces(key) {
            match piece {
                Piece::Plain(plain) | Piece::Invalid(plain) => expanded.push_str(plain),
                Piece::Escape(_, point) => match point.to_char() {
                    Some('\0') => expanded.push_str("\0\0"),
                    Some(character) => expanded.push_str(character.encode_utf8(&mut [0; 4])),
                    // No string holds a lone surrogate, so it stays spelled out, behind a NUL that no plain key has.
                    None => expanded.push_str(&format!("\0{point}")),
                },
            }
        }
        expanded
    }
}

/// Visits the child elements of a node that may hold no text but white space.
fn each_child<'t>(parent: Node<'t>, mut visit: impl FnMut(Node<'t>) -> Result<()>) -> Result<()> {
    for child in parent.axis(Axis::Child, &NodeTest::ANY) {
        let child = child?;
        match child.kind()? {
            NodeKind::Element => visit(child)?,
            NodeKind::Text if !trim_space(&child.string_value()?).is_empty() => {
                return Err(invalid(parent, "cannot hold text"));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The text of an element that may hold no other.
fn content(element: Node<'_>) -> Result<Text<'_>> {
    if element.first(Axis::Child, &NodeTest::of(NodeKind::Element))?.is_some() {
        return Err(invalid(element, "cannot hold elements"));
    }
    Ok(element.string_value()?)
}

fn typed<'t>(node: Node<'_>, text: Text<'t>, ty: AtomicType) -> Result<Atomic<'t>> {
    Atomic::untyped(text).cast(ty, None).map_err(|cause| invalid(node, &format!("is wrong: {}", cause.message())))
}

#[cold]
fn invalid(node: Node<'_>, fault: &str) -> Error {
    error!(FOJS0006, "in the XML form of JSON, {} {fault}", Item::from(node).describe())
}
