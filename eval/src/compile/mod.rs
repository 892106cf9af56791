//! From the IR to closures.
//!
//! What is known of an expression statically chooses its operator, so that what is known now is not checked again for
//! every item.

mod code;
mod construct;
mod control;
mod in_place;
mod instruction;
mod memo;
mod operator;
mod path;
pub(crate) mod piecewise;
mod reuse;
pub(crate) mod store_index;
mod value_source;

use std::sync::Arc;

use self::construct::{copy, name, node};
use self::control::{conditional, invoke, stack_guard, variable};
use self::instruction::{analyze_string, for_each_group, iterate};
use self::operator::{
    arithmetic, cast, coercion, concat, function_item, instance_of, logic, map_array_lookup, node_comparison, range,
    sequence, value_comparison,
};
use self::path::{node_set, predicate, step};
use self::value_source::ValueSources;
use crate::atomic::Atomic;
use crate::ir::{Current, Effects, Expr, Local, Op, Tail};
use crate::run::FunctionCall;
use crate::types::Conversions;
use crate::{Parameter, stack};

pub use code::{Code, Operator};
pub use construct::copy::build_copy;
pub(crate) use construct::text_only_tree::text_of_content;
pub use memo::Memo;
pub(crate) use path::predicate::window_at;
pub use store_index::StoredKey;

/// How many operators may nest before one of them checks for room on the stack.
const UNGUARDED_DEPTH: usize = 16;

/// Compiles an optimised expression.
pub(crate) fn compile(expr: &Expr, tail: Tail) -> Code {
    Compiler { locals: Vec::new(), depth: 0 }.code_at(expr, tail)
}

/// Compiles the body of an optimised closure, to be run with a variable bound for each parameter.
pub(crate) fn compile_function(closure: &Expr) -> Code {
    compile_with(&closure.operands[0], closure.op.binds(0).to_vec())
}

/// Compiles an optimised expression that will run with `locals` bound.
pub(crate) fn compile_with(expr: &Expr, locals: Vec<Local>) -> Code {
    Compiler { locals, depth: 0 }.code(expr)
}

/// Whether the last thing that `expr` does may be to run a template.
fn ends_with_call(expr: &Expr) -> bool {
    stack::grow(|| match (&expr.op, &expr.operands[..]) {
        (Op::If, [_, branches @ ..]) => branches.iter().any(ends_with_call),
        (Op::Let(_) | Op::Sequence, [.., last]) => ends_with_call(last),
        (Op::ForEach, [input, body]) => input.facts.is_single() && ends_with_call(body),
        (Op::Invoke { .. } | Op::Call(_), _) => expr.facts.effects.is_all(),
        _ => false,
    })
}

struct Compiler {
    /// The variables that will have slots when the code being compiled runs, innermost last.
    locals: Vec<Local>,
    depth: usize,
}

impl Compiler {
    fn code(&mut self, expr: &Expr) -> Code {
        self.code_at(expr, Tail::No)
    }

    fn codes(&mut self, operands: &[Expr]) -> Vec<Code> {
        operands.iter().map(|operand| self.code(operand)).collect()
    }

    fn code_at(&mut self, expr: &Expr, tail: Tail) -> Code {
        self.depth += 1;
        let mut code = stack::grow(|| self.operator(expr, tail)).describing(expr);
        if let Some(sources) = ValueSources::of(expr, &self.locals) {
            code = code.converting(sources);
        }
        if self.depth.is_multiple_of(UNGUARDED_DEPTH) {
            code = stack_guard::guarded(code).describing(expr);
        }
        self.depth -= 1;
        code
    }

    fn code_with(&mut self, locals: &[Local], body: &Expr, tail: Tail) -> Code {
        let outer = self.locals.len();
        self.locals.extend_from_slice(locals);
        let code = self.code_at(body, tail);
        self.locals.truncate(outer);
        code
    }

