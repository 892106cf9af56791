//! Accumulators: values that change during a traversal of a tree in document order.
//!
//! Nothing is computed until a value is asked for, and then only as far as the node in question.

mod function;
mod history;
mod origin;
mod pass;
mod state;

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use kauri_eval::{Context, Result, RoutineId, Sequence, W3cCode, error};
use kauri_tree::{Document, NameCode, NodeTest};
use state::{Provenance, TreeStates};

use crate::syntax::Element;

pub(crate) use function::Function;
pub(crate) use origin::link;

/// The accumulators of a stylesheet.
pub(crate) type Accumulators = HashMap<NameCode, Accumulator>;

/// An `xsl:accumulator`.
pub(crate) struct Accumulator {
    pub name: NameCode,
    /// With the focus on a root, its first value. No other accumulator has the same routine.
    pub initial: RoutineId,
    /// Set once all accumulators are declared, since they may refer to each other.
    pub rules: OnceLock<AccumulatorRules>,
}

/// The rules of an accumulator, the last first.
pub(crate) struct AccumulatorRules {
    /// A test that every node matched by a rule passes.
    pub test: NodeTest,
    pub start: Vec<AccumulatorRule>,
    pub end: Vec<AccumulatorRule>,
    /// The name of `$value`.
    pub parameter: NameCode,
}

/// An `xsl:accumulator-rule`.
pub(crate) struct AccumulatorRule {
    /// Whether it matches the context node.
    pub matches: RoutineId,
    /// The new value, given the old as an argument.
    pub value: RoutineId,
}

/// One of the two visits to a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Before its descendants.
    Start,
    /// After them.
    End,
}

/// The accumulators that may be used on a tree. By default there are none.
#[derive(Clone, PartialEq)]
pub(crate) enum Applicable {
    All,
    /// In order of their codes.
    Listed(Arc<[NameCode]>),
}

impl Default for Applicable {
    fn default() -> Self {
        Self::Listed(Arc::default())
    }
}

impl Applicable {
    /// Reads the attribute `use-accumulators`.
    pub fn listed_by(element: &Element, accumulators: &Accumulators) -> Result<Self> {
        if element.token("use-accumulators") == Some("#all") {
            return Ok(Self::All);
        }
        let mut names = Vec::new();
        for token in element.tokens("use-accumulators") {
            let name = element.scope.resolve(&token).map_err(|error| error.recoded(W3cCode::XTSE3300))?;
            if !accumulators.contains_key(&name) {
                return Err(error!(XTSE3300, "there is no accumulator named {}", token.text()).at(&token));
            }
            if names.contains(&name) {
                return Err(error!(XTSE3300, "the accumulator {} is listed twice", token.text()).at(&token));
            }
            names.push(name);
        }
        names.sort_unstable_by_key(|name| name.index());
        Ok(Self::Listed(names.into()))
    }

    /// Lets only these be used on `document`.
    pub fn restrict(&self, document: &Document, cx: &Context<'_>) -> Result<()> {
        let Self::Listed(names) = self else { return Ok(()) };
        cx.run().state::<TreeStates>().set_provenance(document, Provenance::Restricted(names.clone()), cx.budget())
    }

    /// Lets only these be used on the tree of each node among `items`.
    pub fn restrict_all(&self, items: &Sequence<'_>, cx: &Context<'_>) -> Result<()> {
        items.iter().try_for_each(|item| item?.as_node().map_or(Ok(()), |node| self.restrict(node.document(), cx)))
    }
}
