//! General comparisons, such as `=`: the search for a pair of values in the relation.
//!
//! The rules for one pair are in `atomic/compare.rs`.

use std::sync::Arc;

use super::cast::cast_in;
use crate::atomic::{Atomic, AtomicType, Comparison, Equality};
use crate::collation::Collation;
use crate::compile::piecewise::has_value;
use crate::compile::reuse::memoize::{MANY_ITEMS, threshold_or_one};
use crate::compile::{Code, Compiler};
use crate::index::{Class, ValueIndex, ValueIndexBuilder};
use crate::ir::{Expr, Op};
use crate::{Context, Halt, Item, Result, Sequence, StaticContext};

impl Compiler {
    pub(crate) fn general_comparison(
        &mut self,
        relation: Comparison,
        context: &Arc<StaticContext>,
        sides: &[Expr],
    ) -> Code {
        match sides {
            _ if context.compatible => {}
            [values, range @ Expr { op: Op::Range, .. }] => return self.with_range(values, relation, range),
            [range @ Expr { op: Op::Range, .. }, values] => return self.with_range(values, relation.flipped(), range),
            _ => {}
        }
        let may_be_boolean = |side: &Expr| context.compatible && side.ty().item.may_be(AtomicType::Boolean);
        let is_cheap_to_buffer = |side: &Expr| (side.facts.is_single(), may_be_boolean(side));
        let is_flipped = is_cheap_to_buffer(&sides[0]) > is_cheap_to_buffer(&sides[1]);
        let (streamed, buffered) = if is_flipped { (&sides[1], &sides[0]) } else { (&sides[0], &sides[1]) };
        let comparison = General {
            relation,
            is_flipped,
            context: context.clone(),
            streamed_may_be_boolean: may_be_boolean(streamed),
            streamed: self.code(streamed),
            buffered: self.code(buffered),
        };
        Code::test(move |cx| comparison.holds(cx))
    }

    /// `$n = 1 to 1000000` needs only the ends of the range.
    fn with_range(&mut self, values: &Expr, relation: Comparison, range: &Expr) -> Code {
        let (values, from, to) = (self.code(values), self.code(&range.operands[0]), self.code(&range.operands[1]));
        Code::test(move |cx| {
            let (Some(from), Some(to)) = (from.atomic(cx)?, to.atomic(cx)?) else { return Ok(false) };
            let comparer = cx.comparer(&Collation::CODEPOINT);
            if comparer.value(Comparison::Greater, &from, &to)? {
                return Ok(false);
            }
            let has_match = |value: &Atomic<'_>| -> Result<bool> {
                let is = |relation, end| comparer.general(relation, value, end);
                Ok(match relation {
                    Comparison::Equal => {
                        is(Comparison::GreaterOrEqual, &from)? && is(Comparison::LessOrEqual, &to)? && is_whole(value)
                    }
                    _ => is(relation, &from)? || is(relation, &to)?,
                })
            };
            Halt::stopped(values.each(cx, &mut |item| {
                item.atomize(&mut |value| if has_match(&value)? { Err(Halt::Stop) } else { Ok(()) })
            }))
        })
    }
}

fn is_whole(number: &Atomic<'_>) -> bool {
    match number {
        Atomic::Integer(..) => true,
        // Converting to a double could round a decimal to a whole number.
        Atomic::Decimal(decimal) => !decimal.to_text().contains('.'),
        _ => number.number().fract() == 0.0,
    }
}

/// A search for a pair of values in a relation. One side is buffered, and the other is streamed until a pair is found.
struct General {
    relation: Comparison,
    /// Whether the buffered side was written on the left.
    is_flipped: bool,
    context: Arc<StaticContext>,
    streamed_may_be_boolean: bool,
    streamed: Code,
    buffered: Code,
}

/// The indexes of the buffered side of one `=`, which are built once it has been scanned a few times.
#[derive(Default)]
struct Hashing {
    scans: usize,
    indexes: Vec<(Class, Option<ValueIndex>)>,
}

impl Hashing {
    const SCANS: usize = 8;

    fn index_for(
        &mut self,
        probe: &Atomic<'_>,
        buffered: &Sequence<'_>,
        context: &StaticContext,
        cx: &Context<'_>,
    ) -> Result<Option<&ValueIndex>> {
        let class = Class::of(probe);
        self.scans += 1;
        if self.scans >= threshold_or_one(Self::SCANS, cx) && self.indexes.iter().all(|(own, _)| *own != class) {
            let mut index = ValueIndexBuilder::new(
                class,
                Equality::General,
                cx.comparer(&context.collation),
                context.compatible,
                cx.budget(),
            );
            let fits = buffered.iter().enumerate().try_fold(true, |fits, (place, item)| -> Result<bool> {
                Ok(fits && item?.as_atomic().map_or(Ok(false), |value| index.insert(value, place))?)
            })?;
            self.indexes.push((class, fits.then(|| index.finish()).transpose()?));
        }
        Ok(self.indexes.iter().find(|(own, _)| *own == class).and_then(|(_, index)| index.as_ref()))
    }
}

fn is_boolean(value: &Sequence<'_>) -> bool {
    matches!(value.as_single(), Some(Item::Atomic(Atomic::Boolean(_))))
}

impl General {
    #[inline]
    fn holds(&self, cx: &Context<'_>) -> Result<bool> {
        self.buffered.with_value(cx, |buffered| match buffered.as_single() {
            Some(Item::Atomic(only)) if !matches!(only, Atomic::Boolean(_)) => match self.streamed.item_in_place(cx) {
                Some(item) => self.holds_of_one(cx, item, only),
                None if self.streamed.is_single() => {
                    self.streamed.with_item(cx, |item| item.map_or(Ok(false), |item| self.holds_of_one(cx, item, only)))
                }
                None => self.search(cx, buffered.borrowed()),
            },
            _ => self.search(cx, buffered.borrowed()),
        })
    }

