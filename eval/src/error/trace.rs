//! The stack trace of an error. It is recorded as the error unwinds, so a run that succeeds pays nothing.

use kauri_tree::{Axis, Label, Node, NodeKind, NodeTest, OwnedNode};

use crate::{Result, Span};

/// How many calls are kept at each end of a long chain, and how many steps at each end of a long path.
const KEPT_AT_EACH_END: usize = 8;

/// Where in the run an error arose.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The node whose value could not be converted, or else the context node nearest to the error.
    pub node: Option<OwnedNode>,
    conversion: Conversion,
    /// The calls in progress, innermost first.
    pub calls: Vec<TracedCall>,
    /// The depth of the call that the error is in now. An error in a consumer also unwinds through the deeper calls
    /// that were producing its items, and those are left out of the trace.
    depth: Option<u32>,
    /// Where that call had got to.
    span: Option<Span>,
}

/// How far the search has got for the node of a value that could not be converted.
#[derive(Clone, Debug, Default)]
enum Conversion {
    /// The error is of another kind, or the search has been given up.
    #[default]
    None,
    /// The [comparable] form of the text, and how many more expressions may be searched for it.
    Sought(String, u8),
    Found,
}

/// The start of `text`, without the white space that a conversion may have dropped.
fn comparable(text: &str) -> String {
    const COMPARED_CHARS: usize = 200;
    text.chars().filter(|c| !c.is_ascii_whitespace()).take(COMPARED_CHARS).collect()
}

/// A call that was in progress.
#[derive(Clone, Debug)]
pub struct TracedCall {
    /// What was called.
    pub name: String,
    /// Where it had got to, unless it had ended with a tail call.
    pub span: Option<Span>,
    /// The context node that it was called with.
    pub node: Option<OwnedNode>,
    /// How many identical nested calls this entry stands for.
    pub times: u64,
    /// How many calls are left out between it and the one before.
    pub omitted: u64,
}

/// What a trace needs to know of the dynamic context.
#[derive(Clone, Copy)]
pub(crate) struct CallPoint<'a> {
    /// How many calls are in progress.
    pub depth: u32,
    /// The context node.
    pub node: Option<Node<'a>>,
}

impl Trace {
    /// The node whose value could not be converted, if that is the fault and the node has been found.
    pub fn unconverted_node(&self) -> Option<Node<'_>> {
        self.node.as_ref().filter(|_| matches!(self.conversion, Conversion::Found)).map(OwnedNode::node)
    }

    pub(crate) fn note_unconverted(&mut self, text: &str) {
        /// The text may come from no node at all, and a deep recursion must not be searched at every level.
        const SEARCHES: u8 = 8;
        self.conversion = Conversion::Sought(comparable(text), SEARCHES);
    }

    /// If the node of a value is still sought, calls `search` with the test for its string value.
    pub(crate) fn seek_unconverted(&mut self, search: impl FnOnce(&dyn Fn(&str) -> bool) -> Option<OwnedNode>) {
        let Conversion::Sought(text, searches @ 1..) = &mut self.conversion else { return };
        *searches -= 1;
        if let Some(node) = search(&|value| comparable(value) == *text) {
            (self.node, self.conversion) = (Some(node), Conversion::Found);
        }
    }

    /// Notes that the error has come to an expression that runs `at` a point.
    pub(crate) fn reach(&mut self, span: Option<&Span>, at: CallPoint<'_>) {
        let depth = at.depth;
        match self.depth {
            // A key or an accumulator is computed as if from the top, whoever asked for it.
            Some(0) if depth > 0 => self.span = None,
            Some(own) if own < depth => return,
            _ => {}
        }
        self.depth = Some(depth);
        self.span = self.span.take().or_else(|| span.cloned());
        self.node = self.node.take().or_else(|| at.node.map(Node::to_owned));
    }

    /// Notes that the error leaves the call of `name`, whose body runs `at` a point.
    pub(crate) fn leave(&mut self, name: &str, at: CallPoint<'_>) {
        let depth = at.depth;
        if self.depth.is_none_or(|own| own == depth) {
            let (span, node) = (self.span.take(), at.node.map(Node::to_owned));
            self.push(TracedCall { name: name.to_owned(), span, node, times: 1, omitted: 0 });
            self.depth = depth.checked_sub(1);
        }
    }

    /// Adds the call of `name`, which the call just left had replaced as a tail call.
    pub(crate) fn leave_replaced(&mut self, name: &str, at: CallPoint<'_>) {
        let is_new = self.calls.last().is_some_and(|last| last.name != name);
        if is_new && self.depth == Some(at.depth) && self.span.is_none() {
            self.push(TracedCall {
                name: name.to_owned(),
                span: None,
                node: at.node.map(Node::to_owned),
                times: 1,
                omitted: 0,
            });
        }
    }

    fn push(&mut self, call: TracedCall) {
        match self.calls.last_mut() {
            Some(last) if last.name == call.name && last.span == call.span => last.times += 1,
            _ => self.calls.push(call),
        }
        if self.calls.len() > 2 * KEPT_AT_EACH_END {
            let dropped = self.calls.remove(KEPT_AT_EACH_END);
            self.calls[KEPT_AT_EACH_END].omitted = dropped.omitted + dropped.times;
        }
    }
}

/// A path to `node` for people to read, such as `/shop/order[2]/@id`. The middle of a long one is `...`.
pub fn readable_path(node: Node<'_>) -> Result<String> {
    let depth = node.count(Axis::AncestorOrSelf, &NodeTest::ANY)? as usize;
    let mut steps = Vec::new();
    for (index, node) in node.axis(Axis::AncestorOrSelf, &NodeTest::ANY).enumerate() {
        if index < KEPT_AT_EACH_END || depth - index <= KEPT_AT_EACH_END + 1 {
            steps.push(step_to(node?)?);
        } else if index == KEPT_AT_EACH_END {
            steps.push("...".to_owned());
        }
    }
    steps.reverse();
    Ok(if steps == [""] { "/".to_owned() } else { steps.join("/") })
}

fn step_to(node: Node<'_>) -> Result<String> {
    let Label { kind, name } = node.label()?;
    let (lexical, like) = (node.namebase().lexical(name), NodeTest::named(kind, name.code));
    let test = match kind {
        NodeKind::Document => return Ok(String::new()),
        NodeKind::Attribute => return Ok(format!("@{lexical}")),
        NodeKind::Namespace => return Ok(format!("namespace::{lexical}")),
        NodeKind::Element => lexical.to_string(),
        _ => format!("{}({lexical})", kind.test_name()),
    };
    Ok(match node.count(Axis::PrecedingSibling, &like)? {
        0 if node.first(Axis::FollowingSibling, &like)?.is_none() => test,
        before => format!("{test}[{}]", before + 1),
    })
}
