//! `xsl:merge`: a heap that holds the next item of each input, by the bytes of its key.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use kauri_runtime::Reservation;
use smallvec::SmallVec;

use super::for_each_group::as_key;
use super::sort::{KeyOrder, SortKeys};
use crate::compile::control::for_each::{Input, counted_once};
use crate::compile::{Code, Compiler};
use crate::ir::{Expr, Merging, Tail};
use crate::value::Sorter;
use crate::{Context, Destination, Flow, Focus, Halt, Item, Result, Sequence, Size, StaticContext, W3cCode, bail};

impl Compiler {
    pub(crate) fn merge(&mut self, merging: &Arc<Merging>, operands: &[Expr]) -> Code {
        let of_sources = merging.sources.iter().zip(operands[1..].chunks(merging.source_operands()));
        let sources = of_sources.map(|(source, operands)| Source {
            anchors: source.is_anchored.then(|| self.input(&operands[0], operands[1].facts.effects)),
            select: self.code(&operands[1]),
            member: source.is_streamable.then(|| self.code(&operands[2])),
            keys: self.sort_keys(&source.context, &operands[3..], &[]),
            context: source.context.clone(),
            is_unsorted: source.is_unsorted,
        });
        let merge = Merge {
            sources: sources.collect(),
            action: self.code_with(&merging.locals, &operands[0], Tail::No),
            reads_key: operands[0].mentions(&merging.locals[0]),
        };
        Code::forwarding(move |cx, to| merge.run(cx, to))
    }
}

struct Merge {
    sources: Vec<Source>,
    action: Code,
    reads_key: bool,
}

struct Source {
    anchors: Option<Input>,
    select: Code,
    /// What stands in for an item of a streamable source. It is made only when the item reaches the head of its input.
    member: Option<Code>,
    keys: SortKeys,
    context: Arc<StaticContext>,
    is_unsorted: bool,
}

