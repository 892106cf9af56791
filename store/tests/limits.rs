//! Documents of extreme shapes, under a small budget.

use kauri_runtime::{Budget, Result};
use kauri_store::{BuildContext, Builder, Store, StoreOptions};
use kauri_tree::{Axis, Document, KindSet, NameTest, Namebase, NodeKind, NodeTest, Sink};
use kauri_xml::ReadOptions;
use kauri_xml::serialize::{Method, Output, Serializer};

fn within(limit: usize) -> (Namebase, Budget) {
    let budget = Budget::new(limit);
    (Namebase::charged_to(budget.reservation("the table of names")), budget)
}

fn read(text: &str, names: &Namebase, budget: &Budget, sink: &mut impl Sink) -> Result<()> {
    let options = ReadOptions { budget: Some(budget.clone()), ..ReadOptions::default() };
    kauri_xml::read(text.as_bytes(), names, &options, sink).map(drop)
}

fn written(document: &Document, names: &Namebase) -> String {
    let output = Output { method: Some(Method::Xml), omit_xml_declaration: true, ..Output::default() };
    let mut serializer = Serializer::new(Vec::new(), &output, names).unwrap();
    document.root().replay(&mut serializer).unwrap();
    String::from_utf8(serializer.finish().unwrap()).unwrap()
}

#[test]
fn a_flood_of_names_is_built_stored_searched_and_written() {
    const LIMIT: usize = 16 << 20;
    let record = |n| format!("<id{n} xmlns:p{n}=\"urn:{n}\" p{n}:a=\"1\"><in{}/><?to{n}?></id{n}>", n / 20_000);
    let text = format!("<r><s>{}</s></r>", (0..50_000).map(record).collect::<String>());
    let assert_whole = |document: &Document, names: &Namebase| {
        assert!(written(document, names) == text, "the copy differs");
        for (local, count) in [("id7", 1), ("id49999", 1), ("in2", 10_000), ("id50000", 0)] {
            let test =
                NodeTest { kinds: KindSet::of(NodeKind::Element), name: NameTest::Name(names.intern("", local)) };
            assert_eq!(document.root().count(Axis::Descendant, &test).unwrap(), count, "{local}");
        }
    };
    let ((names, budget), options) = (within(LIMIT), StoreOptions::default());
    let mut builder = Builder::new(&names, &budget, &options);
    read(&text, &names, &budget, &mut builder).unwrap();
    let (document, folder) = (builder.finish().unwrap(), tempfile::tempdir().unwrap());
    assert_whole(&document, &names);

    let path = folder.path().join("flood.kauri");
    let context = BuildContext { names: &names, budget: &budget, options: &options };
    kauri_store::testing::write_store(&path, context, move |builder| document.root().replay(builder)).unwrap();
    let (names, budget) = within(LIMIT);
    assert_whole(&Store::open(&path, &names, &budget, &options).unwrap().document().unwrap(), &names);
}

#[test]
fn a_limit_that_the_builder_meets_has_a_place() {
    let (names, budget) = within(1 << 20);
    let mut builder = Builder::new(&names, &budget, &StoreOptions::default());
    let error = read(&"<a>".repeat(500_000), &names, &Budget::new(1 << 30), &mut builder).unwrap_err();
    assert!(error.message().starts_with("a tree needs more"), "{error}");
    assert!(error.location().line_column.is_some_and(|place| place.column > 1000), "{error}");
}
