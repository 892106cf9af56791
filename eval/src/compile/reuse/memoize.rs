//! Memoization: an expression that is evaluated again only when its dependencies have changed.
//!
//! It always runs where it was written and as far as its consumer asks, so it fails only where it would have anyway.

use kauri_tree::{Node, Text};

use crate::compile::{Code, Compiler, Operator};
use crate::ir::{Expr, MemoPolicy};
use crate::run::{Identity, MemoLookup, MemoValue, Site};
use crate::{Context, Emit, Flow, Halt, Item, Output, Result, Sequence, WriteStr};

/// Work on a sequence this long is worth memoizing.
pub(crate) const MANY_ITEMS: usize = 32;
/// Work on a subtree of this many nodes is worth memoizing.
const MANY_NODES: u64 = 256;
/// How often a result is asked for before it is kept.
const REQUESTS_BEFORE_REUSE: u32 = 3;
/// A longer string takes as long to write out as to compute, so it is not memoized.
const LONGEST_STRING: usize = 4096;

/// `threshold`, or the least possible under a budget that makes tests take every rare path.
#[inline]
pub(crate) fn threshold_or_one<T: From<u8>>(threshold: T, cx: &Context<'_>) -> T {
    if cx.budget().spills_at_once() { 1.into() } else { threshold }
}

#[inline]
pub(crate) fn is_large(node: Node<'_>, cx: &Context<'_>) -> Result<bool> {
    Ok(node.extent()? >= threshold_or_one(MANY_NODES, cx))
}

/// The key of some work in the memo table.
pub(crate) struct Dependencies {
    pub site: Site,
    values: Vec<Code>,
    policy: MemoPolicy,
}

impl Dependencies {
    /// The identity of their current values. `None` means to do the work without memoizing, which raises any error
    /// again.
    #[inline]
    pub fn identity(&self, cx: &Context<'_>) -> Option<Identity> {
        let is_large = |item: &Item<'_>| item.as_node().map_or(Ok(false), |node| is_large(node, cx));
        let has_large = |value: &Code| {
            value.with_value(cx, |value| match value.as_single() {
                _ if value.len() >= threshold_or_one(MANY_ITEMS, cx) => Ok(true),
                Some(item) => is_large(item),
                None => value.iter().try_fold(false, |any, item| Ok(any || is_large(&item?)?)),
            })
        };
        if self.policy == MemoPolicy::IfLarge && !self.values.iter().any(|value| has_large(value).unwrap_or(false)) {
            return None;
        }
        let mut identity = Identity::default();
        let add = |value: &Code| value.with_value(cx, |value| identity.add(value)).unwrap_or(false);
        self.values.iter().all(add).then_some(identity)
    }
}

impl Compiler {
    pub(crate) fn dependencies(&mut self, values: &[Expr], policy: MemoPolicy) -> Dependencies {
        Dependencies { site: Site::unique(), values: self.codes(values), policy }
    }

    pub(crate) fn memoized(&mut self, policy: MemoPolicy, operands: &[Expr]) -> Code {
        Code::new(Memoized { value: self.code(&operands[0]), dependencies: self.dependencies(&operands[1..], policy) })
    }
}

/// What a consumer takes of a result. Each is kept apart, so that none computes more than was asked for.
#[derive(Clone, Copy)]
enum Aspect {
    Whole,
    Prefix,
    First,
    Truth,
    Count,
    String,
}

/// What to do about one evaluation.
enum Plan {
    Evaluate,
    EvaluateAndKeep(Identity),
    Reuse(Sequence<'static>),
}

struct Memoized {
    value: Code,
    dependencies: Dependencies,
}

impl Memoized {
    #[inline]
    fn look_up(&self, aspect: Aspect, cx: &Context<'_>) -> Option<(Identity, Option<MemoValue>)> {
        let mut identity = self.dependencies.identity(cx)?;
        identity.add_number(aspect as u64);
        match cx.memo_table().look_up(self.dependencies.site, &identity) {
            MemoLookup::Miss(times) => {
                (times >= threshold_or_one(REQUESTS_BEFORE_REUSE, cx)).then_some((identity, None))
            }
            MemoLookup::Hit(kept) => Some((identity, Some(kept))),
        }
    }

    #[inline]
    fn plan(&self, aspect: Aspect, cx: &Context<'_>) -> Plan {
        match self.look_up(aspect, cx) {
            Some((_, Some(MemoValue::Value(value)))) => Plan::Reuse(value),
            Some((identity, None)) => Plan::EvaluateAndKeep(identity),
            _ => Plan::Evaluate,
        }
    }

