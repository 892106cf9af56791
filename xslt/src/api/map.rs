//! XPath's maps.

use std::fmt;

use kauri_eval::atomic::Atomic;
use kauri_tree::Text;

use super::value::{NEVER_REFUSED, UNLIMITED};
use super::{Error, Item, Result, Value};

/// An XPath map, from atomic keys to [`Value`]s. Keys keep the order in which they were first inserted.
///
/// Keys are compared as XPath compares them, so the integer `1` and the double `1.0` are one key, and the string `"1"`
/// is another. Clones share their entries, and changing one does not change the others.
///
/// ```
/// use kauri::{Engine, Map};
///
/// let stock: Map = [("tea", 3), ("milk", 0)].into_iter().collect();
///
/// let restock = Engine::new().xpath_builder().variable("stock").compile("map:put($stock, 'milk', 12)")?;
/// let stock: Map = restock.evaluate().variable("stock", stock).into_value()?.try_into()?;
/// assert_eq!(u32::try_from(stock.get("milk").unwrap())?, 12);
/// assert_eq!(stock.keys().map(|key| key.string()).collect::<Result<Vec<_>, _>>()?, ["tea", "milk"]);
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Map(pub(super) kauri_eval::Map);

impl Map {
    /// An empty map.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many entries it has.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of `key`. None if there is no such entry, which is not the same as an entry whose value is empty.
    pub fn get(&self, key: impl Into<Item>) -> Option<Value> {
        self.0.get(key.into().0.as_atomic()?).map(Value::sharing)
    }

    /// The keys, in order.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = Item> {
        self.0.iter().map(|(key, _)| Item(key.clone().into()))
    }

    /// Each key with its value, in order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (Item, Value)> {
        self.0.iter().map(|(key, value)| (Item(key.clone().into()), Value::sharing(value)))
    }

    /// Adds an entry, or replaces the one with the same key. Fails with `XPTY0004` if `key` is not an atomic value.
    pub fn insert(&mut self, key: impl Into<Item>, value: impl Into<Value>) -> Result<()> {
        let key = key.into();
        self.put(key.0.as_atomic().ok_or_else(|| key.type_error("an atomic value"))?.clone(), value.into());
        Ok(())
    }

    fn put(&mut self, key: Atomic<'_>, value: Value) {
        self.0.put(key, value.into_unchecked_items(), &UNLIMITED).expect(NEVER_REFUSED);
    }
}

impl<K: AsRef<str>, V: Into<Value>> FromIterator<(K, V)> for Map {
    /// A map whose keys are strings. Of two entries with one key, the later counts.
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        for (key, value) in entries {
            map.put(Atomic::string(Text::copied(key.as_ref())), value.into());
        }
        map
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Map").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl From<Map> for Item {
    fn from(map: Map) -> Self {
        Self(kauri_eval::Item::Map(map.0))
    }
}

impl From<&Map> for Item {
    fn from(map: &Map) -> Self {
        map.clone().into()
    }
}

impl TryFrom<Item> for Map {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        item.as_map().ok_or_else(|| item.type_error("a map"))
    }
}
