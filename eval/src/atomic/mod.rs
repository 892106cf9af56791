//! Atomic values.
