//! The last pass: work that a loop, or a routine that is called often, would repeat is marked for reuse.
//!
//! Nothing is moved. A marked expression lists what it depends on, and the run tells by those values whether it has
//! done the work before. So one rule serves loops, template rules, patterns and functions.

mod dependencies;
mod horizontal;
mod search;

use self::dependencies::{Dependency, Needs, climbs, is_costly, is_pure, reaches_out};
use super::store_index::mark_indexed;
use crate::ir::{Effects, Expr, Local, Op, Worth};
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
    let mut planner = Planner { locals: Vec::new(), depth, focus_depth: depth, is_surveying: false };
    let (expr, needs) = planner.visit(expr);
    mark_indexed(if planner.is_reusable(&expr, &needs) { planner.remembered(expr, &needs) } else { expr })
}

struct Planner {
    /// Each variable in scope, the depth at which it varies, and that at which it is bound.
    locals: Vec<(Local, usize, usize)>,
    /// How many loops are around the expression being visited.
    depth: usize,
    /// The depth of the loop that set its focus.
    focus_depth: usize,
    /// Whether only the summary is wanted.
    is_surveying: bool,
}

impl Planner {
    fn visit(&mut self, expr: Expr) -> (Expr, Needs) {
        let mut needs = Needs::default();
        match &expr.op {
            Op::Constant(_) => {}
            Op::Local(local) => {
                let known = self.locals.iter().rfind(|(bound, ..)| bound == local);
                let (varies_at, bound_at) = known.map_or((0, 1), |&(_, varies_at, bound_at)| (varies_at, bound_at));
                needs.add(&Dependency { value: expr.clone(), varies_at, bound_at });
            }
            _ if climbs(&expr) => needs.add(&Dependency { value: expr.clone(), varies_at: 0, bound_at: 0 }),
            _ if self.is_surveying => return stack::grow(|| self.rebuild(expr)),
            _ => {
                let expr = self.rewrite(expr);
                return stack::grow(|| self.rebuild(expr));
            }
        }
        (expr, needs)
    }

    fn rewrite(&mut self, expr: Expr) -> Expr {
        let rewritten = match expr.op {
            _ if self.depth == 0 => None,
            Op::Filter => self.indexed_filter(&expr),
            Op::ForEach | Op::For(_) => self.indexed_loop(&expr),
            Op::GeneralComparison(..) => self.indexed_comparison(&expr),
            Op::Count => self.sweep(&expr).or_else(|| horizontal::count_of_union(&expr)),
            Op::Pick | Op::Last => self.sweep(&expr),
            Op::Boolean | Op::Not => self.sweep(&expr).or_else(|| self.bounded_filter(&expr)),
            Op::Call(_) => self.running_total(&expr).or_else(|| self.indexed_positions(&expr)),
            _ => None,
        };
        rewritten.unwrap_or(expr)
    }

    /// The summary of `expr` as it stands, if it is pure and short enough to look at twice.
    fn survey(&mut self, expr: &Expr) -> Option<Needs> {
        if !is_pure(expr) || !is_short(expr) {
            return None;
        }
        let was_surveying = std::mem::replace(&mut self.is_surveying, true);
        let (_, needs) = self.visit(expr.clone());
        self.is_surveying = was_surveying;
        Some(needs).filter(|needs| !needs.is_tangled)
    }

