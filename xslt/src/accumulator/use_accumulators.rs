//! `use-accumulators`, which says which accumulators apply to a tree.

use std::sync::Arc;

use kauri_eval::{Context, Result, Sequence, W3cCode, error};
use kauri_tree::{Document, NameCode};

use super::Accumulators;
use super::state::{Provenance, TreeStates};
use crate::syntax::Element;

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
