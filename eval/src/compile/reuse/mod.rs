//! The operators that avoid repeating work, which the optimiser puts in. They keep their state in the memo table.

pub(super) mod incremental_scan;
pub(super) mod indexed_search;
pub(super) mod memoize;
pub(super) mod running_aggregate;