    fn keep(&self, identity: &Identity, value: Sequence<'static>, cx: &Context<'_>) {
        /// A value this small is not reserved, to avoid contention on the shared budget.
        const UNRESERVED_BYTES: usize = 1024;
        let size = value.heap_size();
        let mut room = (size > UNRESERVED_BYTES).then(|| cx.budget().reservation("a remembered value"));
        let kept = if room.as_mut().is_none_or(|room| room.try_hold(size)) {
            MemoValue::Value(value)
        } else {
            MemoValue::Nothing
        };
        cx.memo_table().keep(self.dependencies.site, identity, kept, room);
    }

    #[inline]
    fn get<'a>(
        &self,
        aspect: Aspect,
        cx: &Context<'a>,
        evaluate: impl FnOnce() -> Result<Sequence<'a>>,
    ) -> Result<Sequence<'a>> {
        match self.plan(aspect, cx) {
            Plan::Evaluate => evaluate(),
            Plan::Reuse(value) => Ok(value),
            Plan::EvaluateAndKeep(identity) => {
                let value = evaluate()?.into_owned();
                self.keep(&identity, value.clone(), cx);
                Ok(value)
            }
        }
    }

    fn follow(&self, plan: Plan, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match plan {
            Plan::Evaluate => self.value.each(cx, emit),
            Plan::Reuse(value) => value.each(emit),
            // The consumer may stop at the first item, and then nothing would ever be kept.
            Plan::EvaluateAndKeep(identity) if self.value.is_single() || self.value.is_stored() => {
                let value = self.value.sequence(cx)?.into_owned();
                self.keep(&identity, value.clone(), cx);
                value.each(emit)
            }
            Plan::EvaluateAndKeep(identity) => {
                let mut all = cx.sequence_builder();
                self.value.each(cx, &mut |item| {
                    all.push(item.borrowed())?;
                    emit(item)
                })?;
                self.keep(&identity, all.finish()?, cx);
                Ok(())
            }
        }
    }
}

impl Operator for Memoized {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.follow(self.plan(Aspect::Whole, cx), cx, emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.get(Aspect::First, cx, || Ok(self.value.item(cx)?.into()))?.into_first()
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.get(Aspect::Truth, cx, || Ok(Item::from(self.value.boolean(cx)?).into()))?.effective_boolean()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        let as_long = |count| Sequence::integers(0_usize.into(), count as usize);
        Ok(self.get(Aspect::Count, cx, || self.value.count(cx).map(as_long))?.len() as u64)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.get(Aspect::Whole, cx, || self.value.sequence(cx))
    }

    fn is_stored(&self) -> bool {
        self.value.is_stored()
    }

    fn prefix(&self, cx: &Context<'_>, length: u64) -> Option<Sequence<'static>> {
        let identity = match self.look_up(Aspect::Prefix, cx)? {
            (_, Some(MemoValue::Value(all))) => return Some(all),
            (_, Some(MemoValue::Prefix(some))) if some.len() as u64 >= length => return Some(some),
            (_, Some(MemoValue::Nothing)) => return None,
            (identity, _) => identity,
        };
        // Twice what is asked for, so that rising positions take linear time in all.
        let mut left = length.saturating_mul(2);
        let items = cx.collect(|emit| {
            self.value.each(cx, &mut |item| {
                left -= 1;
                emit(item).and(if left == 0 { Err(Halt::Stop) } else { Ok(()) })
            })
        });
        let kept =
            items.clone().map_or(MemoValue::Nothing, if left == 0 { MemoValue::Prefix } else { MemoValue::Value });
        cx.memo_table().keep(self.dependencies.site, &identity, kept, None);
        items.ok()
    }

    fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        let identity = match self.plan(Aspect::String, cx) {
            Plan::Evaluate => return self.value.write_string(cx, write),
            Plan::Reuse(text) => return text.into_first()?.map_or(Ok(()), |text| text.write_string(write)),
            Plan::EvaluateAndKeep(identity) => identity,
        };
        let mut whole = Some(String::new());
        self.value.write_string(cx, &mut |piece| {
            whole = whole.take().filter(|start| start.len() + piece.len() <= LONGEST_STRING).map(|start| start + piece);
            write(piece)
        })?;
        if let Some(whole) = whole {
            self.keep(&identity, Item::from(Text::copied(&whole)).into(), cx);
        }
        Ok(())
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        match self.plan(Aspect::Whole, cx) {
            Plan::Evaluate => self.value.push(cx, output),
            plan => Halt::absorb(self.follow(plan, cx, &mut |item| Ok(output.item(item)?))),
        }
    }
}
