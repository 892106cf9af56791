//! `count(//a)` and `count(//a//b)` on a loaded store, beside the same steps through the default bodies of [`Tree`].

use std::{env, fs};

use criterion::{BenchmarkId, Criterion};
use kauri_runtime::{Budget, Result};
use kauri_store::{BuildContext, Store, StoreOptions, Transaction};
use kauri_tree::{Axis, Bindings, Document, Join, Label, Namebase, NodeKind, NodeTest, Position, Text, Tree};
use kauri_xml::ReadOptions;

/// `FILE,OUTER,INNER`: an XML file and two element names, to take the place of the generated ones.
const OTHER_INPUT: &str = "KAURI_BENCH_COUNT";

type Count<'c> = &'c dyn Fn(&Document) -> u64;

/// A tree with only the methods that a backend must write.
struct Plain(Document);

impl Tree for Plain {
    fn namebase(&self) -> &Namebase {
        self.0.tree().namebase()
    }

    fn label(&self, node: Position) -> Result<Label> {
        self.0.tree().label(node)
    }

    fn parent(&self, node: Position) -> Result<Option<Position>> {
        self.0.tree().parent(node)
    }

    fn end(&self, node: Position) -> Result<Position> {
        self.0.tree().end(node)
    }

    fn value(&self, node: Position) -> Result<Text<'_>> {
        self.0.tree().value(node)
    }

    fn namespaces(&self, element: Position) -> Result<Bindings> {
        self.0.tree().namespaces(element)
    }
}

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let other = env::var(OTHER_INPUT).ok();
    let (store, outer, inner) = match other.as_ref().map(|other| other.split(',').collect::<Vec<_>>()).as_deref() {
        Some(&[file, outer, inner]) => (load(&fs::read_to_string(file).unwrap()), outer, inner),
        Some(_) => panic!("{OTHER_INPUT} is not FILE,OUTER,INNER"),
        None => (load(xml), "section", "emphasis"),
    };
    let plain = Document::new(Plain(store.clone()));
    let element = |name| NodeTest::named(NodeKind::Element, store.root().namebase().intern("", name));
    let (outer_test, inner_test) = (element(outer), element(inner));
    let cases: [(String, Count<'_>); 2] = [
        (format!("//{inner}"), &|tree| tree.root().count(Axis::Descendant, &inner_test).unwrap()),
        (format!("//{outer}//{inner}"), &|tree| count_by_join(tree, &outer_test, &inner_test).unwrap()),
    ];
    let mut group = criterion.benchmark_group("count");
    for (path, count) in cases {
        assert_eq!(count(&store), count(&plain), "the two must do the same work");
        group.bench_function(BenchmarkId::new(&path, "store"), |b| b.iter(|| count(&store)));
        group.bench_function(BenchmarkId::new(&path, "default bodies"), |b| b.iter(|| count(&plain)));
    }
    group.finish();
}

fn count_by_join(document: &Document, outer: &NodeTest, inner: &NodeTest) -> Result<u64> {
    let budget = Budget::new(1 << 20);
    let (mut join, mut count) = (Join::new(Axis::Descendant, inner, &budget), 0);
    for context in document.root().axis(Axis::Descendant, outer) {
        count += join.push_counting(context?)?;
    }
    Ok(count + join.finish_counting()?)
}

fn load(xml: &str) -> Document {
    let (names, budget, options) = (Namebase::new(), Budget::new(512 << 20), StoreOptions::default());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    let mut store =
        Transaction::create(&path, BuildContext { names: &names, budget: &budget, options: &options }, None).unwrap();
    store.put("counted.xml", |builder| kauri_xml::load_str(xml, &names, &ReadOptions::default(), builder)).unwrap();
    store.commit().unwrap();
    Store::open(&path, &names, &budget, &options).unwrap().document().unwrap()
}
