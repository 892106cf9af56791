//! Keys: bytes that stand for values in sorts, groups and indexes, and the identity of a map's keys.
//!
//! A byte key is a class byte, which is never zero, and then a body. No key is a prefix of another, so keys can be
//! joined into compound keys, and inverted for descending order.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Atomic, AtomicType, Comparer, Decimal, Timezone};
use crate::collation::Collation;
use crate::{Result, bail};

impl Comparer<'_> {
    /// Appends a key whose byte order is the order of `lt`, with NaN first. An untyped value counts as a string. The
    /// first bytes of two keys are equal exactly when the values can be compared.
    ///
    /// Promotion makes `eq` intransitive, which no key can be. So where two numbers of different types are equal only
    /// through rounding, their keys are equal just if a double is written with the digits of the other number:
    /// `0.1e0` and `0.1` share a key, but `xs:float("0.1")` counts as the double that it widens to.
    #[inline]
    pub fn write_sort_key(self, value: &Atomic, key: &mut Vec<u8>) -> Result<()> {
        match value {
            _ if !value.type_of().is_ordered() => bail!(XPTY0004, "{} has no order to sort by", value.describe()),
            Atomic::Duration(_, ty) => key.push(class(*ty)),
            _ => key.push(equality_class(value)),
        }
        self.write_body(value, key);
        Ok(())
    }

    /// Appends a key that two values share when they are the [same](Self::same), apart from numbers that are equal
    /// only through rounding, for which see [`Self::write_sort_key`].
    #[inline]
    pub fn write_equality_key(self, value: &Atomic, key: &mut Vec<u8>) {
        key.push(equality_class(value));
        self.write_body(value, key);
    }

    #[inline]
    fn write_body(self, value: &Atomic, key: &mut Vec<u8>) {
        match value {
            Atomic::String(text, _) => write_terminated(key, |key| self.collation.write_key(text, key)),
            Atomic::Boolean(value) => key.push(u8::from(*value)),
            Atomic::Integer(value, _) => write_decimal(&value.clone().into(), key),
            Atomic::Decimal(value) => write_decimal(value, key),
            Atomic::Float(value) => write_double(f64::from(*value), Ordering::Equal, key),
            Atomic::Double(value) => write_double(*value, Ordering::Equal, key),
            Atomic::Duration(value, _) => {
                write_integer(value.total_months().into(), key);
                write_integer(value.total_nanos(), key);
            }
            Atomic::DateTime(value, _) => write_integer(value.instant(self.timezone), key),
            Atomic::Binary(bytes, _) => write_terminated(key, |key| key.extend_from_slice(bytes)),
            Atomic::QName(name, _) => {
                for part in [&name.local, &name.uri] {
                    write_terminated(key, |key| key.extend_from_slice(part.as_bytes()));
                }
            }
        }
    }
}

impl Atomic<'_> {
    /// `op:same-key`: whether a map takes the two for one key. It depends on no context and rounds nothing.
    pub fn same_key(&self, other: &Atomic) -> bool {
        let comparer = Comparer { collation: &Collation::CODEPOINT, timezone: Timezone::UTC };
        match (self, other) {
            (Self::DateTime(left, _), Atomic::DateTime(right, _)) => {
                left.timezone().is_some() == right.timezone().is_some() && comparer.same(self, other)
            }
            (Self::Integer(..) | Self::Decimal(_), Atomic::Float(_) | Atomic::Double(_))
            | (Self::Float(_) | Self::Double(_), Atomic::Integer(..) | Atomic::Decimal(_)) => {
                self.as_decimal() == other.as_decimal()
            }
            _ => comparer.same(self, other),
        }
    }

    /// A hash that agrees with [`Self::same_key`].
    pub fn hash_key(&self, state: &mut impl Hasher) {
        match self {
            Self::String(text, _) => text.as_str().hash(state),
            Self::Boolean(value) => value.hash(state),
            Self::Integer(..) | Self::Decimal(_) | Self::Float(_) | Self::Double(_) => self.hash_number(state),
            Self::Duration(value, _) => value.hash(state),
            Self::DateTime(value, _) => value.instant(Timezone::UTC).hash(state),
            Self::Binary(bytes, _) => bytes.hash(state),
            Self::QName(name, _) => name.hash(state),
        }
    }

    fn hash_number(&self, state: &mut impl Hasher) {
        const LAST_SAFE_INTEGER: f64 = ((1_u64 << f64::MANTISSA_DIGITS) - 1) as f64;
        let nearest = self.number();
        // Many long identifiers round to one double, so those hash by their exact value.
        match (nearest.abs() > LAST_SAFE_INTEGER).then(|| self.as_decimal()).flatten() {
            Some(exact) => exact.hash(state),
            None => ordered_bits(nearest).hash(state),
        }
    }
}

