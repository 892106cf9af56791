//! The stripping filter against the rule in XSLT, and the stripping view against the filter.

use kauri_tree::testing::NaiveBuilder;
use kauri_tree::{Axis, NameCode, NameTest, Namebase, Node, NodeKind, NodeTest, Space, SpaceRules, Stripping};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::compare::{all_nodes, along, assert_same_tree};
use crate::sample::{name, sample};

fn bind(rules: &[(usize, bool)], names: &Namebase) -> Vec<(NameTest, Space)> {
    let tests = [
        NameTest::Any,
        NameTest::Name(name(names, "", 0)),
        NameTest::Name(name(names, "", 1)),
        NameTest::Namespace(names.intern_uri("urn:a")),
        NameTest::Local(names.intern_local("n1")),
    ];
    rules.iter().map(|&(test, strips)| (tests[test], if strips { Space::Strip } else { Space::Preserve })).collect()
}

fn is_stripped(node: Node<'_>, rules: &[(NameTest, Space)]) -> bool {
    let ancestors = along(node, Axis::Ancestor, &NodeTest::of(NodeKind::Element));
    let Some(parent) = ancestors.first() else { return false };
    let rule = rules.iter().find(|rule| rule.0.matches(parent.name().unwrap().code, || node.namebase()));
    let mut xml_spaces = ancestors.iter().filter_map(|element| element.attribute(NameCode::XML_SPACE).unwrap());
    node.kind().unwrap() == NodeKind::Text
        && node.string_value().unwrap().chars().all(|c| " \t\r\n".contains(c))
        && rule.is_some_and(|rule| rule.1 == Space::Strip)
        && xml_spaces.find(|value| *value != "other").is_none_or(|value| value == "default")
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn the_filter_and_the_view_drop_what_the_rules_say(
        sample in sample(40, 10),
        rules in vec((0..5usize, proptest::bool::weighted(0.7)), 0..5),
    ) {
        let names = Namebase::new();
        let (events, listed) = (sample.events(&names), bind(&rules, &names));
        let (whole, rules) = (events.naive(&names), SpaceRules::new(listed.clone()));
        let view = rules.view(whole.clone());
        let kept = all_nodes(&whole).into_iter().filter(|&node| !is_stripped(node, &listed));
        prop_assert!(kept.map(Node::id).eq(all_nodes(&view).into_iter().map(Node::id)));

        let mut filter = Stripping::new(NaiveBuilder::new(&names), &rules, &names);
        events.send(&mut filter).unwrap();
        assert_same_tree(&view, &filter.into_inner().finish(), 8);
    }
}
