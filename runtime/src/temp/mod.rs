//! Temporary files: where they are made, and how much disk they may take together.

mod file;
mod folder;
mod pool;

pub use file::TempFile;
pub use folder::TempFolder;
