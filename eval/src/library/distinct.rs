//! Finding equal values in a sequence: Functions and Operators 3.1, sections 14.2.1 and 14.2.2.

use hashbrown::HashSet;
use kauri_runtime::spill::KeySorter;
use kauri_runtime::{Budget, Hint, Reservation};

use super::{Builtin, Collator, Stream};
use crate::atomic::{Atomic, AtomicType, Decimal};
use crate::index::{DistinctKeys, Occurrence};
use crate::ir::{Expr, Facts};
use crate::{Emit, Error, ErrorCode, Flow, Result, builtin};

const PURPOSE: &str = "distinct-values()";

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

/// Gives the first of each set of equal values as soon as it comes, or at the end once they outgrow the budget.
fn distinct_values(values: Stream, collator: Collator, emit: &mut Emit) -> Flow {
    let (budget, comparer) = (values.cx.budget(), collator.comparer());
    let (mut numbers, mut distinct) = (NumberSets::new(budget), DistinctKeys::new(budget, PURPOSE));
    let (mut undecided, mut decided_count, mut key) = (values.cx.sequence_builder(), 0, Vec::new());
    values.each(&mut |item| {
        item.atomize(&mut |value| {
            match numbers.insert(&value)? {
                Some(false) => return Ok(()),
                // A new number is emitted at once only if no earlier value is still undecided.
                Some(true) if undecided.is_empty() => return emit(value.into()),
                _ => {}
            }
            key.clear();
            comparer.write_equality_key(&value, &mut key);
            match distinct.insert(&key)? {
                Occurrence::First(_) => {
                    decided_count += 1;
                    emit(value.into())
                }
                Occurrence::Again(_) => Ok(()),
                Occurrence::Undecided(_) => Ok(undecided.push(value.into())?),
            }
        })
    })?;
    let (undecided, mut firsts) = (undecided.finish()?, KeySorter::new(budget, PURPOSE));
    distinct.finish(|number, first| -> Result<()> {
        if number == first {
            firsts.push(&number.to_be_bytes(), number - decided_count)?;
        }
        Ok(())
    })?;
    firsts.drain(|_, index| undecided.get(index as usize)?.map_or(Ok(()), &mut *emit))
}

fn index_of(values: Stream, wanted: Atomic, collator: Collator, emit: &mut Emit) -> Flow {
    let (comparer, mut position) = (collator.comparer(), 0_u64);
    values.each(&mut |item| {
        position += 1;
        if item.as_atomic().is_some_and(|value| comparer.is_found_at(value, &wanted)) {
            emit(position.into())
        } else {
            Ok(())
        }
    })
}

/// The numbers seen so far.
struct NumberSets {
    numbers: Numbers,
    /// The kind of the first, and whether another kind has come.
    kinds: Option<(AtomicType, bool)>,
    /// Whether the budget has refused, so that later numbers are told apart by their keys. That is exact only among
    /// numbers of one kind.
    is_full: bool,
    reservation: Reservation,
}

impl NumberSets {
    const UNSPILLED_BYTES: usize = 64 << 10;

    fn new(budget: &Budget) -> Self {
        Self { numbers: Numbers::default(), kinds: None, is_full: false, reservation: budget.reservation(PURPOSE) }
    }

    /// Adds `value` and says whether it is new, or else leaves that to its key.
    #[inline]
    fn insert(&mut self, value: &Atomic) -> Result<Option<bool>> {
        if !value.is_numeric() {
            return Ok(None);
        }
        let kind = value.type_of().primitive();
        let (first_kind, is_mixed) = self.kinds.get_or_insert((kind, false));
        *is_mixed |= kind != *first_kind;
        // Twice, so that there is room before a table grows.
        let bytes = 2 * self.numbers.heap_size();
        if *is_mixed && self.is_full {
            let message = "distinct-values() cannot spill numbers of several types";
            return Err(Error::new(ErrorCode::LIMIT, message).hinting(Hint::MEMORY));
        } else if *is_mixed || bytes <= Self::UNSPILLED_BYTES {
            self.reservation.ensure(bytes)?;
        } else if self.is_full || !self.reservation.try_hold(bytes) {
            self.is_full = true;
            return Ok(self.numbers.has_among_its_kind(value).then_some(false));
        }
        Ok(match value {
            Atomic::Integer(value, _) => Some(self.numbers.insert_decimal(value.clone().into())),
            Atomic::Decimal(value) => Some(self.numbers.insert_decimal(value.clone())),
            &Atomic::Float(value) => Some(self.numbers.insert_float(value)),
            other => Some(self.numbers.insert_double(other.number())),
        })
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
    fn has_among_its_kind(&self, value: &Atomic) -> bool {
        match value {
            Atomic::Integer(value, _) => self.decimals.contains(&Decimal::from(value.clone())),
            Atomic::Decimal(value) => self.decimals.contains(value),
            &Atomic::Float(value) => self.floats.contains(&Bits::of(value)),
            other => self.doubles.contains(&Bits::of(other.number())),
        }
    }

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
