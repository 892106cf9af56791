//! The names of elements that a program looks for. They tell whether it misses a document's default namespace.

use hashbrown::{HashMap, HashSet};
use kauri_eval::atomic::Atomic;
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Item, Result, Span, stack};
use kauri_tree::{
    Axis, KindSet, LocalCode, NameCode, NameTest, Namebase, Node, NodeKind, NodeTest, PrefixCode, Text, UriCode,
};

/// A document that has no namespace in question among this many first elements is not searched further.
const FIRST_ELEMENTS: usize = 2000;

const ELEMENTS: NodeTest = NodeTest::of(NodeKind::Element);

/// What the steps and patterns of a program ask of the names of elements.
#[derive(Default)]
pub(crate) struct ElementTests {
    /// The names in no namespace, each with the first place where it stands.
    bare: HashMap<LocalCode, (NameCode, Span)>,
    namespaces: HashSet<UriCode>,
    /// The string constants that could be URIs, as in a test of `namespace-uri()`.
    uris: Vec<Text<'static>>,
    /// Whether there is a test such as `*:title`.
    has_any_namespace: bool,
}

/// An element in a default namespace, whose local name a program looks for in no namespace.
#[derive(Clone, Copy)]
pub(crate) struct Missed<'a> {
    pub element: Node<'a>,
    pub name: NameCode,
    /// Where the program looks for it.
    pub span: &'a Span,
}

impl ElementTests {
    /// Adds the tests in `expr`.
    pub fn add_all(&mut self, expr: &Expr, names: &Namebase) {
        stack::grow(|| expr.operands.iter().for_each(|operand| self.add_all(operand, names)));
        match (&expr.op, expr.as_constant()) {
            (&Op::Step(_, test) | &Op::Axis(_, test), _) => self.add(test, &expr.span, names),
            (_, Some(Item::Atomic(Atomic::String(text, _)))) if text.contains(':') => self.uris.push(text.clone()),
            _ => {}
        }
    }

    /// Adds `test`, if it is one for elements.
    pub fn add(&mut self, test: NodeTest, span: &Span, names: &Namebase) {
        match test.name {
            _ if test.kinds != KindSet::of(NodeKind::Element) => {}
            NameTest::Any => {}
            NameTest::Local(_) => self.has_any_namespace = true,
            NameTest::Namespace(uri) => _ = self.namespaces.insert(uri),
            NameTest::Name(name) => match names.parts(name) {
                (UriCode::NONE, local) => _ = self.bare.entry(local).or_insert_with(|| (name, span.clone())),
                (uri, _) => _ = self.namespaces.insert(uri),
            },
        }
    }

    /// Whether the program has a way to reach the elements in a namespace.
    pub fn heeds(&self, uri: UriCode, names: &Namebase) -> bool {
        self.has_any_namespace || self.namespaces.contains(&uri) || self.uris.iter().any(|it| **it == *names.uri(uri))
    }

    /// Whether one of the names in no namespace is that of an element near the start of the tree under `root`.
    pub fn finds_any(&self, root: Node<'_>) -> Result<bool> {
        for element in root.axis(Axis::DescendantOrSelf, &ELEMENTS).take(FIRST_ELEMENTS) {
            let (uri, local) = root.namebase().parts(element?.name()?.code);
            if uri == UriCode::NONE && self.bare.contains_key(&local) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What `judge` makes of the first miss under `root` that it accepts. It sees each name once, and only names that
    /// no element in no namespace has.
    ///
    /// The search goes past the first elements only if one of them is in a default namespace that `is_in_question`.
    pub fn first_missed<T>(
        &self,
        root: Node<'_>,
        is_in_question: impl Fn(UriCode) -> bool,
        mut judge: impl FnMut(Missed<'_>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if self.bare.is_empty() || !root.document().tree().declares_namespaces() {
            return Ok(None);
        }
        let (mut seen, mut latest, mut goes_on) = (HashSet::new(), UriCode::NONE, false);
        for (index, element) in root.axis(Axis::DescendantOrSelf, &ELEMENTS).enumerate() {
            if index == FIRST_ELEMENTS && !goes_on {
                break;
            }
            let element = element?;
            let name = element.name()?;
            let (uri, local) = root.namebase().parts(name.code);
            if uri == UriCode::NONE || name.prefix != PrefixCode::NONE {
                continue;
            }
            goes_on = goes_on || std::mem::replace(&mut latest, uri) != uri && is_in_question(uri);
            if let Some((bare, span)) = self.bare.get(&local)
                && seen.insert(local)
                && let Some(verdict) = judge(Missed { element, name: name.code, span })?
                && root.first(Axis::DescendantOrSelf, &NodeTest::named(NodeKind::Element, *bare))?.is_none()
            {
                return Ok(Some(verdict));
            }
        }
        Ok(None)
    }
}
