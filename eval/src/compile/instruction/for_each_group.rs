//! `xsl:for-each-group`.
//!
//! Groups of neighbours are visited as they close, so only one is held. All are held first only if they are grouped
//! by key, or sorted, or if `last()` would have to repeat something that must happen once.

use std::sync::Arc;

use hashbrown::HashSet;
use kauri_runtime::interrupt;

use super::grouping_key::ValueGrouper;
use super::sort::SortKeys;
use crate::atomic::{Atomic, AtomicType, Comparer, trim_space};
use crate::compile::control::for_each::{Input, counted_once};
use crate::compile::{Code, Compiler};
use crate::index::Groups;
use crate::ir::{Current, Effects, Expr, GroupMethod, Grouping, Tail};
use crate::run::XsltContext;
use crate::run::parallel::{Iteration, is_long_enough, split_content};
use crate::value::Sorter;
use crate::{
    Context, Destination, Flow, Focus, Halt, Item, Result, Sequence, Size, StaticContext, W3cCode, bail, error,
};

impl Compiler {
    pub(crate) fn group(&mut self, grouping: &Arc<Grouping>, operands: &[Expr]) -> Code {
        let [population, criterion, collation, body, sort_keys @ ..] = operands else {
            unreachable!("a grouping has four operands before its sort keys")
        };
        let sort_keys = self.sort_keys(&grouping.sort_context, sort_keys, &grouping.locals);
        let is_repeatable = !(population.facts.effects | criterion.facts.effects).intersects(Effects::UNREPEATABLE);
        let group = ForEachGroup {
            grouping: grouping.clone(),
            population: self.input(population, criterion.facts.effects),
            criterion: self.code(criterion),
            collation: self.code(collation),
            body: self.code_with(&grouping.locals, body, Tail::No),
            is_streamed: grouping.method != GroupMethod::By
                && sort_keys.is_empty()
                && (is_repeatable || !body.facts.effects.contains(Effects::SIZE)),
            sort_keys,
        };
        Code::forwarding(move |cx, to| group.run(cx, to))
    }
}

/// Reads the group, or its key, of an instruction in a calling template.
pub(crate) fn current(wanted: Current) -> Code {
    Code::stored(move |cx| {
        let (value, code) = match wanted {
            Current::Group => (cx.xslt_context().group, W3cCode::XTDE1061),
            Current::GroupingKey => (cx.xslt_context().grouping_key, W3cCode::XTDE1071),
            Current::MergeGroup => (None, W3cCode::XTDE3480),
            _ => (None, W3cCode::XTDE3510),
        };
        let absent = || error!(XTDE1061, "{} has no value here", wanted.function()).recoded(code);
        value.map(Sequence::borrowed).ok_or_else(absent)
    })
}

struct ForEachGroup {
    grouping: Arc<Grouping>,
    population: Input,
    criterion: Code,
    collation: Code,
    body: Code,
    sort_keys: SortKeys,
    is_streamed: bool,
}

/// The key of a group, and its members.
type Group = (Sequence<'static>, Sequence<'static>);

impl ForEachGroup {
    fn run(&self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        let context = &self.grouping.context;
        let named = |uri: Atomic<'_>| context.collation_named(trim_space(&uri.into_text()));
        let named =
            self.collation.atomic(cx)?.map(named).transpose().map_err(|error| error.recoded(W3cCode::XTDE1110))?;
        let comparer = cx.comparer(named.as_ref().unwrap_or(&context.collation));
        if self.is_streamed {
            let (count, mut position) = (counted_once(|| self.count_runs(cx, comparer)), 0);
            return self.each_run(cx, comparer, |group| {
                position += 1;
                self.enter(cx, group, position, Size::Deferred(&count), |inner| to.receive(&self.body, inner))
            });
        }
        let groups = self.gather(cx, comparer)?;
        let order = (!self.sort_keys.is_empty()).then(|| self.sorted_indexes(cx, &groups)).transpose()?;
        let visit = |cx: &Context<'_>, iteration: &Iteration<'_>, to: &mut Destination<'_, '_>| {
            let place = iteration.position as usize - 1;
            let index = match order.as_ref().map(|order| order.get(place)).transpose()? {
                None => place,
                Some(Some(Item::Atomic(Atomic::Integer(index, _)))) => index.saturating_i64() as usize,
                Some(_) => unreachable!("only indexes were sorted"),
            };
            let size = Size::Known(groups.len() as u64);
            self.enter(cx, groups.get(index)?, iteration.position, size, |inner| to.receive(&self.body, inner))
        };
        match to {
            Destination::Content(output) if cx.may_split() && is_long_enough(groups.len() as u64, cx) => {
                Ok(split_content(cx, output, &mut |_, push| Iteration::positions(groups.len(), push), &visit)?)
            }
            _ => Iteration::positions(groups.len(), &mut |iteration| {
                interrupt::check()?;
                visit(cx, &iteration, to)
            }),
        }
    }

