//! Narrowing a sequence that is searched again and again to the items that an index says may match.
//!
//! The comparison itself is still made, by the consumer. So whenever the index cannot tell, all items are given.

use std::ops::Range;
use std::sync::Arc;

use kauri_tree::{Axis, Node, NodeTest};

use super::incremental_scan::{collect_region, region};
use super::memoize::{Dependencies, MANY_ITEMS, threshold_or_one};
use crate::atomic::{Atomic, Equality};
use crate::compile::{Code, Compiler, Operator};
use crate::index::{Class, Extremes, Places, ValueIndex, ValueIndexBuilder};
use crate::ir::{Expr, Op, Search, SearchGoal};
use crate::run::{MemoLookup, MemoValue};
use crate::{Context, Emit, Flow, Focus, Halt, Item, Result, Sequence};

/// How many scans cost about as much as building an index.
const REQUESTS_BEFORE_REUSE: u32 = 6;

impl Compiler {
    pub(crate) fn candidates(&mut self, search: &Arc<Search>, operands: &[Expr]) -> Code {
        let input = &operands[0];
        let is_reversed = matches!(input.op, Op::Axis(axis, _) if axis.is_reverse());
        Code::new(Candidates {
            search: search.clone(),
            horizontal: input.as_horizontal_step().map(|(axis, test)| HorizontalInput { axis, test, is_reversed }),
            is_variable: matches!(input.op, Op::Local(_) | Op::Global(..)) && search.goal != SearchGoal::Positions,
            input: self.code(input),
            key: self.code(&operands[1]),
            probe: self.code(&operands[2]),
            dependencies: self.dependencies(&operands[3..], search.policy),
        })
    }
}

struct Candidates {
    search: Arc<Search>,
    input: Code,
    horizontal: Option<HorizontalInput>,
    /// Whether the input is a variable, and can stand for the result.
    is_variable: bool,
    key: Code,
    probe: Code,
    dependencies: Dependencies,
}

/// An input such as `preceding-sibling::x`. It is a part of `../x`, and one index of that serves all the siblings.
struct HorizontalInput {
    axis: Axis,
    test: NodeTest,
    is_reversed: bool,
}

/// An index, and what to look up in it.
struct Lookup<'a> {
    items: Sequence<'static>,
    index: Arc<ValueIndex>,
    probes: Sequence<'a>,
}

