//! The warning for a stylesheet whose names miss the default namespace of its source.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use kauri_eval::{Error, Result};
use kauri_tree::Node;

use super::warning;
use crate::expression::{ElementTests, Missed};
use crate::rule::Rules;
use crate::syntax::{Element, Kind, Modules};

/// Compares the names that a stylesheet looks for with those of each source, until one is missed.
pub(super) struct NamespaceCheck {
    tests: ElementTests,
    is_settled: AtomicBool,
}

impl NamespaceCheck {
    pub fn new(modules: &Modules, tests: ElementTests) -> Self {
        Self { tests, is_settled: AtomicBool::new(strips_namespaces(modules)) }
    }

    /// The warning for `source`, if it calls for one and none has been given.
    pub fn missed(&self, source: Node<'_>, rules: &Rules) -> Result<Option<Error>> {
        if self.is_settled.load(Relaxed) {
            return Ok(None);
        }
        let (root, names) = (source.root(), source.namebase());
        let mut finds_any = None;
        let judge = |Missed { element, name, span }: Missed<'_>| {
            let (uri, local) = (names.uri_of(name), names.local_of(name));
            // Where other names do match, the namespace may be that of an island of SVG or the like, whose names are the
            // same by chance. Only that of its outermost element is then a sign.
            if *finds_any.insert(finds_any.map_or_else(|| self.tests.finds_any(root), Ok)?)
                && let Some(parent) = element.parent()?
                && names.uri_of(parent.name()?.code) == uri
            {
                return Ok(None);
            }
            // A stylesheet that knows of the namespace may have other documents in mind, unless the mode is for this one.
            let (span, advice) = if self.tests.heeds(names.parts(name).0, names) {
                let Some(rule) = rules.lacking_namespace(name, names) else { return Ok(None) };
                (&rule.span, "give it the prefix of that namespace".to_owned())
            } else {
                (span, format!("add xpath-default-namespace={uri:?} to xsl:stylesheet, or use a prefix"))
            };
            let message =
                format!("`{local}` matches nothing, because the source's default namespace is {uri}; {advice}");
            Ok(Some(warning("missed-namespace", message).at(span)))
        };
        let missed = self.tests.first_missed(root, |uri| !self.tests.heeds(uri, names), judge)?;
        Ok(missed.filter(|_| !self.is_settled.swap(true, Relaxed)))
    }
}

/// Whether it looks as if it first copies its source to a variable, without the namespaces.
fn strips_namespaces(modules: &Modules) -> bool {
    let any = |test: &dyn Fn(&Element) -> bool| modules.declarations.iter().any(|it| it.element.contains(&test));
    let drops_namespace =
        |it: &Element| it.is(Kind::Element) && it.token("name").is_some_and(|name| name.contains("name("));
    let is_first_pass = |it: &Element| it.is(Kind::Variable) && it.contains(&|it| it.is(Kind::ApplyTemplates));
    any(&drops_namespace) && any(&is_first_pass)
}