    fn operator(&mut self, expr: &Expr, tail: Tail) -> Code {
        let operands = &expr.operands[..];
        let mut operand = |index: usize| self.code(&operands[index]);
        match &expr.op {
            Op::Constant(value) => variable::constant(value.clone()),
            Op::ContextItem => {
                Code::single(|cx| Ok(Some(cx.focus()?.item.borrowed()))).readable_at(in_place::Place::Focus)
            }
            Op::Position => Code::single(|cx| Ok(Some(cx.focus()?.position.into()))),
            Op::Size => Code::single(|cx| Ok(Some(cx.focus()?.size.get()?.into()))),
            Op::Root => node_set::root(),
            Op::Local(local) => {
                let distance = self.locals.iter().rev().position(|bound| bound == local);
                variable::local(distance.expect("a variable is bound before it is read"))
            }
            &Op::Global(global, _) => variable::global(global),
            &Op::Argument(name) => variable::argument(Parameter::Plain(name), operand(0)),
            &Op::TunnelArgument(name) => variable::argument(Parameter::Tunnel(name), operand(0)),
            &Op::HasArgument(name) => Code::test(move |cx| Ok(cx.frame().argument(name).is_some())),

            Op::Let(local) => {
                let deferred = variable::Deferred::of(local, &operands[0], &operands[1]);
                variable::bind(operand(0), self.code_with(expr.op.binds(1), &operands[1], tail), deferred)
            }
            Op::For(_) => variable::bind_each(operand(0), self.code_with(expr.op.binds(1), &operands[1], Tail::No)),
            Op::ForEach => self.for_each(&operands[0], &operands[1], tail),
            Op::If => {
                conditional::branch(operand(0), self.code_at(&operands[1], tail), self.code_at(&operands[2], tail))
            }
            Op::Sequence => {
                let tail_at = |index| if index + 1 == operands.len() { tail } else { Tail::No };
                let parts = operands.iter().enumerate().map(|(i, part)| self.code_at(part, tail_at(i)));
                let all = sequence::sequence(parts.collect());
                let acts = expr.facts.is_single() && expr.facts.effects.contains(Effects::SIDE_EFFECTS);
                if acts { sequence::to_the_end(all) } else { all }
            }
            Op::Range => range::range(operand(0), operand(1)),
            Op::Invoke { routine, names, keeps_rule } => {
                invoke::invoke(*routine, names.clone(), self.codes(operands), *keeps_rule, tail)
            }
            &Op::CallFunction { function, .. } => Code::new(FunctionCall { function, arguments: self.codes(operands) }),
            Op::TailCall { function, check } => {
                FunctionCall { function: *function, arguments: self.codes(operands) }.into_tail_call(check.clone())
            }
            Op::Call(callee) => Arc::clone(callee).compile(self.codes(operands), tail),

            Op::Group(grouping) => self.group(grouping, operands),
            Op::Merge(merging) => self.merge(merging, operands),
            Op::Iterate(iteration) => self.iterate(iteration, operands),
            Op::NextIteration(places) => iterate::next_iteration(places.clone(), self.codes(operands)),
            Op::Break => iterate::break_iteration(),
            Op::AnalyzeString => self.analyze_string(operands),
            Op::Current(Current::Capture) => analyze_string::capture(operand(0)),
            Op::Current(Current::OutputUri) => {
                Code::single(|cx| Ok(cx.output_uri().map(|uri| Atomic::any_uri(uri).into())))
            }
            &Op::Current(current) => for_each_group::current(current),
            Op::Try(catches) => self.try_catch(catches, operands),

            Op::Closure(closure) => self.closure(closure, &operands[0]),
            Op::Apply => function_item::apply(operand(0), self.codes(&operands[1..])),
            Op::Partial(is_fixed) => function_item::partial(operand(0), is_fixed.clone(), self.codes(&operands[1..])),
            Op::Map(code) => map_array_lookup::map(self.codes(operands), *code),
            Op::Array => map_array_lookup::array(self.codes(operands)),
            Op::ArrayOfItems => map_array_lookup::array_of_items(operand(0)),
            Op::Lookup => map_array_lookup::lookup(operand(0), operand(1)),
            Op::LookupAll => map_array_lookup::lookup_all(operand(0)),

            &Op::Step(axis, test) => self.step(axis, test, &operands[0]),
            &Op::Axis(axis, test) => step::nearest_first(axis, test),
            Op::Path => node_set::mixed(self.for_each(&operands[0], &operands[1], Tail::No)),
            Op::DocumentOrder => node_set::document_order(operand(0)),
            Op::Intersect if operands[1].facts.is_single() => node_set::by_membership(operand(1), operand(0), true),
            Op::Intersect => node_set::by_membership(operand(0), operand(1), true),
            Op::Except => node_set::by_membership(operand(0), operand(1), false),
            Op::Filter => self.filter(&operands[0], &operands[1]),
            Op::Pick => self.pick(&operands[0], &operands[1]),
            &Op::Take(count) => predicate::window(operand(0), 0..count),
            &Op::Skip(count) => predicate::window(operand(0), count..u64::MAX),
            Op::Last => predicate::last(operand(0)),
            Op::Sort(context) => self.sort(context, operands),

            &Op::Memoized(policy) => self.memoized(policy, operands),
            Op::Candidates(search) => self.candidates(search, operands),
            Op::Indexed(query) => self.indexed(query, operands),
            &Op::RunningAggregate(aggregate) => self.aggregate(aggregate, operands),
            &Op::IncrementalScan(scan) => self.scan(scan, operands),

            Op::And => logic::any_is(false, self.codes(operands)),
            Op::Or => logic::any_is(true, self.codes(operands)),
            Op::Not => logic::is(false, operand(0)),
            Op::Boolean => logic::is(true, operand(0)),
            Op::Exists => logic::exists(operand(0)),
            Op::Count => logic::count(operand(0)),
            Op::GeneralComparison(relation, context) => self.general_comparison(*relation, context, operands),
            Op::ValueComparison(relation, context) => {
                value_comparison::compare(*relation, context, operand(0), operand(1))
            }
            &Op::NodeComparison(order) => node_comparison::compare(order, operand(0), operand(1)),
            &Op::Arithmetic(operator) => arithmetic::arithmetic(operator, operand(0), operand(1)),
            Op::Negate => arithmetic::negate(operand(0)),
            Op::CompatibleOperand => arithmetic::compatible_operand(operand(0)),

            Op::Atomize => coercion::atomize(operand(0), expr.facts.is_single()),
            Op::String => concat::concat(vec![operand(0)]),
            Op::Concat => concat::concat(self.codes(operands)),
            Op::SimpleContent => concat::simple_content(operand(0), operand(1)),
            Op::Cast(target, context) => cast::cast(*target, context.clone(), operand(0)),
            Op::Castable(ty, context) => cast::castable(ty, context.clone(), operand(0)),
            Op::InstanceOf(ty) => instance_of::instance_of(ty.clone(), operand(0)),
            Op::Coerce(coercion)
                if tail != Tail::No
                    && ends_with_call(&operands[0])
                    && coercion.conversions == Conversions::Function =>
            {
                let (coercion, body) = (coercion.clone(), self.code_at(&operands[0], tail));
                Code::forwarding(move |cx, to| cx.check_result(&coercion, &body, to))
            }
            Op::Coerce(coercion) => coercion::coerce(coercion.clone(), operand(0), &operands[0].ty().item),

            Op::Document(base_uri) => node::document(base_uri.clone(), operand(0)),
            Op::Element { name, namespaces, passes_on, base_uri } => {
                let (content, name) = (operand(0), self.name(name, &operands[1..], name::Named::Element));
                let element = node::Element { name, namespaces: namespaces.clone(), passes_on: *passes_on, content };
                node::element(base_uri.clone(), element)
            }
            Op::Attribute(name) => {
                let value = operand(0);
                node::attribute(self.name(name, &operands[1..], name::Named::Attribute), value)
            }
            &Op::Text { raw } => node::text(operand(0), raw),
            Op::Comment => node::comment(operand(0)),
            Op::ProcessingInstruction(base_uri) => {
                node::processing_instruction(operand(0), operand(1), base_uri.clone())
            }
            Op::Namespace => node::namespace(operand(0), operand(1)),
            Op::Copy { namespaces, passes_on, base_uri } => Code::new(copy::Shallow {
                content: operand(0),
                namespaces: *namespaces,
                passes_on: *passes_on,
                base_uri: base_uri.clone(),
            }),
            Op::CopyOf { namespaces, base_uri } => {
                Code::new(copy::Deep { input: operand(0), namespaces: *namespaces, base_uri: base_uri.clone() })
            }
        }
    }
}
