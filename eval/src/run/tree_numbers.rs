//! The numbers by which `generate-id()` names trees.
//!
//! A tree's own id depends on what other threads and runs have built. These count from the start of the run, in the
//! order that they are first asked for, so a stylesheet gives the same ids every time.

use std::num::NonZeroU64;
use std::sync::{Mutex, OnceLock, PoisonError};

use kauri_runtime::spill::SparseTable;
use kauri_tree::TreeId;

use crate::{Context, Result};

/// Most runs ask about no more trees than this, and then no lock is taken.
const FEW: usize = 8;

#[derive(Default)]
pub(super) struct TreeNumbers {
    first: [OnceLock<TreeId>; FEW],
    /// The numbers of the others, and how many those are.
    later: Mutex<(SparseTable, u64)>,
}

impl Context<'_> {
    /// A number that no other tree has in this run.
    #[inline]
    pub fn tree_number(&self, tree: TreeId) -> Result<u64> {
        for (number, slot) in (0..).zip(&self.run().tree_numbers.first) {
            if slot.get().is_none() {
                self.order_barrier()?;
            }
            if *slot.get_or_init(|| tree) == tree {
                return Ok(number);
            }
        }
        self.later_tree_number(tree)
    }

    fn later_tree_number(&self, tree: TreeId) -> Result<u64> {
        let lock = || self.run().tree_numbers.later.lock().unwrap_or_else(PoisonError::into_inner);
        let count_before = {
            let (table, count) = &mut *lock();
            match table.get(tree.get())? {
                Some(number) => return Ok(number.get()),
                None => *count,
            }
        };
        self.order_barrier()?;
        let (table, count) = &mut *lock();
        if *count != count_before
            && let Some(number) = table.get(tree.get())?
        {
            return Ok(number.get());
        }
        let number = const { NonZeroU64::new(FEW as u64).unwrap() }.saturating_add(*count);
        *count += 1;
        table.insert(tree.get(), number, self.budget())?;
        Ok(number.get())
    }
}
