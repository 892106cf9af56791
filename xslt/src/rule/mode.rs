//! What `xsl:mode` says of a mode.

use crate::accumulator::Applicable;

/// The properties of a mode. The default is that of one which is not declared.
#[derive(Clone, Default)]
pub(crate) struct ModeOptions {
    pub on_no_match: OnNoMatch,
    pub warns_on_no_match: bool,
    pub on_multiple_match: OnMultipleMatch,
    /// Whether it takes only validated elements and attributes, of which there are none without a schema.
    pub is_typed: bool,
    /// Whether it is declared streamable.
    pub is_streamable: bool,
    /// The accumulators of the input, when a run starts in this mode.
    pub accumulators: Applicable,
}

impl ModeOptions {
    /// Whether there is more to choosing a rule than taking the first that matches.
    pub(super) fn is_watchful(&self) -> bool {
        self.warns_on_no_match || self.is_typed || self.on_multiple_match != OnMultipleMatch::UseLast
    }
}

/// A set of built-in rules.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum OnNoMatch {
    #[default]
    TextOnlyCopy,
    ShallowCopy,
    DeepCopy,
    ShallowSkip,
    DeepSkip,
    Fail,
}

/// What happens when two rules of one rank match.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum OnMultipleMatch {
    #[default]
    UseLast,
    Warn,
    Fail,
}
