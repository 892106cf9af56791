//! The constructors of maps and arrays, and the lookup operator `?`.

use crate::compile::{Code, Operator};
use crate::value::Joiner;
use crate::{Array, Context, Emit, Flow, Halt, Item, Map, Result, Sequence, W3cCode, error};

pub(crate) fn map(keys_and_values: Vec<Code>, duplicate: W3cCode) -> Code {
    Code::single(move |cx| {
        let mut map = Map::new();
        for [key, value] in keys_and_values.as_chunks().0 {
            let Some(key) = key.atomic(cx)? else { continue };
            if map.get(&key).is_some() {
                return Err(error!(XQDY0137, "a map cannot have {} as a key twice", key.describe()).recoded(duplicate));
            }
            map.put(key, value.sequence(cx)?, cx.budget())?;
        }
        Ok(Some(Item::Map(map)))
    })
}

pub(crate) fn array(members: Vec<Code>) -> Code {
    Code::single(move |cx| {
        let mut array = Array::new();
        members.iter().try_for_each(|member| array.push(member.sequence(cx)?, cx.budget()))?;
        Ok(Some(Item::Array(array)))
    })
}

pub(crate) fn array_of_items(items: Code) -> Code {
    Code::single(move |cx| {
        let mut array = Array::new();
        Halt::absorb(items.each(cx, &mut |item| Ok(array.push(item.into(), cx.budget())?)))?;
        Ok(Some(Item::Array(array)))
    })
}

pub(crate) fn lookup(input: Code, keys: Code) -> Code {
    Code::new(Lookup { input, keys })
}

struct Lookup {
    input: Code,
    keys: Code,
}

impl Lookup {
    #[inline]
    fn each_value(&self, cx: &Context<'_>, mut visit: impl FnMut(Sequence<'static>) -> Flow) -> Flow {
        self.input.each(cx, &mut |collection| {
            if !matches!(collection, Item::Map(_) | Item::Array(_)) {
                return Err(collection.no_keys().into());
            }
            self.keys.each(cx, &mut |key| key.atomize(&mut |key| visit(collection.look_up(&key)?)))
        })
    }
}

impl Operator for Lookup {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.each_value(cx, |value| value.each(emit))
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let mut values = Joiner::new(cx.budget());
        Halt::absorb(self.each_value(cx, |value| Ok(values.append(value)?)))?;
        values.finish()
    }

    fn is_stored(&self) -> bool {
        self.input.is_stored() && self.keys.is_single()
    }
}

pub(crate) fn lookup_all(input: Code) -> Code {
    Code::streaming(move |cx, emit| {
        input.each(cx, &mut |collection| match collection {
            Item::Map(map) => map.iter().try_for_each(|(_, value)| value.each(emit)),
            Item::Array(array) => array.iter().try_for_each(|member| member.each(emit)),
            other => Err(other.no_keys().into()),
        })
    })
}
