//! The properties of a mode, which `xsl:mode` declares.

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
    /// Whether dispatch must check every item for its type, a conflict or a missing rule, and so can take no bulk copy.
    pub(super) fn has_checks(&self) -> bool {
        self.warns_on_no_match
            || self.is_typed
            || matches!(self.on_multiple_match, OnMultipleMatch::Warn | OnMultipleMatch::Fail)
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
    /// The last is used, and a tie that looks like a mistake gives one warning.
    #[default]
    WarnOnce,
    UseLast,
    Warn,
    Fail,
}
