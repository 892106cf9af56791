//! The option parameter conventions: a map whose known entries are converted to their types, and others ignored.

use kauri_runtime::Budget;
use kauri_tree::Namebase;

use crate::atomic::Atomic;
use crate::types::{Coercion, SequenceType};
use crate::{Map, Result, Sequence};

/// A map of options. A library function that takes one may be called without it.
pub struct Options<'r> {
    map: Option<Map>,
    names: &'r Namebase,
    budget: &'r Budget,
}

impl<'r> Options<'r> {
    pub(crate) fn of(map: Option<Map>, names: &'r Namebase, budget: &'r Budget) -> Self {
        Self { map, names, budget }
    }

    /// The namebase of the run.
    pub fn names(&self) -> &'r Namebase {
        self.names
    }

    /// Whether an option is given.
    pub fn has(&self, name: &str) -> bool {
        self.map.as_ref().is_some_and(|map| map.get(&Atomic::string(name)).is_some())
    }

    /// The value of an option, if it is given, after the function conversion rules.
    pub fn get(&self, name: &str, ty: SequenceType) -> Result<Option<Sequence<'static>>> {
        let Some(value) = self.map.as_ref().and_then(|map| map.get(&Atomic::string(name))) else { return Ok(None) };
        Coercion::new(ty, format!("the option {name}")).sequence(value.clone(), self.names, self.budget).map(Some)
    }
}