    fn rebuild(&mut self, expr: Expr) -> (Expr, Needs) {
        let mut needs = Needs { is_costly: is_costly(&expr), reaches_out: reaches_out(&expr), ..Needs::default() };
        // The operands of a call may be read under no focus, and then there is none to depend on.
        if expr.facts.effects.contains(Effects::ITEM) && expr.own_effects().contains(Effects::ITEM)
            || matches!(&expr.op, Op::Closure(closure) if closure.keeps_focus)
        {
            let value = Expr::leaf(Op::ContextItem, &expr.span);
            needs.add(&Dependency { value, varies_at: self.focus_depth, bound_at: self.focus_depth });
        }
        let (is_whole_pure, Expr { op, operands, span, facts }) = (is_pure(&expr), expr);
        let mut parts: Vec<(Expr, Needs)> = Vec::with_capacity(operands.len());
        for (index, operand) in operands.into_vec().into_iter().enumerate() {
            let part = self.operand(&op, index, operand, parts.first());
            let outer = part.1.without(|value| op.binds(index).iter().any(|local| value.mentions(local)));
            needs.include(&Needs {
                is_costly: false,
                ..if op.refocuses(index) { outer.without_focus() } else { outer }
            });
            parts.push(part);
        }

        let is_picked = matches!(op, Op::Pick) && parts[1].0.as_constant().is_none();
        let mut operands = Vec::with_capacity(parts.len());
        for (index, (part, own)) in parts.into_iter().enumerate() {
            // It is better to remember the whole, if that changes no more often.
            let is_covered = is_whole_pure
                && needs.is_steady(self.depth)
                && needs.dependencies.iter().all(|dependency| own.has(dependency));
            let is_free = !is_covered && !op.refocuses(index) && !keeps_itself(&op, index);
            let is_picked_often = is_picked && index == 0 && self.depth > 0 && own.is_costly && is_pure(&part);
            let is_marked = is_free && (self.is_reusable(&part, &own) || is_picked_often && !own.is_tangled);
            needs.is_costly |= own.is_costly && !is_marked;
            operands.push(if is_marked { self.remembered(part, &own) } else { part });
        }
        let mut expr = Expr::new(op, operands, &span);
        // What was known of a variable or the focus cannot be worked out from the operands.
        (expr.facts.ty, expr.facts.order) = (facts.ty, facts.order);
        (expr, needs)
    }

    /// Visits the operand of `op` at `index`, in the scope that it has there.
    fn operand(&mut self, op: &Op, index: usize, operand: Expr, first: Option<&(Expr, Needs)>) -> (Expr, Needs) {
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
            (Op::Let(_), Some((value, needs))) if is_pure(value) && !needs.is_tangled => {
                needs.dependencies.iter().map(|dependency| dependency.varies_at).max().unwrap_or(0)
            }
            _ => self.depth,
        };
        self.locals.extend(op.binds(index).iter().map(|local| (local.clone(), varies_at, self.depth)));
        let (mut operand, mut needs) = self.visit(operand);
        let has_own_scope = is_loop || !op.binds(index).is_empty() && self.depth > outer.1;
        if has_own_scope && self.is_reusable(&operand, &needs) {
            operand = self.remembered(operand, &needs);
            needs.is_costly = false;
        }
        self.locals.truncate(outer.0);
        (self.depth, self.focus_depth) = (outer.1, outer.2);
        (operand, needs)
    }

    fn is_reusable(&self, expr: &Expr, needs: &Needs) -> bool {
        self.depth > 0
            && needs.is_costly
            && is_pure(expr)
            && needs.is_steady(self.depth)
            && (needs.reaches_out || !needs.dependencies.is_empty())
    }

    fn remembered(&self, expr: Expr, needs: &Needs) -> Expr {
        let will_recur = needs.dependencies.iter().all(|dependency| dependency.bound_at < self.depth);
        let worth = if needs.reaches_out && will_recur { Worth::Always } else { Worth::IfLarge };
        let span = expr.span.clone();
        Expr::new(Op::Remembered(worth), [expr].into_iter().chain(needs.values()).collect::<Vec<_>>(), &span)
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

/// Whether `expr` may be copied and surveyed without making the pass slower than linear.
pub(super) fn is_short(expr: &Expr) -> bool {
    const MOST_OPERATORS: usize = 100;
    let seen = std::cell::Cell::new(0);
    !expr.contains(&|_| seen.replace(seen.get() + 1) == MOST_OPERATORS)
}
