//! Values, the compiler and the function library of the Kauri engine.
//!
//! Programs should depend on the `kauri` crate: only what it re-exports is kept stable.

pub mod atomic;
pub mod collation;
mod error;
mod span;

pub use error::{Error, ErrorCode, Result};
pub use span::{Source, Span};
