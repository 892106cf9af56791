//! The error type of the runner.

/// A failure of the runner, as against one of a case.
pub type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;
