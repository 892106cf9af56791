//! XPath expressions, compiled and run.

mod cases;
mod harness;
mod plans;
mod reuse;
