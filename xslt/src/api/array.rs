//! XPath's arrays.

use std::fmt;

use super::value::{NEVER_REFUSED, UNLIMITED};
use super::{Error, Item, Result, Value};

/// An XPath array. Unlike a sequence it is one item, so arrays can nest, and each member is a whole [`Value`].
///
/// Clones share their members, and changing one does not change the others.
///
/// ```
/// use kauri::{Array, Engine};
///
/// let sizes: Array = [vec![1, 2], vec![], vec![3]].into_iter().collect();
///
/// let reversed: Array = Engine::new().xpath("array:reverse(.)")?.evaluate().context(sizes).into_value()?.try_into()?;
/// assert_eq!(reversed.members().map(|member| member.len()).collect::<Vec<_>>(), [1, 0, 2]);
/// assert_eq!(u32::try_from(reversed.get(0).unwrap())?, 3);
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Array(pub(super) kauri_eval::Array);

impl Array {
    /// An empty array.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many members it has.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The member at `index`, which counts from zero, not from one as in XPath.
    pub fn get(&self, index: usize) -> Option<Value> {
        (index < self.len()).then(|| Value::sharing(self.0.member(index)))
    }

    /// The members, in order.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        self.0.iter().map(Value::sharing)
    }

    /// Adds a last member.
    pub fn push(&mut self, member: impl Into<Value>) {
        self.0.push(member.into().into_unchecked_items(), &UNLIMITED).expect(NEVER_REFUSED);
    }
}

impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        let mut array = Self::new();
        members.into_iter().for_each(|member| array.push(member));
        array
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Array").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl From<Array> for Item {
    fn from(array: Array) -> Self {
        Self(kauri_eval::Item::Array(array.0))
    }
}

impl From<&Array> for Item {
    fn from(array: &Array) -> Self {
        array.clone().into()
    }
}

impl TryFrom<Item> for Array {
    type Error = Error;

    fn try_from(item: Item) -> Result<Self> {
        item.as_array().ok_or_else(|| item.type_error("an array"))
    }
}