/// The items of each input, after the place of its source.
type Inputs = [(usize, Sequence<'static>)];

/// The next item of an input. Heads with equal keys come in the order of their inputs.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    key: Vec<u8>,
    input: usize,
    index: usize,
}

/// An input, its head, and a key of a usual length.
const INPUT_BYTES: usize = size_of::<(usize, Sequence, Head, Item)>() + 64;

impl Merge {
    fn run(&self, cx: &Context<'_>, to: &mut Destination<'_, '_>) -> Flow {
        self.check_attributes(cx)?;
        let mut reservation = cx.budget().reservation("the inputs of a merge");
        let inputs = self.inputs(cx, &mut reservation)?;
        let count = counted_once(|| {
            let mut count = 0;
            Halt::absorb(self.each_group(cx, &inputs, |_, _| {
                count += 1;
                Ok(())
            }))?;
            Ok(count)
        });
        let (mut position, mut values) = (0, Vec::new());
        self.each_group(cx, &inputs, |members, sizes| {
            position += 1;
            let Some((item, first)) = members.get(0)?.zip(sizes.iter().position(|&size| size > 0)) else {
                return Ok(());
            };
            let key =
                if self.reads_key { self.sources[first].key_value(cx, item.borrowed())? } else { Sequence::EMPTY };
            values.clear();
            values.extend([key, members.clone()]);
            let mut start = 0;
            for size in sizes {
                values.push(members.slice(start..start + size)?);
                start += size;
            }
            let focus = Focus { item, position, size: Size::Deferred(&count) };
            cx.focused(&focus).bind_all(&values, |inner| to.receive(&self.action, inner))
        })
    }

    fn check_attributes(&self, cx: &Context<'_>) -> Result<()> {
        let first = self.sources[0].keys.attributes(cx)?;
        for source in &self.sources[1..] {
            let own = source.keys.attributes(cx)?;
            if let Some((one, other)) = first.as_flattened().iter().zip(own.as_flattened()).find(|(a, b)| a != b) {
                let [one, other] =
                    [one, other].map(|value| value.as_ref().map_or("nothing".into(), |it| format!("{it:?}")));
                bail!(XTDE2210, "the merge keys of two sources must agree, but one says {one} and another {other}");
            }
        }
        Ok(())
    }

    /// The order of each key, which all the sources share.
    fn orders(&self, cx: &Context<'_>) -> Result<Vec<KeyOrder>> {
        let mut orders = self.sources[0].keys.orders(cx)?;
        orders.iter_mut().for_each(|order| order.incomparable = W3cCode::XTTE2230);
        Ok(orders)
    }

    fn inputs(&self, cx: &Context<'_>, reservation: &mut Reservation) -> Result<Box<Inputs>> {
        let (mut inputs, mut orders) = (Vec::new(), self.orders(cx)?);
        for (place, source) in self.sources.iter().enumerate() {
            let mut add = |cx: &Context<'_>| -> Result<()> {
                inputs.push((place, source.items(cx, &mut orders)?));
                Ok(reservation.ensure(inputs.len() * INPUT_BYTES)?)
            };
            match &source.anchors {
                Some(anchors) => Halt::absorb(anchors.each(cx, |inner, _| Ok(add(inner)?)))?,
                None => add(cx)?,
            }
        }
        Ok(inputs.into())
    }

    /// Gives `visit` the members of each group, and how many of them come from each source.
    fn each_group(
        &self,
        cx: &Context<'_>,
        inputs: &Inputs,
        mut visit: impl FnMut(Sequence<'static>, &[usize]) -> Flow,
    ) -> Flow {
        let mut orders = self.orders(cx)?;
        // Gives the item of a head, if its input goes that far, and puts the item's key in it.
        let mut read = |head: &mut Head| -> Result<Option<Item<'_>>> {
            let (source, items) = &inputs[head.input];
            let Some(item) = items.get(head.index)? else { return Ok(None) };
            head.key.clear();
            self.sources[*source].read(cx, item, &mut orders, &mut head.key).map(Some)
        };
        let (mut heads, mut head_items) = (BinaryHeap::new(), Vec::new());
        for input in 0..inputs.len() {
            let mut head = Head { key: Vec::new(), input, index: 0 };
            head_items.push(read(&mut head)?);
            if head_items[input].is_some() {
                heads.push(Reverse(head));
            }
        }
        let mut key = Vec::new();
        while let Some(Reverse(least)) = heads.peek() {
            key.clone_from(&least.key);
            let (mut members, mut sizes) =
                (cx.sequence_builder(), SmallVec::<[_; 4]>::from_elem(0, self.sources.len()));
            while let Some(mut top) = heads.peek_mut().filter(|top| top.0.key == key) {
                let (source, item) = (inputs[top.0.input].0, &mut head_items[top.0.input]);
                item.take().map_or(Ok(()), |item| members.push(item))?;
                sizes[source] += 1;
                top.0.index += 1;
                *item = read(&mut top.0)?;
                if item.is_none() {
                    PeekMut::pop(top);
                } else if top.0.key < key {
                    let (position, source) = (top.0.index + 1, source + 1);
                    bail!(XTDE2220, "item {position} of an input from merge source {source} is out of order");
                }
            }
            visit(members.finish()?, &sizes)?;
        }
        Ok(())
    }
}

impl Source {
    /// The items of one input.
    fn items(&self, cx: &Context<'_>, orders: &mut [KeyOrder]) -> Result<Sequence<'static>> {
        if !self.is_unsorted {
            return self.select.sequence(cx).map(Sequence::into_owned);
        }
        let mut sorter = Sorter::new(cx.budget());
        Halt::absorb(self.select.each(cx, &mut |item| {
            Ok(sorter.push(item.borrowed(), |bytes| self.read(cx, item.borrowed(), orders, bytes).map(drop))?)
        }))?;
        sorter.finish()
    }

    /// The member of a group that `item` becomes, whose key is appended to `bytes`.
    #[inline]
    fn read<'i>(
        &self,
        cx: &Context<'_>,
        item: Item<'i>,
        orders: &mut [KeyOrder],
        bytes: &mut Vec<u8>,
    ) -> Result<Item<'i>> {
        let stand_in = match &self.member {
            Some(member) => member.item(&cx.focused(&Focus::only(item.borrowed())))?.map(Item::into_owned),
            None => None,
        };
        let member = stand_in.unwrap_or(item);
        self.keys.write(orders, &cx.focused(&Focus::only(member.borrowed())), bytes)?;
        Ok(member)
    }

    fn key_value(&self, cx: &Context<'_>, item: Item<'_>) -> Result<Sequence<'static>> {
        let focus = Focus::only(item);
        let cx = cx.focused(&focus);
        cx.collect(|emit| {
            self.keys.values(&cx).try_for_each(|key| key?.each(&mut |it| emit(as_key(it, &self.context))))
        })
    }
}
