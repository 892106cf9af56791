//! The last pass: work that a loop, or a routine that is called often, would repeat is marked for reuse.
//!
//! Nothing is moved. A marked expression lists what it depends on, and the run tells by those values whether it has
//! done the work before. So one mechanism serves loops, template rules, patterns and functions.

mod dependencies;
mod horizontal;
mod search;

use self::dependencies::{Dependency, Summary, is_costly, is_pure, only_ascends, reads_outside};
use super::store_index::mark_indexed;
use crate::ir::{Effects, Expr, Local, MemoPolicy, Op};
use crate::stack;

pub(super) use search::is_variable;

/// How often a body is run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Runs {
    /// Once, as a global variable or a query is.
    Once,
    /// Perhaps for every node.
    Often,
}

/// `expr`, which is otherwise optimised, with its repeated work marked, and then what a store's indexes could serve.
pub(crate) fn mark_reuse(expr: Expr, runs: Runs) -> Expr {
    let depth = usize::from(runs == Runs::Often);
    let mut planner = Planner { locals: Vec::new(), depth, focus_depth: depth, only_summarizes: false };
    let (expr, summary) = planner.visit(expr);
    mark_indexed(if planner.is_reusable(&expr, &summary) { planner.memoized(expr, &summary) } else { expr })
}

struct Planner {
    /// Each variable in scope, the depth at which it varies, and that at which it is bound.
    locals: Vec<(Local, usize, usize)>,
    /// How many loops are around the expression being visited.
    depth: usize,
    /// The depth of the loop that set its focus.
    focus_depth: usize,
    /// Whether only the summary is wanted.
    only_summarizes: bool,
}

impl Planner {
    fn visit(&mut self, expr: Expr) -> (Expr, Summary) {
        let mut summary = Summary::default();
        match &expr.op {
            Op::Constant(_) => {}
            Op::Local(local) => {
                let known = self.locals.iter().rfind(|(bound, ..)| bound == local);
                let (varies_at, bound_at) = known.map_or((0, 1), |&(_, varies_at, bound_at)| (varies_at, bound_at));
                summary.add(&Dependency { value: expr.clone(), varies_at, bound_at });
            }
            _ if only_ascends(&expr) => summary.add(&Dependency { value: expr.clone(), varies_at: 0, bound_at: 0 }),
            _ if self.only_summarizes => return stack::grow(|| self.rebuild(expr)),
            _ => {
                let expr = self.rewrite(expr);
                return stack::grow(|| self.rebuild(expr));
            }
        }
        (expr, summary)
    }

    fn rewrite(&mut self, expr: Expr) -> Expr {
        let rewritten = match expr.op {
            _ if self.depth == 0 => None,
            Op::Filter => self.indexed_filter(&expr),
            Op::ForEach | Op::For(_) => self.indexed_loop(&expr),
            Op::GeneralComparison(..) => self.indexed_comparison(&expr),
            Op::Count => self.scan(&expr).or_else(|| horizontal::count_of_union(&expr)),
            Op::Pick | Op::Last => self.scan(&expr),
            Op::Boolean | Op::Not => self.scan(&expr).or_else(|| self.bounded_filter(&expr)),
            Op::Call(_) => self.running_total(&expr).or_else(|| self.indexed_positions(&expr)),
            _ => None,
        };
        rewritten.unwrap_or(expr)
    }

    /// The summary of `expr` as it stands, if it is pure and short enough to look at twice.
    fn summarize(&mut self, expr: &Expr) -> Option<Summary> {
        if !is_pure(expr) || !is_short(expr) {
            return None;
        }
        let outer = std::mem::replace(&mut self.only_summarizes, true);
        let (_, summary) = self.visit(expr.clone());
        self.only_summarizes = outer;
        Some(summary).filter(|summary| !summary.is_overflowed)
    }

