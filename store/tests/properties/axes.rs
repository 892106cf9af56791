//! The default axes, over the naive tree, against their definitions in XPath.

use std::collections::BTreeMap;

use kauri_tree::{Axis, Binding, Namebase, NodeKind, NodeTest, UriCode};
use proptest::prelude::*;

use crate::compare::{all_nodes, along, assert_step, spread};
use crate::events::{Event, Events};
use crate::sample::{node_tests, sample};

/// The kind and the parent of each node, in document order. It knows nothing of positions or extents.
struct Oracle(Vec<(NodeKind, Option<usize>)>);

impl Oracle {
    fn new(events: &Events) -> Self {
        let events = events.canonical().0;
        let mut nodes = Vec::new();
        let mut open = Vec::<(usize, BTreeMap<_, _>)>::new();
        for (index, event) in events.iter().enumerate() {
            let kind = match event {
                Event::End | Event::EndDocument => {
                    open.pop();
                    continue;
                }
                Event::Namespace(_) if !open.is_empty() => continue,
                Event::Namespace(_) => NodeKind::Namespace,
                Event::StartDocument => NodeKind::Document,
                Event::Start(_) => NodeKind::Element,
                Event::Attribute(..) => NodeKind::Attribute,
                Event::Text(_) => NodeKind::Text,
                Event::Comment(_) => NodeKind::Comment,
                Event::Instruction(..) => NodeKind::ProcessingInstruction,
            };
            let node = nodes.len();
            nodes.push((kind, open.last().map(|parent| parent.0)));
            if kind.is_container() {
                let mut scope = open.last().map(|parent| parent.1.clone()).unwrap_or_default();
                scope.extend(events[index + 1..].iter().map_while(|event| match event {
                    Event::Namespace(Binding { prefix, uri }) => Some((*prefix, *uri)),
                    _ => None,
                }));
                if kind == NodeKind::Element {
                    let with_xml = 1 + scope.values().filter(|&&uri| uri != UriCode::NONE).count();
                    nodes.extend(std::iter::repeat_n((NodeKind::Namespace, Some(node)), with_xml));
                }
                open.push((node, scope));
            }
        }
        Self(nodes)
    }

    fn parent(&self, node: usize) -> Option<usize> {
        self.0[node].1
    }

    fn is_ancestor(&self, ancestor: usize, node: usize) -> bool {
        std::iter::successors(self.parent(node), |&node| self.parent(node)).any(|above| above == ancestor)
    }

    fn can_be_child(&self, node: usize) -> bool {
        !matches!(self.0[node].0, NodeKind::Attribute | NodeKind::Namespace)
    }

    fn is_on(&self, axis: Axis, origin: usize, node: usize) -> bool {
        let is_sibling =
            self.can_be_child(origin) && self.can_be_child(node) && self.parent(node) == self.parent(origin);
        match axis {
            Axis::Itself => node == origin,
            Axis::Parent => self.parent(origin) == Some(node),
            Axis::Child => self.parent(node) == Some(origin) && self.can_be_child(node),
            Axis::Attribute => self.0[node] == (NodeKind::Attribute, Some(origin)),
            Axis::Namespace => self.0[node] == (NodeKind::Namespace, Some(origin)),
            Axis::Ancestor => self.is_ancestor(node, origin),
            Axis::Descendant => self.is_ancestor(origin, node) && self.can_be_child(node),
            Axis::AncestorOrSelf => node == origin || self.is_on(Axis::Ancestor, origin, node),
            Axis::DescendantOrSelf => node == origin || self.is_on(Axis::Descendant, origin, node),
            Axis::FollowingSibling => node > origin && is_sibling,
            Axis::PrecedingSibling => node < origin && is_sibling,
            Axis::Following => node > origin && self.can_be_child(node) && !self.is_ancestor(origin, node),
            Axis::Preceding => node < origin && self.can_be_child(node) && !self.is_ancestor(node, origin),
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn every_axis_is_what_its_definition_says(sample in sample(40, 20)) {
        let names = Namebase::new();
        let events = sample.events(&names);
        let (document, oracle) = (events.naive(&names), Oracle::new(&events));
        let all = all_nodes(&document);
        let kinds: Vec<_> = all.iter().map(|node| node.kind().unwrap()).collect();
        prop_assert_eq!(kinds, oracle.0.iter().map(|node| node.0).collect::<Vec<_>>());
        let tests = node_tests(&names);
        for origin in spread(all.len(), 12) {
            for axis in Axis::ALL {
                let mut on_axis: Vec<_> = (0..all.len()).filter(|&node| oracle.is_on(axis, origin, node)).collect();
                if axis.is_reverse() {
                    on_axis.reverse();
                }
                for test in &tests {
                    let passing = on_axis.iter().copied().filter(|&node| all[node].matches(test).unwrap());
                    assert_step(all[origin], axis, test, &all, passing.collect());
                }
            }
            for (rank, &node) in all.iter().enumerate() {
                prop_assert_eq!(all[origin].contains(node).unwrap(), rank == origin || oracle.is_ancestor(origin, rank));
            }
            if oracle.0[origin].0.is_container() {
                let texts = along(all[origin], Axis::Descendant, &NodeTest::of(NodeKind::Text));
                let value: String = texts.iter().map(|text| text.string_value().unwrap().to_string()).collect();
                prop_assert_eq!(&*all[origin].string_value().unwrap(), value);
            }
        }
        prop_assert_eq!(Events::of(document.root()).canonical(), events.canonical());
    }
}
