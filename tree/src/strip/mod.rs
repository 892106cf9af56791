//! `xsl:strip-space`: the rules, a filter that applies them while XML loads, and a view that applies them afterwards.

mod filter;
mod view;

use std::sync::Arc;

pub use filter::Stripping;

use crate::{CodeMap, Document, NameCode, NameTest, Namebase};

/// What becomes of the text children of an element that hold only white space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    /// They are dropped, unless `xml:space="preserve"` is in force.
    Strip,
    /// They are kept.
    Preserve,
}

/// Which elements lose their white space. Clones share the rules, and the default strips nothing.
#[derive(Clone, Debug, Default)]
pub struct SpaceRules {
    table: Arc<Table>,
    /// Whether XML that is read under these rules keeps the white space that its DTD makes ignorable.
    pub keeps_ignorable: bool,
    /// Whether they strip even where `xml:space="preserve"` is in force.
    pub overrides_xml_space: bool,
}

#[derive(Debug, Default)]
struct Table {
    /// The first rule for each exact name, by the index of the name.
    by_name: CodeMap<Option<Rule>>,
    wildcards: Vec<(NameTest, Rule)>,
    strips: bool,
}

#[derive(Clone, Copy, Debug)]
struct Rule {
    rank: usize,
    space: Space,
}

impl SpaceRules {
    /// The first rule that matches an element decides. An element that none matches keeps its white space.
    pub fn new(rules: Vec<(NameTest, Space)>) -> Self {
        let mut table = Table::default();
        for (rank, (test, space)) in rules.into_iter().enumerate() {
            table.strips |= space == Space::Strip;
            if let NameTest::Name(name) = test {
                table.by_name.slot(name.index()).get_or_insert(Rule { rank, space });
            } else {
                table.wildcards.push((test, Rule { rank, space }));
            }
        }
        Self { table: Arc::new(table), ..Self::default() }
    }

    /// Whether no rule says to strip, so that neither filter nor view is needed.
    #[inline]
    pub fn strips_nothing(&self) -> bool {
        !self.table.strips
    }

    /// Whether `other` is a clone of these.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.table, &other.table)
    }

    /// `document` without the nodes that the rules strip: a tree with its own identity, unless they strip nothing.
    pub fn view(&self, document: Document) -> Document {
        if self.strips_nothing() { document } else { Document::new(view::Stripped::new(document, self.clone())) }
    }

    #[inline]
    fn strips(&self, element: NameCode, names: &Namebase) -> bool {
        let exact = self.table.by_name.get(element.index()).copied().flatten();
        let mut earlier =
            self.table.wildcards.iter().take_while(|(_, rule)| exact.is_none_or(|it| rule.rank < it.rank));
        let wildcard = earlier.find(|(test, _)| test.matches(element, || names)).map(|&(_, rule)| rule);
        wildcard.or(exact).is_some_and(|rule| rule.space == Space::Strip)
    }
}

/// Whether `text` holds only XML's white space.
#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'))
}

/// Whether a value of `xml:space` asks to preserve white space, if it is one of the two that mean anything.
#[inline]
pub fn preserves(xml_space: &str) -> Option<bool> {
    match xml_space.trim_ascii() {
        "preserve" => Some(true),
        "default" => Some(false),
        _ => None,
    }
}
