//! A sequence whose items have all been computed.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use kauri_runtime::{Budget, interrupt};

use super::builder::{SequenceBuilder, Stored};
use super::chain::Chain;
use super::collection::{CHEAP_TO_CHECK, share_of};
use crate::atomic::Integer;
use crate::types::ItemType;
use crate::{Emit, Flow, Item, Result, error};

/// Items that have been computed and kept. Cloning and slicing copy none of them.
///
/// Reading returns a `Result` because a long sequence need not be in memory.
#[derive(Clone, Debug, Default)]
pub struct Sequence<'a>(Layout<'a>);

#[derive(Clone, Debug, Default)]
enum Layout<'a> {
    #[default]
    Empty,
    One(Item<'a>),
    /// Two or more consecutive integers.
    Integers {
        first: Integer,
        len: usize,
    },
    /// Two or more items of a shared list.
    Many {
        list: Arc<List>,
        start: usize,
        len: usize,
    },
    Chain(Arc<Chain>),
}

/// The items that a sequence shares with its slices.
#[derive(Debug)]
struct List {
    items: Stored,
    /// The first long range that passed a type check, and the type. A recursive function repeats that check at every
    /// call.
    checked: OnceLock<Box<(Range<usize>, ItemType)>>,
}

impl List {
    fn is_known_to_be(&self, stretch: Range<usize>, ty: &ItemType) -> bool {
        let covers = |own: &Range<usize>| own.start <= stretch.start && stretch.end <= own.end;
        self.items.has_only_nodes() && *ty == ItemType::NODE
            || self.checked.get().is_some_and(|checked| covers(&checked.0) && checked.1.is_subtype_of(ty))
    }
}

impl<'a> Sequence<'a> {
    /// The empty sequence.
    pub const EMPTY: Self = Self(Layout::Empty);

    /// `len` consecutive integers.
    pub fn integers(first: Integer, len: usize) -> Self {
        match len {
            0 => Self::EMPTY,
            1 => Item::Atomic(first.into()).into(),
            _ => Self(Layout::Integers { first, len }),
        }
    }

    pub(super) fn stored(items: Stored) -> Self {
        let len = items.len();
        Self(Layout::Many { list: Arc::new(List { items, checked: OnceLock::new() }), start: 0, len })
    }

    /// `parts`, of which none is empty or a chain, end to end.
    pub(super) fn chained(mut parts: Vec<Sequence<'static>>) -> Result<Self> {
        if parts.len() < 2 {
            return Ok(parts.pop().unwrap_or_default());
        }
        let len = parts.iter().try_fold(0_usize, |len, part| len.checked_add(part.len()));
        let len = len.ok_or_else(|| error!(XPDY0130, "a sequence cannot have more than {} items", usize::MAX))?;
        Ok(Self(Layout::Chain(Arc::new(Chain { parts, len }))))
    }

    /// The parts of a chain, or else the sequence itself.
    pub(super) fn parts(&self) -> &[Self] {
        if let Layout::Chain(chain) = &self.0 { &chain.parts } else { std::slice::from_ref(self) }
    }

    /// The shared list that the items are a slice of, and where they start in it. A range of integers has none.
    pub(crate) fn shared_list(&self) -> Option<(Weak<dyn Any + Send + Sync>, usize)> {
        match &self.0 {
            Layout::Many { list, start, .. } => Some((Arc::<List>::downgrade(list), *start)),
            Layout::Chain(chain) => Some((Arc::<Chain>::downgrade(chain), 0)),
            Layout::Empty | Layout::One(_) | Layout::Integers { .. } => None,
        }
    }

    /// This owner's share of the heap bytes that the sequence keeps alive and has not reserved.
    pub(crate) fn heap_size(&self) -> usize {
        match &self.0 {
            Layout::Empty | Layout::Integers { .. } => 0,
            Layout::One(item) => item.heap_size(),
            Layout::Many { list, .. } => share_of(list, list.items.unreserved()),
            Layout::Chain(chain) => share_of(chain, Self::heap_size_of_all(&chain.parts)),
        }
    }

