//! Functions as values.

use std::fmt;
use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::collection::Nested;
use crate::atomic::{Atomic, AtomicType, QName};
use crate::types::{Coercion, FunctionType, ItemType, SequenceType};
use crate::{Context, Item, Result, Sequence, bail, stack};

/// What a function does with arguments that have its parameters' types.
pub trait FunctionBody: Fn(&Context<'_>, &[Sequence<'_>]) -> Result<Sequence<'static>> + Send + Sync + 'static {}

impl<F: Fn(&Context<'_>, &[Sequence<'_>]) -> Result<Sequence<'static>> + Send + Sync + 'static> FunctionBody for F {}

/// A function item.
#[derive(Clone)]
pub struct Function(Nested<Definition<dyn FunctionBody>>);

struct Definition<B: ?Sized> {
    name: Option<Arc<QName>>,
    ty: Arc<FunctionType>,
    /// The heap bytes that the body keeps alive and that nothing has reserved.
    kept: usize,
    body: B,
}

impl Function {
    /// A function whose body gives a result of the type's result type.
    pub fn new(name: Option<Arc<QName>>, ty: Arc<FunctionType>, body: impl FunctionBody) -> Self {
        Self::keeping(0, name, ty, body)
    }

    /// The same, for a body that keeps values of `kept` bytes alive.
    pub(crate) fn keeping(
        kept: usize,
        name: Option<Arc<QName>>,
        ty: Arc<FunctionType>,
        body: impl FunctionBody,
    ) -> Self {
        Self(Nested::new(Arc::new(Definition { name, ty, kept, body })))
    }

    /// This owner's share of the bytes that it keeps alive.
    pub(super) fn heap_size(&self) -> usize {
        self.0.share_of(self.0.kept)
    }

    /// A function, or a map or an array as the function from its keys to its values.
    pub fn of(item: Item<'_>) -> Option<Self> {
        fn accessor(key: AtomicType) -> Arc<FunctionType> {
            Arc::new(FunctionType {
                parameters: vec![SequenceType::one(ItemType::Atomic(key))],
                result: SequenceType::ANY,
            })
        }
        static MAP: LazyLock<Arc<FunctionType>> = LazyLock::new(|| accessor(AtomicType::AnyAtomic));
        static ARRAY: LazyLock<Arc<FunctionType>> = LazyLock::new(|| accessor(AtomicType::Integer));
        let ty = match item {
            Item::Function(function) => return Some(function),
            Item::Map(_) => MAP.clone(),
            Item::Array(_) => ARRAY.clone(),
            Item::Node(_) | Item::Atomic(_) => return None,
        };
        let collection = item.into_owned();
        Some(Self::new(None, ty, move |_: &Context<'_>, arguments: &[Sequence<'_>]| {
            let key = arguments[0].as_single().and_then(Item::as_atomic);
            key.map_or(Ok(Sequence::EMPTY), |key| collection.look_up(key))
        }))
    }

    /// Its name, unless it is anonymous.
    pub fn name(&self) -> Option<&Arc<QName>> {
        self.0.name.as_ref()
    }

    /// Its signature.
    pub fn ty(&self) -> &Arc<FunctionType> {
        &self.0.ty
    }

    /// A number that no other function has while this one exists.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(&self.0.ty).addr()
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> usize {
        self.ty().parameters.len()
    }

    /// Calls it, converting each argument to its parameter's type.
    pub fn call(&self, cx: &Context<'_>, arguments: &[Sequence<'_>]) -> Result<Sequence<'static>> {
        self.check_arity(arguments.len())?;
        let convert = |(index, argument)| self.convert_argument(cx, index, Sequence::borrowed(argument));
        let arguments = arguments.iter().enumerate().map(convert).collect::<Result<SmallVec<[_; 3]>>>()?;
        cx.nest(self, |inner| (self.0.body)(inner, &arguments))
    }

    /// The function that is left when some arguments are fixed. `None` marks one that is not.
    pub fn partially_applied(&self, cx: &Context<'_>, arguments: Vec<Option<Sequence<'_>>>) -> Result<Self> {
        self.check_arity(arguments.len())?;
        let fix = |(index, argument): (usize, Option<Sequence<'_>>)| {
            argument.map(|value| self.convert_argument(cx, index, value).map(Sequence::into_owned)).transpose()
        };
        let fixed = arguments.into_iter().enumerate().map(fix).collect::<Result<Vec<_>>>()?;
        let open = self.ty().parameters.iter().zip(&fixed).filter(|(_, value)| value.is_none());
        let ty =
            FunctionType { parameters: open.map(|(ty, _)| ty.clone()).collect(), result: self.ty().result.clone() };
        let whole = self.clone();
        let kept = whole.heap_size() + Sequence::heap_size_of_all(fixed.iter().flatten());
        Ok(Self::keeping(kept, None, Arc::new(ty), move |cx: &Context<'_>, given: &[Sequence<'_>]| {
            let mut given = given.iter();
            let all = fixed.iter().filter_map(|value| value.as_ref().or_else(|| given.next()).map(Sequence::borrowed));
            whole.call(cx, &all.collect::<SmallVec<[_; 3]>>())
        }))
    }

    /// Function coercion: the same function with the signature `ty`, of the same arity, checked at each call.
    #[must_use]
    pub fn coerced_to(self, ty: &Arc<FunctionType>) -> Self {
        if self.ty() == ty {
            return self;
        }
        let result = Coercion::new(ty.result.clone(), format!("the result of {self}"));
        let fits =
            |(given, own): (&SequenceType, &SequenceType)| given.is_subtype_of(own) && !own.item.is_typed_function();
        let arguments_fit = ty.parameters.iter().zip(&self.ty().parameters).all(fits);
        Self::keeping(
            self.heap_size(),
            self.name().cloned(),
            ty.clone(),
            move |cx: &Context<'_>, arguments: &[Sequence<'_>]| {
                let value =
                    if arguments_fit { stack::grow(|| (self.0.body)(cx, arguments)) } else { self.call(cx, arguments) };
                result.sequence(value?, cx.names(), cx.budget())
            },
        )
    }

    fn check_arity(&self, given: usize) -> Result<()> {
        if given != self.arity() {
            bail!(XPTY0004, "{self} takes {} arguments, not {given}", self.arity());
        }
        Ok(())
    }

    fn convert_argument<'a>(&self, cx: &Context<'_>, index: usize, value: Sequence<'a>) -> Result<Sequence<'a>> {
        let ty = &self.ty().parameters[index];
        if !ty.item.is_typed_function() && ty.matches(&value)? {
            return Ok(value);
        }
        Coercion::new(ty.clone(), format!("argument {} of {self}", index + 1)).sequence(value, cx.names(), cx.budget())
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "the function {}#{}", Atomic::QName(name.clone(), AtomicType::QName), self.arity()),
            None => f.write_str("an anonymous function"),
        }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
