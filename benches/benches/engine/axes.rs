//! Each axis from one node at a time. The throughput is in nodes found.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use kauri_tree::{Axis, NodeTest};

use crate::Loaded;

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let loaded = Loaded::new(xml);
    let (root, books, paragraphs) = ([loaded.document.root()], loaded.all("book"), loaded.all("para"));
    let middle = [books[books.len() / 2]];
    let cases = [
        ("child", Axis::Child, NodeTest::ANY, &books[..]),
        ("attribute", Axis::Attribute, NodeTest::ANY, &books),
        ("parent", Axis::Parent, NodeTest::ANY, &paragraphs),
        ("ancestor", Axis::Ancestor, NodeTest::ANY, &paragraphs),
        ("descendant", Axis::Descendant, NodeTest::ANY, &root),
        ("descendant, a common name", Axis::Descendant, loaded.element("para"), &root),
        ("descendant, a rare name", Axis::Descendant, loaded.element("erratum"), &root),
        ("following-sibling", Axis::FollowingSibling, NodeTest::ANY, &middle),
        ("preceding-sibling", Axis::PrecedingSibling, NodeTest::ANY, &middle),
        ("following", Axis::Following, NodeTest::ANY, &middle),
        ("preceding", Axis::Preceding, NodeTest::ANY, &middle),
    ];
    let mut group = criterion.benchmark_group("axes");
    for (name, axis, test, origins) in cases {
        let visit = || {
            let found = origins.iter().flat_map(|origin| origin.axis(axis, &test));
            found.map(|node| u64::from(black_box(node).is_ok())).sum()
        };
        group.throughput(Throughput::Elements(visit()));
        group.bench_function(name, |b| b.iter(visit));
    }
    group.finish();
}
