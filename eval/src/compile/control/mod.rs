//! Variables, branches, loops and calls of templates.

pub(super) mod basic;
pub(super) mod for_each;
pub(super) mod parallel;
