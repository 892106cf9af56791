//! Converts between the values of XPath and the parameters and results of plain Rust functions.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use kauri_tree::Text;

use crate::atomic::{Atomic, Comparer, DateTime, Duration, Integer, QName};
use crate::collation::Collation;
use crate::compile::piecewise::Piecewise;
use crate::{
    Array, Code, Context, Emit, Error, Flow, Function, Halt, Item, Map, NodeItem, Result, Sequence, StaticContext,
    error,
};

/// The arguments of a running call that have not been taken yet.
pub struct Call<'c, 'a> {
    arguments: std::slice::Iter<'c, Code>,
    site: &'c Arc<StaticContext>,
    cx: &'c Context<'a>,
}

impl<'c, 'a> Call<'c, 'a> {
    #[inline]
    #[doc(hidden)]
    pub fn new(arguments: &'c [Code], site: &'c Arc<StaticContext>, cx: &'c Context<'a>) -> Self {
        Self { arguments: arguments.iter(), site, cx }
    }

    /// Evaluates the next parameter.
    #[inline(always)]
    pub fn take<T: FromCall<'c, 'a>>(&mut self) -> Result<T> {
        T::from_call(self)
    }

    #[inline(always)]
    fn next_item(&mut self) -> Result<Option<Item<'a>>> {
        self.arguments.next().map_or(Ok(None), |argument| argument.item(self.cx))
    }
}

/// A type that a parameter of a library function can have.
///
/// | Rust type | Takes |
/// |---|---|
/// | a [`FromItem`] type | one item; [`Text`] also takes none, as the empty string |
/// | [`BorrowedStr`] | the same as [`Text`], for a string that the result does not share |
/// | `Option` of one | at most one item, or an argument that was left out |
/// | [`Sequence`] | any number, all computed first |
/// | [`Stream`] | any number, computed as they are asked for |
/// | [`Omittable`] | an argument that may be left out, where that differs from an empty one |
/// | [`Collator`] | a collation URI that may be left out |
/// | `&Context`, `&Arc<StaticContext>` | no argument: the dynamic or the static context |
pub trait FromCall<'c, 'a>: Sized {
    /// Evaluates the parameter.
    fn from_call(call: &mut Call<'c, 'a>) -> Result<Self>;
}

/// A Rust type for one item, which the signature guarantees to fit.
pub trait FromItem<'a>: Sized {
    /// The item as this type, if it fits.
    fn from_item(item: Item<'a>) -> Option<Self>;

    /// What the empty sequence is as this type.
    fn from_nothing() -> Option<Self> {
        None
    }
}

#[cold]
fn signature_mismatch() -> Error {
    error!(XPTY0004, "an argument does not have the type that the function needs")
}

impl<'a, T: FromItem<'a>> FromCall<'_, 'a> for T {
    #[inline(always)]
    fn from_call(call: &mut Call<'_, 'a>) -> Result<Self> {
        call.next_item()?.map_or_else(T::from_nothing, T::from_item).ok_or_else(signature_mismatch)
    }
}

/// An argument of type `xs:string?` that is only read, and so can be borrowed from a variable or a constant.
pub struct BorrowedStr<'c>(Text<'c>);

impl Deref for BorrowedStr<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'c> FromCall<'c, '_> for BorrowedStr<'c> {
    #[inline(always)]
    fn from_call(call: &mut Call<'c, '_>) -> Result<Self> {
        let Some(argument) = call.arguments.next() else { return Ok(Self(Text::EMPTY)) };
        match argument.str_in_place(call.cx) {
            Some(text) => Ok(Self(Text::borrowed(text))),
            None => argument.string(call.cx).map(Self),
        }
    }
}

impl<'a, T: FromItem<'a>> FromCall<'_, 'a> for Option<T> {
    #[inline]
    fn from_call(call: &mut Call<'_, 'a>) -> Result<Self> {
        call.next_item()?.map(|item| T::from_item(item).ok_or_else(signature_mismatch)).transpose()
    }
}

impl<'a> FromCall<'_, 'a> for Sequence<'a> {
    #[inline]
    fn from_call(call: &mut Call<'_, 'a>) -> Result<Self> {
        call.arguments.next().map_or(Ok(Self::EMPTY), |argument| argument.sequence(call.cx))
    }
}

impl<'c, 'a> FromCall<'c, 'a> for &'c Context<'a> {
    #[inline]
    fn from_call(call: &mut Call<'c, 'a>) -> Result<Self> {
        Ok(call.cx)
    }
}

impl<'c> FromCall<'c, '_> for &'c Arc<StaticContext> {
    #[inline]
    fn from_call(call: &mut Call<'c, '_>) -> Result<Self> {
        Ok(call.site)
    }
}

/// An argument, or `None` if it was left out.
pub struct Omittable<T>(pub Option<T>);

impl<'c, 'a, T: FromCall<'c, 'a>> FromCall<'c, 'a> for Omittable<T> {
    #[inline]
    fn from_call(call: &mut Call<'c, 'a>) -> Result<Self> {
        Ok(Self(if call.arguments.len() == 0 { None } else { Some(call.take()?) }))
    }
}

/// An argument that has not been evaluated.
#[derive(Clone, Copy)]
pub struct Stream<'c, 'a> {
    /// Its code.
    pub code: &'c Code,
    /// The context to evaluate it in.
    pub cx: &'c Context<'a>,
}

