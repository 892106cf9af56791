//! An aggregate along a horizontal axis from successive context nodes, looked up in a list of running totals.
//!
//! The list is made by the same steps as the aggregate itself, so a sum is rounded in the same way. It ends where a
//! value fails or would need another order, and past there the values are given as if there were no list.

use std::cmp::Ordering;

use kauri_tree::{Axis, Node};

use super::incremental_scan::{collect_region, region};
use super::indexed_search::partition_point;
use super::memoize::{Dependencies, threshold_or_one};
use crate::atomic::{Atomic, Timezone, add_to_sum, untyped_as_double};
use crate::compile::{Code, Compiler};
use crate::ir::{Expr, Fold, MemoPolicy, RunningAggregate};
use crate::run::{MemoLookup, MemoValue};
use crate::{Context, Focus, Halt, Item, Result, Sequence};

/// How many walks cost about as much as making the list.
const REQUESTS_BEFORE_REUSE: u32 = 6;

impl Compiler {
    pub(crate) fn aggregate(&mut self, aggregate: RunningAggregate, operands: &[Expr]) -> Code {
        let (values, values_of_one) = (self.code(&operands[0]), self.code(&operands[1]));
        let totals =
            Totals { aggregate, values_of_one, dependencies: self.dependencies(&operands[2..], MemoPolicy::Always) };
        Code::streaming(move |cx, emit| match totals.look_up(cx) {
            Some(total) => total.map_or(Ok(()), emit),
            None => values.each(cx, emit),
        })
    }
}

struct Totals {
    aggregate: RunningAggregate,
    values_of_one: Code,
    dependencies: Dependencies,
}

impl Totals {
    /// The aggregate, if there are any values. `None` means to compute it directly, which raises again any error that
    /// was ignored here.
    fn look_up(&self, cx: &Context<'_>) -> Option<Option<Item<'static>>> {
        let origin = cx.node().ok()?;
        let (region, mut identity) = (region(origin, self.aggregate.axis, cx).ok()??, self.dependencies.identity(cx)?);
        identity.add(&Item::from(region).into()).ok()?;
        let (memo_table, site) = (cx.memo_table(), self.dependencies.site);
        let kept = match memo_table.look_up(site, &identity) {
            MemoLookup::Miss(times) if times < threshold_or_one(REQUESTS_BEFORE_REUSE, cx) => return None,
            MemoLookup::Miss(_) => {
                memo_table.keep(site, &identity, MemoValue::Nothing, None);
                let kept = self.list(region, cx).ok()?;
                memo_table.keep(site, &identity, kept.clone(), None);
                kept
            }
            MemoLookup::Hit(kept) => kept,
        };
        let MemoValue::Totals(nodes, totals) = kept else { return None };
        self.total_at(origin, &nodes, &totals).ok()?
    }

    fn total_at(
        &self,
        origin: Node<'_>,
        nodes: &Sequence<'_>,
        totals: &Sequence<'_>,
    ) -> Result<Option<Option<Item<'static>>>> {
        let node_at = |index| -> Result<Node<'_>> {
            Ok(nodes.get(index)?.as_ref().and_then(Item::as_node).map_or(origin, |it| origin.document().node(it.id())))
        };
        let is_passed = |node: Node<'_>| {
            Ok(if self.aggregate.axis.is_reverse() {
                node < origin
            } else {
                origin < node && !origin.contains(node)?
            })
        };
        let mut passed = partition_point(0..nodes.len(), |index| is_passed(node_at(index)?))?;
        if passed > totals.len() {
            return Ok(None);
        }
        if passed > 0 && node_at(passed - 1)?.contains(origin)? {
            passed -= 1;
        }
        Ok(Some(passed.checked_sub(1).map_or(Ok(None), |index| totals.get(index))?.map(Item::into_owned)))
    }

    /// The nodes that have values, from the far end of the axis, and the totals. If the list ends early, it has the
    /// node at which it does and no total for that.
    fn list(&self, region: Node<'_>, cx: &Context<'_>) -> Result<MemoValue> {
        let RunningAggregate { axis, test, fold } = self.aggregate;
        let all = collect_region(region, axis, &test, cx)?;
        let (mut nodes, mut totals, mut previous) = (cx.sequence_builder(), cx.sequence_builder(), None::<Node<'_>>);
        let mut total = Total { fold, axis, value: None, magnitude: 0.0, timezone: cx.run().timezone() };
        for index in 0..all.len() {
            let item = all.get(if axis.is_reverse() { index } else { all.len() - 1 - index })?;
            let Some(node) = item.as_ref().and_then(Item::as_node).map(|it| region.document().node(it.id())) else {
                break;
            };
            let mut has_values = false;
            let flow = self.values_of_one.each(&cx.focused(&Focus::only(node.into())), &mut |item| {
                has_values = true;
                item.atomize(&mut |value| if total.take(untyped_as_double(value)?)? { Ok(()) } else { Err(Halt::Stop) })
            });
            if flow.is_ok() && !has_values {
                continue;
            }
            nodes.push(node.into())?;
            // The values of nested nodes may interleave, or be the same nodes.
            let is_nested =
                previous.replace(node).map_or(Ok(false), |other| other.min(node).contains(other.max(node)))?;
            let Some(value) = total.value.clone().filter(|_| flow.is_ok() && !is_nested) else { break };
            totals.push(value.into())?;
        }
        Ok(MemoValue::Totals(nodes.finish()?, totals.finish()?))
    }
}

struct Total {
    fold: Fold,
    /// Along a forward axis the values come against the order in which the aggregate would take them.
    axis: Axis,
    value: Option<Atomic<'static>>,
    /// The sum of the absolute values of the doubles.
    magnitude: f64,
    timezone: Timezone,
}

impl Total {
    /// Takes in a value, and says whether the total is still exactly what the aggregate gives.
    fn take(&mut self, value: Atomic<'_>) -> Result<bool> {
        /// Whole doubles add exactly below this.
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        let is_in_order = self.axis.is_reverse();
        if self.fold == Fold::Sum {
            let is_exact = match (&value, &self.value) {
                (Atomic::Double(number), None | Some(Atomic::Double(_))) => {
                    self.magnitude += number.abs();
                    number.fract() == 0.0 && self.magnitude < EXACT
                }
                (Atomic::Integer(..) | Atomic::Decimal(_), total) => !matches!(total, Some(Atomic::Double(_))),
                _ => false,
            };
            add_to_sum(&mut self.value, value, self.timezone)?;
            return Ok(is_in_order || is_exact);
        }
        let order = match (&value, &self.value) {
            (Atomic::Double(_) | Atomic::Integer(..), None) => None,
            (Atomic::Double(_), Some(Atomic::Double(best))) if best.is_nan() => return Ok(true),
            (Atomic::Double(new), Some(Atomic::Double(best))) => new.partial_cmp(best),
            (Atomic::Integer(new, _), Some(Atomic::Integer(best, _))) => Some(new.cmp(best)),
            // Mixed types are promoted, in a way that depends on all the values.
            _ => return Ok(false),
        };
        let side = if self.fold == Fold::Min { Ordering::Less } else { Ordering::Greater };
        // Of equal values, such as the two zeros, the first in document order is the result.
        if order.is_none_or(|order| order == side || order.is_eq() && !is_in_order) {
            self.value = Some(value.into_owned());
        }
        Ok(true)
    }
}
