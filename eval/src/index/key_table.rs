//! An open-addressing hash table from keys to numbers, in which a probe costs one cache miss.
//!
//! A general table keeps its control bytes, its entries and their keys apart, and in a large one each is a miss that
//! waits for the one before. Here a short key lies in its slot, and a search runs on through the slots that follow.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

/// The longest key that lies in its slot.
const SHORT: usize = 15;
const LEAST_SLOTS: usize = 8;

/// A key and its number, or all zeros.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    /// The first eight bytes of a short key, or the hash of a long one.
    head: u64,
    /// From the top: the mark, seven bits of form, and then the rest of a short key or the offset of a long one.
    tail: u64,
    pub number: u64,
}

impl Slot {
    const MARK: u64 = 1 << 63;
    const FORM_SHIFT: u32 = 56;
    /// The form of a long key. That of a short one is one more than its length.
    const LONG: u64 = SHORT as u64 + 2;

    /// A bit that is the caller's to use.
    #[inline]
    pub fn is_marked(&self) -> bool {
        self.tail & Self::MARK != 0
    }

    pub fn mark(&mut self) {
        self.tail |= Self::MARK;
    }

    #[inline]
    fn is_free(&self) -> bool {
        self.tail == 0
    }

    #[inline]
    fn form(&self) -> u64 {
        (self.tail & !Self::MARK) >> Self::FORM_SHIFT
    }

    #[inline]
    fn offset(&self) -> usize {
        (self.tail & ((1 << Self::FORM_SHIFT) - 1)) as usize
    }
}

#[derive(Default)]
pub(super) struct KeyTable {
    /// No more than three quarters are taken.
    slots: Vec<Slot>,
    len: usize,
    /// The long keys, each after its length.
    long: Vec<u8>,
    hasher: DefaultHashBuilder,
}

impl KeyTable {
    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<&Slot> {
        self.slots.get(self.search(key)).filter(|slot| !slot.is_free())
    }

    #[inline]
    pub fn get_mut(&mut self, key: &[u8]) -> Option<&mut Slot> {
        let index = self.search(key);
        self.slots.get_mut(index).filter(|slot| !slot.is_free())
    }

    /// Adds a key that is not there yet.
    pub fn insert(&mut self, key: &[u8], number: u64) {
        if self.is_full() {
            let slots = vec![Slot::default(); self.grown_len()];
            // Places rise with the hash, so this goes through both tables in order.
            let former = std::mem::replace(&mut self.slots, slots);
            former.into_iter().filter(|slot| !slot.is_free()).for_each(|slot| self.place(slot));
        }
        let mut slot = Slot { number, ..self.slot_for(key) };
        if key.len() > SHORT {
            slot.tail |= self.long.len() as u64;
            self.long.extend((key.len() as u32).to_le_bytes());
            self.long.extend_from_slice(key);
        }
        self.place(slot);
        self.len += 1;
    }

    /// The bytes in use. The spare capacity of a vector is never touched, so it does not count.
    #[inline]
    pub fn size(&self) -> usize {
        size_of_val(&*self.slots) + self.long.len()
    }

    /// The most bytes in use while `key` is added, or `None` if it is too long for that.
    #[inline]
    pub fn size_with(&self, key: &[u8]) -> Option<usize> {
        let growth = if self.is_full() { self.grown_len() * size_of::<Slot>() } else { 0 };
        u32::try_from(key.len()).is_ok().then(|| self.size() + growth + size_of::<u32>() + key.len())
    }

