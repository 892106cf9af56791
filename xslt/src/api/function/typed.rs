//! The XPath signature that the Rust types of a closure stand for. Nothing here can be named from outside the crate.

use kauri_eval::atomic::AtomicType;
use kauri_eval::types::{FunctionType, ItemType, SequenceType};
use kauri_eval::{Code, Context};
use kauri_runtime::Reservation;

use crate::{Array, Document, Engine, Error, Item, Map, Node, QName, Result, Value};

/// The arguments of a running call, which have been made to fit the signature.
pub struct Arguments<'c, 'a> {
    codes: std::slice::Iter<'c, Code>,
    cx: &'c Context<'a>,
    engine: &'c Engine,
    must_run_in_order: bool,
    /// For the arguments that are copied into a `Vec`.
    reservation: Reservation,
    /// An error in evaluating an argument, which is raised unchanged, with its value and its call chain.
    pub(super) failure: Option<kauri_eval::Error>,
}

impl<'c, 'a> Arguments<'c, 'a> {
    pub(super) fn new(codes: &'c [Code], cx: &'c Context<'a>, engine: &'c Engine, must_run_in_order: bool) -> Self {
        let reservation = cx.budget().reservation("a Vec that a Rust function takes");
        Self { codes: codes.iter(), cx, engine, must_run_in_order, reservation, failure: None }
    }

    fn next_value(&mut self) -> Result<Value> {
        let items = self.codes.next().expect("a call has an argument for each parameter").sequence(self.cx);
        Ok(Value::computed_by(self.engine, self.keep_failure(items)?.into_owned()))
    }

    /// Waits for all earlier iterations of a parallel loop, if the closure must be called in order.
    fn finish(&mut self) -> Result<()> {
        if self.must_run_in_order { self.keep_failure(self.cx.order_barrier()) } else { Ok(()) }
    }

    fn keep_failure<T>(&mut self, outcome: kauri_eval::Result<T>) -> Result<T> {
        outcome.map_err(|error| {
            self.failure = Some(error);
            Error::usage("the function was not called")
        })
    }
}

/// A Rust type that stands for an item type.
pub trait RustItemType {
    const ITEM: ItemType;
}

macro_rules! single {
    ($($($rust:ty),+ => $item:expr;)*) => {$($(
        impl RustItemType for $rust {
            const ITEM: ItemType = $item;
        }
    )+)*};
}

single! {
    String, &'static str => ItemType::Atomic(AtomicType::String);
    bool => ItemType::Atomic(AtomicType::Boolean);
    i32, i64, u32, u64, usize => ItemType::Atomic(AtomicType::Integer);
    f64 => ItemType::Atomic(AtomicType::Double);
    Item => ItemType::Any;
    Document, Node => ItemType::NODE;
    QName => ItemType::Atomic(AtomicType::QName);
    Map => ItemType::Map(None);
    Array => ItemType::Array(None);
}

/// A Rust type that stands for a sequence type.
pub trait RustSequenceType {
    const TYPE: SequenceType;
}

impl<T: RustItemType> RustSequenceType for T {
    const TYPE: SequenceType = SequenceType::one(T::ITEM);
}

impl<T: RustItemType> RustSequenceType for Option<T> {
    const TYPE: SequenceType = SequenceType::optional(T::ITEM);
}

impl<T: RustItemType> RustSequenceType for Vec<T> {
    const TYPE: SequenceType = SequenceType::many(T::ITEM);
}

impl RustSequenceType for Value {
    const TYPE: SequenceType = SequenceType::ANY;
}

impl RustSequenceType for () {
    const TYPE: SequenceType = SequenceType::EMPTY;
}

/// A type that a parameter can have.
pub trait Parameter: RustSequenceType + Sized {
    fn take(arguments: &mut Arguments<'_, '_>) -> Result<Self>;
}

impl<T: RustItemType + TryFrom<Value, Error = Error>> Parameter for T {
    fn take(arguments: &mut Arguments<'_, '_>) -> Result<Self> {
        arguments.next_value()?.try_into()
    }
}

impl<T: RustItemType + TryFrom<Value, Error = Error>> Parameter for Option<T> {
    fn take(arguments: &mut Arguments<'_, '_>) -> Result<Self> {
        let value = arguments.next_value()?;
        (!value.is_empty()).then(|| value.try_into()).transpose()
    }
}

impl<T: RustItemType + TryFrom<Value, Error = Error>> Parameter for Vec<T> {
    fn take(arguments: &mut Arguments<'_, '_>) -> Result<Self> {
        let (value, mut bytes) = (arguments.next_value()?, arguments.reservation.bytes());
        let convert = |item: Result<Item>| {
            let item = item?;
            // The `Vec` may have as much again to spare.
            bytes += 2 * size_of::<T>() + item.0.heap_size();
            arguments.reservation.ensure(bytes)?;
            Value::from(item).try_into()
        };
        value.iter().map(convert).collect()
    }
}

impl Parameter for Value {
    fn take(arguments: &mut Arguments<'_, '_>) -> Result<Self> {
        arguments.next_value()
    }
}

/// A closure whose parameters and result are those of the function pointer `Signature`.
pub trait Typed<Signature> {
    fn ty() -> FunctionType;

    fn apply(&self, arguments: &mut Arguments<'_, '_>) -> Result<Value>;
}

macro_rules! typed {
    ($($argument:ident: $Parameter:ident),*) => {
        impl<Body, Output, $($Parameter: Parameter),*> Typed<fn($($Parameter),*) -> Output> for Body
        where
            Body: Fn($($Parameter),*) -> Result<Output>,
            Output: RustSequenceType + Into<Value>,
        {
            fn ty() -> FunctionType {
                FunctionType { parameters: vec![$($Parameter::TYPE),*], result: Output::TYPE }
            }

            fn apply(&self, arguments: &mut Arguments<'_, '_>) -> Result<Value> {
                $(let $argument = $Parameter::take(arguments)?;)*
                arguments.finish()?;
                self($($argument),*).map(Into::into)
            }
        }
    };
}

typed!();
typed!(a: A);
typed!(a: A, b: B);
typed!(a: A, b: B, c: C);
typed!(a: A, b: B, c: C, d: D);
typed!(a: A, b: B, c: C, d: D, e: E);
typed!(a: A, b: B, c: C, d: D, e: E, f: F);
