//! Benchmarks of loading, axes, the staircase join, counts, rule dispatch and output, all on one generated document.

mod axes;
mod count;
mod dispatch;
mod join;
mod load;
mod output;

use std::time::Duration;

use criterion::Criterion;
use kauri_runtime::Budget;
use kauri_store::{Builder, StoreOptions};
use kauri_tree::{Axis, Document, Namebase, Node, NodeKind, NodeTest};
use kauri_xml::ReadOptions;

const SEED: u64 = 1;
const DOCUMENT_BYTES: usize = 4 << 20;

fn main() {
    let xml = kauri_benches::library(SEED, DOCUMENT_BYTES);
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for bench in [load::bench, axes::bench, join::bench, count::bench, dispatch::bench, output::bench] {
        bench(&mut criterion, &xml);
    }
    criterion.final_summary();
}

/// The document as the lowest crate has it, for what is measured without the evaluator.
struct Loaded {
    document: Document,
    budget: Budget,
}

impl Loaded {
    fn new(xml: &str) -> Self {
        let (names, budget) = (Namebase::new(), Budget::new(256 << 20));
        let mut builder = Builder::new(&names, &budget, &StoreOptions::default());
        kauri_xml::read_str(xml, &names, &ReadOptions::default(), &mut builder).unwrap();
        Self { document: builder.finish().unwrap(), budget }
    }

    fn element(&self, name: &str) -> NodeTest {
        NodeTest::named(NodeKind::Element, self.document.root().namebase().intern("", name))
    }

    fn all(&self, name: &str) -> Vec<Node<'_>> {
        self.document.root().axis(Axis::Descendant, &self.element(name)).map(Result::unwrap).collect()
    }
}
