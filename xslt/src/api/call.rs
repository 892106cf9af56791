//! The chain of calls that led to an error.

use kauri_eval::trace::{TracedCall, readable_path};
use kauri_runtime::Location;
use kauri_tree::OwnedNode;

/// A template, a function or a global variable that was being evaluated when an [`Error`](super::Error) arose.
#[derive(Clone, Debug)]
pub struct Call {
    name: String,
    location: Location,
    node_path: Option<String>,
    times: u64,
    omitted_before: u64,
}

impl Call {
    pub(super) fn new(call: &TracedCall) -> Self {
        Self {
            name: call.name.clone(),
            location: call.span.as_ref().map(|span| span.location()).unwrap_or_default(),
            node_path: path_to(call.node.as_ref()),
            times: call.times,
            omitted_before: call.omitted,
        }
    }

    /// What was called, for people to read: `template match="order" mode="toc"`, for example.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The path of the module that it is in, or else its name or URI. None if it had ended with a tail call.
    pub fn file(&self) -> Option<&str> {
        self.location.file.as_deref()
    }

    /// The line that it had got to, from one. None if it had ended with a tail call.
    pub fn line(&self) -> Option<u64> {
        self.location.line_column.map(|place| place.line)
    }

    /// The context node that it started with, as [`Error::node_path`](super::Error::node_path) writes it.
    pub fn node_path(&self) -> Option<&str> {
        self.node_path.as_deref()
    }

    /// How many calls it stands for. Recursion through one place is listed once, with the innermost node.
    pub fn times(&self) -> u64 {
        self.times
    }

    /// How many calls of a long chain are left out between this and the one listed before it.
    pub fn omitted_before(&self) -> u64 {
        self.omitted_before
    }
}

/// A tree that can no longer be read has no paths, and that must not hide the error at hand.
pub(super) fn path_to(node: Option<&OwnedNode>) -> Option<String> {
    readable_path(node?.node()).ok()
}
