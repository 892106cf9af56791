//! Tests of the store, and the sample documents and dumps that they share.

mod damage;
mod shapes;
mod wide;

use std::fmt::Write;
use std::path::Path;

use kauri_runtime::{Budget, Result};
use kauri_tree::{Axis, Binding, Document, Name, NameCode, Namebase, NodeKind, NodeTest, Position, Sink, Walk};

use crate::build::Builder;
use crate::options::{Backing, StoreOptions};
use crate::store::Store;
use crate::swap::SwapFile;
use crate::transaction::BuildContext;

type Events<'a> = &'a dyn Fn(&Namebase, &mut dyn Sink) -> Result<()>;

pub(super) fn budget() -> Budget {
    Budget::new(256 << 20)
}

pub(super) fn options(tiny_pages: bool, backing: Backing) -> StoreOptions {
    StoreOptions { tiny_pages, backing, line_numbers: false }
}

pub(super) fn name(names: &Namebase, local: &str) -> Name {
    names.intern_name("", "", local)
}

fn build(budget: &Budget, options: &StoreOptions, events: Events<'_>) -> Document {
    let names = Namebase::new();
    let mut builder = Builder::new(&names, budget, options);
    events(&names, &mut builder).unwrap();
    builder.finish().unwrap()
}

pub(super) fn write(path: &Path, options: &StoreOptions, events: Events<'_>) {
    let names = Namebase::new();
    let context = BuildContext { names: &names, budget: &budget(), options };
    crate::testing::write_store(path, context, |builder| events(&names, builder)).unwrap();
}

/// Opens a store under a namebase whose codes differ from the writer's.
pub(super) fn open(path: &Path, backing: Backing) -> Result<Store> {
    let names = Namebase::new();
    names.intern_name("shifts", "every", "code");
    Store::open(path, &names, &budget(), &options(false, backing))
}

/// Gives `check` the tree of `events` at both page sizes, built and kept, in every place that it can be read from.
fn in_every_form(line_numbers: bool, events: Events<'_>, check: impl Fn(&Document)) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    for tiny_pages in [true, false] {
        let options = |backing| StoreOptions { line_numbers, ..options(tiny_pages, backing) };
        for backing in [Backing::Heap, Backing::Copied, Backing::Cached] {
            let budget = budget();
            let (built, swap_file) = (build(&budget, &options(backing), events), SwapFile::of(&budget).unwrap());
            check(&built);
            if let Some(place) = swap_file.swap_out(&built).unwrap() {
                let recent = swap_file.swap_in(place).unwrap();
                assert_eq!((recent.root(), swap_file.swap_out(&recent).unwrap()), (built.root(), Some(place)));
                check(&recent);
            }
        }
        write(&path, &options(Backing::Automatic), events);
        open(&path, Backing::Automatic).unwrap().check().unwrap();
        for backing in [Backing::Copied, Backing::Cached] {
            check(&open(&path, backing).unwrap().document().unwrap());
        }
    }
}

/// A document of `count` records with every kind of node.
pub(super) fn records(count: usize, names: &Namebase, sink: &mut dyn Sink) -> Result<()> {
    sink.start_document()?;
    sink.start_element(name(names, "records"))?;
    for number in 0..count {
        sink.text("\n  ")?;
        sink.start_element(name(names, "record"))?;
        if number % 3 == 0 {
            sink.namespace(Binding { prefix: names.intern_prefix("p"), uri: names.intern_uri("urn:p") })?;
            sink.attribute(names.intern_name("p", "urn:p", "record"), "")?;
        }
        sink.attribute(name(names, "id"), &format!("r{number}"))?;
        sink.start_element(name(names, if number % 97 == 5 { "rare" } else { "title" }))?;
        sink.text(&"é東".repeat(number % 31))?;
        sink.end_element()?;
        if number % 7 == 1 {
            sink.comment("a comment")?;
            sink.processing_instruction(name(names, "title").code, "data")?;
        }
        sink.text("tail")?;
        sink.end_element()?;
    }
    sink.end_element()?;
    sink.end_document()
}

