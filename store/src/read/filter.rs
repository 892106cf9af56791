//! A node test in the form that a loop over a page applies fastest.

use std::hint;

use kauri_tree::{KindSet, Label, NameCode, NameTest, Namebase, NodeTest};

/// Gives the answers of a [`NodeTest`], with no branch on a node's kind or name unless the test has a wildcard.
#[derive(Clone, Copy)]
pub(super) struct Filter<'t> {
    kinds: KindSet,
    name: NameCode,
    takes_any_name: bool,
    wildcard: Option<(NameTest, &'t Namebase)>,
}

impl<'t> Filter<'t> {
    #[inline(always)]
    pub fn new(test: &NodeTest, names: &'t Namebase) -> Self {
        let name = if let NameTest::Name(name) = test.name { name } else { NameCode::NONE };
        let wildcard = matches!(test.name, NameTest::Namespace(_) | NameTest::Local(_)).then_some((test.name, names));
        Self { kinds: test.kinds, name, takes_any_name: test.name == NameTest::Any, wildcard }
    }

    #[inline(always)]
    pub fn passes(&self, label: Label) -> bool {
        if let Some((wildcard, names)) = self.wildcard {
            hint::cold_path();
            return self.kinds.contains(label.kind) && passes_wildcard(wildcard, label.name.code, names);
        }
        self.kinds.contains(label.kind) & (self.takes_any_name | (label.name.code == self.name))
    }
}

#[inline(never)]
fn passes_wildcard(wildcard: NameTest, name: NameCode, names: &Namebase) -> bool {
    wildcard.matches(name, || names)
}
