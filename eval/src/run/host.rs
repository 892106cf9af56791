//! The outside world.

use kauri_tree::Document;

use crate::Result;

/// All that a run reads or writes beside its context item and its result.
pub trait Host: Send + Sync {
    /// Reads the document at an absolute URI with no fragment, in the run's namebase.
    fn document(&self, uri: &str) -> Result<Document>;

    /// Reports a message of the program to whoever runs it.
    fn message(&self, text: &str);
}
