//! The embedder's functions as the compiler finds and calls them.

use std::sync::Arc;

use kauri_eval::atomic::Atomic;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::library::{CallSite, FunctionDefinition, FunctionLibrary};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Item, Result, Sequence};

use super::Function;
use super::typed::Arguments;
use crate::api::CoreLibrary;
use crate::function::HostFunctions;
use crate::syntax::RESERVED_NAMESPACES;
use crate::{Engine, Error};

/// The functions that one program was given.
#[derive(Clone, Default)]
pub(crate) struct OwnFunctions(Arc<[Definition]>);

impl OwnFunctions {
    pub(in crate::api) fn new(functions: &[Function], engine: &Engine) -> crate::Result<Self> {
        let define = |function: &Function| {
            let fault = match function.namespace.as_str() {
                "" => "it needs a namespace",
                namespace if RESERVED_NAMESPACES.contains(&namespace) => "its namespace is reserved",
                _ if !kauri_parser::is_ncname(&function.local) => "its local part is not a name without a prefix",
                _ => return Ok(Definition { function: function.clone(), engine: engine.clone() }),
            };
            Err(Error::usage(format!("a function cannot be called {}: {fault}", function.name())))
        };
        functions.iter().map(define).collect::<crate::Result<_>>().map(Self)
    }
}

impl HostFunctions for OwnFunctions {
    fn standard(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        CoreLibrary.find(uri, local, arity)
    }

    /// The last that was given with this name and arity.
    fn extension(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let fits = |it: &Function| it.local == local && it.namespace == uri && it.ty.parameters.len() == arity;
        Some(Arc::new(self.0.iter().rfind(|definition| fits(&definition.function))?.clone()))
    }
}

/// With the standard functions, they are all that an expression outside a stylesheet can call.
impl FunctionLibrary for OwnFunctions {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        self.standard(uri, local, arity).or_else(|| self.extension(uri, local, arity))
    }
}

#[derive(Clone)]
struct Definition {
    function: Function,
    engine: Engine,
}

impl Definition {
    /// New nodes count even if the function is pure: the order in which their trees are made is their document order.
    fn effects(&self) -> Effects {
        let mut effects = Effects::empty();
        effects.set(Effects::SIDE_EFFECTS, !self.function.is_pure);
        effects.set(Effects::NEW_NODES, !self.function.ty.result.item.is_atomic());
        effects
    }

    fn apply(&self, codes: &[Code], cx: &Context<'_>) -> Result<Sequence<'static>> {
        let mut arguments = Arguments::new(codes, cx, &self.engine, !self.effects().is_empty());
        let outcome = (self.function.body)(&mut arguments).and_then(|value| value.into_items_of(&self.engine));
        outcome.map_err(|error| arguments.failure.unwrap_or_else(|| error.into()))
    }
}

impl FunctionDefinition for Definition {
    fn parameter(&self, index: usize) -> &SequenceType {
        &self.function.ty.parameters[index]
    }

    fn result(&self) -> &SequenceType {
        &self.function.ty.result
    }

    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(Expr::new(Op::Call(Arc::new(self.clone())), arguments, site.span))
    }
}

impl Callee for Definition {
    fn name(&self) -> String {
        self.function.name()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(self.function.ty.result.clone()).with_effects(self.effects())
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn may_be_slow(&self) -> bool {
        true
    }

    fn compile(self: Arc<Self>, arguments: Vec<Code>, _: Tail) -> Code {
        if !self.function.ty.result.cardinality.is_single() {
            return Code::stored(move |cx| self.apply(&arguments, cx));
        }
        Code::single(move |cx| {
            let mut result = self.apply(&arguments, cx)?.into_first()?;
            if let Some(Item::Atomic(Atomic::String(text, _))) = &mut result {
                text.charge_to(cx.budget())?;
            }
            Ok(result)
        })
    }
}
