//! The elements that set up a case: its stylesheets, sources, parameters and entry point.

use crate::catalog::{Case, Element};
use crate::error::Result;

/// The elements of the environment, and then those of the test.
pub fn parts(case: Case<'_>) -> Result<Vec<&Element>> {
    Ok(case.environment()?.into_iter().chain(&case.test()?.children).collect())
}

/// The last of the parts with this name, since a test overrides its environment.
pub fn find<'a>(parts: &[&'a Element], name: &str) -> Option<&'a Element> {
    parts.iter().copied().rfind(|part| part.name == name)
}
