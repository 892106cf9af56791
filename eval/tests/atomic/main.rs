//! Tests of atomic values and collations.

mod calculator;
mod casts;
mod collations;
mod keys;
mod operators;
