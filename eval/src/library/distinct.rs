//! Finding equal values in a sequence: Functions and Operators 3.1, sections 14.2.1 and 14.2.2.

use hashbrown::{HashSet, HashTable};
use kauri_tree::Reservation;

use super::{Builtin, Collator, Stream};
use crate::atomic::{Atomic, Comparer, Decimal};
use crate::index::Keys;
use crate::ir::{Expr, Facts};
use crate::{Emit, Flow, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:distinct-values($arg as xs:anyAtomicType*, $collation as xs:string) as xs:anyAtomicType*",
        streaming distinct_values(values, collator)
    )
    .optional(1)
    .inferring(distinct_facts),
    builtin!(
        "fn:index-of($seq as xs:anyAtomicType*, $search as xs:anyAtomicType, $collation as xs:string) as xs:integer*",
        streaming index_of(values, wanted, collator)
    )
    .optional(1),
];

fn distinct_facts(arguments: &[Expr]) -> Facts {
    Facts::of(super::sequence::some_of_first(arguments).ty)
}

/// Gives the first of each set of equal values, as soon as it comes.
fn distinct_values(values: Stream, collator: Collator, emit: &mut Emit) -> Flow {
    let reservation = values.cx.budget().reservation("distinct-values()");
    let mut seen =
        Seen { comparer: collator.comparer(), numbers: Numbers::default(), others: Others::default(), reservation };
    values.each(&mut |item| item.atomize(&mut |value| if seen.insert(&value)? { emit(value.into()) } else { Ok(()) }))
}

fn index_of(values: Stream, wanted: Atomic, collator: Collator, emit: &mut Emit) -> Flow {
    let (comparer, mut position) = (collator.comparer(), 0_u64);
    values.each(&mut |item| {
        position += 1;
        let is_equal = item.as_atomic().is_some_and(|value| comparer.same(value, &wanted) && !value.is_nan());
        if is_equal { emit(position.into()) } else { Ok(()) }
    })
}

struct Seen<'c> {
    comparer: Comparer<'c>,
    numbers: Numbers,
    others: Others,
    reservation: Reservation,
}

impl Seen<'_> {
    /// Adds `value` unless it equals one that is there, and says whether it did.
    #[inline]
    fn insert(&mut self, value: &Atomic) -> Result<bool> {
        let is_new = match value {
            Atomic::Integer(value, _) => self.numbers.insert_decimal(value.clone().into()),
            Atomic::Decimal(value) => self.numbers.insert_decimal(value.clone()),
            &Atomic::Float(value) => self.numbers.insert_float(value),
            &Atomic::Double(value) => self.numbers.insert_double(value),
            _ => self.others.insert(value, self.comparer)?,
        };
        if is_new {
            // Twice, so that there is room before a table grows.
            self.reservation.ensure(2 * (self.numbers.heap_size() + self.others.heap_size()))?;
        }
        Ok(is_new)
    }
}

/// Values that are not numbers, by their equality keys.
#[derive(Default)]
struct Others {
    table: HashTable<u32>,
    keys: Keys,
    key: Vec<u8>,
}

impl Others {
    #[inline]
    fn insert(&mut self, value: &Atomic, comparer: Comparer) -> Result<bool> {
        let Self { table, keys, key } = self;
        key.clear();
        comparer.write_equality_key(value, key);
        let hash = keys.hash(key);
        if table.find(hash, |&offset| keys.get(offset) == key).is_some() {
            return Ok(false);
        }
        let offset = keys.push(key)?;
        table.insert_unique(hash, offset, |&offset| keys.hash(keys.get(offset)));
        Ok(true)
    }

    fn heap_size(&self) -> usize {
        self.table.allocation_size() + self.keys.len()
    }
}

/// Promotion makes `eq` on numbers intransitive, so no one key stands for a number. Each type has a set of its own,
/// and the decimals are also kept as they round, from the time that a float or a double first comes.
#[derive(Default)]
struct Numbers {
    decimals: HashSet<Decimal>,
    digit_bytes: usize,
    floats: HashSet<Bits>,
    doubles: HashSet<Bits>,
    decimals_as_floats: Option<HashSet<Bits>>,
    decimals_as_doubles: Option<HashSet<Bits>>,
}

/// A double, with one zero and one NaN.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Bits(u64);

impl Bits {
    fn of(value: impl Into<f64>) -> Self {
        let value = value.into();
        Self(if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits())
    }
}

impl Numbers {
    fn insert_decimal(&mut self, value: Decimal) -> bool {
        let as_float = self.decimals_as_floats.is_some().then(|| Bits::of(value.to_f32()));
        let as_double = self.decimals_as_doubles.is_some().then(|| Bits::of(value.to_f64()));
        let digit_bytes = value.coefficient().heap_size();
        let is_new = !as_float.is_some_and(|bits| self.floats.contains(&bits))
            && !as_double.is_some_and(|bits| self.doubles.contains(&bits))
            && self.decimals.insert(value);
        if is_new {
            self.digit_bytes += digit_bytes;
            self.decimals_as_floats.iter_mut().for_each(|rounded| rounded.extend(as_float));
            self.decimals_as_doubles.iter_mut().for_each(|rounded| rounded.extend(as_double));
        }
        is_new
    }

    fn insert_float(&mut self, value: f32) -> bool {
        let round = || self.decimals.iter().map(|decimal| Bits::of(decimal.to_f32())).collect();
        let (bits, rounded) = (Bits::of(value), self.decimals_as_floats.get_or_insert_with(round));
        !rounded.contains(&bits) && !self.doubles.contains(&bits) && self.floats.insert(bits)
    }

    fn insert_double(&mut self, value: f64) -> bool {
        let round = || self.decimals.iter().map(|decimal| Bits::of(decimal.to_f64())).collect();
        let (bits, rounded) = (Bits::of(value), self.decimals_as_doubles.get_or_insert_with(round));
        !rounded.contains(&bits) && !self.floats.contains(&bits) && self.doubles.insert(bits)
    }

    fn heap_size(&self) -> usize {
        let rounded = self.decimals_as_floats.iter().chain(&self.decimals_as_doubles);
        let binary: usize = rounded.chain([&self.floats, &self.doubles]).map(HashSet::allocation_size).sum();
        self.decimals.allocation_size() + self.digit_bytes + binary
    }
}
