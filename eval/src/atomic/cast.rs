//! Casts between atomic types: Functions and Operators 3.1, section 19.

use kauri_tree::{Text, XML_NAMESPACE};

use super::number::{parse_float, untyped_to_double};
use super::{Atomic, AtomicType as Type, DateTime, Duration, Integer, QName, lexical};
use crate::{Error, Result, W3cCode, bail, error};

/// Gives the URI that a prefix is bound to. The empty prefix asks for the default namespace.
pub type Namespaces<'n> = &'n dyn Fn(&str) -> Option<Text<'static>>;

impl<'a> Atomic<'a> {
    /// The `cast as` expression. Only the cast of a string to `xs:QName` uses `namespaces`.
    #[inline]
    pub fn cast(self, target: Type, namespaces: Option<Namespaces>) -> Result<Self> {
        match self {
            _ if self.type_of() == target => Ok(self),
            Self::String(text, Type::UntypedAtomic) if target == Type::Double => {
                untyped_to_double(&text).map(Self::Double)
            }
            _ => self.convert(target, namespaces),
        }
    }

    fn convert(self, target: Type, namespaces: Option<Namespaces>) -> Result<Self> {
        match target {
            Type::AnyAtomic | Type::Notation => bail!(XPST0080, "nothing can be cast to the abstract type {target}"),
            Type::Error => bail!(FORG0001, "{} is not a valid {target}, which has no values", self.describe()),
            Type::Numeric if self.is_numeric() => return Ok(self),
            // A union has one error for a value that none of its members takes.
            Type::Numeric => return self.convert(Type::Double, None).map_err(|error| error.recoded(W3cCode::FORG0001)),
            Type::String | Type::UntypedAtomic | Type::UntypedKey => return Ok(Self::String(self.into_text(), target)),
            _ => {}
        }
        match (&self, target.primitive()) {
            (_, Type::String) => {
                let text = self.into_text();
                parse(&text, target, None).map_err(|error| error.converting(&text))
            }
            (Self::String(text, source), _) if *source != Type::AnyUri => {
                parse(text, target, namespaces).map_err(|error| error.converting(text))
            }
            (Self::Boolean(value), _) if target.is_numeric() => Self::from(i64::from(*value)).convert(target, None),
            (_, Type::Boolean) if self.is_numeric() => self.effective_boolean().map(Self::Boolean),
            (_, Type::Float) => self.as_f32().map(Self::Float).ok_or_else(|| self.not_castable(target)),
            (_, Type::Double) => self.as_f64().map(Self::Double).ok_or_else(|| self.not_castable(target)),
            (_, Type::Decimal) if self.is_numeric() => self.to_exact_number(target),
            (Self::Duration(value, _), Type::Duration) => Ok(Self::Duration(value.restricted_to(target), target)),
            (Self::DateTime(value, source), primitive) if converts_as_date(source.primitive(), primitive) => {
                if target == Type::DateTimeStamp && value.timezone().is_none() {
                    bail!(FORG0001, "{} has no time zone, which an {target} must have", self.describe());
                }
                Ok(Self::DateTime(value.restricted_to(target), target))
            }
            (Self::Binary(bytes, _), Type::HexBinary | Type::Base64Binary) => Ok(Self::Binary(bytes.clone(), target)),
            (Self::QName(name, _), Type::QName) => Ok(Self::QName(name.clone(), target)),
            _ => Err(self.not_castable(target)),
        }
    }

    /// Casts a number to `xs:decimal` or one of its subtypes.
    fn to_exact_number(&self, target: Type) -> Result<Self> {
        let not_finite = || error!(FOCA0002, "{} cannot be cast to {target}, which is finite", self.describe());
        let whole = match self {
            _ if target == Type::Decimal => return self.as_decimal().map(Self::Decimal).ok_or_else(not_finite),
            Self::Integer(value, _) => value.clone(),
            Self::Decimal(value) => value.truncate(),
            _ => self.as_f64().and_then(Integer::from_f64).ok_or_else(not_finite)?,
        };
        restrict_integer(whole, target)
    }

    #[cold]
    fn not_castable(&self, target: Type) -> Error {
        error!(XPTY0004, "{} cannot be cast to {target}", self.describe())
    }
}

/// Whether a cast leads from one primitive date or time type to the primitive `target`.
fn converts_as_date(source: Type, target: Type) -> bool {
    match target {
        Type::Time => source == Type::DateTime,
        Type::DateTime | Type::Date | Type::GYearMonth | Type::GYear | Type::GMonthDay | Type::GDay | Type::GMonth => {
            matches!(source, Type::DateTime | Type::Date)
        }
        _ => false,
    }
}

/// Casts a string to a type that has values.
fn parse<'a>(text: &Text<'a>, target: Type, namespaces: Option<Namespaces>) -> Result<Atomic<'a>> {
    let trimmed = lexical::trim_space(text);
    let value = match target.primitive() {
        Type::String | Type::AnyUri => lexical::restrict_string(text, target).map(|text| Atomic::String(text, target)),
        Type::Boolean => match trimmed {
            "true" | "1" => Some(true.into()),
            "false" | "0" => Some(false.into()),
            _ => None,
        },
        Type::Decimal if target == Type::Decimal => Some(Atomic::Decimal(trimmed.parse()?)),
        Type::Decimal => Some(restrict_integer(trimmed.parse()?, target)?),
        Type::Float => parse_float(trimmed).map(Atomic::Float),
        Type::Double => parse_float(trimmed).map(Atomic::Double),
        Type::Duration => Some(Atomic::Duration(Duration::parse(trimmed, target)?, target)),
        Type::HexBinary | Type::Base64Binary => {
            lexical::decode_binary(trimmed, target).map(|bytes| Atomic::Binary(bytes.into(), target))
        }
        Type::QName => QName::split(trimmed).map(|(prefix, local)| resolve(prefix, local, namespaces)).transpose()?,
        _ => Some(Atomic::DateTime(DateTime::parse(trimmed, target)?, target)),
    };
    value.ok_or_else(|| lexical::invalid(text, target))
}

fn restrict_integer(value: Integer, target: Type) -> Result<Atomic<'static>> {
    if !target.integer_range().contains(&value.saturating_i128()) {
        bail!(FORG0001, "{} is out of the range of {target}", lexical::shorten(&value.to_text()));
    }
    Ok(Atomic::Integer(value, target))
}

fn resolve(prefix: &str, local: &str, namespaces: Option<Namespaces>) -> Result<Atomic<'static>> {
    let uri = match (namespaces.and_then(|lookup| lookup(prefix)), prefix) {
        (Some(uri), _) => uri,
        (None, "") => Text::EMPTY,
        (None, "xml") => Text::borrowed(XML_NAMESPACE),
        (None, _) => bail!(FONS0004, "the prefix of {prefix}:{local} is not bound to a namespace"),
    };
    Ok(QName { prefix: Text::copied(prefix), uri, local: Text::copied(local) }.into())
}
