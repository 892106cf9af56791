//! XSLT's choice of an output method from the first element.

use kauri_runtime::Result;
use kauri_tree::{NameCode, Namebase, Sink, is_blank};

use super::html_elements::XHTML_NAMESPACE;
use super::{Method, Output};

/// The most that is held while waiting for the first element. Output that has none by then is XML.
const MAX_HELD: usize = 1 << 20;

/// What can come before the first element.
pub(super) enum LeadingNode {
    Text,
    Comment,
    Instruction(NameCode),
}

/// The start of an output whose method is not yet known.
pub(super) struct Undecided {
    pub(super) output: Output,
    pub(super) namebase: Namebase,
    held: Vec<(LeadingNode, Box<str>)>,
    held_bytes: usize,
}

impl Undecided {
    pub(super) fn new(output: &Output, namebase: &Namebase) -> Self {
        Self { output: output.clone(), namebase: namebase.clone(), held: Vec::new(), held_bytes: 0 }
    }

    /// Holds a node back if it leaves the choice open, and otherwise gives the method.
    pub(super) fn hold(&mut self, kind: LeadingNode, value: &str) -> Option<Method> {
        self.held_bytes += size_of::<(LeadingNode, Box<str>)>() + value.len();
        if self.held_bytes > MAX_HELD || (matches!(kind, LeadingNode::Text) && !is_blank(value)) {
            return Some(Method::Xml);
        }
        self.held.push((kind, value.into()));
        None
    }

    /// The method for an output with this first element.
    pub(super) fn method_for(&self, element: NameCode) -> Method {
        match (self.namebase.uri_of(element), self.namebase.local_of(element)) {
            ("", local) if local.eq_ignore_ascii_case("html") => Method::Html,
            (XHTML_NAMESPACE, "html") if !self.output.backwards_compatible => Method::Xhtml,
            _ => Method::Xml,
        }
    }

    /// Sends what was held back.
    pub(super) fn replay(&self, sink: &mut dyn Sink) -> Result<()> {
        self.held.iter().try_for_each(|(kind, value)| match *kind {
            LeadingNode::Text => sink.text(value),
            LeadingNode::Comment => sink.comment(value),
            LeadingNode::Instruction(target) => sink.processing_instruction(target, value),
        })
    }
}
