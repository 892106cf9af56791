//! Memoized stylesheet functions: `cache="yes"` and `new-each-time="no"`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_eval::atomic::Atomic;
use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::{Code, Context, Item, Result, RoutineId, Sequence, stack};
use kauri_runtime::{Reservation, interrupt};

/// Results that are cached only to save time may take the budget divided by this.
const BUDGET_DIVISOR: usize = 8;

/// Which results of a function are cached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CachePolicy {
    /// All, because two calls must give the same nodes.
    Always,
    /// Any that the budget has room for.
    WhatFits,
    /// Any that fit, of a function that makes nodes. Document order shows which call made them, so a thread waits for
    /// all earlier iterations before it makes a call.
    NodesThatFit,
    /// Only atomic values that fit, because two calls must give different nodes.
    AtomicValues,
}

/// `[parameter..., body]`: the result of an earlier call with identical arguments, or else the body.
pub(crate) struct Memoized {
    pub function: RoutineId,
    pub policy: CachePolicy,
}

impl Callee for Memoized {
    fn name(&self) -> String {
        "the kept result".to_owned()
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        Facts::of(operands[operands.len() - 1].ty().clone())
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        Code::stored(move |cx| {
            let (parameters, body) = (&code[..code.len() - 1], &code[code.len() - 1]);
            let mut key = Key::default();
            for parameter in parameters {
                key.write_sequence(&parameter.sequence(cx)?, cx)?;
            }
            let identity = (self.function, std::mem::take(&mut key.bytes));
            let known = || self.results(cx).values.get(&identity).map(|(known, _)| known.clone());
            if let Some(known) = known() {
                return Ok(known);
            }
            if matches!(self.policy, CachePolicy::Always | CachePolicy::NodesThatFit) {
                cx.order_barrier()?;
                if let Some(known) = known() {
                    return Ok(known);
                }
            }
            let value = body.sequence(cx)?.into_owned();
            // After an interruption the value may be incomplete, so it must not be cached.
            interrupt::check()?;
            self.insert(identity, key.functions, &value, cx)?;
            Ok(value)
        })
    }
}

impl Memoized {
    fn results<'a>(&self, cx: &Context<'a>) -> MutexGuard<'a, Results> {
        let [required, ordered, optional] = cx.run().state::<[Mutex<Results>; 3]>();
        let results = match self.policy {
            CachePolicy::Always => required,
            CachePolicy::NodesThatFit => ordered,
            CachePolicy::WhatFits | CachePolicy::AtomicValues => optional,
        };
        results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn insert(
        &self,
        call: Call,
        functions: Vec<Item<'static>>,
        value: &Sequence<'static>,
        cx: &Context<'_>,
    ) -> Result<()> {
        if self.policy == CachePolicy::AtomicValues && !value.iter().all(|item| matches!(item, Ok(Item::Atomic(_)))) {
            return Ok(());
        }
        // A hash table is at worst half full, and a sequence of several items has its own reservation.
        let size = 2 * size_of::<(Call, Cached)>() + call.1.capacity() + value.as_single().map_or(0, Item::heap_size);
        let Results { values, bytes, reservation } = &mut *self.results(cx);
        let reservation = reservation.get_or_insert_with(|| cx.budget().reservation("the kept results of functions"));
        if self.policy == CachePolicy::Always {
            reservation.ensure(*bytes + size)?;
        } else if cx.budget().reserved() > cx.budget().limit() - cx.budget().limit() / BUDGET_DIVISOR
            || reservation.bytes() > cx.budget().limit() / BUDGET_DIVISOR
            || !reservation.try_grow(size)
        {
            (*values, *bytes) = (HashMap::new(), 0);
            reservation.shrink_to(0);
            return Ok(());
        }
        *bytes += size;
        values.insert(call, (value.clone(), functions));
        Ok(())
    }
}

type Call = (RoutineId, Vec<u8>);
type Cached = (Sequence<'static>, Vec<Item<'static>>);

#[derive(Default)]
struct Results {
    values: HashMap<Call, Cached>,
    /// The size of `values`, which is a little less than is reserved.
    bytes: usize,
    reservation: Option<Reservation>,
}

/// The arguments of a call as bytes, which are equal only if no program could tell the arguments apart.
#[derive(Default)]
struct Key {
    bytes: Vec<u8>,
    /// The functions whose addresses are in `bytes`, kept alive so that the addresses are not reused.
    functions: Vec<Item<'static>>,
    /// Made only for a long key.
    reservation: Option<Reservation>,
}

impl Key {
    const LONG: usize = 1 << 16;

    fn write_sequence(&mut self, value: &Sequence<'_>, cx: &Context<'_>) -> Result<()> {
        self.write_number(value.len() as u64);
        for item in value.iter() {
            self.write_item(&item?, cx)?;
            if self.bytes.capacity() > Self::LONG {
                let reservation =
                    self.reservation.get_or_insert_with(|| cx.budget().reservation("the arguments of a function"));
                reservation.ensure(self.bytes.capacity())?;
            }
        }
        Ok(())
    }

    fn write_item(&mut self, item: &Item<'_>, cx: &Context<'_>) -> Result<()> {
        match item {
            Item::Atomic(value) => self.write_atomic(value),
            Item::Node(node) => {
                self.bytes.push(b'n');
                self.write_number(node.get().document().id().get());
                self.write_number(node.get().id().position().0);
                self.write_number(node.get().id().namespace_index().map_or(0, |index| index as u64 + 1));
            }
            Item::Function(function) => {
                self.bytes.push(b'f');
                self.write_number(function.address() as u64);
                self.functions.push(item.clone().into_owned());
            }
            Item::Map(map) => {
                self.bytes.push(b'm');
                self.write_number(map.len() as u64);
                for (key, value) in map.iter() {
                    self.write_atomic(key);
                    stack::grow(|| self.write_sequence(value, cx))?;
                }
            }
            Item::Array(array) => {
                self.bytes.push(b'a');
                self.write_number(array.len() as u64);
                array.iter().try_for_each(|member| stack::grow(|| self.write_sequence(member, cx)))?;
            }
        }
        Ok(())
    }

    fn write_atomic(&mut self, value: &Atomic<'_>) {
        self.bytes.extend([b'v', value.type_of() as u8]);
        if let Atomic::QName(name, _) = value {
            self.write_text(&name.uri);
        }
        self.write_text(&value.to_text());
    }

    /// Ends the text with a byte that never occurs in UTF-8.
    fn write_text(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.push(u8::MAX);
    }

    fn write_number(&mut self, number: u64) {
        self.bytes.extend_from_slice(&number.to_le_bytes());
    }
}
