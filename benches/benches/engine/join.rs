//! A step from many context nodes: the staircase join, beside a walk from each node followed by a sort.

use criterion::{BenchmarkId, Criterion};
use kauri_runtime::{Budget, Error};
use kauri_tree::{Axis, Join, Node, NodeId, NodeTest};

use crate::Loaded;

/// For the axes on which the plain traversal takes the product of the contexts and the document.
const FEW: usize = 200;

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let loaded = Loaded::new(xml);
    let (books, sections, paragraphs) = (loaded.all("book"), loaded.all("section"), loaded.all("para"));
    let few_books: Vec<_> = books.iter().copied().step_by(books.len().div_ceil(FEW)).collect();
    let cases = [
        ("descendant", Axis::Descendant, "para", &sections),
        ("ancestor", Axis::Ancestor, "section", &paragraphs),
        ("following", Axis::Following, "price", &few_books),
        ("preceding", Axis::Preceding, "price", &few_books),
        ("following-sibling", Axis::FollowingSibling, "book", &few_books),
    ];
    let mut group = criterion.benchmark_group("join");
    for (name, axis, element, contexts) in cases {
        let test = loaded.element(element);
        let (joined, plain) = (|| staircase(contexts, axis, &test, &loaded.budget), || traverse(contexts, axis, &test));
        assert_eq!(joined(), plain(), "the two must do the same work");
        group.bench_function(BenchmarkId::new(name, "staircase"), |b| b.iter(joined));
        group.bench_function(BenchmarkId::new(name, "plain"), |b| b.iter(plain));
    }
    group.finish();
}

fn staircase(contexts: &[Node<'_>], axis: Axis, test: &NodeTest, budget: &Budget) -> Vec<NodeId> {
    let (mut join, mut found) = (Join::new(axis, test, budget), Vec::new());
    let mut emit = |node: Node<'_>| {
        found.push(node.id());
        Ok::<_, Error>(())
    };
    contexts.iter().try_for_each(|&context| join.push(context, &mut emit)).unwrap();
    join.finish(&mut emit).unwrap();
    found
}

fn traverse(contexts: &[Node<'_>], axis: Axis, test: &NodeTest) -> Vec<NodeId> {
    let all = contexts.iter().flat_map(|context| context.axis(axis, test));
    let mut found: Vec<_> = all.map(|node| node.unwrap().id()).collect();
    found.sort_unstable();
    found.dedup();
    found
}
