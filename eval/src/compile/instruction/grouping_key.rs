//! Grouping by the values of keys, where numbers of different types are equal if promotion makes them so.

use hashbrown::HashMap;
use kauri_runtime::{Budget, Reservation};

use crate::atomic::{Atomic, AtomicType, Comparer};
use crate::index::{Grouper, Groups};
use crate::{Item, Result, Sequence};

/// A [`Grouper`], and the way that its keys become bytes.
pub(crate) struct ValueGrouper<'a> {
    grouper: Grouper<'a>,
    comparer: Comparer<'a>,
    budget: &'a Budget,
    /// The primitive type of the first number in a key.
    number_type: Option<AtomicType>,
    /// Kept from the time that a number of another type comes.
    firsts: Option<FirstNumbers>,
}

impl<'a> ValueGrouper<'a> {
    pub fn new(comparer: Comparer<'a>, budget: &'a Budget) -> Self {
        Self { grouper: Grouper::new(budget), comparer, budget, number_type: None, firsts: None }
    }

    /// Appends the bytes that `key` shares with the keys of its group.
    #[inline]
    pub fn write_key(&mut self, key: &Sequence<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        let start = bytes.len();
        for item in key.iter() {
            let item = item?;
            let Some(value) = item.as_atomic() else { continue };
            let first = match &mut self.firsts {
                _ if !value.is_numeric() => None,
                Some(firsts) => firsts.equal_to(value)?,
                None => {
                    let own = value.type_of().primitive();
                    if *self.number_type.get_or_insert(own) != own {
                        bytes.truncate(start);
                        return self.recall_firsts().and_then(|()| self.write_key(key, bytes));
                    }
                    None
                }
            };
            match first {
                Some(first) => self.comparer.write_equality_key(&first, bytes),
                None => self.comparer.write_equality_key(value, bytes),
            }
        }
        Ok(())
    }

    /// Adds `item` to the group with these bytes. A new group gets the key `key`.
    #[inline]
    pub fn push(&mut self, bytes: &[u8], key: &Sequence<'_>, item: Item<'_>) -> Result<()> {
        self.grouper.push(bytes, key, item)
    }

    pub fn finish(self) -> Result<Groups> {
        self.grouper.finish()
    }

    /// Gathers the groups so far again, this time noting their numbers.
    #[cold]
    fn recall_firsts(&mut self) -> Result<()> {
        let groups = std::mem::replace(&mut self.grouper, Grouper::new(self.budget)).finish()?;
        let reservation = self.budget.reservation("grouping by numbers of several types");
        self.firsts = Some(FirstNumbers { by_rounding: HashMap::new(), reservation });
        (0..groups.len()).try_for_each(|index| {
            let ((key, members), mut bytes) = (groups.get(index)?, Vec::new());
            self.write_key(&key, &mut bytes)?;
            members.iter().try_for_each(|member| self.push(&bytes, &key, member?))
        })
    }
}

/// The first number of each group. Promotion makes `eq` intransitive, so a later one is compared with these.
struct FirstNumbers {
    by_rounding: HashMap<Rounding, Atomic<'static>>,
    reservation: Reservation,
}

/// A number as it is compared in one precision.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rounding {
    precision: AtomicType,
    is_of_decimal: bool,
    bits: u64,
}

impl FirstNumbers {
    /// An earlier number that equals `number` once the decimal of the two is rounded. With none, `number` is noted.
    fn equal_to(&mut self, number: &Atomic<'_>) -> Result<Option<Atomic<'static>>> {
        let (precisions, is_of_decimal): (&[_], _) = match number {
            Atomic::Float(_) => (&[AtomicType::Float], false),
            Atomic::Double(_) => (&[AtomicType::Double], false),
            _ => (&[AtomicType::Double, AtomicType::Float], true),
        };
        let mut roundings = smallvec::SmallVec::<[_; 2]>::new();
        for &precision in precisions {
            // Adding zero leaves only one zero.
            let bits = (number.clone().cast(precision, None)?.number() + 0.0).to_bits();
            if let Some(first) = self.by_rounding.get(&Rounding { precision, is_of_decimal: !is_of_decimal, bits }) {
                return Ok(Some(first.clone()));
            }
            roundings.push(Rounding { precision, is_of_decimal, bits });
        }
        for rounding in roundings {
            self.by_rounding.entry(rounding).or_insert_with(|| number.clone().into_owned());
        }
        self.reservation.ensure(self.by_rounding.allocation_size())?;
        Ok(None)
    }
}
