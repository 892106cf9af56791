//! Making function items from code, calling them, and applying them partially.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::atomic::QName;
use crate::types::{Coercion, FunctionType};
use crate::value::Derived;
use crate::{Context, Function, Item, Result, Sequence, bail, stack};

/// What a function does with arguments that have its parameters' types.
pub trait FunctionBody: Fn(&Context<'_>, &[Sequence<'_>]) -> Result<Sequence<'static>> + Send + Sync + 'static {}

impl<F: Fn(&Context<'_>, &[Sequence<'_>]) -> Result<Sequence<'static>> + Send + Sync + 'static> FunctionBody for F {}

impl Function {
    /// A function whose body gives a result of the type's result type.
    pub fn new(name: Option<Arc<QName>>, ty: Arc<FunctionType>, body: impl FunctionBody) -> Self {
        Self::keeping(0, name, ty, body)
    }

    /// Like [`Self::new`], for a body that keeps values of `kept` bytes alive.
    pub(crate) fn keeping(
        kept: usize,
        name: Option<Arc<QName>>,
        ty: Arc<FunctionType>,
        body: impl FunctionBody,
    ) -> Self {
        let kept = kept + size_of_val(&body);
        Self::with_body(kept, name, ty, Box::new(body) as Box<dyn FunctionBody>)
    }

    /// Calls it, converting each argument to its parameter's type.
    pub fn call(&self, cx: &Context<'_>, arguments: &[Sequence<'_>]) -> Result<Sequence<'static>> {
        self.check_arity(arguments.len())?;
        let convert = |(index, argument)| self.convert_argument(cx, index, Sequence::borrowed(argument));
        let arguments = arguments.iter().enumerate().map(convert).collect::<Result<SmallVec<[_; 3]>>>()?;
        cx.nest(self, |inner| self.run(inner, &arguments))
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

    /// Runs the body on arguments that have the types of the parameters.
    fn run(&self, cx: &Context<'_>, arguments: &[Sequence<'_>]) -> Result<Sequence<'static>> {
        if let Some(code) = self.body::<Box<dyn FunctionBody>>() {
            return code(cx, arguments);
        }
        match self.body().expect("a body that is not code is derived") {
            Derived::Lookup(collection) => {
                let key = arguments[0].as_single().and_then(Item::as_atomic);
                key.map_or(Ok(Sequence::EMPTY), |key| collection.look_up(key))
            }
            Derived::Coerced { function, arguments_fit, result } => {
                let value = if *arguments_fit {
                    stack::grow(|| function.run(cx, arguments))
                } else {
                    function.call(cx, arguments)
                };
                result.sequence(value?, cx.names(), cx.budget())
            }
        }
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
