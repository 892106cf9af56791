//! The declared type of a routine that ends with a call.
//!
//! A check made afterwards would keep that call from being a tail call. So items are checked as they go by, and a
//! routine further along the chain that declares the same type leaves it to the check that is already there.

use std::cell::Cell;
use std::sync::Arc;

use crate::types::Coercion;
use crate::{Code, Context, Destination, Flow, Item};

/// A type that the items of a chain of tail calls are being made to fit.
pub(super) struct ResultCheck<'c> {
    coercion: &'c Coercion,
    /// The type of the latest routine to start, unless an item has come since.
    awaited: Cell<Option<Arc<Coercion>>>,
}

impl Context<'_> {
    /// Sends on the result of `body`, which is the last thing that its routine does, made to fit `coercion`.
    pub(crate) fn check_result(&self, coercion: &Arc<Coercion>, body: &Code, to: &mut Destination<'_, '_>) -> Flow {
        if let Some(check) = self.frame().result_check.filter(|check| check.coercion.ty == coercion.ty) {
            check.awaited.set(Some(coercion.clone()));
            return to.receive(body, self);
        }
        let check = ResultCheck { coercion, awaited: Cell::new(Some(coercion.clone())) };
        let (names, mut count) = (self.names(), 0);
        let mut pass = |item: Item<'_>| {
            count += 1;
            if !coercion.ty.cardinality.allows(count) {
                let found = if count == 1 { item.describe() } else { "a sequence of several items".to_owned() };
                return Err(coercion.mismatch(&found, names).into());
            }
            check.awaited.set(None);
            to.item(coercion.item(item, names)?)
        };
        let mut convert = |item: Item<'_>| {
            if coercion.atomizes() { item.atomize(&mut |value| pass(value.into())) } else { pass(item) }
        };
        let checked = &mut Destination::Items(&mut convert);
        checked.receive(body, self)?;
        self.finish_tail_calls(&check, checked)?;
        Ok(check.awaited.take().map_or(Ok(None), |coercion| coercion.nothing(names)).map(drop)?)
    }
}