    /// The slots that are taken, in no useful order.
    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.slots.iter_mut().filter(|slot| !slot.is_free())
    }

    /// Gives `visit` each key and its slot, in no useful order.
    pub fn try_for_each<E>(&self, mut visit: impl FnMut(&[u8], &Slot) -> Result<(), E>) -> Result<(), E> {
        self.slots.iter().filter(|slot| !slot.is_free()).try_for_each(|slot| match slot.form() {
            Slot::LONG => visit(self.long_key(slot), slot),
            form => visit(&[slot.head, slot.tail].map(u64::to_le_bytes).as_flattened()[..form as usize - 1], slot),
        })
    }

    #[inline]
    fn is_full(&self) -> bool {
        4 * (self.len + 1) > 3 * self.slots.len()
    }

    fn grown_len(&self) -> usize {
        (self.slots.len() / 2 * 3).max(LEAST_SLOTS)
    }

    /// The slot that `key` would have, but for its number and any offset.
    #[inline]
    fn slot_for(&self, key: &[u8]) -> Slot {
        let form = key.len().min(SHORT + 1) as u64 + 1;
        let (head, rest) = match (key.first_chunk(), key.last_chunk()) {
            _ if key.len() > SHORT => (self.hasher.hash_one(key), 0),
            (Some(&first), Some(&last)) => {
                let overlap = 2 * size_of::<u64>() - key.len();
                (u64::from_le_bytes(first), u64::from_le_bytes(last).unbounded_shr(8 * overlap as u32))
            }
            _ => (key.iter().rfold(0, |head, &byte| head << 8 | u64::from(byte)), 0),
        };
        Slot { head, tail: form << Slot::FORM_SHIFT | rest, number: 0 }
    }

    /// The index of the slot that has `key`, or else of one that is free or is not there.
    #[inline]
    fn search(&self, key: &[u8]) -> usize {
        let wanted = self.slot_for(key);
        let has_the_rest = |slot: &Slot| match key.len() {
            ..=SHORT => slot.tail & !Slot::MARK == wanted.tail,
            _ => slot.form() == Slot::LONG && self.long_key(slot) == key,
        };
        self.first_from_home_of(&wanted, |slot| slot.is_free() || slot.head == wanted.head && has_the_rest(slot))
    }

    #[inline]
    fn place(&mut self, slot: Slot) {
        let index = self.first_from_home_of(&slot, Slot::is_free);
        self.slots[index] = slot;
    }

    #[inline]
    fn first_from_home_of(&self, slot: &Slot, passes: impl Fn(&Slot) -> bool) -> usize {
        let rest = if slot.form() == Slot::LONG { 0 } else { slot.tail & !Slot::MARK };
        // Only the top bits choose the place, so the others are carried up to them.
        let hash = self.hasher.hash_one((slot.head, rest)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut index = ((u128::from(hash) * self.slots.len() as u128) >> u64::BITS) as usize;
        while self.slots.get(index).is_some_and(|slot| !passes(slot)) {
            index = if index + 1 == self.slots.len() { 0 } else { index + 1 };
        }
        index
    }

    #[inline]
    fn long_key(&self, slot: &Slot) -> &[u8] {
        let (len, rest) = self.long[slot.offset()..].split_first_chunk().expect("a long key follows its length");
        &rest[..u32::from_le_bytes(*len) as usize]
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    #[test]
    fn tells_apart_keys_that_differ_in_one_byte_or_only_in_length() {
        let with_one = |len: usize| (0..=len).map(move |odd| (0..len).map(|at| u8::from(at == odd) * 0xff).collect());
        let (all, mut keys): (Vec<Vec<u8>>, _) = ((0..40).flat_map(with_one).collect(), KeyTable::default());
        for (number, key) in (0..).zip(&all) {
            assert!(keys.get(key).is_none());
            let most = keys.size_with(key).unwrap();
            keys.insert(key, number);
            keys.get_mut(key).into_iter().filter(|_| number % 2 == 1).for_each(Slot::mark);
            assert!(keys.size() <= most);
        }
        assert!((0..).zip(&all).all(|(number, key)| keys.get(key).unwrap().number == number));
        let mut seen = 0;
        let Ok(()) = keys.try_for_each(|key, slot| {
            assert_eq!((key, slot.is_marked()), (&all[slot.number as usize][..], slot.number % 2 == 1));
            seen += 1;
            Ok::<_, Infallible>(())
        });
        assert_eq!(seen, all.len());
    }
}