    /// The sum of [`Self::heap_size`] over a list of sequences, plus the size of the list.
    pub(crate) fn heap_size_of_all<'s>(all: impl IntoIterator<Item = &'s Sequence<'static>>) -> usize {
        all.into_iter().map(|one| size_of::<Self>() + one.heap_size()).sum()
    }

    /// How many items there are.
    #[inline]
    pub fn len(&self) -> usize {
        match self.0 {
            Layout::Empty => 0,
            Layout::One(_) => 1,
            Layout::Chain(ref chain) => chain.len,
            Layout::Integers { len, .. } | Layout::Many { len, .. } => len,
        }
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Layout::Empty)
    }

    /// The item, if there is exactly one.
    #[inline]
    pub fn as_single(&self) -> Option<&Item<'a>> {
        if let Layout::One(item) = &self.0 { Some(item) } else { None }
    }

    /// The item at `index`, counting from zero.
    #[inline]
    pub fn get(&self, index: usize) -> Result<Option<Item<'_>>> {
        Ok(match &self.0 {
            Layout::One(item) if index == 0 => Some(item.borrowed()),
            Layout::Integers { first, len } if index < *len => Some(Item::Atomic((first + &index.into()).into())),
            Layout::Many { list, start, len } if index < *len => Some(list.items.get(start + index)?),
            Layout::Chain(chain) => chain.get(index)?,
            _ => None,
        })
    }

    /// The first item.
    #[inline]
    pub fn into_first(self) -> Result<Option<Item<'a>>> {
        match self.0 {
            Layout::One(item) => Ok(Some(item)),
            _ => Ok(self.get(0)?.map(Item::into_owned)),
        }
    }

    /// The items in order. It checks for cancellation, so that every loop over a sequence can be interrupted.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Result<Item<'_>>> {
        (0..self.len()).filter_map(|index| match interrupt::check() {
            Ok(()) => self.get(index).transpose(),
            Err(error) => Some(Err(error.into())),
        })
    }

    /// Gives `emit` the items in order.
    #[inline]
    pub fn each(&self, emit: &mut Emit<'_>) -> Flow {
        match &self.0 {
            Layout::Empty => Ok(()),
            Layout::One(item) => emit(item.borrowed()),
            _ => self.iter().try_for_each(|item| emit(item?)),
        }
    }

    /// The items in `range`, as far as there are any.
    pub fn slice(&self, range: Range<usize>) -> Result<Self> {
        let len = range.end.min(self.len()).saturating_sub(range.start);
        Ok(match &self.0 {
            _ if len == 0 => Self::EMPTY,
            Layout::Integers { first, .. } => Self::integers(first + &range.start.into(), len),
            Layout::Many { list, start, .. } if len == 1 => list.items.get(start + range.start)?.into_owned().into(),
            Layout::Many { list, start, .. } => {
                Self(Layout::Many { list: list.clone(), start: start + range.start, len })
            }
            Layout::Chain(chain) => chain.slice(range.start, len)?,
            Layout::Empty | Layout::One(_) => self.clone(),
        })
    }

    /// A cheap copy, which counts no reference to the tree of a single node.
    #[inline]
    pub fn borrowed(&self) -> Sequence<'_> {
        match &self.0 {
            Layout::Empty => Sequence::EMPTY,
            Layout::One(item) => item.borrowed().into(),
            _ => self.clone(),
        }
    }

    /// Ends any borrow.
    #[inline]
    pub fn into_owned(self) -> Sequence<'static> {
        Sequence(match self.0 {
            Layout::Empty => Layout::Empty,
            Layout::One(item) => Layout::One(item.into_owned()),
            Layout::Integers { first, len } => Layout::Integers { first, len },
            Layout::Many { list, start, len } => Layout::Many { list, start, len },
            Layout::Chain(chain) => Layout::Chain(chain),
        })
    }

    /// The atomic values of the items.
    #[inline]
    pub fn atomized(self, budget: &Budget) -> Result<Self> {
        match &self.0 {
            Layout::Empty | Layout::One(Item::Atomic(_)) | Layout::Integers { .. } => Ok(self),
            Layout::One(Item::Node(node)) => Ok(Item::from(node.typed_value()?).into()),
            _ => {
                let mut values = SequenceBuilder::new(budget);
                self.iter().try_for_each(|item| item?.atomize(&mut |value| values.push(value.into())))?;
                values.finish()
            }
        }
    }

    /// Whether every item is an instance of `ty`. The layout often tells, so that no item need be read.
    pub(crate) fn has_only(&self, ty: &ItemType) -> Result<bool> {
        for part in self.parts() {
            let deciding = match &part.0 {
                Layout::Integers { .. } => 1,
                Layout::Many { list, start, len } if list.is_known_to_be(*start..start + len, ty) => continue,
                _ => part.len(),
            };
            for item in part.iter().take(deciding) {
                if !ty.matches(&item?)? {
                    return Ok(false);
                }
            }
            if let Layout::Many { list, start, len: len @ CHEAP_TO_CHECK.. } = &part.0 {
                list.checked.get_or_init(|| Box::new((*start..start + len, ty.clone())));
            }
        }
        Ok(true)
    }

    /// The effective boolean value.
    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        if let Some(item) = self.as_single() {
            return item.effective_boolean();
        }
        match self.get(0)? {
            None => Ok(false),
            Some(Item::Node(_)) => Ok(true),
            Some(first) => Err(first.no_boolean_with_more()),
        }
    }

    /// A phrase for messages, such as `a sequence of 3 items`.
    pub fn describe(&self) -> String {
        match &self.0 {
            Layout::Empty => "an empty sequence".to_owned(),
            Layout::One(item) => item.describe(),
            _ => format!("a sequence of {} items", self.len()),
        }
    }
}

impl<'a> From<Item<'a>> for Sequence<'a> {
    #[inline]
    fn from(item: Item<'a>) -> Self {
        Self(Layout::One(item))
    }
}

impl<'a> From<Option<Item<'a>>> for Sequence<'a> {
    #[inline]
    fn from(item: Option<Item<'a>>) -> Self {
        item.map_or(Self::EMPTY, Self::from)
    }
}
