//! The static data of the operators for `xsl:for-each-group`, `xsl:iterate`, `xsl:merge` and `xsl:try`.

use std::sync::Arc;

use kauri_tree::NameTest;

use super::{Local, SORT_KEY_OPERANDS};
use crate::StaticContext;
use crate::types::SequenceType;

/// A value that an enclosing instruction has made current, perhaps in a calling template.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Current {
    /// `current-group()`
    Group,
    /// `current-grouping-key()`
    GroupingKey,
    /// `current-merge-group()`. It reaches no called template, so lowering replaces each use that does not fail.
    MergeGroup,
    /// `current-merge-key()`, likewise.
    MergeKey,
    /// `regex-group()`
    Capture,
    /// `current-output-uri()`
    OutputUri,
}

impl Current {
    /// The function that reads it.
    pub fn function(self) -> &'static str {
        match self {
            Self::Group => "current-group()",
            Self::GroupingKey => "current-grouping-key()",
            Self::MergeGroup => "current-merge-group()",
            Self::MergeKey => "current-merge-key()",
            Self::OutputUri => "current-output-uri()",
            Self::Capture => "regex-group()",
        }
    }
}

/// An `xsl:for-each-group`.
pub struct Grouping {
    /// How items are put in groups.
    pub method: GroupMethod,
    /// Whether all the values that the criterion gives are one key.
    pub is_composite: bool,
    /// Whether the templates that the body calls have the group too.
    pub reaches_templates: bool,
    /// The variables for the members of the group and for its key.
    pub locals: [Local; 2],
    /// The static context of the instruction.
    pub context: Arc<StaticContext>,
    /// The static context of its sort keys.
    pub sort_context: Arc<StaticContext>,
}

impl Grouping {
    /// Whether the operand at `index` is evaluated once for each group.
    pub(super) fn has_group_at(index: usize) -> bool {
        index == 3 || index % SORT_KEY_OPERANDS == 4
    }
}

/// What the criterion of a [`Grouping`] means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupMethod {
    /// It gives atomic keys, and all items with one key are a group.
    By,
    /// It gives an atomic key, and neighbours with one key are a group.
    Adjacent,
    /// It is true of the first item of a group.
    StartingWith,
    /// It is true of the last item of a group.
    EndingWith,
}

impl GroupMethod {
    /// The attribute that chooses it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::By => "group-by",
            Self::Adjacent => "group-adjacent",
            Self::StartingWith => "group-starting-with",
            Self::EndingWith => "group-ending-with",
        }
    }

    /// Whether its groups have keys.
    pub fn has_keys(self) -> bool {
        matches!(self, Self::By | Self::Adjacent)
    }
}

/// The parameters of an `xsl:iterate`.
pub struct IterateParameters {
    /// Their variables.
    pub locals: Vec<Local>,
    /// Their types, which all their values have.
    pub types: Vec<SequenceType>,
}

/// The `xsl:catch` elements of an `xsl:try`.
pub struct Catches {
    /// For each, the names of the errors that it catches.
    pub tests: Vec<Vec<NameTest>>,
    /// The variables that [`Self::VARIABLES`] names.
    pub locals: [Local; 6],
}

impl Catches {
    /// The local names of the variables that describe an error.
    pub const VARIABLES: [&str; 6] = ["code", "description", "value", "module", "line-number", "column-number"];
}

/// An `xsl:merge`.
pub struct Merging {
    /// Its sources.
    pub sources: Vec<MergeSource>,
    /// How many merge keys each source has.
    pub key_count: usize,
    /// The variables for the key, for the whole group, and for the part of the group from each source.
    pub locals: Vec<Local>,
}

impl Merging {
    /// How many operands each source has.
    pub(crate) fn source_operands(&self) -> usize {
        3 + self.key_count * SORT_KEY_OPERANDS
    }

    /// Whether the operand at `index` has a focus of its own.
    pub(super) fn refocuses(&self, index: usize) -> bool {
        let Some(index) = index.checked_sub(1) else { return true };
        match index % self.source_operands() {
            0 => false,
            1 => self.sources[index / self.source_operands()].is_anchored,
            2 => true,
            within => (within - 3).is_multiple_of(SORT_KEY_OPERANDS),
        }
    }
}

/// An `xsl:merge-source`.
pub struct MergeSource {
    /// Whether it has an input for each of its anchor items. Otherwise it has one, selected with the outer focus.
    pub is_anchored: bool,
    /// Whether its inputs are sorted first, rather than checked.
    pub is_unsorted: bool,
    /// Whether it is declared streamable, so that its member operand stands in for each item.
    pub is_streamable: bool,
    /// The static context of its keys.
    pub context: Arc<StaticContext>,
}
