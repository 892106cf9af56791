//! `fn:sort` and `array:sort`.

use super::higher_order::CALLS;
use super::sequence::all_of_first;
use super::{Builtin, Collator};
use crate::atomic::Comparer;
use crate::value::Sorter;
use crate::{Array, Context, Function, Item, Result, Sequence, bail, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:sort($input as item()*, $collation as xs:string?) as item()*", stored sort(items, collator, key, cx))
        .optional(1)
        .inferring(all_of_first),
    builtin!(
        "fn:sort($input as item()*, $collation as xs:string?, $key as function(item()) as xs:anyAtomicType*)
            as item()*",
        stored sort(items, collator, key, cx)
    )
    .inferring(all_of_first)
    .effects(CALLS),
    builtin!(
        "array:sort($array as array(*), $collation as xs:string?, $key as function(item()*) as xs:anyAtomicType*)
            as array(*)",
        sort_array(array, collator, key, cx)
    )
    .optional(2)
    .effects(CALLS),
];

fn sort<'a>(items: Sequence<'a>, collator: Collator, key: Option<Function>, cx: &Context) -> Result<Sequence<'a>> {
    let mut sort = KeyedSort::new(&collator, key, items.len(), cx);
    for item in items.iter() {
        let item = item?;
        sort.push(item.borrowed(), item.borrowed().into())?;
    }
    sort.sorter.finish()
}

fn sort_array(array: Array, collator: Collator, key: Option<Function>, cx: &Context) -> Result<Array> {
    let (mut sort, mut sorted) = (KeyedSort::new(&collator, key, array.len(), cx), Array::new());
    array.iter().enumerate().try_for_each(|(index, member)| sort.push((index + 1).into(), member.borrowed()))?;
    let array = Item::Array(array);
    for position in sort.sorter.finish()?.iter() {
        position?.atomize(&mut |position| sorted.push(array.look_up(&position)?, cx.budget()))?;
    }
    Ok(sorted)
}

/// A sort whose keys are sequences of values, in the order of a dictionary.
struct KeyedSort<'c> {
    sorter: Sorter<'c>,
    comparer: Comparer<'c>,
    key: Option<Function>,
    /// One item is compared with nothing, so its key need have no order.
    is_alone: bool,
    /// The first value seen at each place of a key, with the first byte of its encoding, which comparable values share.
    samples: Vec<(u8, String)>,
    cx: &'c Context<'c>,
}

impl<'c> KeyedSort<'c> {
    fn new(collator: &'c Collator, key: Option<Function>, len: usize, cx: &'c Context) -> Self {
        let (sorter, comparer) = (Sorter::new(cx.budget()), collator.comparer());
        Self { sorter, comparer, key, is_alone: len == 1, samples: Vec::new(), cx }
    }

    /// Adds `item`, with the key of `subject`.
    fn push(&mut self, item: Item, subject: Sequence) -> Result<()> {
        let values = match &self.key {
            Some(key) => key.call(self.cx, &[subject])?,
            None => subject.atomized(self.cx.budget())?,
        };
        self.sorter.push(item, |bytes| {
            for (place, value) in values.iter().enumerate().filter(|_| !self.is_alone) {
                let (Item::Atomic(value), start) = (value?, bytes.len()) else { continue };
                self.comparer.write_sort_key(&value, bytes)?;
                match self.samples.get(place) {
                    None => self.samples.push((bytes[start], value.describe())),
                    Some((class, _)) if *class == bytes[start] => {}
                    Some((_, sample)) => {
                        bail!(XPTY0004, "the sort keys {sample} and {} cannot be compared", value.describe())
                    }
                }
            }
            // No value starts with zero, so a key sorts before those that go on from it.
            bytes.push(0);
            Ok(())
        })
    }
}
