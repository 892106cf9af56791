//! The state of the accumulators on each tree of a run. That of a dropped tree is freed when later trees are added.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use kauri_eval::{Result, RoutineId};
use kauri_runtime::{Budget, Reservation};
use kauri_tree::{Document, NameCode, TreeId};

use super::origin::Origin;
use super::pass::Pass;

/// Where the values on a tree come from.
#[derive(Clone, Default)]
pub(super) enum Provenance {
    /// Any accumulator is run over it.
    #[default]
    Own,
    /// Only these accumulators are run over it.
    Restricted(Arc<[NameCode]>),
    /// Its values are those of the tree that it was copied from.
    Copied(Arc<Origin>),
}

#[derive(Default)]
pub(super) struct TreeStates(Mutex<Records>);

#[derive(Default)]
struct Records {
    records: HashMap<TreeId, Record>,
    /// How many records were left after those of dropped trees were last removed.
    survivors: usize,
    reservation: Option<Reservation>,
}

struct Record {
    provenance: Provenance,
    passes: Vec<(RoutineId, Arc<Pass>)>,
    is_alive: Box<dyn Fn() -> bool + Send + Sync>,
}

impl TreeStates {
    pub fn set_provenance(&self, document: &Document, provenance: Provenance, budget: &Budget) -> Result<()> {
        self.lock().record(document, budget).map(|record| record.provenance = provenance)
    }

    pub fn provenance(&self, document: &Document) -> Provenance {
        self.lock().records.get(&document.id()).map(|record| record.provenance.clone()).unwrap_or_default()
    }

    /// The pass over `document` of the accumulator that starts with the routine `initial`.
    pub fn pass(&self, document: &Document, initial: RoutineId, budget: &Budget) -> Result<Arc<Pass>> {
        let mut known = self.lock();
        let passes = &mut known.record(document, budget)?.passes;
        let index = passes.iter().position(|&(own, _)| own == initial).unwrap_or_else(|| {
            passes.push((initial, Arc::new(Pass::new(budget))));
            passes.len() - 1
        });
        Ok(passes[index].1.clone())
    }

    fn lock(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Records {
    /// Up to this many records, those of dropped trees are removed at every insertion. Beyond it, only when their
    /// number has doubled.
    const FEW: usize = 8;
    /// A record, with its share of the table and what it points to.
    const RECORD_BYTES: usize = 256;

    fn record(&mut self, document: &Document, budget: &Budget) -> Result<&mut Record> {
        if !self.records.contains_key(&document.id()) {
            let reservation = self.reservation.get_or_insert_with(|| budget.reservation("accumulators"));
            if self.records.len() <= Self::FEW || self.records.len() >= 2 * self.survivors {
                self.records.retain(|_, record| (record.is_alive)());
                self.survivors = self.records.len();
            }
            reservation.ensure(self.records.len() * Self::RECORD_BYTES)?;
        }
        Ok(self.records.entry(document.id()).or_insert_with(|| Record {
            provenance: Provenance::Own,
            passes: Vec::new(),
            is_alive: Box::new(document.liveness()),
        }))
    }
}