    /// Calls `body` with a group current, and the focus on its first member.
    #[inline]
    fn enter(
        &self,
        cx: &Context<'_>,
        (key, members): Group,
        position: u64,
        size: Size<'_>,
        body: impl FnOnce(&Context<'_>) -> Flow,
    ) -> Flow {
        let Some(item) = members.get(0)? else { return Ok(()) };
        let group = self.grouping.reaches_templates.then_some(&members);
        let grouping_key = (group.is_some() && self.grouping.method.has_keys()).then_some(&key);
        let xslt_context = XsltContext { group, grouping_key, ..*cx.xslt_context() };
        cx.focused(&Focus { item, position, size })
            .within(&xslt_context, |cx| cx.bind(members.borrowed(), |cx| cx.bind(key.borrowed(), body)))
    }

    fn sorted_indexes(&self, cx: &Context<'_>, groups: &Groups) -> Result<Sequence<'static>> {
        let (mut orders, mut sorter) = (self.sort_keys.orders(cx)?, Sorter::new(cx.budget()));
        for index in 0..groups.len() {
            let (position, size) = (index as u64 + 1, Size::Known(groups.len() as u64));
            Halt::absorb(self.enter(cx, groups.get(index)?, position, size, |inner| {
                Ok(sorter.push(index.into(), |bytes| self.sort_keys.write(&mut orders, inner, bytes))?)
            }))?;
        }
        sorter.finish()
    }

    /// All the groups, in the order of their first members.
    fn gather(&self, cx: &Context<'_>, comparer: Comparer<'_>) -> Result<Groups> {
        let (mut grouper, mut bytes, mut runs) = (ValueGrouper::new(comparer, cx.budget()), Vec::new(), 0_u64);
        Halt::absorb(match self.grouping.method {
            GroupMethod::By => {
                let keys = |inner: &Context<'_>| self.key(inner).map(Sequence::into_owned);
                self.population.each_with_precomputed(cx, keys, |inner, focus, known| {
                    let key = match known {
                        Some(keys) if self.grouping.is_composite || keys.len() < 2 => keys,
                        None if self.grouping.is_composite || self.criterion.is_single() => self.key(inner)?,
                        _ => return self.push_by_each_key(inner, known, &focus.item, &mut grouper, &mut bytes),
                    };
                    if self.grouping.is_composite || !key.is_empty() {
                        bytes.clear();
                        grouper.write_key(&key, &mut bytes)?;
                        grouper.push(&bytes, &key, focus.item.borrowed())?;
                    }
                    Ok(())
                })
            }
            _ => self.each_in_runs(cx, comparer, |opening, item| {
                runs += u64::from(opening.is_some());
                Ok(grouper.push(&runs.to_le_bytes(), opening.unwrap_or(&Sequence::EMPTY), item)?)
            }),
        })?;
        grouper.finish()
    }

    /// All that the criterion gives for the context item, as one key.
    #[inline]
    fn key<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let context = &self.grouping.context;
        if self.criterion.is_single() {
            return Ok(self.criterion.item(cx)?.map(|value| as_key(value, context)).into());
        }
        cx.collect(|emit| self.criterion.each(cx, &mut |value| emit(as_key(value, context))))
    }

    /// Adds `item` to the group of each different value of the criterion, which may be `known` already.
    #[inline]
    fn push_by_each_key(
        &self,
        cx: &Context<'_>,
        known: Option<Sequence<'_>>,
        item: &Item<'_>,
        grouper: &mut ValueGrouper<'_>,
        first: &mut Vec<u8>,
    ) -> Flow {
        // Most items have one key, which needs no set.
        let mut others = None;
        first.clear();
        let mut push = |value: Item<'_>| -> Flow {
            let key = as_key(value, &self.grouping.context).into();
            if first.is_empty() {
                grouper.write_key(&key, first)?;
                return Ok(grouper.push(first, &key, item.borrowed())?);
            }
            let mut bytes = Vec::new();
            grouper.write_key(&key, &mut bytes)?;
            let (seen, size, reservation) =
                others.get_or_insert_with(|| (HashSet::new(), 0, cx.budget().reservation("the keys of one item")));
            if bytes != *first && !seen.contains(&bytes) {
                grouper.push(&bytes, &key, item.borrowed())?;
                *size += bytes.capacity();
                seen.insert(bytes);
                reservation.ensure(*size + seen.allocation_size())?;
            }
            Ok(())
        };
        match known {
            Some(keys) => keys.each(&mut push),
            None => self.criterion.each(cx, &mut push),
        }
    }

