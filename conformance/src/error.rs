//! The error type of the runner.

/// A failure of the runner, as opposed to a case that fails.
pub type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;
