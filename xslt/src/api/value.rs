//! A sequence of items: a result, a parameter or a variable.

use std::fmt;
use std::io::Write;

use kauri_eval::{Output, Sequence, SequenceBuilder, error};
use kauri_tree::serialize::Serializer;
use kauri_tree::{Budget, Namebase};

use super::item::bare_xml;
use super::{Engine, Error, Item, Result};

/// A sequence of [`Item`]s, by default empty. Clones share the items.
///
/// Whatever converts to an `Item` converts to a `Value`, and an iterator of such things collects to one. A value of
/// exactly one item converts back with `try_into`, as that item does.
#[derive(Clone, Default)]
pub struct Value {
    items: Sequence<'static>,
    /// The namebase of all its nodes, if that is known without looking at them.
    names: Option<Namebase>,
}

impl Value {
    pub(super) fn computed_by(engine: &Engine, items: Sequence<'static>) -> Self {
        Self { items, names: Some(engine.namebase().clone()) }
    }

    /// The items, once it is sure that they hold no node of another engine.
    pub(super) fn into_items_of(self, engine: &Engine) -> Result<Sequence<'static>> {
        if !self.names.is_some_and(|names| names.is(engine.namebase())) {
            for item in self.items.iter() {
                item?.as_node().map_or(Ok(()), |node| engine.check_owns(node.namebase()))?;
            }
        }
        Ok(self.items)
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The item at `index`, from zero. Reading can fail because a long sequence need not be in memory.
    pub fn get(&self, index: usize) -> Result<Option<Item>> {
        Ok(self.items.get(index)?.map(|item| Item(item.into_owned())))
    }

    /// The items in order.
    pub fn iter(&self) -> impl Iterator<Item = Result<Item>> {
        self.items.iter().map(|item| Ok(Item(item?.into_owned())))
    }

    /// What `fn:boolean` gives.
    pub fn effective_boolean(&self) -> Result<bool> {
        Ok(self.items.effective_boolean()?)
    }

    /// The items as XML with no declaration, with a space between atomic values. An attribute is an error.
    pub fn to_xml(&self) -> Result<String> {
        let names = self.namebase()?;
        let mut bytes = Vec::new();
        let mut serializer = Serializer::new(&mut bytes as &mut dyn Write, &bare_xml(), &names)?;
        let mut output = Output::new(&mut serializer, &names);
        for item in self.items.iter() {
            let item = item?;
            if let Some(node) = item.as_node() {
                if !node.namebase().is(&names) {
                    return Err(Error::usage("the value holds nodes of several engines"));
                }
                if matches!(node.kind()?, kauri_tree::NodeKind::Attribute | kauri_tree::NodeKind::Namespace) {
                    return Err(error!(SENR0001, "{} cannot be serialized outside an element", item.describe()).into());
                }
            }
            output.item(item)?;
        }
        drop(output);
        serializer.finish()?;
        Ok(utf8(bytes))
    }

    /// The namebase of the first node. Any will do if there is none.
    fn namebase(&self) -> Result<Namebase> {
        for item in self.items.iter() {
            if let Some(node) = item?.as_node() {
                return Ok(node.namebase().clone());
            }
        }
        Ok(Namebase::new())
    }

    fn into_single(self) -> Result<Item> {
        let item = self.items.as_single().cloned();
        Ok(Item(item.ok_or_else(|| error!(XPTY0004, "one item is needed, but this is {}", self.items.describe()))?))
    }
}

/// The text that a serializer wrote in its default encoding.
pub(super) fn utf8(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).expect("the default encoding is UTF-8")
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Value({})", self.items.describe())
    }
}

impl<T: Into<Item>> From<T> for Value {
    fn from(item: T) -> Self {
        Self { items: item.into().0.into(), names: None }
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl<T: Into<Item>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        // What the caller makes is the caller's memory, and no engine's.
        let unlimited = Budget::new(usize::MAX);
        let mut builder = SequenceBuilder::new(&unlimited);
        for item in items {
            builder.push(item.into().0).expect("an unlimited budget refuses nothing");
        }
        Self { items: builder.finish(), names: None }
    }
}

macro_rules! to_rust {
    ($($rust:ty),*) => {$(
        impl TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self> {
                value.into_single()?.try_into()
            }
        }
    )*};
}

to_rust!(String, bool, i64, f64);
