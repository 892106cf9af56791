//! The function conversion rules: making a value fit a type, or saying why it does not.

use std::sync::Arc;

use kauri_runtime::Budget;
use kauri_tree::Namebase;

use super::{ItemType, SequenceType};
use crate::atomic::{Atomic, AtomicType};
use crate::{Error, ErrorCode, Function, Item, Result, Sequence, SequenceBuilder, W3cCode, bail};

/// What may be done to a value to make it fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversions {
    /// Nothing, as in `treat as`.
    None,
    /// The function conversion rules: atomizing, casting untyped values, and promotion.
    Function,
    /// The function conversion rules in XPath 1.0 compatibility mode, which first take the first item and convert it to
    /// a string or a number.
    Compatible,
}

/// A type that a value must be made to fit.
#[derive(Clone, Debug)]
pub struct Coercion {
    /// The type.
    pub ty: SequenceType,
    /// What may be done to the value.
    pub conversions: Conversions,
    /// The W3C code of the error if it does not fit.
    pub code: W3cCode,
    /// What the value is to the user, such as `the first argument of substring()`.
    pub role: Arc<str>,
}

impl Coercion {
    /// The function conversion rules, failing with `XPTY0004`.
    pub fn new(ty: SequenceType, role: impl Into<Arc<str>>) -> Self {
        Self { ty, conversions: Conversions::Function, code: W3cCode::XPTY0004, role: role.into() }
    }

    /// A check that converts nothing, failing with `code`.
    pub fn check(ty: SequenceType, code: W3cCode, role: impl Into<Arc<str>>) -> Self {
        Self { ty, conversions: Conversions::None, code, role: role.into() }
    }

    /// Whether items are atomized first.
    pub fn atomizes(&self) -> bool {
        self.conversions != Conversions::None && matches!(self.ty.item, ItemType::Atomic(_))
    }

    /// Whether all items after the first are dropped.
    pub fn takes_first(&self) -> bool {
        self.conversions == Conversions::Compatible && self.ty.cardinality.is_single()
    }

    /// Whether it makes a string or a number even of an empty sequence that its type allows, as XPath 1.0 does.
    pub(crate) fn replaces_empty(&self) -> bool {
        let is_made = matches!(self.ty.item, ItemType::Atomic(AtomicType::String | AtomicType::Double));
        self.takes_first() && is_made && self.ty.cardinality.allows(0)
    }

    /// Whether it would leave every value of type `given` as it is.
    pub fn is_needless_for(&self, given: &SequenceType) -> bool {
        given.is_subtype_of(&self.ty) && (!self.wraps_functions() || given.item == self.ty.item)
    }

    /// A function is given the signature that is asked for, even if its own would do.
    fn wraps_functions(&self) -> bool {
        self.conversions != Conversions::None && self.ty.item.is_typed_function()
    }

    /// Converts a whole value.
    pub fn sequence<'a>(&self, value: Sequence<'a>, names: &Namebase, budget: &Budget) -> Result<Sequence<'a>> {
        let value = if self.takes_first() { value.slice(0..1)? } else { value };
        if !self.wraps_functions() && self.ty.matches(&value)? {
            return Ok(value);
        }
        let mut converted = SequenceBuilder::new(budget);
        for item in value.iter() {
            if self.atomizes() {
                item?.atomize(&mut |value| converted.push(self.item(value.into(), names)?))?;
            } else {
                converted.push(self.item(item?, names)?)?;
            }
        }
        match converted.finish()? {
            converted if converted.is_empty() => Ok(self.nothing(names)?.into()),
            converted if self.ty.cardinality.allows(converted.len()) => Ok(converted),
            converted => Err(self.mismatch(&converted.describe(), names)),
        }
    }

    /// Converts one item, which has been atomized if that is called for.
    #[inline]
    pub fn item<'a>(&self, item: Item<'a>, names: &Namebase) -> Result<Item<'a>> {
        match (&self.ty.item, item) {
            (ItemType::Atomic(target), Item::Atomic(value)) if self.conversions != Conversions::None => {
                Ok(self.atomic(value, *target, |value| self.mismatch(&value.describe(), names))?.into())
            }
            (ItemType::Function(Some(ty)), item) if self.wraps_functions() => match Function::of(item.borrowed()) {
                Some(function) if function.arity() == ty.parameters.len() => {
                    Ok(Item::Function(function.coerced_to(ty)))
                }
                _ => Err(self.mismatch(&item.describe(), names)),
            },
            (ty, item) if ty.matches(&item)? => Ok(item),
            (_, item) => Err(self.mismatch(&item.describe(), names)),
        }
    }

    /// Converts a constant ahead of the run, if that succeeds.
    pub(crate) fn constant(&self, value: &Atomic<'static>) -> Option<Atomic<'static>> {
        let applies = self.atomizes() && self.ty.cardinality.allows(1);
        let mismatch = |_: &Atomic<'_>| Error::new(ErrorCode::w3c(self.code), "");
        applies.then(|| self.atomic(value.clone(), self.ty.item.atomic_type(), mismatch).ok()).flatten()
    }

    #[inline]
    fn atomic<'a>(
        &self,
        value: Atomic<'a>,
        target: AtomicType,
        mismatch: impl FnOnce(&Atomic<'a>) -> Error,
    ) -> Result<Atomic<'a>> {
        use AtomicType as Type;
        let own = value.type_of();
        match target {
            _ if own.is_subtype_of(target) => Ok(value),
            Type::String if matches!(own, Type::UntypedAtomic | Type::AnyUri) || self.takes_first() => {
                Ok(Atomic::string(value.into_text()))
            }
            Type::Double | Type::Numeric if self.takes_first() => Ok(value.number().into()),
            Type::QName | Type::Notation if own.is_cast_implicitly() => {
                bail!(XPTY0117, "{} must be {target}, which an untyped value cannot be made into", self.role)
            }
            // XSLT has one code for any failure to convert, and XPath leaves it to the cast.
            _ if own.is_cast_implicitly() && self.code.is_xslt() => {
                value.cast(target, None).map_err(|error| error.recoded(self.code))
            }
            _ if own.is_cast_implicitly() => value.cast(target, None),
            Type::Double if own.is_numeric() => value.cast(target, None),
            Type::Float if own.is_subtype_of(Type::Decimal) => value.cast(target, None),
            _ => Err(mismatch(&value)),
        }
    }

    /// Converts the empty sequence.
    #[inline]
    pub fn nothing(&self, names: &Namebase) -> Result<Option<Item<'static>>> {
        match self.ty.item {
            _ if self.ty.cardinality.allows(0) => Ok(None),
            ItemType::Atomic(AtomicType::String) if self.takes_first() => Ok(Some(Atomic::string("").into())),
            ItemType::Atomic(AtomicType::Double | AtomicType::Numeric) if self.takes_first() => {
                Ok(Some(f64::NAN.into()))
            }
            _ => Err(self.mismatch("an empty sequence", names)),
        }
    }

    /// The error for a value that is `found` instead.
    #[cold]
    pub fn mismatch(&self, found: &str, names: &Namebase) -> Error {
        let message = format!("{} must be {}, but is {found}", self.role, self.ty.display(names));
        Error::new(ErrorCode::w3c(self.code), message)
    }
}
