//! Reads constants, variables and arguments in place, without running their code.
//!
//! That saves a dynamic call, a copy and often a count of references. Most operands in a stylesheet are of this kind.

use super::Code;
use crate::atomic::{Atomic, AtomicType};
use crate::{Context, GlobalId, Item, Parameter, Result, Sequence};

/// Where the value of some code may be found without running it.
#[derive(Clone, Default)]
pub(super) struct InPlace {
    place: Place,
    /// What the value must be for the code to give it unchanged.
    condition: Condition,
}

#[derive(Clone, Default)]
pub(super) enum Place {
    #[default]
    Nowhere,
    Constant(Box<Sequence<'static>>),
    /// The variable that was bound this many slots before the latest.
    Local(usize),
    Global(GlobalId),
    /// The context item, which is not in a sequence.
    Focus,
    /// The argument, or else the default if that is a constant.
    Argument(Parameter, Option<Box<Sequence<'static>>>),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Condition {
    #[default]
    Always,
    OneItem,
    OneNode,
    One(AtomicType),
}

impl Condition {
    /// Whether it holds of `item` alone.
    #[inline(always)]
    pub fn admits(self, item: &Item<'_>) -> bool {
        match self {
            Self::Always | Self::OneItem => true,
            Self::OneNode => matches!(item, Item::Node(_)),
            Self::One(ty) => matches!(item, Item::Atomic(value) if value.type_of().is_subtype_of(ty)),
        }
    }
}

impl From<Place> for InPlace {
    fn from(place: Place) -> Self {
        Self { place, condition: Condition::Always }
    }
}

impl InPlace {
    /// Where to find the value of an operator that returns this operand unchanged under `condition`.
    pub fn provided(&self, condition: Condition) -> Self {
        match self.condition {
            Condition::Always | Condition::OneItem => Self { place: self.place.clone(), condition },
            _ => Self::default(),
        }
    }

    pub fn constant(&self) -> Option<Box<Sequence<'static>>> {
        if let (Place::Constant(value), Condition::Always) = (&self.place, self.condition) {
            Some(value.clone())
        } else {
            None
        }
    }

    #[inline(always)]
    fn get<'s>(&'s self, cx: &Context<'s>) -> Option<&'s Sequence<'s>> {
        let value = match &self.place {
            Place::Nowhere | Place::Focus => return None,
            Place::Constant(value) => value,
            Place::Local(distance) => cx.local(*distance).ok()?,
            Place::Global(global) => cx.run().evaluated_global(*global)?,
            Place::Argument(parameter, default) => cx.frame().passed().get(*parameter).or(default.as_deref())?,
        };
        let is_unchanged =
            self.condition == Condition::Always || value.as_single().is_some_and(|item| self.condition.admits(item));
        is_unchanged.then_some(value)
    }
}

impl Code {
    /// The value, if it can be had without running the code.
    #[inline(always)]
    pub(crate) fn value_in_place<'s>(&'s self, cx: &Context<'s>) -> Option<&'s Sequence<'s>> {
        self.in_place.get(cx)
    }

    /// The value, if it is one item and can be read in place.
    #[inline(always)]
    pub(crate) fn item_in_place<'s>(&'s self, cx: &Context<'s>) -> Option<&'s Item<'s>> {
        match self.in_place.place {
            Place::Focus => Some(&cx.optional_focus()?.item).filter(|item| self.in_place.condition.admits(item)),
            _ => self.value_in_place(cx)?.as_single(),
        }
    }

    /// The value, if it is one string and can be read in place.
    #[inline(always)]
    pub(crate) fn str_in_place<'s>(&'s self, cx: &Context<'s>) -> Option<&'s str> {
        if let Item::Atomic(Atomic::String(text, _)) = self.item_in_place(cx)? { Some(text) } else { None }
    }

    /// Calls `read` with a reference to the value.
    #[inline(always)]
    pub(crate) fn with_value<T, E: From<crate::Error>>(
        &self,
        cx: &Context<'_>,
        read: impl FnOnce(&Sequence<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let computed;
        read(match self.value_in_place(cx) {
            Some(value) => value,
            None => {
                computed = self.sequence(cx);
                // Unwrapping it would copy a value that has only just been written, which stalls the processor.
                let Ok(value) = &computed else { return Err(computed.unwrap_err().into()) };
                value
            }
        })
    }

    /// Calls `read` with a reference to the first item.
    #[inline(always)]
    pub(crate) fn with_item<T, E: From<crate::Error>>(
        &self,
        cx: &Context<'_>,
        read: impl FnOnce(Option<&Item<'_>>) -> Result<T, E>,
    ) -> Result<T, E> {
        let computed;
        read(match self.item_in_place(cx) {
            Some(item) => Some(item),
            None => {
                computed = self.item(cx);
                let Ok(item) = &computed else { return Err(computed.unwrap_err().into()) };
                item.as_ref()
            }
        })
    }
}

/// What `combine` makes of two operands of type `xs:anyAtomicType?`, unless one is empty.
#[inline(always)]
pub(super) fn with_atomics<T>(
    [left, right]: &[Code; 2],
    cx: &Context<'_>,
    combine: impl FnOnce(&Atomic<'_>, &Atomic<'_>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    left.with_item(cx, |left| {
        let Some(Item::Atomic(left)) = left else { return Ok(None) };
        right.with_item(cx, |right| if let Some(Item::Atomic(right)) = right { combine(left, right) } else { Ok(None) })
    })
}
