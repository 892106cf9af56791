//! Atomic values: their types, casts, arithmetic, comparisons and byte keys, by the rules of XSD 1.1.

mod arithmetic;
mod cast;
mod compare;
mod key;
mod lexical;
mod number;
mod precision;
mod qname;
mod sum;
mod time;
mod types;

use std::fmt;
use std::sync::Arc;

use kauri_tree::Text;

use crate::{Result, bail};

pub use arithmetic::Arithmetic;
pub use cast::Namespaces;
pub use compare::{Comparer, Comparison, Equality};
pub use lexical::{collapse_space, is_space, trim_space};
pub use number::{Decimal, Integer, Rounding, double_to_text, parse_double};
pub use precision::{NumberKinds, Precision};
pub use qname::QName;
pub(crate) use sum::{add_to_sum, untyped_as_double};
pub use time::{DAY_NAMES, DateTime, Duration, MONTH_NAMES, Timezone};
pub use types::AtomicType;

/// An atomic value. Where several types share a variant, the second field says which one the value has.
#[derive(Clone, Debug)]
pub enum Atomic<'a> {
    /// `xs:string` and its subtypes, and also `xs:untypedAtomic` and `xs:anyURI`.
    String(Text<'a>, AtomicType),
    /// `xs:boolean`.
    Boolean(bool),
    /// `xs:integer` and its subtypes.
    Integer(Integer, AtomicType),
    /// `xs:decimal`.
    Decimal(Decimal),
    /// `xs:float`.
    Float(f32),
    /// `xs:double`.
    Double(f64),
    /// `xs:duration` and its subtypes.
    Duration(Duration, AtomicType),
    /// The date, time and `xs:g*` types. The value is [restricted](DateTime::restricted_to) to the type.
    DateTime(DateTime, AtomicType),
    /// `xs:hexBinary` and `xs:base64Binary`.
    Binary(Arc<[u8]>, AtomicType),
    /// `xs:QName` and `xs:NOTATION`.
    QName(Arc<QName>, AtomicType),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

impl<'a> Atomic<'a> {
    /// An `xs:string`.
    #[inline]
    pub fn string(text: impl Into<Text<'a>>) -> Self {
        Self::String(text.into(), AtomicType::String)
    }

    /// An `xs:untypedAtomic`.
    #[inline]
    pub fn untyped(text: impl Into<Text<'a>>) -> Self {
        Self::String(text.into(), AtomicType::UntypedAtomic)
    }

    /// An `xs:anyURI`.
    #[inline]
    pub fn any_uri(text: impl Into<Text<'a>>) -> Self {
        Self::String(text.into(), AtomicType::AnyUri)
    }

    /// The most specific type of the value.
    #[inline]
    pub fn type_of(&self) -> AtomicType {
        match self {
            Self::Boolean(_) => AtomicType::Boolean,
            Self::Decimal(_) => AtomicType::Decimal,
            Self::Float(_) => AtomicType::Float,
            Self::Double(_) => AtomicType::Double,
            Self::String(_, ty)
            | Self::Integer(_, ty)
            | Self::Duration(_, ty)
            | Self::DateTime(_, ty)
            | Self::Binary(_, ty)
            | Self::QName(_, ty) => *ty,
        }
    }

    /// Ends the borrow, copying only a borrowed string.
    #[inline]
    pub fn into_owned(self) -> Atomic<'static> {
        match self {
            Self::String(text, ty) => Atomic::String(text.into_owned(), ty),
            Self::Boolean(value) => Atomic::Boolean(value),
            Self::Integer(value, ty) => Atomic::Integer(value, ty),
            Self::Decimal(value) => Atomic::Decimal(value),
            Self::Float(value) => Atomic::Float(value),
            Self::Double(value) => Atomic::Double(value),
            Self::Duration(value, ty) => Atomic::Duration(value, ty),
            Self::DateTime(value, ty) => Atomic::DateTime(value, ty),
            Self::Binary(bytes, ty) => Atomic::Binary(bytes, ty),
            Self::QName(name, ty) => Atomic::QName(name, ty),
        }
    }

    /// The cast to `xs:string`.
    pub fn to_text(&self) -> Text<'a> {
        match self {
            Self::String(text, _) => text.clone(),
            Self::Boolean(value) => Text::borrowed(if *value { "true" } else { "false" }),
            Self::Integer(value, _) => value.to_text(),
            Self::Decimal(value) => value.to_text(),
            Self::Float(value) => number::float_to_text(*value),
            Self::Double(value) => double_to_text(*value),
            Self::Duration(value, ty) => lexical::text_of(value.display(*ty)),
            Self::DateTime(value, ty) => lexical::text_of(value.display(*ty)),
            Self::Binary(bytes, ty) => lexical::encode_binary(bytes, *ty).into(),
            Self::QName(name, _) => lexical::text_of(name),
        }
    }

    /// The cast to `xs:string`, which reuses a string.
    #[inline]
    pub fn into_text(self) -> Text<'a> {
        match self {
            Self::String(text, _) => text,
            other => other.to_text(),
        }
    }

    /// Whether the value is a number.
    #[inline]
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer(..) | Self::Decimal(_) | Self::Float(_) | Self::Double(_))
    }

    /// Whether the value is an `xs:untypedAtomic`.
    #[inline]
    pub fn is_untyped(&self) -> bool {
        matches!(self, Self::String(_, AtomicType::UntypedAtomic))
    }

    /// Whether the value is the float or double NaN.
    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Self::Float(value) => value.is_nan(),
            Self::Double(value) => value.is_nan(),
            _ => false,
        }
    }

    /// The nearest double, if the value is a number.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Integer(value, _) => Some(value.to_f64()),
            Self::Decimal(value) => Some(value.to_f64()),
            Self::Float(value) => Some(f64::from(*value)),
            Self::Double(value) => Some(*value),
            _ => None,
        }
    }

    /// The rule of `fn:number`: the cast to `xs:double`, or NaN where that fails.
    #[inline]
    pub fn number(&self) -> f64 {
        match self {
            Self::String(text, ty) if *ty != AtomicType::AnyUri => parse_double(text),
            Self::Boolean(value) => Some(f64::from(*value)),
            other => other.as_f64(),
        }
        .unwrap_or(f64::NAN)
    }

    /// The effective boolean value of a sequence of this value alone.
    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        Ok(match self {
            Self::String(text, _) => !text.is_empty(),
            Self::Boolean(value) => *value,
            Self::Integer(value, _) => !value.is_zero(),
            Self::Decimal(value) => !value.is_zero(),
            Self::Float(value) => value.abs() > 0.0,
            Self::Double(value) => value.abs() > 0.0,
            other => bail!(FORG0006, "{} is neither true nor false", other.describe()),
        })
    }

    /// The heap bytes that the value keeps alive, for those who reserve from a budget.
    pub fn heap_size(&self) -> usize {
        match self {
            Self::String(text, _) => text.heap_size(),
            Self::Integer(value, _) => value.heap_size(),
            Self::Decimal(value) => value.coefficient().heap_size(),
            Self::Binary(bytes, _) => bytes.len(),
            Self::QName(name, _) => {
                size_of::<QName>() + name.prefix.heap_size() + name.uri.heap_size() + name.local.heap_size()
            }
            Self::Boolean(_) | Self::Float(_) | Self::Double(_) | Self::Duration(..) | Self::DateTime(..) => 0,
        }
    }

    /// A short phrase for a message, such as `the xs:string "abc"`.
    #[cold]
    pub fn describe(&self) -> String {
        let text = self.to_text();
        let shown = lexical::shorten(&text);
        match self {
            Self::String(_, ty) | Self::Binary(_, ty) => format!("the {ty} {shown:?}"),
            _ => format!("the {} {shown}", self.type_of()),
        }
    }
}

impl fmt::Display for Atomic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_text())
    }
}

macro_rules! atomic_from {
    ($($($source:ty),+ => |$value:ident| $atomic:expr;)+) => {$($(
        impl From<$source> for Atomic<'_> {
            #[inline]
            fn from($value: $source) -> Self {
                $atomic
            }
        }
    )+)+};
}

atomic_from! {
    bool => |value| Self::Boolean(value);
    u8, i32, u32, i64, u64, usize => |value| Self::Integer(value.into(), AtomicType::Integer);
    Integer => |value| Self::Integer(value, AtomicType::Integer);
    Decimal => |value| Self::Decimal(value);
    f32 => |value| Self::Float(value);
    f64 => |value| Self::Double(value);
    QName => |name| Self::QName(Arc::new(name), AtomicType::QName);
}
