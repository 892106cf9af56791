//! Content that is made apart from its output, on another thread, and joined to it later.

use kauri_runtime::{Budget, Result};
use kauri_tree::{Namebase, Sink, Tape};

use super::Output;
use super::namespace_scope::Scope;
use super::source_namespaces::SourceNamespaces;

/// The state of an [`Output`] between two children, which content made from it assumes will still hold.
pub(crate) struct Fork {
    scope: Scope,
    sources: SourceNamespaces,
    depth: usize,
    document_depth: Option<usize>,
    after_atomic: bool,
}

/// How content that was made from a [`Fork`] leaves the output.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    after_atomic: bool,
    root_has_base: bool,
}

impl Output<'_> {
    /// The state for making content elsewhere. None while conditional content depends on what comes next.
    pub(crate) fn fork(&self, budget: &Budget) -> Option<Fork> {
        if !self.is_unconditional() {
            return None;
        }
        // The namespaces that the buffered start tag would put in force.
        let mut unwanted = Tape::new(budget);
        let (tag, scope, sources) = (self.tag.clone(), self.scope.clone(), self.sources.clone());
        let mut trial = Output { sink: &mut unwanted, tag, scope, sources, conditions: None, ..*self };
        trial.start_child().ok()?;
        let Self { depth, document_depth, after_atomic, .. } = *self;
        Some(Fork { scope: trial.scope, sources: trial.sources, depth, document_depth, after_atomic })
    }

    /// Prepares for content that was made from `fork`, and says whether it is valid in the current state.
    pub(crate) fn admits(&mut self, fork: &Fork, content: &Tape<'_>) -> Result<bool> {
        if self.after_atomic != fork.after_atomic || content.is_empty() {
            return Ok(self.after_atomic == fork.after_atomic);
        }
        self.start_child()?;
        self.after_atomic = fork.after_atomic;
        Ok(self.scope.bindings() == fork.scope.bindings())
    }

    /// Adds content that it [admits](Self::admits), counting the events that the sink takes.
    pub(crate) fn join(&mut self, content: Tape<'_>, ending: Ending, taken: &mut u64) -> Result<()> {
        self.after_atomic = ending.after_atomic;
        self.root_has_base |= ending.root_has_base;
        content.play_counting(self.sink, taken)
    }
}

impl Fork {
    /// Sends what `content` adds to `sink`.
    pub(crate) fn write(
        &self,
        sink: &mut dyn Sink,
        names: &Namebase,
        content: impl FnOnce(&mut Output<'_>) -> crate::Result<()>,
    ) -> crate::Result<Ending> {
        let Self { depth, document_depth, after_atomic, .. } = *self;
        let (scope, sources) = (self.scope.clone(), self.sources.clone());
        let mut output =
            Output { scope, sources, depth, document_depth, after_atomic, is_forked: true, ..Output::new(sink, names) };
        content(&mut output)?;
        Ok(Ending { after_atomic: output.after_atomic, root_has_base: output.root_has_base })
    }
}
