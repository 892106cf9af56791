//! The parts of a stylesheet that cost most.

use std::time::Duration;

use kauri_xml::uri;

/// What one template, function, global variable, key or pattern has cost: a line of a
/// [profile](super::Stylesheet::profile).
#[derive(Clone, Debug)]
pub struct Cost(kauri_eval::profile::Cost);

impl Cost {
    pub(super) fn new(mut cost: kauri_eval::profile::Cost) -> Self {
        if let Some(path) = cost.location.file.as_deref().and_then(uri::to_path) {
            cost.location.file = Some(path.display().to_string());
        }
        Self(cost)
    }

    /// What it is, for people to read: `template match="order" mode="toc"`, for example.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The path of the module that it is in, or else its name or URI.
    pub fn file(&self) -> Option<&str> {
        self.0.location.file.as_deref()
    }

    /// Its line in that module, from one.
    pub fn line(&self) -> Option<u64> {
        self.0.location.line_column.map(|place| place.line)
    }

    /// How often it has run.
    pub fn calls(&self) -> u64 {
        self.0.calls
    }

    /// The time in its own body, without that of the others that it calls. Built-in rules count as their caller.
    pub fn time(&self) -> Duration {
        self.0.time
    }
}
