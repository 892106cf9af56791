//! The XSLT instructions that are operators of the IR. The crate `kauri` lowers all instructions, and runs the others.

pub(super) mod analyze_string;
pub(super) mod for_each_group;
pub(super) mod grouping_key;
pub(super) mod iterate;
pub(super) mod merge;
pub(super) mod sort;
pub(super) mod try_catch;
