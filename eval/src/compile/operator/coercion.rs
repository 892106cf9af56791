//! Atomization, `treat as`, and the function conversion rules, whose details are in `value/types/coercion.rs`.

use std::sync::Arc;

use crate::atomic::AtomicType;
use crate::compile::in_place::{Condition, InPlace};
use crate::compile::{Code, Operator};
use crate::types::{Coercion, ItemType};
use crate::{Context, Emit, Flow, Halt, Item, Result, Sequence};

pub(crate) fn atomize(operand: Code, is_single: bool) -> Code {
    if !is_single {
        return Code::streaming(move |cx, emit| {
            operand.each(cx, &mut |item| item.atomize(&mut |value| emit(value.into())))
        });
    }
    let in_place = operand.in_place.provided(Condition::One(AtomicType::AnyAtomic));
    Code::single(move |cx| match operand.item(cx) {
        Ok(Some(Item::Node(node))) => Ok(Some(node.typed_value()?.into())),
        other => other,
    })
    .readable_at(in_place)
}

pub(crate) fn coerce(coercion: Arc<Coercion>, operand: Code, given: &ItemType) -> Code {
    if !coercion.ty.cardinality.is_single() {
        let is_untyped = given.is_node() || *given == ItemType::Atomic(AtomicType::UntypedAtomic);
        let may_fit = operand.is_stored() || !(is_untyped && coercion.atomizes());
        return Code::new(CoerceEach { coercion, operand, may_fit });
    }
    let first_is_enough = operand.is_single() || coercion.takes_first();
    let wants_string = coercion.atomizes() && coercion.ty.item == ItemType::Atomic(AtomicType::String);
    let unchanged = match coercion.ty.item {
        _ if !coercion.ty.cardinality.allows(1) => None,
        ItemType::Atomic(ty) => Some(Condition::One(ty)),
        _ => (coercion.ty.item == ItemType::NODE).then_some(Condition::OneNode),
    };
    let in_place = unchanged.map_or_else(InPlace::default, |condition| operand.in_place.provided(condition));
    Code::new(CoerceOne { coercion, operand, first_is_enough, wants_string, unchanged }).readable_at(in_place)
}

/// A coercion to a type that allows at most one item.
struct CoerceOne {
    coercion: Arc<Coercion>,
    operand: Code,
    first_is_enough: bool,
    wants_string: bool,
    /// A quick test for values that need no conversion.
    unchanged: Option<Condition>,
}

impl Operator for CoerceOne {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let result = self.unconverted(cx);
        match &result {
            Ok(Some(item)) if self.unchanged.is_some_and(|condition| condition.admits(item)) => result,
            Ok(Some(Item::Node(node))) if self.wants_string && self.unchanged.is_some() => {
                Ok(Some(node.string_value()?.into()))
            }
            _ => self.convert(result?, cx),
        }
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.item(cx)?.map_or(Ok(false), |item| item.effective_boolean())
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.item(cx).map(Sequence::from)
    }

    fn string_source<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let result = self.unconverted(cx);
        if self.wants_string && matches!(result, Ok(Some(Item::Node(_)))) { result } else { self.convert(result?, cx) }
    }
}

impl CoerceOne {
    #[inline(always)]
    fn unconverted<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        if self.first_is_enough { self.operand.item(cx) } else { only_item(&self.operand, &self.coercion, cx) }
    }

    #[inline(never)]
    fn convert<'a>(&self, item: Option<Item<'a>>, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let (coercion, names) = (&self.coercion, cx.names());
        Ok(match item {
            None => coercion.nothing(names)?,
            Some(item @ (Item::Array(_) | Item::Map(_) | Item::Function(_))) => {
                coercion.sequence(item.into(), names, cx.budget())?.into_first()?
            }
            Some(item) if !coercion.ty.cardinality.allows(1) => return Err(coercion.mismatch(&item.describe(), names)),
            Some(Item::Node(node)) if self.wants_string => Some(node.string_value()?.into()),
            Some(Item::Node(node)) if coercion.atomizes() => Some(coercion.item(node.typed_value()?.into(), names)?),
            Some(item) => Some(coercion.item(item, names)?),
        })
    }
}

fn only_item<'a>(operand: &Code, coercion: &Coercion, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
    if operand.item_in_place(cx).is_some_and(|item| !matches!(item, Item::Array(_))) {
        return operand.item(cx);
    }
    let mut only = None::<Item<'a>>;
    let mut accept = |item: Item<'_>| match only.replace(cx.keep(item)) {
        None => Ok(()),
        Some(first) => {
            let found = format!("a sequence of several items, starting with {}", first.describe());
            Err(Halt::from(coercion.mismatch(&found, cx.names())))
        }
    };
    Halt::absorb(operand.each(cx, &mut |item| match item {
        Item::Array(array) if coercion.atomizes() => array.flatten(&mut accept),
        item => accept(item),
    }))?;
    Ok(only)
}

/// A coercion to a type that allows several items, which it makes one at a time.
struct CoerceEach {
    coercion: Arc<Coercion>,
    operand: Code,
    /// Whether the operand's value may need no conversion. Then the lists that it shares are not copied.
    may_fit: bool,
}

impl Operator for CoerceEach {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let (coercion, names, mut is_empty) = (&*self.coercion, cx.names(), true);
        let mut convert = |item: Item<'_>| {
            is_empty = false;
            emit(coercion.item(item, names)?)
        };
        if coercion.atomizes() {
            self.operand.each(cx, &mut |item| item.atomize(&mut |value| convert(value.into())))?;
        } else {
            self.operand.each(cx, &mut convert)?;
        }
        if is_empty {
            coercion.nothing(names)?;
        }
        Ok(())
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        if !self.may_fit {
            return cx.collect(|emit| self.each(cx, emit));
        }
        self.coercion.sequence(self.operand.sequence(cx)?, cx.names(), cx.budget())
    }

    fn may_share(&self) -> bool {
        self.may_fit && self.operand.may_share()
    }
}