    fn rebuild(&mut self, expr: Expr) -> (Expr, Summary) {
        let mut summary =
            Summary { is_costly: is_costly(&expr), reads_outside: reads_outside(&expr), ..Summary::default() };
        // Only an operator that reads the context item itself depends on it, since there may be no focus.
        if expr.facts.effects.contains(Effects::ITEM) && expr.own_effects().contains(Effects::ITEM)
            || matches!(&expr.op, Op::Closure(closure) if closure.keeps_focus)
        {
            let value = Expr::leaf(Op::ContextItem, &expr.span);
            summary.add(&Dependency { value, varies_at: self.focus_depth, bound_at: self.focus_depth });
        }
        let (is_whole_pure, Expr { op, operands, span, facts }) = (is_pure(&expr), expr);
        let mut parts: Vec<(Expr, Summary)> = Vec::with_capacity(operands.len());
        for (index, operand) in operands.into_vec().into_iter().enumerate() {
            let part = self.operand(&op, index, operand, parts.first());
            let outer = part.1.without(|value| op.binds(index).iter().any(|local| value.mentions(local)));
            summary.include(&Summary {
                is_costly: false,
                ..if op.refocuses(index) { outer.without_focus() } else { outer }
            });
            parts.push(part);
        }

        let is_picked = matches!(op, Op::Pick) && parts[1].0.as_constant().is_none();
        let mut operands = Vec::with_capacity(parts.len());
        for (index, (part, own)) in parts.into_iter().enumerate() {
            // It is better to memoize the whole, if that changes no more often.
            let is_covered = is_whole_pure
                && summary.is_loop_invariant(self.depth)
                && summary.dependencies.iter().all(|dependency| own.has(dependency));
            let is_free = !is_covered && !op.refocuses(index) && !keeps_itself(&op, index);
            let is_picked_often = is_picked && index == 0 && self.depth > 0 && own.is_costly && is_pure(&part);
            let is_marked = is_free && (self.is_reusable(&part, &own) || is_picked_often && !own.is_overflowed);
            summary.is_costly |= own.is_costly && !is_marked;
            operands.push(if is_marked { self.memoized(part, &own) } else { part });
        }
        let mut expr = Expr::new(op, operands, &span);
        // What was known of a variable or the focus cannot be worked out from the operands.
        (expr.facts.ty, expr.facts.order) = (facts.ty, facts.order);
        (expr, summary)
    }

    /// Visits the operand of `op` at `index`, in the scope that it has there.
    fn operand(&mut self, op: &Op, index: usize, operand: Expr, first: Option<&(Expr, Summary)>) -> (Expr, Summary) {
        let outer = (self.locals.len(), self.depth, self.focus_depth);
        let is_once =
            matches!(op, Op::ForEach | Op::Path | Op::For(_)) && first.is_some_and(|it| it.0.facts.is_single());
        let is_loop = op.refocuses(index) || matches!((op, index), (Op::For(_), 1) | (Op::Closure(_), _));
        self.depth += usize::from(is_loop && !is_once);
        if op.refocuses(index) {
            self.focus_depth = self.depth;
        }
        let varies_at = match (op, first) {
            (Op::Closure(_), _) => 0,
            (Op::Let(_), Some((value, _))) if is_argument(value) => 0,
            (Op::Let(_), Some((value, summary))) if is_pure(value) && !summary.is_overflowed => {
                summary.dependencies.iter().map(|dependency| dependency.varies_at).max().unwrap_or(0)
            }
            _ => self.depth,
        };
        self.locals.extend(op.binds(index).iter().map(|local| (local.clone(), varies_at, self.depth)));
        let (mut operand, mut summary) = self.visit(operand);
        let has_own_scope = is_loop || !op.binds(index).is_empty() && self.depth > outer.1;
        if has_own_scope && self.is_reusable(&operand, &summary) {
            operand = self.memoized(operand, &summary);
            summary.is_costly = false;
        }
        self.locals.truncate(outer.0);
        (self.depth, self.focus_depth) = (outer.1, outer.2);
        (operand, summary)
    }

    fn is_reusable(&self, expr: &Expr, summary: &Summary) -> bool {
        self.depth > 0
            && summary.is_costly
            && is_pure(expr)
            && summary.is_loop_invariant(self.depth)
            && (summary.reads_outside || !summary.dependencies.is_empty())
    }

    fn memoized(&self, expr: Expr, summary: &Summary) -> Expr {
        let will_recur = summary.dependencies.iter().all(|dependency| dependency.bound_at < self.depth);
        let policy = if summary.reads_outside && will_recur { MemoPolicy::Always } else { MemoPolicy::IfLarge };
        let span = expr.span.clone();
        Expr::new(Op::Memoized(policy), [expr].into_iter().chain(summary.values()).collect::<Vec<_>>(), &span)
    }
}

/// Whether `op` has its own way to avoid evaluating the operand at `index` again.
fn keeps_itself(op: &Op, index: usize) -> bool {
    matches!((op, index), (Op::Candidates(_), 0))
}

fn is_argument(value: &Expr) -> bool {
    let inner = if matches!(value.op, Op::Coerce(_)) { &value.operands[0] } else { value };
    matches!(inner.op, Op::Argument(_) | Op::TunnelArgument(_))
}

/// Whether `expr` may be copied and summarized without making the pass slower than linear.
pub(super) fn is_short(expr: &Expr) -> bool {
    const MOST_OPERATORS: usize = 100;
    let seen = std::cell::Cell::new(0);
    !expr.contains(&|_| seen.replace(seen.get() + 1) == MOST_OPERATORS)
}
