//! One item of a result, and its conversions from and to Rust's types.

use std::io::{self, Write};
use std::sync::LazyLock;

use kauri_eval::atomic::{self, Atomic};
use kauri_eval::error;
use kauri_eval::serialize::{Serializer, write_nearest_json};
use kauri_tree::{Namebase, NodeKind, Text};
use kauri_xml::serialize::{Method, Output};

use super::{Array, AtomicType, Document, Error, Map, Node, QName, Result};

/// A node, an atomic value, a map, an array or a function. A node keeps its document alive.
///
/// `try_into` gives a `String`, a `bool`, an integer or an `f64`, by XPath's rules for a cast, except that it
/// refuses to drop a fraction. It also gives a [`Node`], a [`Map`], an [`Array`] or a [`QName`] if the item is one.
///
/// Decimals, dates, durations and integers of any size convert exactly as text, by [`Item::parse`] and [`Item::string`].
#[derive(Clone, Debug)]
pub struct Item(pub(super) kauri_eval::Item<'static>);

/// What an [`Item`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ItemKind {
    /// A node, which [`Item::as_node`] gives.
    Node,
    /// An atomic value, whose type [`Item::atomic_type`] gives.
    Atomic,
    /// A map, which [`Item::as_map`] gives.
    Map,
    /// An array, which [`Item::as_array`] gives.
    Array,
    /// A function that is neither a map nor an array.
    Function,
}

impl Item {
    /// An `xs:untypedAtomic`: text that, like an attribute's, is taken as a number or a date where one is needed.
    pub fn untyped(text: &str) -> Self {
        Self(Atomic::untyped(Text::copied(text)).into())
    }

    /// The value of type `ty` that `text` spells, as in `xs:date('2024-02-29')`. Fails as that cast would.
    ///
    /// No prefix but `xml` is in scope, so make an `xs:QName` in a namespace from a [`QName`].
    ///
    /// ```
    /// use kauri::{AtomicType, Engine, Item};
    ///
    /// let price = Item::parse(AtomicType::Decimal, "0.10")?;
    /// let total = Engine::new().xpath(". * 3")?.evaluate().context(price).first()?.unwrap();
    /// assert_eq!((total.atomic_type(), total.string()?.as_str()), (Some(AtomicType::Decimal), "0.3"));
    ///
    /// assert_eq!(Item::parse(AtomicType::Date, "2023-02-29").unwrap_err().code(), "FORG0001");
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn parse(ty: AtomicType, text: &str) -> Result<Self> {
        Ok(Self(Atomic::string(Text::copied(text)).cast(ty.exact(), Some(&|_| None))?.into()))
    }

    /// An `xs:base64Binary` that holds `bytes`.
    pub fn binary(bytes: &[u8]) -> Self {
        Self(Atomic::Binary(bytes.into(), atomic::AtomicType::Base64Binary).into())
    }

    /// What it is.
    pub fn kind(&self) -> ItemKind {
        match self.0 {
            kauri_eval::Item::Node(_) => ItemKind::Node,
            kauri_eval::Item::Atomic(_) => ItemKind::Atomic,
            kauri_eval::Item::Map(_) => ItemKind::Map,
            kauri_eval::Item::Array(_) => ItemKind::Array,
            kauri_eval::Item::Function(_) => ItemKind::Function,
        }
    }

    /// The type, if it is an atomic value.
    pub fn atomic_type(&self) -> Option<AtomicType> {
        AtomicType::of(self.0.as_atomic()?.type_of())
    }

    /// The node, if it is one.
    pub fn as_node(&self) -> Option<Node> {
        self.0.as_node().map(|node| Node(node.to_owned()))
    }

    /// The map, if it is one. No entry is copied.
    pub fn as_map(&self) -> Option<Map> {
        if let kauri_eval::Item::Map(map) = &self.0 { Some(Map(map.clone())) } else { None }
    }

    /// The array, if it is one. No member is copied.
    pub fn as_array(&self) -> Option<Array> {
        if let kauri_eval::Item::Array(array) = &self.0 { Some(Array(array.clone())) } else { None }
    }

    /// The name, if it is an `xs:QName`.
    pub fn as_qname(&self) -> Option<QName> {
        if let Atomic::QName(name, _) = self.0.as_atomic()? { Some(QName(name.clone())) } else { None }
    }

    /// The bytes, if it is an `xs:base64Binary` or an `xs:hexBinary`.
    pub fn as_binary(&self) -> Option<&[u8]> {
        if let Atomic::Binary(bytes, _) = self.0.as_atomic()? { Some(bytes) } else { None }
    }

    /// Whether it is a node.
    pub fn is_node(&self) -> bool {
        self.0.as_node().is_some()
    }

    /// The type as XPath writes it, such as `xs:integer` or `element()`.
    pub fn type_name(&self) -> Result<String> {
        Ok(match &self.0 {
            kauri_eval::Item::Node(node) => format!("{}()", node.get().kind()?.test_name()),
            kauri_eval::Item::Atomic(value) => format!("xs:{}", value.type_of().local_name()),
            kauri_eval::Item::Function(_) => "function(*)".to_owned(),
            kauri_eval::Item::Map(_) => "map(*)".to_owned(),
            kauri_eval::Item::Array(_) => "array(*)".to_owned(),
        })
    }

