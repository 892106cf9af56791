//! Value and general comparisons of two atomic values: XPath 3.1, section 3.7.

use std::cmp::Ordering;

use super::number::{Promoted, untyped_to_double};
use super::{Atomic, AtomicType as Type, Timezone};
use crate::collation::Collation;
use crate::{Error, Result, error};

/// What a value comparison or a general comparison asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `eq` and `=`
    Equal,
    /// `ne` and `!=`
    NotEqual,
    /// `lt` and `<`
    Less,
    /// `le` and `<=`
    LessOrEqual,
    /// `gt` and `>`
    Greater,
    /// `ge` and `>=`
    GreaterOrEqual,
}

impl Comparison {
    /// The operator of the general comparison.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    /// The operator of the value comparison.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Equal => "eq",
            Self::NotEqual => "ne",
            Self::Less => "lt",
            Self::LessOrEqual => "le",
            Self::Greater => "gt",
            Self::GreaterOrEqual => "ge",
        }
    }

    /// The comparison that gives the same answer with the operands swapped.
    #[must_use]
    pub fn flipped(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    /// Whether this asks only about equality, and so needs no order.
    #[inline]
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// The answer for operands in this order. `None` says that one of them is NaN.
    #[inline]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Self::NotEqual };
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// The parts of the context that comparisons depend on.
#[derive(Clone, Copy, Debug)]
pub struct Comparer<'c> {
    /// Compares strings.
    pub collation: &'c Collation,
    /// The time zone of dates and times that have none.
    pub timezone: Timezone,
}

