//! A sequence of items: a result, a parameter or a variable.

use std::fmt;
use std::io::Write;
use std::sync::LazyLock;

use kauri_eval::serialize::Serializer;
use kauri_eval::{Sequence, SequenceBuilder, StaticContext, error};
use kauri_runtime::Budget;
use kauri_tree::Namebase;

use super::item::bare_xml;
use super::ownership::each_namebase;
use super::run::name_code;
use super::{Array, Engine, Error, Item, Map, Node, QName, Result};

/// The budget of values that the embedder builds, which are the embedder's memory and no engine's.
pub(super) static UNLIMITED: LazyLock<Budget> = LazyLock::new(|| Budget::new(usize::MAX));
pub(super) const NEVER_REFUSED: &str = "an unlimited budget refuses nothing";

/// A sequence of [`Item`]s, by default empty. Clones share the items.
///
/// Whatever converts to an `Item` converts to a `Value`, and so does an `Option` or a `Vec` of it, and an iterator of
/// it collects to one. `try_into` gives the item of a value that has exactly one, or whatever that item converts to.
/// It also gives an `Option` of such a type for at most one item, and a `Vec` for any number.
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

    pub(super) fn sharing(items: &Sequence<'static>) -> Self {
        Self { items: items.clone(), names: None }
    }

    /// The items, after a check that they hold no node of another engine.
    pub(super) fn into_items_of(self, engine: &Engine) -> Result<Sequence<'static>> {
        if !self.names.is_some_and(|names| names.is(engine.namebase())) {
            each_namebase(&self.items, |names| engine.check_owns(names))?;
        }
        Ok(self.items)
    }

    /// The items, for a map or an array, which is checked as a whole when it is given to an engine.
    pub(super) fn into_unchecked_items(self) -> Sequence<'static> {
        self.items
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
        let mut bytes = Vec::new();
        self.serialize(&mut bytes, &[])?;
        Ok(utf8(bytes))
    }

    /// Writes the items by the W3C's serialization parameters, each given as it would be on `xsl:output`.
    ///
    /// The default is XML with no declaration. In a list of names, one in a namespace is written `Q{uri}local`.
    /// `writer` needs no buffer.
    ///
    /// ```
    /// let value = kauri::Engine::new().xpath("map { 'sizes': [1, 2] }")?.evaluate().into_value()?;
    /// let mut json = Vec::new();
    /// value.serialize(&mut json, &[("method", "json")])?;
    /// assert_eq!(json, br#"{"sizes":[1,2]}"#);
    /// # Ok::<(), kauri::Error>(())
    /// ```
    pub fn serialize(&self, mut writer: impl Write, parameters: &[(&str, &str)]) -> Result<()> {
        let (names, mut settings) = (self.namebase()?, bare_xml());
        let context = StaticContext::new(&names);
        for &(name, value) in parameters {
            let codes = || value.split_whitespace().map(|name| name_code(name, &context)).collect::<Result<_>>();
            match name {
                "cdata-section-elements" => settings.cdata_section_elements = codes()?,
                "suppress-indentation" => settings.suppress_indentation = codes()?,
                _ => settings.set(name, value)?,
            }
        }
        let mut serializer = Serializer::new(&mut writer as &mut dyn Write, &settings, &names)?;
        self.items.iter().try_for_each(|item| serializer.item(item?))?;
        serializer.finish()?;
        Ok(())
    }

    /// The one namebase of the nodes, those in maps and arrays included. Any will do if there are none.
    fn namebase(&self) -> Result<Namebase> {
        if let Some(names) = &self.names {
            return Ok(names.clone());
        }
        let mut found = None;
        each_namebase(&self.items, |names| {
            let is_same = names.is(found.get_or_insert_with(|| names.clone()));
            if is_same { Ok(()) } else { Err(Error::usage("the value holds nodes of several engines")) }
        })?;
        Ok(found.unwrap_or_default())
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

impl From<()> for Value {
    /// The empty sequence.
    fn from((): ()) -> Self {
        Self::default()
    }
}

impl<T: Into<Item>> From<Option<T>> for Value {
    fn from(item: Option<T>) -> Self {
        item.map_or_else(Self::default, Self::from)
    }
}

impl<T: Into<Item>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Item>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut builder = SequenceBuilder::new(&UNLIMITED);
        for item in items {
            builder.push(item.into().0).expect(NEVER_REFUSED);
        }
        Self { items: builder.finish().expect(NEVER_REFUSED), names: None }
    }
}

macro_rules! to_rust {
    ($($rust:ty: $convert:expr),*) => {$(
        impl TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self> {
                value.into_single().and_then($convert)
            }
        }

        impl TryFrom<Value> for Option<$rust> {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self> {
                (!value.is_empty()).then(|| value.try_into()).transpose()
            }
        }

        impl TryFrom<Value> for Vec<$rust> {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self> {
                value.iter().map(|item| item.and_then($convert)).collect()
            }
        }
    )*};
    ($($rust:ty),*) => { to_rust!($($rust: <$rust>::try_from),*); };
}

to_rust!(String, bool, i32, i64, u32, u64, usize, f64, Node, Map, Array, QName);
to_rust!(Item: Ok);
