//! Holding one tree to another.

use std::ops::ControlFlow;

use kauri_runtime::Error;
use kauri_tree::{Axis, Document, Node, NodeKind, NodeTest};

use crate::events::Events;
use crate::sample::node_tests;

pub fn along<'t>(node: Node<'t>, axis: Axis, test: &NodeTest) -> Vec<Node<'t>> {
    node.axis(axis, test).map(Result::unwrap).collect()
}

pub fn in_document_order<'t>(node: Node<'t>, axis: Axis, test: &NodeTest) -> Vec<Node<'t>> {
    let mut nodes = Vec::new();
    let visited = node.for_each_in_document_order(axis, test, |node| {
        nodes.push(node);
        Ok::<_, Error>(())
    });
    visited.map(|()| nodes).unwrap()
}

/// Every node in document order, namespace nodes and attributes included.
pub fn all_nodes(document: &Document) -> Vec<Node<'_>> {
    let with_attached =
        |node| [Axis::Itself, Axis::Namespace, Axis::Attribute].map(|axis| along(node, axis, &NodeTest::ANY));
    along(document.root(), Axis::DescendantOrSelf, &NodeTest::ANY)
        .into_iter()
        .flat_map(with_attached)
        .flatten()
        .collect()
}

/// Where each of `nodes` stands in `all`.
pub fn ranks(nodes: &[Node<'_>], all: &[Node<'_>]) -> Vec<usize> {
    nodes.iter().map(|node| all.binary_search(node).expect("a node of the tree")).collect()
}

/// About `count` numbers spread below `len`, from zero.
pub fn spread(len: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by((len / count) | 1)
}

fn string_value_in_pieces(node: Node<'_>, most_pieces: usize) -> String {
    let mut pieces = Vec::new();
    let written = node.write_string_value(&mut |piece| {
        pieces.push(piece.to_owned());
        if pieces.len() < most_pieces { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(pieces.len() <= most_pieces, "pieces came after a break");
    written.map(|()| pieces.concat()).unwrap()
}

/// What a node says of itself. Namespace nodes may come in any order, so they are compared through their element.
fn describe(node: Node<'_>, all: &[Node<'_>]) -> impl PartialEq + std::fmt::Debug + use<> {
    let label = node.label().unwrap();
    let own = (node.id().namespace_index().is_none())
        .then(|| (label, (!label.kind.is_container()).then(|| node.string_value().unwrap().to_string())));
    let mut namespaces = Vec::new();
    if label.kind == NodeKind::Element {
        namespaces.extend(node.namespaces_in_scope().unwrap().iter().map(|binding| (binding.prefix, binding.uri)));
        namespaces.sort();
    }
    (label.kind, own, namespaces, ranks(node.parent().unwrap().as_slice(), all))
}

/// Checks what every node says of itself, and the content and every axis of about `origins` nodes.
pub fn assert_same_tree(actual: &Document, expected: &Document, origins: usize) {
    let (all_actual, all_expected) = (all_nodes(actual), all_nodes(expected));
    assert_eq!(all_actual.len(), all_expected.len(), "the number of nodes");
    for (rank, (&node, &model)) in all_actual.iter().zip(&all_expected).enumerate() {
        assert_eq!(describe(node, &all_actual), describe(model, &all_expected), "node {rank}");
    }
    let tests = node_tests(expected.root().namebase());
    for rank in spread(all_actual.len(), origins) {
        let (node, model) = (all_actual[rank], all_expected[rank]);
        let value = model.string_value().unwrap();
        assert_eq!(node.string_value().unwrap(), value, "the string value of node {rank}");
        assert_eq!(string_value_in_pieces(node, usize::MAX), *value, "the pieces of node {rank}");
        assert!(value.starts_with(&string_value_in_pieces(node, 1)), "the first piece of node {rank}");
        assert_eq!(Events::of(node).canonical(), Events::of(model).canonical(), "the replay of node {rank}");
        for axis in Axis::ALL {
            let on_axis = along(model, axis, &NodeTest::ANY);
            for test in &tests {
                let passing: Vec<_> = on_axis.iter().copied().filter(|node| node.matches(test).unwrap()).collect();
                assert_step(node, axis, test, &all_actual, ranks(&passing, &all_expected));
            }
        }
    }
}

/// Checks every way of taking one step against the ranks of the nodes that it should give, in axis order.
pub fn assert_step(origin: Node<'_>, axis: Axis, test: &NodeTest, all: &[Node<'_>], mut expected: Vec<usize>) {
    let step = format_args!("{axis:?} {test:?} from {:?}", origin.id());
    let nodes = |ranks: &[usize]| ranks.iter().map(|&rank| all[rank]).collect::<Vec<_>>();
    assert_eq!(along(origin, axis, test), nodes(&expected), "{step}");
    assert_eq!(origin.count(axis, test).unwrap(), expected.len() as u64, "the count of {step}");
    assert_eq!(origin.first(axis, test).unwrap(), expected.first().map(|&rank| all[rank]), "the first of {step}");
    expected.sort_unstable();
    assert_eq!(in_document_order(origin, axis, test), nodes(&expected), "in document order, {step}");
}
