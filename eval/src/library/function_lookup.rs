//! `fn:function-lookup`, which compiles a reference to a function while the program runs.

use std::sync::{Arc, PoisonError, RwLock};

use hashbrown::HashMap;

use super::{Builtin, Call, CallSite};
use crate::atomic::{Integer, QName};
use crate::compile::compile;
use crate::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use crate::lower::function_item;
use crate::optimize::optimize;
use crate::types::{ItemType, SequenceType};
use crate::{Code, Result, Span, StaticContext, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin!(
    "fn:function-lookup($name as xs:QName, $arity as xs:integer) as function(*)?",
    lowered | arguments,
    site | {
        let lookup = Lookup { context: site.context.clone(), span: site.span.clone(), compiled: RwLock::default() };
        Ok(Expr::new(Op::Call(Arc::new(lookup)), arguments, site.span))
    }
)];

/// How many references one place in a program keeps compiled.
const MOST_KEPT: usize = 256;

struct Lookup {
    context: Arc<StaticContext>,
    span: Span,
    compiled: RwLock<HashMap<Reference, Arc<Code>>>,
}

/// A name and an arity.
type Reference = (Arc<QName>, usize);

impl Lookup {
    /// The code of the reference, if there is such a function.
    fn code(&self, reference: Reference) -> Result<Option<Arc<Code>>> {
        if let Some(code) = self.compiled.read().unwrap_or_else(PoisonError::into_inner).get(&reference) {
            return Ok(Some(code.clone()));
        }
        let (name, arity) = reference.clone();
        let Some(function) = self.context.functions.look_up(&name.uri, &name.local, arity) else { return Ok(None) };
        let expr = function_item(function, name, arity, CallSite { context: &self.context, span: &self.span })?;
        let code = Arc::new(compile(&optimize(expr), Tail::No));
        let mut compiled = self.compiled.write().unwrap_or_else(PoisonError::into_inner);
        if compiled.len() < MOST_KEPT {
            compiled.insert(reference, code.clone());
        }
        Ok(Some(code))
    }
}

impl Callee for Lookup {
    fn name(&self) -> String {
        "fn:function-lookup".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::optional(ItemType::Function(None))).with_effects(Effects::FOCUS)
    }

    fn compile(self: Arc<Self>, arguments: Vec<Code>, _: Tail) -> Code {
        Code::single(move |cx| {
            let mut call = Call::new(&arguments, &self.context, cx);
            let (name, arity) = (call.take()?, call.take::<Integer>()?);
            let Ok(arity) = usize::try_from(arity.saturating_i64()) else { return Ok(None) };
            self.code((name, arity))?.map_or(Ok(None), |code| code.item(cx))
        })
    }
}