    /// What `fn:string` gives.
    pub fn string(&self) -> Result<String> {
        Ok(self.0.borrowed().into_string()?.as_str().to_owned())
    }

    /// Writes an atomic value as plain text, an attribute as `name="value"`, any other node as XML, and a map, an array
    /// or a function as the adaptive output method does: `map{"a":[1,2]}`.
    ///
    /// It does not flush `writer`, so that many items can share one buffer.
    pub fn write_to(&self, mut writer: impl Write) -> Result<()> {
        let (method, names) = match &self.0 {
            kauri_eval::Item::Atomic(value) => return Ok(writer.write_all(value.to_text().as_bytes())?),
            kauri_eval::Item::Node(node) => match node.get().kind()? {
                NodeKind::Attribute | NodeKind::Namespace => (Method::Adaptive, node.get().namebase()),
                _ => (Method::Xml, node.get().namebase()),
            },
            _ => (Method::Adaptive, &*NO_NAMES),
        };
        let (mut writer, parameters) =
            (Unflushed(&mut writer), Output { method: Some(method), recovers: true, ..bare_xml() });
        let mut serializer = Serializer::new(&mut writer as &mut dyn Write, &parameters, names)?;
        serializer.item(self.0.borrowed())?;
        serializer.finish()?;
        Ok(())
    }

    /// Writes it as JSON, on one line and with no flush. A function is an error.
    ///
    /// An attribute, a text node or a namespace node is its string value, and any other node is its XML in a string.
    /// NaN and the infinities are `null`. In a map or an array, no item is `null` and several items are an array.
    pub fn write_json_to(&self, mut writer: impl Write) -> Result<()> {
        Ok(write_nearest_json(self.0.borrowed(), &mut Unflushed(&mut writer))?)
    }

    /// The error for an item that is not what is `needed`.
    pub(super) fn type_error(&self, needed: &str) -> Error {
        error!(XPTY0004, "{needed} is needed, but this is {}", self.0.describe()).into()
    }

    fn cast(&self, ty: atomic::AtomicType) -> Result<Atomic<'_>> {
        let value = match &self.0 {
            kauri_eval::Item::Node(node) => node.typed_value()?,
            kauri_eval::Item::Atomic(value) => value.clone(),
            _ => return Err(error!(XPTY0004, "{} is not a node or an atomic value", self.type_name()?).into()),
        };
        Ok(value.cast(ty, None)?)
    }

    /// Its decimal digits, if it is a whole number.
    fn digits(&self) -> Result<String> {
        let digits = self.cast(atomic::AtomicType::Integer)?.into_text().to_string();
        if self.0.as_atomic().is_some_and(Atomic::is_numeric)
            && *self.cast(atomic::AtomicType::Decimal)?.into_text() != *digits
        {
            return Err(error!(FOCA0002, "{} is not a whole number", self.string()?).into());
        }
        Ok(digits)
    }
}

/// The parameters for XML that is part of something larger.
pub(super) fn bare_xml() -> Output {
    Output { method: Some(Method::Xml), omit_xml_declaration: true, ..Output::default() }
}

/// The adaptive method takes the names of each node from its own tree.
static NO_NAMES: LazyLock<Namebase> = LazyLock::new(Namebase::new);

/// A writer that ignores the flush with which a serializer ends.
struct Unflushed<'w>(&'w mut dyn Write);

impl Write for Unflushed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl From<Document> for Item {
    /// The root.
    fn from(document: Document) -> Self {
        Self(document.0.into())
    }
}

impl From<&Document> for Item {
    /// The root.
    fn from(document: &Document) -> Self {
        document.clone().into()
    }
}

impl From<&Item> for Item {
    fn from(item: &Item) -> Self {
        item.clone()
    }
}

impl From<&str> for Item {
    /// An `xs:string`.
    fn from(text: &str) -> Self {
        Self(Text::copied(text).into())
    }
}

impl From<&String> for Item {
    /// An `xs:string`.
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Item {
    /// An `xs:string`.
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

macro_rules! from_rust {
    ($($rust:ty as $wide:ty: $doc:literal,)*) => {$(
        impl From<$rust> for Item {
            #[doc = $doc]
            fn from(value: $rust) -> Self {
                Self(<$wide>::from(value).into())
            }
        }
    )*};
}

from_rust! {
    bool as bool: "An `xs:boolean`.",
    i32 as i64: "An `xs:integer`.",
    i64 as i64: "An `xs:integer`.",
    u32 as i64: "An `xs:integer`.",
    u64 as u64: "An `xs:integer`.",
    usize as usize: "An `xs:integer`.",
    f64 as f64: "An `xs:double`.",
}

impl TryFrom<Item> for String {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        item.string()
    }
}

impl TryFrom<Item> for bool {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        Ok(item.cast(atomic::AtomicType::Boolean)?.effective_boolean()?)
    }
}

impl TryFrom<Item> for f64 {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        Ok(item.cast(atomic::AtomicType::Double)?.number())
    }
}

macro_rules! to_integer {
    ($($rust:ty),*) => {$(
        impl TryFrom<Item> for $rust {
            type Error = Error;

            fn try_from(item: Item) -> Result<Self> {
                let digits = item.digits()?;
                Ok(digits.parse().map_err(|_| error!(FOCA0003, "{digits} does not fit in {}", stringify!($rust)))?)
            }
        }
    )*};
}

to_integer!(i32, i64, u32, u64, usize);
