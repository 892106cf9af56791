//! Generates the documents that the benchmarks run on. Each is the same for the same seed.

mod docbook;
mod library;
mod prose;

pub use docbook::write_docbook;
pub use library::{library, write_library};
