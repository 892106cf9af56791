//! The IR as text, for `--explain` and for snapshots.

use std::fmt::{self, Write};

use crate::atomic::Atomic;
use crate::ir::{Expr, MemoPolicy, NodeName, NodeOrder, Op, ScanResult, SearchGoal};
use crate::types::write_node_test;
use crate::{Item, Program, stack};

/// Past this depth operands are no longer indented, so that a long chain does not make a quadratic listing.
const MAX_INDENT: usize = 40;

/// Lists an expression of `program`: one operator a line, above its indented operands.
pub fn explain(expr: &Expr, program: &Program) -> String {
    let mut listing = String::new();
    write_lines(&mut listing, expr, program, 1);
    listing
}

fn write_lines(listing: &mut String, expr: &Expr, program: &Program, depth: usize) {
    let indent = depth.min(MAX_INDENT) * 2;
    let line = fmt::from_fn(|f| match expr.op {
        Op::Filter if expr.operands[1].as_bounds().is_some() => f.write_str("window"),
        _ => write_op(f, &expr.op, program),
    });
    let _ = writeln!(listing, "{:indent$}{line}", ""); // Writing to a string cannot fail.
    let implied = matches!((&expr.op, &expr.operands[..]), (Op::Step(..), [Expr { op: Op::ContextItem, .. }]));
    if implied {
        return;
    }
    let first_dependency = match expr.op {
        Op::Memoized(_) | Op::IncrementalScan(_) => 1,
        Op::RunningAggregate(_) => 2,
        Op::Candidates(_) => 3,
        _ => usize::MAX,
    };
    // The probes are copies of parts of the consumer.
    let shown = if matches!(expr.op, Op::Indexed(_)) { &expr.operands[..1] } else { &expr.operands[..] };
    for (index, operand) in shown.iter().enumerate() {
        if index == first_dependency {
            let _ = writeln!(listing, "{:indent$}  for the same", "");
        }
        stack::grow(|| write_lines(listing, operand, program, depth + 1 + usize::from(index >= first_dependency)));
    }
}

