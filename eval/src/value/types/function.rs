//! The types of functions, and of maps and arrays, which are functions too.

use std::fmt;

use kauri_runtime::interrupt;
use kauri_tree::Namebase;

use super::{Cardinality, ItemType, SequenceType};
use crate::atomic::AtomicType;
use crate::{Item, Result, Sequence, stack};

/// `function(parameters) as result`
#[derive(Clone, Debug, PartialEq)]
pub struct FunctionType {
    /// The type of each parameter.
    pub parameters: Vec<SequenceType>,
    /// The type of the result.
    pub result: SequenceType,
}

/// `map(key, value)`
#[derive(Clone, Debug, PartialEq)]
pub struct MapType {
    /// The type of each key.
    pub key: AtomicType,
    /// The type of each value.
    pub value: SequenceType,
}

static ANY_MAP: MapType = MapType { key: AtomicType::AnyAtomic, value: SequenceType::ANY };
static ANY_MEMBER: SequenceType = SequenceType::ANY;

impl FunctionType {
    fn is_subtype_of(&self, other: &Self) -> bool {
        self.parameters.len() == other.parameters.len()
            && self.result.is_subtype_of(&other.result)
            && self.parameters.iter().zip(&other.parameters).all(|(own, other)| other.is_subtype_of(own))
    }

    /// Whether every call gives it one value of type `key`, as a map or an array needs.
    fn passes_one(&self, key: AtomicType) -> bool {
        matches!(&self.parameters[..], [only] if only.is_subtype_of(&SequenceType::one(ItemType::Atomic(key))))
    }
}

impl MapType {
    pub(crate) fn is_subtype_of(&self, other: &Self) -> bool {
        self.key.is_subtype_of(other.key) && self.value.is_subtype_of(&other.value)
    }
}

impl SequenceType {
    /// Whether each of `values` is an instance of the type.
    pub(crate) fn matches_all<'v>(&self, values: impl Iterator<Item = &'v Sequence<'static>>) -> Result<bool> {
        for value in values {
            interrupt::check()?;
            if !stack::grow(|| self.matches(value))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl ItemType {
    /// Whether it is a function type with a signature, to which functions are coerced.
    pub fn is_typed_function(&self) -> bool {
        matches!(self, Self::Function(Some(_)))
    }

    /// [`Self::matches`] for a function, a map or an array.
    pub(super) fn matches_function(&self, item: &Item<'_>) -> Result<bool> {
        Ok(match (self, item) {
            (Self::Function(None), _) | (Self::Map(None), Item::Map(_)) | (Self::Array(None), Item::Array(_)) => true,
            (Self::Function(Some(ty)), Item::Function(function)) => function.ty().is_subtype_of(ty),
            (Self::Function(Some(ty)), Item::Map(map)) => {
                ty.passes_one(AtomicType::AnyAtomic)
                    && ty.result.cardinality.allows(0)
                    && ty.result.matches_all(map.unordered().map(|(_, value)| value))?
            }
            (Self::Function(Some(ty)), Item::Array(array)) => {
                ty.passes_one(AtomicType::Integer) && ty.result.matches_all(array.iter())?
            }
            (Self::Map(Some(ty)), Item::Map(map)) => map.has_type(ty)?,
            (Self::Array(Some(member)), Item::Array(array)) => array.has_only(member)?,
            _ => false,
        })
    }

    /// [`Self::is_subtype_of`] for a function, map or array type.
    pub(super) fn is_function_subtype_of(&self, other: &Self) -> bool {
        stack::grow(|| match (self, other) {
            (_, Self::Function(None)) => true,
            (Self::Function(Some(own)), Self::Function(Some(other))) => own.is_subtype_of(other),
            (Self::Map(own), Self::Map(other)) => {
                own.as_deref().unwrap_or(&ANY_MAP).is_subtype_of(other.as_deref().unwrap_or(&ANY_MAP))
            }
            (Self::Map(own), Self::Function(Some(other))) => {
                let value = &own.as_deref().unwrap_or(&ANY_MAP).value;
                other.passes_one(AtomicType::AnyAtomic)
                    && value.union(&SequenceType::EMPTY).is_subtype_of(&other.result)
            }
            (Self::Array(own), Self::Array(other)) => {
                own.as_deref().unwrap_or(&ANY_MEMBER).is_subtype_of(other.as_deref().unwrap_or(&ANY_MEMBER))
            }
            (Self::Array(own), Self::Function(Some(other))) => {
                other.passes_one(AtomicType::Integer)
                    && own.as_deref().unwrap_or(&ANY_MEMBER).is_subtype_of(&other.result)
            }
            _ => false,
        })
    }
}

/// Writes a typed function test.
pub(super) fn write_signature(f: &mut fmt::Formatter<'_>, ty: &FunctionType, names: &Namebase) -> fmt::Result {
    let parameters: Vec<_> = ty.parameters.iter().map(|parameter| parameter.display(names).to_string()).collect();
    let text = format!("function({}) as {}", parameters.join(", "), ty.result.display(names));
    // An occurrence indicator after it would be taken for the result's.
    if ty.result.cardinality == Cardinality::ONE { write!(f, "({text})") } else { f.write_str(&text) }
}
