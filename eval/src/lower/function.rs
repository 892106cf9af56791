//! Functions as values, and calls of them.

use std::sync::Arc;

use kauri_parser::ast::{self, ExprId, Qualifier};
use kauri_tree::Text;

use super::{FN_NAMESPACE, Lowering};
use crate::atomic::QName;
use crate::ir::{Closure, Expr, Local, Op};
use crate::library::{CallSite, FunctionDefinition};
use crate::types::{Coercion, FunctionType, ItemType, SequenceType};
use crate::{Result, Span, bail};

/// The most parameters that a reference to a variadic function may ask for.
const MAX_ARITY: usize = 1 << 20;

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
        function_item(&*function, Arc::new(name), arity, site)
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
        let body = self.expr(body);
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
    function: &dyn FunctionDefinition,
    name: Arc<QName>,
    arity: usize,
    site: CallSite<'_>,
) -> Result<Expr> {
    if arity > MAX_ARITY {
        bail!(FOAR0002, "a function cannot have more than {MAX_ARITY} parameters");
    }
    let types = (0..arity).map(|index| function.parameter(index).clone()).collect();
    let ty = Arc::new(FunctionType { parameters: types, result: function.result().clone() });
    let parameters: Vec<_> = (1..=arity).map(|number| Local::new(&format!("argument{number}"))).collect();
    let body = function
        .call(parameters.iter().map(|local| Expr::leaf(Op::Local(local.clone()), site.span)).collect(), site)?;
    Ok(Expr::new(
        Op::Closure(Arc::new(Closure { name: Some(name), ty, parameters, keeps_focus: true })),
        [body],
        site.span,
    ))
}
