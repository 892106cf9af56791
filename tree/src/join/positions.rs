//! A set of positions, for the joins whose results are found out of order.

use kauri_runtime::{Budget, Reservation, Result};
use roaring::RoaringTreemap;
use smallvec::SmallVec;

use crate::Position;

const INLINE: usize = 8;

/// A few positions cost no allocation. More cost two bytes each where they are sparse, and a bit where they are dense.
#[derive(Default)]
pub(super) struct PositionSet {
    /// In order. Empty once there is a bitmap.
    few: SmallVec<[Position; INLINE]>,
    many: Option<Box<Bitmap>>,
}

struct Bitmap {
    positions: RoaringTreemap,
    len: u64,
    /// The length at which to reserve again. Measuring takes a pass over the bitmap, so it is done ever more rarely.
    measure_at: u64,
    reservation: Reservation,
}

impl PositionSet {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.few.is_empty() && self.many.is_none()
    }

    pub(super) fn insert(&mut self, position: Position, budget: &Budget) -> Result<()> {
        if let Some(bitmap) = &mut self.many {
            return bitmap.insert(position);
        }
        match self.few.binary_search(&position) {
            Ok(_) => {}
            Err(index) if self.few.len() < INLINE => self.few.insert(index, position),
            Err(_) => {
                let reservation = budget.reservation("a step along a reverse axis");
                let bitmap = Bitmap { positions: RoaringTreemap::new(), len: 0, measure_at: 0, reservation };
                let bitmap = self.many.insert(Box::new(bitmap));
                self.few.drain(..).chain([position]).try_for_each(|position| bitmap.insert(position))?;
            }
        }
        Ok(())
    }

    /// Gives `visit` the positions in order.
    pub(super) fn try_for_each<E>(&self, visit: impl FnMut(Position) -> Result<(), E>) -> Result<(), E> {
        match &self.many {
            Some(bitmap) => bitmap.positions.iter().map(Position).try_for_each(visit),
            None => self.few.iter().copied().try_for_each(visit),
        }
    }
}

impl Bitmap {
    fn insert(&mut self, position: Position) -> Result<()> {
        self.len += u64::from(self.positions.insert(position.0));
        if self.len > self.measure_at {
            self.measure_at = self.len + self.len / 16 + 256;
            // Doubled for the spare capacity of growing vectors.
            self.reservation.ensure(2 * self.positions.serialized_size())?;
        }
        Ok(())
    }
}
