//! The operators of XPath on values: arithmetic, comparisons, logic, casts, strings, functions, maps and arrays.

pub(super) mod arithmetic;
pub(super) mod cast;
pub(super) mod coercion;
pub(super) mod concat;
pub(super) mod function_item;
pub(super) mod general_comparison;
pub(super) mod instance_of;
pub(super) mod logic;
pub(super) mod map_array_lookup;
pub(super) mod node_comparison;
pub(super) mod range;
pub(super) mod sequence;
pub(super) mod value_comparison;
