//! The keys of both indexes, and the ranges of keys that answer a question. No key is a prefix of another.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::Deref;

use kauri_tree::{NodeKind, Values};

use crate::layout::TagId;

/// How much of a value or a word is in its key.
const TEXT_IN_KEY: usize = 32;

/// What follows a string that is whole, and one that is cut. Both sort before every character.
const WHOLE: u8 = 0;
const CUT: u8 = 1;
const AFTER_BOTH: u8 = 2;
/// No UTF-8 has this byte.
const AFTER_TEXT: u8 = 0xff;

/// What a key of the value index says of its nodes.
#[derive(Clone, Copy)]
pub(super) enum Class {
    Unlisted,
    Repeated,
    NotNumber,
    Number,
    String,
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    bytes: [u8; Self::LONGEST],
    len: u8,
}

impl Deref for Key {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }
}

impl Key {
    const LONGEST: usize = 48;
    pub const EMPTY: Self = Self { bytes: [0; _], len: 0 };

    #[inline]
    pub fn class(tag: TagId, class: Class) -> Self {
        Self::EMPTY.and(&(tag.0 << 8 | class as u32).to_be_bytes())
    }

    /// The checksum tells apart long values that start alike, as URLs do.
    #[inline]
    pub fn string(tag: TagId, value: &str) -> Self {
        let start = Self::class(tag, Class::String).and_start_of(value);
        if value.len() <= TEXT_IN_KEY {
            return start.and(&[WHOLE]);
        }
        start.and(&[CUT]).and(&crc32fast::hash(value.as_bytes()).to_be_bytes())
    }

    /// `number` is not NaN.
    #[inline]
    pub fn number(tag: TagId, number: f64) -> Self {
        // The sum makes a negative zero positive.
        let bits = (number + 0.0).to_bits();
        Self::class(tag, Class::Number).and(&(if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }).to_be_bytes())
    }

    #[inline]
    pub fn word(kind: NodeKind, word: &str) -> Self {
        Self::EMPTY.and(&[kind as u8]).and_start_of(word).and(&[WHOLE])
    }

    /// The key of the documents which a shared index leaves out. No class and no kind of node has this byte.
    pub fn left_out() -> Self {
        Self::EMPTY.and(&[0xff; 4])
    }

    /// A key of the value index with another tag.
    #[inline]
    pub fn retagged(mut self, change: impl FnOnce(TagId) -> TagId) -> Self {
        let [high, middle, low, ..] = self.bytes;
        let tag = change(TagId(u32::from_be_bytes([0, high, middle, low])));
        self.bytes[..3].copy_from_slice(&tag.0.to_be_bytes()[1..]);
        self
    }

    /// Keeps the first `shared` bytes and adds `suffix`, if that makes sense.
    #[inline]
    pub fn replace_end(&mut self, shared: u8, suffix: &[u8]) -> Option<()> {
        let len = usize::from(shared) + suffix.len();
        self.bytes.get_mut(shared.into()..len).filter(|_| shared <= self.len)?.copy_from_slice(suffix);
        self.len = len as u8;
        Some(())
    }

    #[inline]
    pub fn and(mut self, more: &[u8]) -> Self {
        self.bytes[self.len.into()..][..more.len()].copy_from_slice(more);
        self.len += more.len() as u8;
        self
    }

    #[inline]
    fn and_start_of(self, text: &str) -> Self {
        self.and(&text.as_bytes()[..text.len().min(TEXT_IN_KEY)])
    }
}

/// What stands for a tag in a shared index. Names that collide only make it less selective.
pub(super) fn name_number(kind: NodeKind, local: &str) -> TagId {
    TagId((crc32fast::hash(local.as_bytes()) ^ kind as u32) % TagId::LIMIT as u32)
}

/// Whether a value can have a key.
#[inline]
pub(super) fn can_be_key(value: &str) -> bool {
    value.bytes().take(TEXT_IN_KEY).all(|byte| byte > AFTER_BOTH)
}

/// The keys that answer a question.
pub(super) enum Keys {
    One(Key),
    /// From the first up to, but not including, the second.
    Between(Key, Key),
}

impl Keys {
    pub fn of_values(tag: TagId, values: Values<'_>) -> Self {
        let strings = Key::class(tag, Class::String);
        match values {
            Values::Equal(value) => Self::One(Key::string(tag, value)),
            Values::Prefix(prefix) => Self::starting(strings.and_start_of(prefix)),
            Values::Strings(from, to) => Self::Between(
                match from {
                    Excluded(from) if from.len() <= TEXT_IN_KEY && can_be_key(from) => {
                        strings.and_start_of(from).and(&[CUT])
                    }
                    Included(from) | Excluded(from) => strings.and_start_of(from),
                    Unbounded => strings,
                },
                match to {
                    Excluded(to) if to.len() <= TEXT_IN_KEY && can_be_key(to) => strings.and_start_of(to),
                    Included(to) | Excluded(to) => strings.and_start_of(to).and(&[AFTER_BOTH]),
                    Unbounded => strings.and(&[AFTER_TEXT]),
                },
            ),
            Values::Numbers(from, to) if from == to => Self::One(Key::number(tag, from)),
            Values::Numbers(from, to) if from < to => {
                Self::Between(Key::number(tag, from), Key::number(tag, to).and(&[0]))
            }
            Values::Numbers(..) => Self::Between(strings, strings),
            Values::NotNumbers => Self::One(Key::class(tag, Class::NotNumber)),
            Values::Unlisted => Self::One(Key::class(tag, Class::Unlisted)),
            Values::Repeated => Self::One(Key::class(tag, Class::Repeated)),
        }
    }

    pub fn of_word_prefix(kind: NodeKind, prefix: &str) -> Self {
        Self::starting(Key::EMPTY.and(&[kind as u8]).and_start_of(prefix))
    }

    fn starting(prefix: Key) -> Self {
        Self::Between(prefix, prefix.and(&[AFTER_TEXT]))
    }
}