fn class(ty: AtomicType) -> u8 {
    ty as u8 + 1
}

#[inline]
fn equality_class(value: &Atomic) -> u8 {
    class(match value {
        Atomic::String(..) => AtomicType::String,
        _ if value.is_numeric() => AtomicType::Numeric,
        _ => value.type_of().primitive(),
    })
}

/// Appends what `write` does and then a zero. Within it, 0 becomes 1 1 and 1 becomes 1 2.
#[inline]
fn write_terminated(key: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = key.len();
    write(key);
    if let Some(offset) = memchr::memchr2(0, 1, &key[start..]) {
        for byte in key.split_off(start + offset) {
            if byte > 1 { key.push(byte) } else { key.extend([1, byte + 1]) }
        }
    }
    key.push(0);
}

/// A byte for the sign and the length, then the bytes that are not just sign.
fn write_integer(value: i128, key: &mut Vec<u8>) {
    let sign_bits = if value < 0 { value.leading_ones() } else { value.leading_zeros() };
    let bytes = &value.to_be_bytes()[sign_bits as usize / 8..];
    key.push(if value < 0 { 0x7f - bytes.len() as u8 } else { 0x80 + bytes.len() as u8 });
    key.extend_from_slice(bytes);
}

/// Bits that order as the doubles do, with NaN first and one zero.
#[inline]
fn ordered_bits(value: f64) -> u64 {
    match value {
        _ if value.is_nan() => 0,
        _ if value < 0.0 => !value.to_bits(),
        _ => value.to_bits() | 1 << 63,
    }
}

/// The double nearest to a number, then the `side` of that double's shortest decimal on which the number lies.
#[inline]
fn write_double(nearest: f64, side: Ordering, key: &mut Vec<u8>) {
    key.extend_from_slice(&ordered_bits(nearest).to_be_bytes());
    key.push((side as i8 + 1) as u8);
}

/// Whether `value` has so few digits that they must be those of the `nearest` double.
#[inline]
pub(super) fn is_short(value: &Decimal, nearest: f64) -> bool {
    value.coefficient().to_i64().is_some_and(|small| small.unsigned_abs() < 10_u64.pow(f64::DIGITS))
        && (nearest.is_normal() || value.is_zero())
}

/// The key of the nearest double, and the exact digits if they say more than it does.
fn write_decimal(value: &Decimal, key: &mut Vec<u8>) {
    let nearest = value.to_f64();
    let side = if is_short(value, nearest) {
        Ordering::Equal
    } else {
        let inside_infinity = if value.is_negative() { Ordering::Greater } else { Ordering::Less };
        Atomic::Double(nearest).as_shortest_decimal().map_or(inside_infinity, |shortest| value.cmp(&shortest))
    };
    write_double(nearest, side, key);
    if side.is_ne() {
        // Numbers on one side of one double have one sign, so the sign need not be written.
        let start = key.len();
        write_integer(value.magnitude().into(), key);
        write_terminated(key, |key| key.extend_from_slice(value.coefficient().abs().to_text().as_bytes()));
        if value.is_negative() {
            key[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}