impl Comparer<'_> {
    /// A value comparison, such as `eq`. An untyped value counts as a string.
    #[inline]
    pub fn value(self, comparison: Comparison, left: &Atomic, right: &Atomic) -> Result<bool> {
        if comparison.is_equality() {
            let is_equal = self.equal(left, right).ok_or_else(|| incomparable(left, right))?;
            Ok(is_equal == (comparison == Comparison::Equal))
        } else {
            Ok(comparison.holds(self.order(left, right)?))
        }
    }

    /// One pair of a general comparison, such as `=`. An untyped value is cast to suit the other one.
    #[inline]
    pub fn general(self, comparison: Comparison, left: &Atomic, right: &Atomic) -> Result<bool> {
        match (left.is_untyped(), right.is_untyped()) {
            (true, false) => self.untyped_with_typed(comparison, left, right),
            (false, true) => self.untyped_with_typed(comparison.flipped(), right, left),
            _ => match (left, right) {
                (Atomic::String(..), Atomic::String(..)) => self.value(comparison, left, right),
                (Atomic::String(_, Type::UntypedKey), _) => self.untyped_with_typed(comparison, left, right),
                (_, Atomic::String(_, Type::UntypedKey)) => self.untyped_with_typed(comparison.flipped(), right, left),
                _ => self.value(comparison, left, right),
            },
        }
    }

    /// One pair of a general comparison in XPath 1.0 compatibility mode: rules 3 and 4 of section 3.7.2.
    #[inline]
    pub fn general_compatible(self, comparison: Comparison, left: &Atomic, right: &Atomic) -> Result<bool> {
        let is_string = |value: &Atomic| value.type_of().is_subtype_of(Type::String);
        if !comparison.is_equality() || left.is_numeric() || right.is_numeric() {
            Ok(comparison.holds(left.number().partial_cmp(&right.number())))
        } else if is_string(left) || is_string(right) {
            Ok(self.collation.equal(&left.to_text(), &right.to_text()) == (comparison == Comparison::Equal))
        } else {
            self.general(comparison, left, right)
        }
    }

    /// The order by `lt`, or `None` if either value is NaN. An untyped value counts as a string.
    #[inline]
    pub fn order(self, left: &Atomic, right: &Atomic) -> Result<Option<Ordering>> {
        match Promoted::new(left, right) {
            Some(numbers) => Ok(numbers.order()),
            None => self.order_of_others(left, right).map(Some),
        }
    }

    /// The equality of `fn:deep-equal` and `fn:distinct-values`: NaN equals NaN, and incomparable values differ.
    pub fn same(self, left: &Atomic, right: &Atomic) -> bool {
        self.equal(left, right) == Some(true) || left.is_nan() && right.is_nan()
    }

    /// The equality of `fn:index-of`: NaN equals nothing, and incomparable values differ.
    #[inline]
    pub(crate) fn is_found_at(self, value: &Atomic, wanted: &Atomic) -> bool {
        self.same(value, wanted) && !value.is_nan()
    }

    #[inline]
    fn untyped_with_typed(self, comparison: Comparison, untyped: &Atomic, typed: &Atomic) -> Result<bool> {
        if let (Atomic::String(text, _), Some(number)) = (untyped, typed.as_f64()) {
            return Ok(comparison.holds(untyped_to_double(text)?.partial_cmp(&number)));
        }
        let target = match typed {
            Atomic::String(_, ty) if *ty != Type::AnyUri => return self.value(comparison, untyped, typed),
            Atomic::Duration(_, ty) => *ty,
            _ => typed.type_of().primitive(),
        };
        self.value(comparison, &untyped.clone().cast(target, None)?, typed)
    }

    /// `None` if `eq` does not apply.
    #[inline]
    fn equal(self, left: &Atomic, right: &Atomic) -> Option<bool> {
        Some(match (left, right) {
            (Atomic::String(left, _), Atomic::String(right, _)) => self.collation.equal(left, right),
            (Atomic::Boolean(left), Atomic::Boolean(right)) => left == right,
            (Atomic::Duration(left, _), Atomic::Duration(right, _)) => left == right,
            (Atomic::DateTime(left, one), Atomic::DateTime(right, other)) if one.primitive() == other.primitive() => {
                left.instant(self.timezone) == right.instant(self.timezone)
            }
            (Atomic::Binary(left, one), Atomic::Binary(right, other)) if one == other => left == right,
            (Atomic::QName(left, one), Atomic::QName(right, other)) if one == other => left == right,
            _ => Promoted::new(left, right)?.order() == Some(Ordering::Equal),
        })
    }

    fn order_of_others(self, left: &Atomic, right: &Atomic) -> Result<Ordering> {
        Ok(match (left, right) {
            (Atomic::String(left, _), Atomic::String(right, _)) => self.collation.compare(left, right),
            (Atomic::Boolean(left), Atomic::Boolean(right)) => left.cmp(right),
            (Atomic::Duration(left, one), Atomic::Duration(right, other)) if one == other && one.is_ordered() => {
                (left.total_months(), left.total_nanos()).cmp(&(right.total_months(), right.total_nanos()))
            }
            (Atomic::DateTime(left, one), Atomic::DateTime(right, other))
                if one.primitive() == other.primitive() && one.is_ordered() =>
            {
                left.instant(self.timezone).cmp(&right.instant(self.timezone))
            }
            (Atomic::Binary(left, one), Atomic::Binary(right, other)) if one == other => left.cmp(right),
            _ if self.equal(left, right).is_some() => {
                return Err(error!(XPTY0004, "there is no order between {} and {}", left.describe(), right.describe()));
            }
            _ => return Err(incomparable(left, right)),
        })
    }
}

impl Type {
    /// Whether `lt` applies to two values that have exactly this type.
    pub fn is_ordered(self) -> bool {
        let is_partial_date =
            matches!(self, Self::GYearMonth | Self::GYear | Self::GMonthDay | Self::GDay | Self::GMonth);
        !is_partial_date && !matches!(self, Self::Duration | Self::QName | Self::Notation)
    }
}

impl Promoted<'_> {
    #[inline]
    fn order(self) -> Option<Ordering> {
        match self {
            Self::Integers(left, right) => Some(left.cmp(right)),
            Self::Decimals(left, right) => Some(left.cmp(&right)),
            Self::Floats(left, right) => left.partial_cmp(&right),
            Self::Doubles(left, right) => left.partial_cmp(&right),
        }
    }
}

#[cold]
fn incomparable(left: &Atomic, right: &Atomic) -> Error {
    error!(XPTY0004, "{} cannot be compared with {}", left.describe(), right.describe())
}

/// An operator that asks for equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equality {
    /// `=`
    General,
    /// `eq`
    Value,
}