impl<'c, 'a> FromCall<'c, 'a> for Stream<'c, 'a> {
    #[inline]
    fn from_call(call: &mut Call<'c, 'a>) -> Result<Self> {
        Ok(Self { code: call.arguments.next().ok_or_else(signature_mismatch)?, cx: call.cx })
    }
}

impl Stream<'_, '_> {
    /// Gives `emit` each item.
    #[inline]
    pub fn each(self, emit: &mut Emit<'_>) -> Flow {
        self.code.each(self.cx, emit)
    }

    /// Gives `visit` every item.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(Item<'_>) -> Result<()>) -> Result<()> {
        Halt::absorb(self.each(&mut |item| Ok(visit(item)?)))
    }

    /// Gives `visit` every item of an argument whose type is atomic.
    #[inline]
    pub fn for_each_atomic(self, mut visit: impl FnMut(Atomic<'_>) -> Result<()>) -> Result<()> {
        self.for_each(|item| item.atomize(&mut visit))
    }
}

/// The collation that an argument names, or the default one if it is left out.
pub struct Collator<'c> {
    /// The collation.
    pub collation: Cow<'c, Collation>,
    timezone: crate::atomic::Timezone,
}

impl Collator<'_> {
    /// Compares values with this collation and the implicit time zone.
    pub fn comparer(&self) -> Comparer<'_> {
        Comparer { collation: &self.collation, timezone: self.timezone }
    }
}

impl<'c> FromCall<'c, '_> for Collator<'c> {
    #[inline(always)]
    fn from_call(call: &mut Call<'c, '_>) -> Result<Self> {
        let collation = match call.take::<Omittable<Option<Text>>>()? {
            Omittable(Some(Some(uri))) => Cow::Owned(call.site.collation_named(&uri)?),
            Omittable(None | Some(None)) => Cow::Borrowed(&call.site.collation),
        };
        Ok(Self { collation, timezone: call.cx.run().timezone() })
    }
}

macro_rules! from_item {
    ($a:lifetime: $($ty:ty: $pattern:pat => $value:expr;)*) => {$(
        impl<$a> FromItem<$a> for $ty {
            #[inline]
            fn from_item(item: Item<$a>) -> Option<Self> {
                if let $pattern = item { Some($value) } else { None }
            }
        }
    )*};
}

from_item! { 'a:
    NodeItem<'a>: Item::Node(node) => node;
    Atomic<'a>: Item::Atomic(value) => value;
    bool: Item::Atomic(Atomic::Boolean(value)) => value;
    f64: Item::Atomic(Atomic::Double(value)) => value;
    Integer: Item::Atomic(Atomic::Integer(value, _)) => value;
    Arc<QName>: Item::Atomic(Atomic::QName(name, _)) => name;
    DateTime: Item::Atomic(Atomic::DateTime(value, _)) => value;
    Duration: Item::Atomic(Atomic::Duration(value, _)) => value;
    Map: Item::Map(map) => map;
    Array: Item::Array(array) => array;
}

impl<'a> FromItem<'a> for Item<'a> {
    #[inline]
    fn from_item(item: Self) -> Option<Self> {
        Some(item)
    }
}

impl FromItem<'_> for Function {
    #[inline]
    fn from_item(item: Item<'_>) -> Option<Self> {
        Self::of(item)
    }
}

impl<'a> FromItem<'a> for Text<'a> {
    #[inline]
    fn from_item(item: Item<'a>) -> Option<Self> {
        if let Item::Atomic(Atomic::String(text, _)) = item { Some(text) } else { None }
    }

    fn from_nothing() -> Option<Self> {
        Some(Self::EMPTY)
    }
}

/// A type that a library function can return for at most one item: whatever converts to an [`Item`], an `Option` of
/// that, or a `Result` of either.
pub trait IntoItem<'a> {
    /// The item.
    fn into_item(self) -> Result<Option<Item<'a>>>;
}

macro_rules! into_item {
    ($a:lifetime: $($ty:ty),*) => {$(
        impl<$a> IntoItem<$a> for $ty {
            #[inline]
            fn into_item(self) -> Result<Option<Item<$a>>> {
                Ok(Some(self.into()))
            }
        }
    )*};
}

into_item!('a: Item<'a>, NodeItem<'a>, Atomic<'a>, Text<'a>, kauri_tree::Document, bool, i64, u64, usize, f64);

into_item!('a: Function, Map, Array);

impl<'a> IntoItem<'a> for QName {
    #[inline]
    fn into_item(self) -> Result<Option<Item<'a>>> {
        Atomic::from(self).into_item()
    }
}

impl<'a> IntoItem<'a> for String {
    #[inline]
    fn into_item(self) -> Result<Option<Item<'a>>> {
        Text::from(self).into_item()
    }
}

impl<'a, T: IntoItem<'a>> IntoItem<'a> for Option<T> {
    #[inline]
    fn into_item(self) -> Result<Option<Item<'a>>> {
        self.map_or(Ok(None), T::into_item)
    }
}

impl<'a, T: IntoItem<'a>> IntoItem<'a> for Result<T> {
    #[inline]
    fn into_item(self) -> Result<Option<Item<'a>>> {
        self?.into_item()
    }
}

impl<'c> FromCall<'c, '_> for Piecewise<'c> {
    #[inline(always)]
    fn from_call(call: &mut Call<'c, '_>) -> Result<Self> {
        let Stream { code, cx } = call.take()?;
        Self::of(code, cx)
    }
}
