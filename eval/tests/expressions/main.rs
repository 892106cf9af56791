//! XPath expressions, compiled and run.

mod cases;
mod counts;
mod harness;
mod plans;
mod reuse;
