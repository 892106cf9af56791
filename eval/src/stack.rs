//! Room on the stack for recursion whose depth the input decides.

use kauri_runtime::Budget;

use crate::Result;

/// The most stack that code uses between two checks. Generous, because an unoptimised build has large frames.
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 2 << 20;

/// Runs `body`, on a new stack segment if this one is nearly full. For depth that the program's text bounds.
#[inline]
pub fn grow<T>(body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, body)
}

/// Runs `body`, which may need more stack than [`RED_ZONE`] without checking for it.
pub(crate) fn with_large_frame<T>(body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(SEGMENT / 2, SEGMENT, body)
}

/// Like [`grow`], for depth that nothing bounds in advance: each new segment is reserved from `budget`.
#[inline]
pub fn grow_within<T, E: From<kauri_runtime::Error>>(
    budget: &Budget,
    body: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    if stacker::remaining_stack().is_some_and(|remaining| remaining >= RED_ZONE) {
        return body();
    }
    let mut segment = budget.reservation("deep recursion");
    segment.ensure(SEGMENT)?;
    stacker::grow(SEGMENT, body)
}