impl Candidates {
    /// The value of an input that is a variable too short to index.
    #[inline]
    fn few<'a>(&self, cx: &Context<'a>) -> Result<Option<Sequence<'a>>> {
        let value = self.is_variable.then(|| self.input.sequence(cx)).transpose()?;
        Ok(value.filter(|value| value.len() < threshold_or_one(MANY_ITEMS, cx)))
    }

    /// `None` means to scan the input instead, which raises again any error that was ignored here.
    fn index_and_probes<'a>(&self, cx: &Context<'a>) -> Option<Lookup<'a>> {
        let (MemoValue::Index(items, index), probes) = self.prepared(cx)? else { return None };
        Some(Lookup { items, index, probes })
    }

    /// The index or the extremes that serve the probes, and the values of the probes.
    fn prepared<'a>(&self, cx: &Context<'a>) -> Option<(MemoValue, Sequence<'a>)> {
        let region = match &self.horizontal {
            Some(horizontal) => Some(region(cx.node().ok()?, horizontal.axis, cx).ok()??),
            None => None,
        };
        let mut identity = self.dependencies.identity(cx)?;
        if let Some(region) = region {
            identity.add(&Item::from(region).into()).ok()?;
        }
        let (memo_table, site) = (cx.memo_table(), self.dependencies.site);
        // The probe is not evaluated until the input has proved to be searched often.
        if let MemoLookup::Miss(times) = memo_table.look_up(site, &identity) {
            if times < threshold_or_one(REQUESTS_BEFORE_REUSE, cx) {
                return None;
            }
            memo_table.keep(site, &identity, MemoValue::Nothing, None);
        }
        let probes = self.probe.sequence(cx).ok()?.atomized(cx.budget()).ok()?;
        let class = self.class_of(&probes)?;
        identity.add_number(class.number());
        let kept = match memo_table.look_up(site, &identity) {
            MemoLookup::Hit(kept) => kept,
            MemoLookup::Miss(_) => {
                let kept = self.build(class, region, cx).unwrap_or(MemoValue::Nothing);
                memo_table.keep(site, &identity, kept.clone(), None);
                kept
            }
        };
        Some((kept, probes))
    }

    fn class_of(&self, probes: &Sequence<'_>) -> Option<Class> {
        // XPath 1.0 compares a boolean with the truth of the whole input.
        let compares_truth = self.search.context.compatible && self.search.equality == Equality::General;
        let class =
            |probe: &Atomic<'_>| (!compares_truth || !matches!(probe, Atomic::Boolean(_))).then(|| Class::of(probe));
        let mut classes = probes.iter().map(|probe| class(probe.ok()?.as_atomic()?));
        let first = classes.next().unwrap_or(Some(Class::UNTYPED));
        first.filter(|_| classes.all(|class| class == first))
    }

    fn build(&self, probes: Class, region: Option<Node<'_>>, cx: &Context<'_>) -> Result<MemoValue> {
        let (comparer, is_compatible) = (cx.comparer(&self.search.context.collation), self.search.context.compatible);
        if let SearchGoal::Any(relation) = self.search.goal {
            return self.extremes(Extremes::new(relation, probes, comparer, is_compatible), cx);
        }
        let items = match self.horizontal.as_ref().zip(region) {
            Some((HorizontalInput { axis, test, .. }, region)) => collect_region(region, *axis, test, cx)?,
            None => self.input.sequence(cx)?.into_owned(),
        };
        let mut index = ValueIndexBuilder::new(probes, self.search.equality, comparer, is_compatible, cx.budget());
        for (place, item) in items.iter().enumerate() {
            let mut insert = |value: Atomic<'_>| if index.insert(&value, place)? { Ok(()) } else { Err(Halt::Stop) };
            let flow = self.key.each(&cx.focused(&Focus::only(item?)), &mut |key| key.atomize(&mut |it| insert(it)));
            if Halt::stopped(flow)? {
                return Ok(MemoValue::Nothing);
            }
        }
        Ok(MemoValue::Index(items, Arc::new(index.finish()?)))
    }

    fn extremes(&self, mut extremes: Extremes<'_>, cx: &Context<'_>) -> Result<MemoValue> {
        let flow = self.input.each(cx, &mut |item| {
            let mut observe =
                |value: Atomic<'_>| if extremes.observe(&value, &item) { Ok(()) } else { Err(Halt::Stop) };
            self.key.each(&cx.focused(&Focus::only(item.borrowed())), &mut |key| key.atomize(&mut |it| observe(it)))
        });
        if Halt::stopped(flow)? {
            return Ok(MemoValue::Nothing);
        }
        cx.collect(|emit| extremes.into_items().try_for_each(emit)).map(MemoValue::Value)
    }

    fn positions(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let comparer = cx.comparer(&self.search.context.collation);
        let Some(wanted) = self.probe.atomic(cx)? else { return Ok(()) };
        let mut check = |place: usize, item: Item<'_>| {
            if item.as_atomic().is_some_and(|value| comparer.is_found_at(value, &wanted)) {
                emit((place + 1).into())
            } else {
                Ok(())
            }
        };
        if let Some(Lookup { items, index, .. }) = self.index_and_probes(cx)
            && let Some(places) = index.find(&wanted, comparer, &mut Vec::new())?
        {
            return (0..places.len()).try_for_each(|index| {
                let place = places.get(index)?;
                items.get(place)?.map_or(Ok(()), |item| check(place, item))
            });
        }
        let mut passed = 0;
        self.input.each(cx, &mut |item| {
            passed += 1;
            check(passed - 1, item)
        })
    }

    fn search(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match self.search.goal {
            SearchGoal::All | SearchGoal::First => self.matches(cx, emit),
            SearchGoal::Positions => self.positions(cx, emit),
            SearchGoal::Any(_) => match self.prepared(cx) {
                Some((MemoValue::Value(extremes), _)) => extremes.each(emit),
                _ => self.input.each(cx, emit),
            },
        }
    }

    fn matches(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let Some(lookup) = self.index_and_probes(cx) else { return self.input.each(cx, emit) };
        let comparer = cx.comparer(&self.search.context.collation);
        let mut key = Vec::new();
        let mut find =
            |probe: &Item<'_>| probe.as_atomic().map_or(Ok(None), |it| lookup.index.find(it, comparer, &mut key));
        if let Some(probe) = lookup.probes.as_single() {
            let Some(places) = find(probe)? else { return self.input.each(cx, emit) };
            return self
                .each_place(&lookup, &places, cx, &mut |place| lookup.items.get(place)?.map_or(Ok(()), &mut *emit));
        }
        // Several probes find places out of order, and some of them twice.
        let mut all = kauri_runtime::spill::KeySorter::new(cx.budget(), "the matches in an index");
        let is_reversed = self.horizontal.as_ref().is_some_and(|horizontal| horizontal.is_reversed);
        for probe in lookup.probes.iter() {
            let Some(places) = find(&probe?)? else { return self.input.each(cx, emit) };
            self.each_place(&lookup, &places, cx, &mut |place| {
                Ok(all.push(&(if is_reversed { !place } else { place }).to_be_bytes(), place as u64)?)
            })?;
        }
        let mut last = None;
        all.drain(|_, place| match last.replace(place) == Some(place) {
            true => Ok(()),
            false => lookup.items.get(place as usize)?.map_or(Ok(()), &mut *emit),
        })
    }

    /// Gives `visit` those of `places` that are in the input and are sought, in the input's order.
    fn each_place(
        &self,
        lookup: &Lookup<'_>,
        places: &Places<'_>,
        cx: &Context<'_>,
        visit: &mut dyn FnMut(usize) -> Flow,
    ) -> Flow {
        let one_will_do = self.search.goal == SearchGoal::First && lookup.index.is_exact();
        let Some(HorizontalInput { axis, is_reversed, .. }) = self.horizontal else {
            let count = if one_will_do { places.len().min(1) } else { places.len() };
            return (0..count).try_for_each(|index| visit(places.get(index)?));
        };
        let origin = cx.node()?;
        let node_at = |index| -> Result<Node<'_>> {
            let item = lookup.items.get(places.get(index)?)?;
            Ok(item.as_ref().and_then(Item::as_node).map_or(origin, |node| origin.document().node(node.id())))
        };
        let is_before = |node: Node<'_>| Ok(node < origin || !axis.is_reverse() && origin.contains(node)?);
        let split = partition_point(0..places.len(), |index| is_before(node_at(index)?))?;
        let mut indexes = if axis.is_reverse() { 0..split } else { split..places.len() };
        while let Some(index) = if is_reversed { indexes.next_back() } else { indexes.next() } {
            if axis != Axis::Preceding || !node_at(index)?.contains(origin)? {
                visit(places.get(index)?)?;
                if one_will_do {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// The first of `indexes` of which `is_before` is false, given that it is true only of a leading part.
pub(crate) fn partition_point(mut indexes: Range<usize>, is_before: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    while !indexes.is_empty() {
        let middle = indexes.start.midpoint(indexes.end);
        indexes = if is_before(middle)? { middle + 1..indexes.end } else { indexes.start..middle };
    }
    Ok(indexes.start)
}

impl Operator for Candidates {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match self.few(cx)? {
            Some(all) => all.each(emit),
            None => self.search(cx, emit),
        }
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.few(cx)?.map_or_else(|| cx.collect(|emit| self.search(cx, emit)), Ok)
    }
}