fn write_op(f: &mut fmt::Formatter<'_>, op: &Op, program: &Program) -> fmt::Result {
    let names = program.names();
    let node_name = |name: &NodeName| match name {
        NodeName::Fixed(name) => names.lexical(*name),
        NodeName::Computed(_) => "(computed)".into(),
    };
    let word = match op {
        Op::Constant(value) => match value.as_single() {
            Some(Item::Atomic(Atomic::String(text, _))) => return write!(f, "{text:?}"),
            Some(Item::Atomic(Atomic::Boolean(value))) => return write!(f, "{value}()"),
            Some(Item::Atomic(value)) => return write!(f, "{value}"),
            _ if value.is_empty() => "()",
            _ => return f.write_str(&value.describe()),
        },
        Op::Local(local) => return write!(f, "{local}"),
        Op::Global(global, _) => return write!(f, "global {}", program.global_name(*global)),
        Op::Argument(name) => return write!(f, "argument ${} or else", names.expanded(*name)),
        Op::TunnelArgument(name) => return write!(f, "tunnel argument ${} or else", names.expanded(*name)),
        Op::HasArgument(name) => return write!(f, "has argument ${}", names.expanded(*name)),
        Op::Let(local) => return write!(f, "let {local}"),
        Op::For(local) => return write!(f, "for {local}"),
        Op::Invoke { routine, .. } => return write!(f, "invoke {}", program.routine_name(*routine)),
        Op::CallFunction { function, .. } => return write!(f, "call {}", program.routine_name(*function)),
        Op::TailCall { function, .. } => return write!(f, "jump to {}", program.routine_name(*function)),
        Op::Call(callee) => return write!(f, "call {}", callee.name()),
        Op::Step(axis, test) | Op::Axis(axis, test) => {
            write!(f, "{} {}::", if matches!(op, Op::Step(..)) { "step" } else { "nearest first" }, axis.name())?;
            return write_node_test(f, *test, names);
        }
        Op::IncrementalScan(scan) => {
            let answer = match scan.answer {
                ScanResult::Count => "count",
                ScanResult::Nearest => "nearest",
                ScanResult::Furthest => "furthest",
            };
            write!(f, "{answer}, from the last answer, {}::", scan.axis.name())?;
            return write_node_test(f, scan.test, names);
        }
        Op::Indexed(query) => {
            f.write_str("ask a store's index for ")?;
            return query.condition.write(f, names);
        }
        Op::Memoized(MemoPolicy::Always) => "remember",
        Op::Memoized(MemoPolicy::IfLarge) => "remember if large",
        Op::RunningAggregate(aggregate) => {
            write!(f, "running total along {}::", aggregate.axis.name())?;
            return write_node_test(f, aggregate.test, names);
        }
        Op::Candidates(search) => match search.goal {
            SearchGoal::All | SearchGoal::First => "narrow by an index",
            SearchGoal::Any(_) => "narrow to the extremes",
            SearchGoal::Positions => "positions by an index",
        },
        Op::Take(count) => return write!(f, "take {count}"),
        Op::Skip(count) => return write!(f, "skip {count}"),
        Op::GeneralComparison(comparison, _) => return write!(f, "compare any {}", comparison.symbol()),
        Op::ValueComparison(comparison, _) => return write!(f, "compare {}", comparison.symbol()),
        Op::Arithmetic(operator) => operator.symbol(),
        Op::Cast(ty, _) => return write!(f, "cast as {ty}"),
        Op::Castable(ty, _) => return write!(f, "castable as {}", ty.display(names)),
        Op::InstanceOf(ty) => return write!(f, "instance of {}", ty.display(names)),
        Op::Coerce(coercion) => return write!(f, "coerce to {}", coercion.ty.display(names)),
        Op::Element { name, .. } => return write!(f, "element {}", node_name(name)),
        Op::Attribute(name) => return write!(f, "attribute {}", node_name(name)),
        Op::Closure(closure) => {
            let parameters: Vec<_> = closure.parameters.iter().map(ToString::to_string).collect();
            return write!(f, "function({})", parameters.join(", "));
        }
        Op::Group(grouping) => grouping.method.keyword(),
        Op::Merge(_) => "merge",
        Op::Iterate(_) => "iterate",
        Op::NextIteration(_) => "next iteration",
        Op::Break => "break",
        Op::AnalyzeString => "analyze string",
        Op::Current(current) => current.function(),
        Op::Try(_) => "try",
        Op::Apply => "apply",
        Op::Partial(_) => "apply partially",
        Op::Map(_) => "map",
        Op::Array => "array",
        Op::ArrayOfItems => "array of items",
        Op::Lookup => "look up",
        Op::LookupAll => "look up all",
        Op::ContextItem => ".",
        Op::Position => "position()",
        Op::Size => "last()",
        Op::Root => "/",
        Op::ForEach => "for each",
        Op::If => "if",
        Op::Sequence => "sequence",
        Op::Range => "range",
        Op::Path => "path",
        Op::DocumentOrder => "sort into document order",
        Op::Intersect => "intersect",
        Op::Except => "except",
        Op::Filter => "filter",
        Op::Pick => "pick",
        Op::Last => "last item",
        Op::Sort(_) => "sort",
        Op::And => "and",
        Op::Or => "or",
        Op::Not => "not",
        Op::Boolean => "boolean",
        Op::Exists => "exists",
        Op::Count => "count",
        Op::NodeComparison(NodeOrder::Same) => "is",
        Op::NodeComparison(NodeOrder::Before) => "<<",
        Op::NodeComparison(NodeOrder::After) => ">>",
        Op::Negate => "negate",
        Op::CompatibleOperand => "1.0 number",
        Op::Atomize => "atomize",
        Op::String => "string",
        Op::Concat => "concat",
        Op::Document(_) => "document",
        Op::Text { raw: false } => "text",
        Op::Text { raw: true } => "unescaped text",
        Op::Comment => "comment",
        Op::ProcessingInstruction(_) => "processing instruction",
        Op::Namespace => "namespace",
        Op::Copy { .. } => "copy",
        Op::CopyOf { .. } => "copy of",
        Op::SimpleContent => "simple content",
    };
    f.write_str(word)
}
