//! Functions as values, and calls of them.

use std::sync::Arc;

use kauri_parser::ast::{self, ExprId, Qualifier};
use kauri_tree::Text;

use super::Lowering;
use crate::atomic::QName;
use crate::compile::compile;
use crate::ir::{CallSite, Closure, Expr, FunctionDefinition, Local, Op, Tail};
use crate::namespaces::FN_NAMESPACE;
use crate::types::{Coercion, FunctionType, ItemType, SequenceType};
use crate::{Context, Function, FunctionBody, Result, Sequence, Span, bail};

/// The most parameters that a reference to a variadic function may ask for.
const MAX_ARITY: usize = 1 << 20;

/// The most parameters that are given a variable each. Reading a variable costs a step for each one bound after it.
const MAX_VARIABLES: usize = 64;

impl Lowering<'_> {
    pub(super) fn function_reference(&self, name: &ast::Name, arity: usize, span: &Span) -> Result<Expr> {
        let (uri, site) = (self.context.uri_of(name, FN_NAMESPACE)?, CallSite { context: self.context, span });
        let Some(function) = self.context.functions.find(uri, &name.local, arity) else {
            return self.context.functions.missing(uri, name, arity, site);
        };
        let prefix = match &name.qualifier {
            Qualifier::Prefix(prefix) => prefix,
            _ if uri == FN_NAMESPACE => "fn",
            _ => "",
        };
        let name = QName { prefix: Text::copied(prefix), uri: Text::copied(uri), local: Text::copied(&name.local) };
        function_item(function, Arc::new(name), arity, site)
    }

    pub(super) fn inline_function(
        &mut self,
        declared: &[ast::Param],
        result: Option<&ast::SequenceType>,
        body: ExprId,
        span: &Span,
    ) -> Result<Expr> {
        let resolve = |ty: Option<&_>| ty.map_or(Ok(SequenceType::ANY), |ty| self.context.sequence_type(ty));
        let types = declared.iter().map(|parameter| resolve(parameter.ty.as_ref())).collect::<Result<_>>()?;
        let ty = Arc::new(FunctionType { parameters: types, result: resolve(result)? });
        let mut bound = Vec::new();
        for ast::Param { name, .. } in declared {
            let code = self.context.code_of(name, "")?;
            if bound.iter().any(|(earlier, _)| *earlier == code) {
                bail!(XQST0039, "two parameters are called ${name}");
            }
            bound.push((code, Local::new(&name.to_string())));
        }
        let parameters = bound.iter().map(|(_, local)| local.clone()).collect();
        let outer = self.variables.locals.len();
        self.variables.locals.extend(bound);
        let body = self.refocused(body);
        self.variables.locals.truncate(outer);
        let body = body?.coerced(Coercion::new(ty.result.clone(), "the result of the function"));
        Ok(Expr::new(Op::Closure(Arc::new(Closure { name: None, ty, parameters, keeps_focus: false })), [body], span))
    }

    pub(super) fn dynamic_call(&mut self, function: Expr, arguments: &[Option<ExprId>], span: &Span) -> Result<Expr> {
        let callable = Coercion::new(SequenceType::one(ItemType::Function(None)), "what is called");
        let mut operands = vec![function.coerced(callable)];
        for &argument in arguments.iter().flatten() {
            operands.push(self.expr(argument)?);
        }
        let is_partial = arguments.contains(&None);
        let op = if is_partial { Op::Partial(arguments.iter().map(Option::is_some).collect()) } else { Op::Apply };
        Ok(Expr::new(op, operands, span))
    }
}

/// The expression whose value is `function` as an item: a closure around a call of it.
pub fn function_item(
    function: Arc<dyn FunctionDefinition>,
    name: Arc<QName>,
    arity: usize,
    site: CallSite<'_>,
) -> Result<Expr> {
    match arity {
        // The parser saturates a literal that overflows.
        usize::MAX => bail!(FOAR0002, "the arity of {name}() is too large a number"),
        _ if arity > MAX_ARITY => bail!(XPDY0130, "a function cannot have more than {MAX_ARITY} parameters"),
        _ => {}
    }
    let name = function.name().unwrap_or(name);
    let types = (0..arity).map(|index| function.parameter(index).clone()).collect();
    let ty = Arc::new(FunctionType { parameters: types, result: function.result().clone() });
    if arity > MAX_VARIABLES {
        return Ok(Expr::constant(Function::new(Some(name), ty, compiled_at_each_call(function, site)), site.span));
    }
    let parameters: Vec<_> = (1..=arity).map(|number| Local::new(&format!("argument{number}"))).collect();
    let body = function
        .dynamic_call(parameters.iter().map(|local| Expr::leaf(Op::Local(local.clone()), site.span)).collect(), site)?;
    Ok(Expr::new(
        Op::Closure(Arc::new(Closure { name: Some(name), ty, parameters, keeps_focus: true })),
        [body],
        site.span,
    ))
}

/// Calls `function` with the arguments as constants, in time that is linear in their number.
fn compiled_at_each_call(function: Arc<dyn FunctionDefinition>, site: CallSite<'_>) -> impl FunctionBody + use<> {
    let (context, span) = (site.context.clone(), site.span.clone());
    move |cx: &Context<'_>, arguments: &[Sequence<'_>]| {
        let constants = arguments.iter().map(|value| Expr::leaf(Op::Constant(value.clone().into_owned()), &span));
        let call = function.dynamic_call(constants.collect(), CallSite { context: &context, span: &span })?;
        compile(&call, Tail::No).sequence(cx).map(Sequence::into_owned)
    }
}
