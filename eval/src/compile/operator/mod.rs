//! The operators of XPath on values: arithmetic, comparisons, logic, casts, strings, functions, maps and arrays.

pub(super) mod arithmetic;
pub(super) mod comparison;
pub(super) mod conversion;
pub(super) mod function_item;
pub(super) mod logic;
pub(super) mod map_array;
pub(super) mod string;
