//! The functions on maps: Functions and Operators 3.1, section 17.1.

use super::higher_order::CALLS;
use super::{Builtin, Stream};
use crate::atomic::Atomic;
use crate::value::Options;
use crate::{Array, Context, Emit, Flow, Function, Item, Map, Result, Sequence, SequenceBuilder, bail, builtin, stack};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("map:merge($maps as map(*)*, $options as map(*)) as map(*)", merge(maps, options)).optional(1),
    builtin!("map:size($map as map(*)) as xs:integer", size(map)),
    builtin!("map:keys($map as map(*)) as xs:anyAtomicType*", streaming keys(map)),
    builtin!("map:contains($map as map(*), $key as xs:anyAtomicType) as xs:boolean", contains(map, key)),
    builtin!("map:get($map as map(*), $key as xs:anyAtomicType) as item()*", stored get(map, key)),
    builtin!("map:find($input as item()*, $key as xs:anyAtomicType) as array(*)", find(items, key)),
    builtin!(
        "map:put($map as map(*), $key as xs:anyAtomicType, $value as item()*) as map(*)",
        put(map, key, value, cx)
    ),
    builtin!("map:entry($key as xs:anyAtomicType, $value as item()*) as map(*)", entry(key, value, cx)),
    builtin!("map:remove($map as map(*), $keys as xs:anyAtomicType*) as map(*)", remove(map, keys)),
    builtin!(
        "map:for-each($map as map(*), $action as function(xs:anyAtomicType, item()*) as item()*) as item()*",
        streaming for_each(map, action, cx)
    )
    .effects(CALLS),
];

/// What `map:merge` does with a key that comes again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Combine,
}

impl Duplicates {
    const CHOICES: [(&str, Self); 5] = [
        ("reject", Self::Reject),
        ("use-first", Self::UseFirst),
        ("use-last", Self::UseLast),
        ("use-any", Self::UseFirst),
        ("combine", Self::Combine),
    ];
}

fn merge(maps: Stream, options: Options) -> Result<Map> {
    let (duplicates, cx) =
        (options.choice("duplicates", &Duplicates::CHOICES)?.unwrap_or(Duplicates::UseFirst), maps.cx);
    let mut merger = Merger { merged: Map::new(), duplicates, places: Map::new(), combined: Vec::new(), cx };
    maps.for_each(|item| if let Item::Map(map) = item { merger.add(map) } else { Ok(()) })?;
    merger.finish()
}

struct Merger<'c> {
    merged: Map,
    duplicates: Duplicates,
    /// For each key whose values are being combined, where in `combined` they are.
    places: Map,
    combined: Vec<SequenceBuilder<'c>>,
    cx: &'c Context<'c>,
}

impl Merger<'_> {
    /// A map that is this many times larger than all before it is added to, not copied, and so comes first in order.
    const MUCH_LARGER: usize = 64;

    fn add(&mut self, mut map: Map) -> Result<()> {
        let mut duplicates = self.duplicates;
        if self.merged.is_empty()
            || duplicates != Duplicates::Combine && map.len() / Self::MUCH_LARGER > self.merged.len()
        {
            std::mem::swap(&mut self.merged, &mut map);
            duplicates = match duplicates {
                Duplicates::UseFirst => Duplicates::UseLast,
                Duplicates::UseLast => Duplicates::UseFirst,
                symmetric => symmetric,
            };
        }
        for (key, value) in map.iter() {
            let earlier = if duplicates == Duplicates::UseLast { None } else { self.merged.get(key) };
            match (earlier, duplicates) {
                (None, _) => self.merged.put(key.clone(), value.clone(), self.cx.budget())?,
                (_, Duplicates::Reject) => bail!(FOJS0003, "two of the maps have {} as a key", key.describe()),
                (Some(first), Duplicates::Combine) => self.combine(key, &first.clone(), value)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn combine(&mut self, key: &Atomic, first: &Sequence, value: &Sequence) -> Result<()> {
        let place = self.places.get(key).and_then(Sequence::as_single).and_then(Item::as_atomic);
        let place = place.map_or(self.combined.len(), |place| place.number() as usize);
        if place == self.combined.len() {
            self.places.put(key.clone(), Item::from(place).into(), self.cx.budget())?;
            self.combined.push(self.cx.sequence_builder());
            self.combined[place].extend(first)?;
        }
        self.combined[place].extend(value)
    }

    fn finish(mut self) -> Result<Map> {
        for ((key, _), values) in self.places.iter().zip(self.combined) {
            self.merged.put(key.clone(), values.finish()?, self.cx.budget())?;
        }
        Ok(self.merged)
    }
}

fn size(map: Map) -> usize {
    map.len()
}

fn keys(map: Map, emit: &mut Emit) -> Flow {
    map.iter().try_for_each(|(key, _)| emit(key.clone().into()))
}

fn contains(map: Map, key: Atomic) -> bool {
    map.get(&key).is_some()
}

fn get(map: Map, key: Atomic) -> Result<Sequence<'static>> {
    Item::Map(map).look_up(&key)
}

fn find(items: Stream, key: Atomic) -> Result<Array> {
    let mut found = Array::new();
    items.for_each(|item| find_in(&item, &key, &mut found, items.cx))?;
    Ok(found)
}

fn find_in(item: &Item, wanted: &Atomic, found: &mut Array, cx: &Context) -> Result<()> {
    let search = |value: &Sequence, found: &mut Array| {
        stack::grow(|| value.iter().try_for_each(|item| find_in(&item?, wanted, found, cx)))
    };
    match item {
        Item::Array(array) => array.iter().try_for_each(|member| search(member, found)),
        Item::Map(map) => map.iter().try_for_each(|(key, value)| {
            if key.same_key(wanted) {
                found.push(value.clone(), cx.budget())?;
            }
            search(value, found)
        }),
        _ => Ok(()),
    }
}

fn put(mut map: Map, key: Atomic, value: Sequence, cx: &Context) -> Result<Map> {
    map.put(key, value, cx.budget())?;
    Ok(map)
}

fn entry(key: Atomic, value: Sequence, cx: &Context) -> Result<Map> {
    put(Map::new(), key, value, cx)
}

fn remove(mut map: Map, keys: Stream) -> Result<Map> {
    keys.for_each_atomic(|key| {
        map.remove(&key);
        Ok(())
    })?;
    Ok(map)
}

fn for_each(map: Map, action: Function, cx: &Context, emit: &mut Emit) -> Flow {
    map.iter()
        .try_for_each(|(key, value)| action.call(cx, &[Item::from(key.clone()).into(), value.borrowed()])?.each(emit))
}
