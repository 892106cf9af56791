//! `xsl:evaluate`.

use std::ptr;
use std::sync::Arc;

use kauri_eval::atomic::{Atomic, AtomicType};
use kauri_eval::dynamic::{DynamicExpression, ExpressionCache};
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Local, Tail, Variables};
use kauri_eval::lower::lower_expression;
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Code, Context, Error, Focus, Item, Result, Sequence, Span, StaticContext, W3cCode, bail, error};
use kauri_tree::{Binding, NameCode, PrefixCode, Text, UriCode};

use super::Instructions;
use crate::function::DynamicLibrary;
use crate::ir::call;
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn evaluate(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let mut checked = |keyword: &str, ty, code| {
            let coercion = Coercion::check(ty, code, format!("the {keyword} attribute of {element}"));
            let value = self.expressions.optional(element, keyword)?;
            Ok::<_, Error>(value.map_or_else(|| Expr::empty(span), |value| value.coerced(coercion)))
        };
        let mut operands = vec![
            checked("context-item", SequenceType::optional(ItemType::Any), W3cCode::XTTE3210)?,
            checked("namespace-context", SequenceType::one(ItemType::NODE), W3cCode::XTTE3170)?,
            checked("with-params", SequenceType::one(ItemType::Map(None)), W3cCode::XTTE3165)?,
            self.expressions.required(element, "xpath")?.coerced(Coercion::new(SequenceType::STRING, "the xpath")),
            self.setting(element, "base-uri", &[])?,
        ];
        let (names, values) = self.plain_arguments(element)?;
        operands.extend(values);

        let mut context = StaticContext::clone(&self.expressions.context(element));
        context.namespaces.retain(|binding| binding.prefix != PrefixCode::NONE);
        context.functions = Arc::new(DynamicLibrary(self.expressions.library.clone()));
        context.compatible = false;
        let ty = element.declared_type()?.unwrap_or(SequenceType::ANY);
        let result = call(Evaluate { context, names, span: span.clone() }, operands, span);
        // With no schema, only the built-in types are known, whatever `schema-aware` says.
        self.with_checked_boolean(
            element,
            "schema-aware",
            result.coerced(Coercion::new(ty, format!("the result of {element}"))),
        )
    }
}

/// `[context item, namespace context, parameters, xpath, base URI, argument...]`
struct Evaluate {
    context: StaticContext,
    /// The name of each argument.
    names: Vec<NameCode>,
    span: Span,
}

/// All that the meaning of a target expression depends on.
#[derive(PartialEq, Eq, Hash)]
struct Target {
    /// The address of the instruction.
    site: usize,
    text: Text<'static>,
    variables: Vec<NameCode>,
    namespaces: Option<Vec<Binding>>,
    base_uri: Option<Text<'static>>,
}

impl Callee for Evaluate {
    fn name(&self) -> String {
        "evaluate".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY).with_effects(Effects::UNREPEATABLE)
    }

    fn compile(self: Arc<Self>, operands: Vec<Code>, _: Tail) -> Code {
        Code::stored(move |cx| self.run(&operands, cx))
    }
}

impl Evaluate {
    fn run(&self, operands: &[Code], cx: &Context<'_>) -> Result<Sequence<'static>> {
        let [item, namespace_context, parameters, xpath, base_uri, arguments @ ..] = operands else {
            unreachable!("it was made with five operands before its arguments")
        };
        let mut variables = self.names.clone();
        let mut values = arguments.iter().map(|value| value.sequence(cx)).collect::<Result<Vec<_>>>()?;
        if let Some(Item::Map(parameters)) = parameters.item(cx)? {
            for (key, value) in parameters.iter() {
                let Atomic::QName(name, AtomicType::QName) = key else {
                    bail!(XTTE3165, "the keys of with-params must be QNames, but one is {}", key.describe());
                };
                variables.push(cx.names().intern(&name.uri, &name.local));
                values.push(value.clone());
            }
        }
        let node = namespace_context.item(cx)?;
        let namespaces = node.as_ref().and_then(Item::as_node).map(|node| node.namespaces_in_scope()).transpose()?;
        let target = Target {
            site: ptr::from_ref(self).addr(),
            text: xpath.string(cx)?.into_owned(),
            variables,
            namespaces: namespaces.map(|bindings| bindings.to_vec()),
            base_uri: base_uri.item(cx)?.map(|uri| uri.into_owned().into_string()).transpose()?,
        };
        let size = target.text.len() + target.variables.len() + target.namespaces.as_ref().map_or(0, Vec::len);
        let expression = cx.run().state::<ExpressionCache<Target>>().get(target, size, |it| self.compile_target(it))?;
        cx.names().settle()?;
        expression.evaluate(cx, item.item(cx)?.map(Focus::only).as_ref(), &values)
    }

    fn compile_target(&self, target: &Target) -> Result<DynamicExpression> {
        let mut context = self.context.clone();
        if let Some(namespaces) = &target.namespaces {
            let default = namespaces.iter().find(|binding| binding.prefix == PrefixCode::NONE);
            context.default_element_namespace = default.map_or(UriCode::NONE, |binding| binding.uri);
            context.namespaces.clone_from(namespaces);
        }
        if let Some(uri) = &target.base_uri {
            context.base_uri = Some(uri.as_str().into());
        }
        let named = |&name| (name, Local::new(context.names.local_of(name)));
        let mut variables = Variables { locals: target.variables.iter().map(named).collect(), ..Variables::default() };
        let invalid = |cause: Error| {
            let message = format!("xsl:evaluate cannot compile {:?}: {}", target.text, cause.message());
            if cause.is_fatal() {
                cause
            } else {
                error!(XTDE3160, "{message} [{}]", cause.code()).attach(cause.attached().clone())
            }
        };
        let source = self.span.computing(&target.text);
        let expr = lower_expression(&source, &Arc::new(context), &mut variables).map_err(invalid)?;
        Ok(DynamicExpression::new(expr, variables.locals.into_iter().map(|(_, local)| local).collect()))
    }
}