    /// Gives `visit` each item. One that opens a group of neighbours comes with the key of that group.
    #[inline]
    fn each_in_runs(
        &self,
        cx: &Context<'_>,
        comparer: Comparer<'_>,
        mut visit: impl FnMut(Option<&Sequence<'_>>, Item<'_>) -> Flow,
    ) -> Flow {
        let (mut is_closed, mut previous) = (true, Sequence::EMPTY);
        self.population.each(cx, |inner, focus| {
            let was_closed = std::mem::take(&mut is_closed);
            let opens = match self.grouping.method {
                GroupMethod::StartingWith => was_closed || self.criterion.boolean(inner)?,
                GroupMethod::EndingWith => {
                    is_closed = self.criterion.boolean(inner)?;
                    was_closed
                }
                _ => {
                    let key = self.key(inner)?;
                    if key.len() != 1 && !self.grouping.is_composite {
                        bail!(XTTE1100, "group-adjacent must give one value, but gives {}", key.describe());
                    }
                    let opens = was_closed || !are_same(&previous, &key, comparer)?;
                    previous = key.into_owned();
                    opens
                }
            };
            visit(opens.then_some(&previous), focus.item.borrowed())
        })
    }

    /// Gives `visit` each group of neighbours.
    fn each_run(&self, cx: &Context<'_>, comparer: Comparer<'_>, mut visit: impl FnMut(Group) -> Flow) -> Flow {
        let (mut key, mut members) = (Sequence::EMPTY, cx.sequence_builder());
        self.each_in_runs(cx, comparer, |opening, item| {
            if let Some(next) = opening {
                let key = std::mem::replace(&mut key, next.clone().into_owned());
                if !members.is_empty() {
                    visit((key, std::mem::replace(&mut members, cx.sequence_builder()).finish()?))?;
                }
            }
            Ok(members.push(item)?)
        })?;
        if members.is_empty() { Ok(()) } else { visit((key, members.finish()?)) }
    }

    fn count_runs(&self, cx: &Context<'_>, comparer: Comparer<'_>) -> Result<u64> {
        let mut count = 0;
        Halt::absorb(self.each_in_runs(cx, comparer, |opening, _| {
            count += u64::from(opening.is_some());
            Ok(())
        }))?;
        Ok(count)
    }
}

/// The value of a key as the stylesheet sees it.
#[inline]
pub(crate) fn as_key<'a>(value: Item<'a>, context: &StaticContext) -> Item<'a> {
    match value {
        Item::Atomic(Atomic::String(text, AtomicType::UntypedAtomic)) if !context.imitates_saxon => {
            Atomic::String(text, AtomicType::UntypedKey).into()
        }
        other => other,
    }
}

fn are_same(one: &Sequence<'_>, other: &Sequence<'_>, comparer: Comparer<'_>) -> Result<bool> {
    for (one, other) in one.iter().zip(other.iter()) {
        if !one?.as_atomic().zip(other?.as_atomic()).is_some_and(|(one, other)| comparer.same(one, other)) {
            return Ok(false);
        }
    }
    Ok(one.len() == other.len())
}