/// Writes events as text, which does not depend on codes or on how text is cut into pieces.
pub(super) struct Dump<'n>(&'n Namebase, String);

impl Dump<'_> {
    pub fn of_events(events: Events<'_>) -> String {
        let names = Namebase::new();
        let mut dump = Dump(&names, String::new());
        events(&names, &mut dump).unwrap();
        dump.1
    }

    pub fn of_tree(document: &Document) -> Result<String> {
        let mut dump = Dump(document.tree().namebase(), String::new());
        document.root().replay(&mut dump)?;
        Ok(dump.1)
    }

    fn add(&mut self, mark: char, name: Name, value: &str) -> Result<()> {
        write!(self.1, "[{mark}{}:{} {value}]", self.0.prefix(name.prefix), self.0.expanded(name.code)).unwrap();
        Ok(())
    }
}

impl Sink for Dump<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.add('(', Name::NONE, "")
    }

    fn end_document(&mut self) -> Result<()> {
        self.add(')', Name::NONE, "")
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.add('<', name, "")
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.add('#', Name { prefix: binding.prefix, code: NameCode::NONE }, self.0.uri(binding.uri))
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.add('@', name, value)
    }

    fn end_element(&mut self) -> Result<()> {
        self.add('>', Name::NONE, "")
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.1.push_str(text);
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add('!', Name::NONE, text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.add('?', Name::unprefixed(target), data)
    }
}

/// Asserts that the store's own `fill` and `count` give what the node-by-node walk gives.
fn assert_walks_agree(document: &Document, walk: &Walk, test: &NodeTest) {
    let tree = document.tree();
    let collect = |fill: &dyn Fn(&mut Walk, &mut [Position]) -> Result<usize>| {
        let (mut walk, mut batch, mut nodes) = (walk.clone(), [Position::ROOT; 5], Vec::new());
        while !walk.is_done() {
            let found = fill(&mut walk, &mut batch).unwrap();
            assert!(found > 0 || walk.is_done());
            nodes.extend_from_slice(&batch[..found]);
        }
        nodes
    };
    let expected = collect(&|walk, batch| walk.fill_node_by_node(tree, test, batch));
    assert_eq!(collect(&|walk, batch| tree.fill(walk, test, batch)), expected, "{walk:?} {test:?}");
    assert_eq!(tree.count(walk.clone(), test).unwrap(), expected.len() as u64, "{walk:?} {test:?}");
}

pub(super) fn named(document: &Document, local: &str) -> NodeTest {
    NodeTest::named(NodeKind::Element, name(document.tree().namebase(), local).code)
}

#[test]
fn a_tree_replays_the_events_that_built_it() {
    let events: Events<'_> = &|names, sink| records(700, names, sink);
    let expected = Dump::of_events(events);
    in_every_form(false, events, |document| assert_eq!(Dump::of_tree(document).unwrap(), expected));
}

#[test]
fn every_axis_gives_what_a_walk_node_by_node_gives() {
    in_every_form(false, &|names, sink| records(120, names, sink), |document| {
        let mut tests = vec![NodeTest::ANY, NodeTest::of(NodeKind::Text), NodeTest::of(NodeKind::Comment)];
        tests.extend(["record", "rare", "absent"].map(|local| named(document, local)));
        let end = document.tree().end(Position::ROOT).unwrap().0;
        for origin in (0..8).chain((8..end).step_by(83)).map(Position) {
            for test in &tests {
                Axis::ALL.into_iter().for_each(|axis| assert_walks_agree(document, &Walk::new(axis, origin), test));
                for axis in [Axis::DescendantOrSelf, Axis::Preceding] {
                    let range = Position(origin.0 / 2)..Position((origin.0 + 300).min(end));
                    assert_walks_agree(document, &Walk::within(axis, origin, range), test);
                }
            }
        }
    });
}
