//! EXSLT's dynamic module. A computed expression means what it would if it were written in the place of the call.

use std::ptr;
use std::sync::Arc;

use kauri_eval::atomic::Atomic;
use kauri_eval::dynamic::{DynamicExpression, ExpressionCache};
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Local, Op, Tail, Variables};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::lower::lower_expression;
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Code, Context, Error, Focus, Item, Program, Result, Sequence, Size, Span, StaticContext, W3cCode};
use kauri_tree::{Axis, Binding, NodeTest, Sink, Text};

use crate::Dialect;
use crate::ir::call;
use crate::syntax::EXSLT_COMMON;

pub(crate) const NAMESPACE: &str = "http://exslt.org/dynamic";

const NODES: SequenceType = SequenceType::many(ItemType::NODE);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// `dyn:evaluate(text)`
    Evaluate,
    /// `dyn:map(nodes, text)`
    Map,
}

/// One of the functions.
#[derive(Clone)]
pub(crate) struct Dynamic {
    form: Form,
    /// What `current()` reads.
    current: Local,
    dialect: Dialect,
}

impl Dynamic {
    pub fn find(
        uri: &str,
        local: &str,
        arity: usize,
        current: &Local,
        dialect: Dialect,
    ) -> Option<Arc<dyn FunctionDefinition>> {
        let form = match (uri, local, arity) {
            (NAMESPACE, "evaluate", 1) => Form::Evaluate,
            (NAMESPACE, "map", 2) => Form::Map,
            _ => return None,
        };
        Some(Arc::new(Self { form, current: current.clone(), dialect }))
    }

    fn lower(&self, mut operands: Vec<Expr>, site: CallSite<'_>, variables: Variables, current: Expr) -> Expr {
        let read = |(_, local): &(_, Local)| Expr::leaf(Op::Local(local.clone()), site.span);
        operands.extend([current].into_iter().chain(variables.locals.iter().map(read)));
        let (context, span) = (site.context.clone(), site.span.clone());
        call(Evaluation { function: self.clone(), context, variables, span }, operands, site.span)
    }
}

impl FunctionDefinition for Dynamic {
    fn parameter(&self, index: usize) -> &SequenceType {
        if self.form == Form::Map && index == 0 { const { &NODES } } else { const { &SequenceType::STRING } }
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    /// A call through a function item sees no variables.
    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(self.lower(arguments, site, Variables::default(), Expr::leaf(Op::ContextItem, site.span)))
    }

    fn call_among(&self, variables: &Variables, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(self.lower(arguments, site, variables.clone(), Expr::leaf(Op::Local(self.current.clone()), site.span)))
    }
}

/// `[nodes?, text, current item, local variable...]`
struct Evaluation {
    function: Dynamic,
    context: Arc<StaticContext>,
    variables: Variables,
    span: Span,
}

/// The address of a call, and a text that it was given.
#[derive(PartialEq, Eq, Hash)]
struct Target(usize, Text<'static>);

impl Callee for Evaluation {
    fn name(&self) -> String {
        if self.function.form == Form::Map { "dyn:map" } else { "dyn:evaluate" }.to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        match self.function.form {
            Form::Evaluate => Facts::of(SequenceType::ANY).with_effects(Effects::FOCUS | Effects::UNREPEATABLE),
            Form::Map => Facts::of(NODES).with_effects(Effects::UNREPEATABLE).sorted(),
        }
    }

    fn compile(self: Arc<Self>, operands: Vec<Code>, _: Tail) -> Code {
        Code::stored(move |cx| {
            let (nodes, operands) = operands.split_at(usize::from(self.function.form == Form::Map));
            let text = operands[0].string(cx)?.into_owned();
            let (size, target) = (text.len(), Target(ptr::from_ref(&*self).addr(), text));
            let cache = cx.run().state::<ExpressionCache<Target>>();
            let expression = match cache.get(target, size, |it| self.compile_text(&it.1, cx.run().program())) {
                Ok(expression) => expression,
                Err(error) => return self.recover(error, cx),
            };
            cx.names().settle()?;
            // A variable that the expression does not read is not evaluated.
            let value = |(index, code): (_, &Code)| {
                if expression.reads(index) { code.sequence(cx) } else { Ok(Sequence::EMPTY) }
            };
            let values = operands[1..].iter().enumerate().map(value).collect::<Result<Vec<_>>>()?;
            match nodes {
                [nodes] => map(&nodes.sequence(cx)?, &expression, &values, self.function.dialect, cx),
                _ => expression.evaluate(cx, cx.optional_focus(), &values),
            }
            .or_else(|error| self.recover(error, cx))
        })
    }
}

impl Evaluation {
    /// libexslt reports a mistake in the expression, and goes on with no nodes. An unknown variable still ends the run.
    fn recover(&self, error: Error, cx: &Context<'_>) -> Result<Sequence<'static>> {
        use W3cCode::{XPST0017, XPST0081, XPTY0004, XPTY0019, XPTY0020, XTDE1425};
        let is_mistake =
            [XPST0017, XPST0081, XPTY0004, XPTY0019, XPTY0020, XTDE1425].into_iter().any(|it| error.is(it));
        if !(is_mistake && self.function.dialect.is_lenient()) {
            return Err(error);
        }
        cx.host()?.warn(error.at(&self.span));
        Ok(Sequence::EMPTY)
    }

    /// Text that is not an expression gives no nodes.
    fn compile_text(&self, text: &str, program: &Program) -> Result<DynamicExpression> {
        let expr = match lower_expression(&self.span.computing(text), &self.context, &mut self.variables.clone()) {
            Err(error) if error.is(W3cCode::XPST0003) => Expr::empty(&self.span),
            other => other?,
        };
        let locals = self.variables.locals.iter().map(|(_, local)| local);
        Ok(DynamicExpression::new(
            program.rewritten(expr),
            [&self.function.current].into_iter().chain(locals).cloned().collect(),
        ))
    }
}

/// The union of the results for each node, in which an atomic value is an element named for its type.
fn map(
    nodes: &Sequence<'_>,
    expression: &DynamicExpression,
    values: &[Sequence<'_>],
    dialect: Dialect,
    cx: &Context<'_>,
) -> Result<Sequence<'static>> {
    let (mut found, mut tree) = (cx.sequence_builder(), cx.tree_builder());
    let [number, boolean, string] =
        ["number", "boolean", "string"].map(|it| cx.names().intern_name("exsl", EXSLT_COMMON, it));
    let binding = Binding { prefix: number.prefix, uri: cx.names().intern_uri(EXSLT_COMMON) };
    tree.start_document()?;
    for (position, node) in (1..).zip(nodes.iter()) {
        let focus = Focus { item: node?, position, size: Size::Known(nodes.len() as u64) };
        for item in expression.evaluate(cx, Some(&focus), values)?.iter() {
            let (name, text) = match item? {
                node @ Item::Node(_) => {
                    found.push(node)?;
                    continue;
                }
                Item::Atomic(Atomic::Boolean(truth)) => (boolean, Text::borrowed(if truth { "true" } else { "" })),
                Item::Atomic(value) if value.is_numeric() => (number, dialect.text_of(value)),
                other => (string, other.into_string()?),
            };
            tree.start_element(name)?;
            tree.namespace(binding)?;
            tree.text(&text)?;
            tree.end_element()?;
        }
    }
    tree.end_document()?;
    tree.finish()?.root().axis(Axis::Child, &NodeTest::ANY).try_for_each(|element| found.push(element?.into()))?;
    found.finish_in_document_order()
}