    /// The answer where each side is one item, and the buffered one is not a boolean.
    #[inline]
    fn holds_of_one(&self, cx: &Context<'_>, item: &Item<'_>, buffered: &Atomic<'_>) -> Result<bool> {
        let wants_equal = self.relation == Comparison::Equal;
        match (item, self.sought_text(buffered)) {
            (Item::Node(node), Some(text)) => Ok(has_value(node.get(), text)? == wants_equal),
            (Item::Atomic(Atomic::String(own, ty)), Some(text)) if is_plain_text(*ty) => {
                Ok((*own == text) == wants_equal)
            }
            (Item::Atomic(truth @ Atomic::Boolean(_)), _) if self.context.compatible => {
                self.pair(cx, truth, &buffered.effective_boolean()?.into())
            }
            (Item::Atomic(value), _) => self.pair(cx, value, buffered),
            _ => Halt::stopped(
                item.borrowed()
                    .atomize(&mut |value| if self.pair(cx, &value, buffered)? { Err(Halt::Stop) } else { Ok(()) }),
            ),
        }
    }

    #[inline(never)]
    fn search(&self, cx: &Context<'_>, buffered: Sequence<'_>) -> Result<bool> {
        // XPath 1.0 compares a boolean with the truth of the other side, not with its values.
        if self.context.compatible && is_boolean(&buffered) {
            return self.pair(cx, &self.streamed.boolean(cx)?.into(), &buffered.effective_boolean()?.into());
        }
        let streamed = self.streamed_may_be_boolean.then(|| self.streamed.sequence(cx)).transpose()?;
        if let Some(streamed) = streamed.as_ref().filter(|streamed| is_boolean(streamed)) {
            return self.pair(cx, &streamed.effective_boolean()?.into(), &buffered.effective_boolean()?.into());
        }
        let buffered = buffered.atomized(cx.budget())?;
        let mut hashing = Hashing::default();
        let sought = buffered.as_single().and_then(Item::as_atomic).and_then(|only| self.sought_text(only));
        let mut search = |item: Item<'_>| {
            if let Some((text, node)) = sought.zip(item.as_node()) {
                let holds = has_value(node, text)? == (self.relation == Comparison::Equal);
                return if holds { Err(Halt::Stop) } else { Ok(()) };
            }
            item.atomize(&mut |value| {
                if self.has_match(cx, &value, &buffered, &mut hashing)? { Err(Halt::Stop) } else { Ok(()) }
            })
        };
        let flow = match streamed {
            Some(streamed) => streamed.each(&mut search),
            None if self.streamed.is_single() => self.streamed.item(cx)?.map_or(Ok(()), search),
            None => self.streamed.each(cx, &mut search),
        };
        Halt::stopped(flow)
    }

    /// The one buffered string, if a node's value can be compared with it a piece at a time.
    #[inline]
    fn sought_text<'h>(&self, buffered: &'h Atomic<'_>) -> Option<&'h str> {
        let Atomic::String(text, ty) = buffered else { return None };
        let is_equality = matches!(self.relation, Comparison::Equal | Comparison::NotEqual);
        (is_equality && is_plain_text(*ty) && self.context.collation.is_codepoint()).then_some(text)
    }

    #[inline]
    fn has_match(
        &self,
        cx: &Context<'_>,
        value: &Atomic<'_>,
        buffered: &Sequence<'_>,
        hashing: &mut Hashing,
    ) -> Result<bool> {
        if let Some(Item::Atomic(only)) = buffered.as_single() {
            return self.pair(cx, value, only);
        }
        let is_long = self.relation == Comparison::Equal && buffered.len() >= threshold_or_one(MANY_ITEMS, cx);
        let comparer = cx.comparer(&self.context.collation);
        let index = if is_long { hashing.index_for(value, buffered, &self.context, cx)? } else { None };
        let places = index.map(|index| index.find(value, comparer, &mut Vec::new())).transpose()?.flatten();
        for index in 0..places.as_ref().map_or(buffered.len(), |places| places.len()) {
            if let Some(Item::Atomic(other)) = buffered.get(places.as_ref().map_or(Ok(index), |it| it.get(index))?)?
                && self.pair(cx, value, &other)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn pair(&self, cx: &Context<'_>, streamed: &Atomic<'_>, buffered: &Atomic<'_>) -> Result<bool> {
        let comparer = cx.comparer(&self.context.collation);
        let qname =
            |untyped: &Atomic<'_>| cast_in(&self.context, untyped.clone(), AtomicType::QName).map(Atomic::into_owned);
        let (left, right) = if self.is_flipped { (buffered, streamed) } else { (streamed, buffered) };
        match (left, right) {
            (Atomic::QName(..), _) if right.is_untyped() => comparer.value(self.relation, left, &qname(right)?),
            (_, Atomic::QName(..)) if left.is_untyped() => comparer.value(self.relation, &qname(left)?, right),
            _ if self.context.compatible => comparer.general_compatible(self.relation, left, right),
            _ => comparer.general(self.relation, left, right),
        }
    }
}

/// Whether a value of this type is compared with an untyped one as it stands.
#[inline]
fn is_plain_text(ty: AtomicType) -> bool {
    matches!(ty, AtomicType::String | AtomicType::UntypedAtomic | AtomicType::UntypedKey)
}
