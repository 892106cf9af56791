//! The staircase join against a step from each context node, sorted and deduplicated.

use kauri_runtime::{Budget, Error, ErrorKind, Result};
use kauri_tree::{
    Axis, Document, Join, NameTest, Namebase, Node, NodeId, NodeKind, NodeTest, Space, SpaceRules, TreeId,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::compare::{all_nodes, along};
use crate::sample::{Sample, Step, node_tests, sample};

fn identity(node: Node<'_>) -> (TreeId, NodeId) {
    (node.document().id(), node.id())
}

fn join(contexts: &[Node<'_>], axis: Axis, test: &NodeTest, budget: &Budget) -> Result<Vec<(TreeId, NodeId)>> {
    let mut found = Vec::new();
    let mut emit = |node: Node<'_>| {
        found.push(identity(node));
        Ok::<_, Error>(())
    };
    let mut join = Join::new(axis, test, budget);
    contexts.iter().try_for_each(|&context| join.push(context, &mut emit))?;
    join.finish(&mut emit)?;
    Ok(found)
}

fn count(contexts: &[Node<'_>], axis: Axis, test: &NodeTest, budget: &Budget) -> u64 {
    let mut join = Join::new(axis, test, budget);
    let pushed: u64 = contexts.iter().map(|&context| join.push_counting(context).unwrap()).sum();
    pushed + join.finish_counting().unwrap()
}

/// Which nodes are context nodes: a pattern to repeat, from nearly none to all.
pub fn picks() -> impl Strategy<Value = Vec<bool>> {
    prop_oneof![Just(0.03), Just(0.15), Just(0.5), Just(1.0)].prop_flat_map(|p| vec(proptest::bool::weighted(p), 1..97))
}

/// Checks every axis and test from up to `most` nodes of `documents`, which are in order.
pub fn assert_joins(documents: &[Document], picks: &[bool], most: usize) {
    let all = documents.iter().flat_map(all_nodes);
    let picked: Vec<_> = all.zip(picks.iter().cycle()).filter_map(|(node, &pick)| pick.then_some(node)).collect();
    // Runs of neighbours, from all over the trees.
    let contexts: Vec<_> = picked.chunks(8).step_by(picked.len() / most + 1).flatten().copied().collect();
    let budget = Budget::new(1 << 20);
    let tests = node_tests(documents[0].root().namebase());
    for axis in Axis::ALL {
        let mut on_axis: Vec<_> = contexts.iter().flat_map(|&node| along(node, axis, &NodeTest::ANY)).collect();
        on_axis.sort();
        on_axis.dedup();
        for test in &tests {
            let expected: Vec<_> =
                on_axis.iter().copied().filter(|node| node.matches(test).unwrap()).map(identity).collect();
            assert_eq!(join(&contexts, axis, test, &budget).unwrap(), expected, "{axis:?} {test:?} from {contexts:?}");
            let counted = count(&contexts, axis, test, &budget);
            assert_eq!(counted, expected.len() as u64, "count of {axis:?} {test:?} from {contexts:?}");
        }
    }
    assert_eq!(budget.reserved(), 0);
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn a_join_is_the_union_of_its_steps(samples in vec(sample(40, 20), 1..3), picks in picks(), is_view: bool) {
        let names = Namebase::new();
        let rules = SpaceRules::new(vec![(NameTest::Any, if is_view { Space::Strip } else { Space::Preserve })]);
        let documents: Vec<_> = samples.iter().map(|sample| rules.view(sample.events(&names).naive(&names))).collect();
        assert_joins(&documents, &picks, 48);
    }
}

fn document(steps: Vec<Step>) -> Document {
    let names = Namebase::new();
    Sample { root: NodeKind::Element, steps }.events(&names).naive(&names)
}

#[test]
fn one_context_node_reserves_nothing() {
    let document = document(vec![Step::Deep(20), Step::Wide(500, false)]);
    let all = all_nodes(&document);
    for context in [all[0], all[40], all[all.len() - 2]] {
        for axis in Axis::ALL {
            let found = join(&[context], axis, &NodeTest::ANY, &Budget::new(0)).unwrap();
            assert_eq!(found.len() as u64, context.count(axis, &NodeTest::ANY).unwrap());
        }
    }
}

#[test]
fn dense_results_cost_bits_and_come_from_the_budget() {
    let document = document(vec![Step::Deep(20_000)]);
    let elements = along(document.root(), Axis::Descendant, &NodeTest::ANY);
    assert_eq!(join(&elements, Axis::Parent, &NodeTest::ANY, &Budget::new(20_000)).unwrap().len(), 20_000);
    let refused = join(&elements, Axis::Parent, &NodeTest::ANY, &Budget::new(1_000)).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Limit);
}

#[test]
fn a_consumer_can_stop_a_join_at_its_first_result() {
    let document = document(vec![Step::Wide(100, false)]);
    let (first, budget) = (along(document.root(), Axis::Child, &NodeTest::ANY)[0], Budget::new(0));
    for (context, axis) in [(document.root(), Axis::Descendant), (first, Axis::Following), (first, Axis::Ancestor)] {
        let mut seen = 0;
        let pushed = Join::new(axis, &NodeTest::of(NodeKind::Element), &budget).push(context, &mut |_| {
            seen += 1;
            Err(Error::new(ErrorKind::Limit, "enough"))
        });
        assert_eq!((pushed.unwrap_err().message(), seen), ("enough", 1));
    }
}
