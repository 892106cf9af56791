//! Every release must read, and change, the stores that earlier ones wrote. A file in `stores/` is never written again.

use std::fs;
use std::path::Path;

use kauri::{Engine, Input, Store};
use kauri_runtime::Budget;
use kauri_store::{BuildContext, StoreOptions, Transaction};
use kauri_tree::{Axis, IndexKind, Namebase, NodeKind, NodeTest};
use kauri_xml::ReadOptions;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/version-1.kauri");

const DECLARED: &str = r#"<!DOCTYPE shop [
    <!ATTLIST item code ID #IMPLIED see IDREF #IMPLIED>
    <!NOTATION png SYSTEM "image/png">
    <!ENTITY logo PUBLIC "-//Logo" "file:///logo.png" NDATA png>
    <!ENTITY part SYSTEM "file:///parts/part.xml">
]><?sort by="name"?><shop xmlns:p="urn:p"><item code="a" p:rate="1">tea</item><item see="a">&part;</item><!--end--></shop>"#;

/// More than one page and 255 tags, a long value, and enough bytes to be indexed.
fn long_document() -> String {
    let items =
        String::from_iter((0..500).map(|n| format!("<item n='{n}'><e{}>word{n} and more</e{0}></item>", n % 260)));
    format!("<all>{items}<long>{}</long></all>", "ā long text ".repeat(400))
}

/// How `version-1.kauri` was made, as a start for the sample of a later version.
#[test]
#[ignore = "it writes a new sample, if there is none"]
fn write_sample() -> kauri_runtime::Result<()> {
    let (path, names, budget) = (Path::new(VERSION_1), &Namebase::new(), &Budget::new(64 << 20));
    if path.exists() {
        return Ok(());
    }
    let part = || kauri_xml::Supplied {
        bytes: Box::new(&b"<part/>"[..]),
        encoding: None,
        uri: "file:///parts/part.xml".into(),
    };
    let supply: kauri_xml::Supply = std::sync::Arc::new(move |_| Ok(Some(part())));
    let reading = ReadOptions { locate: true, supply: Some(supply), ..ReadOptions::default() };

    let mut first = Transaction::create(path, BuildContext { names, budget, options: &StoreOptions::default() }, None)?;
    first.set_indexes(&[IndexKind::Values, IndexKind::Words])?;
    first.put("long.xml", |mut builder| {
        builder.set_base_uri("file:///base/long.xml");
        builder.set_document_uri("file:///source/long.xml");
        kauri_xml::load_str(&long_document(), names, &ReadOptions::default(), builder)
    })?;
    first.put("removed.xml", |builder| kauri_xml::load_str("<gone/>", names, &reading, builder))?;
    first.commit()?;

    // Tiny pages give far ends, and a document table with branches.
    let options = &StoreOptions { tiny_pages: true, line_numbers: true, ..StoreOptions::default() };
    let setting = BuildContext { names, budget, options };
    let small = (1..=5).map(|n| (format!("small/{n}.xml"), format!("<small>{n}</small>")));
    let mut change = Transaction::open(path, setting, None)?;
    for (path, text) in small.chain([("é/declared.xml".to_owned(), DECLARED.to_owned())]) {
        let prebuilt = kauri_store::PrebuiltDocument::build(setting, |builder| {
            kauri_xml::load_str(&text, names, &reading, builder)
        })?;
        change.put_prebuilt(&path, &prebuilt)?;
    }
    change.commit()?;

    // With tiny pages every second document that changes gives the shared indexes a part. The last is in none.
    for (number, removed) in [(6, "removed.xml"), (2, "none")] {
        let mut change = Transaction::open(path, setting, None)?;
        let text = format!("<small>{number}</small>");
        change.put(&format!("small/{number}.xml"), |builder| kauri_xml::load_str(&text, names, &reading, builder))?;
        change.remove(removed)?;
        change.commit()?;
    }
    Ok(())
}

#[track_caller]
fn ask(engine: &Engine, store: &Store, query: &str) -> String {
    let xpath = engine.xpath(&format!("string-join(({query}), ' ')")).unwrap();
    xpath.evaluate().store(store).into_value().unwrap().try_into().unwrap()
}

fn assert_whole(engine: &Engine, store: &Store) {
    store.check().unwrap();
    for (query, answer) in [
        ("/small", "1 2 3 4 5 6"),
        ("/small[. = 1], /small[. = '2'], /small[words:any(., '6')], //item[words:all(., 'WORD7')]/@n", "1 2 6 7"),
        ("//item[@n = 499]/e239, count(//e259), string-length(//long)", "word499 and more 1 4800"),
        ("doc('é/declared.xml') ! (id('a'), idref('a')/name(), //@Q{urn:p}rate/name())", "tea see p:rate"),
        ("//comment(), //processing-instruction(), base-uri(//part)", "end by=\"name\" file:///parts/part.xml"),
    ] {
        assert_eq!(ask(engine, store, query), answer, "{query}");
    }
    let written = |document: kauri::Document| {
        let mut bytes = Vec::new();
        document.write_to(&mut bytes).map(|()| bytes).unwrap()
    };
    let stored = store.document_at("long.xml").unwrap().unwrap();
    assert!(written(stored) == written(engine.open(Input::text(long_document())).unwrap()));
}

#[test]
fn version_1_is_read() {
    let engine = Engine::new();
    let store = engine.open_store(Path::new(VERSION_1)).unwrap();
    assert_whole(&engine, &store);
    let info = store.info().unwrap();
    assert_eq!((info.format_version(), info.documents()), (1, 8));
    assert_eq!(info.parts().filter(|&(_, bytes)| bytes > 0).count(), 10, "{info:?}");

    let (names, budget) = (&Namebase::new(), &Budget::new(64 << 20));
    let inner = kauri_store::Store::open(VERSION_1, names, budget, &StoreOptions::default()).unwrap();
    let long = inner.find("long.xml", |member| member.document()).unwrap().unwrap();
    for kind in [IndexKind::Values, IndexKind::Words] {
        assert!(inner.shares_index(kind) && long.tree().has_index(kind));
    }
    let declared = inner.find("é/declared.xml", |member| member.document()).unwrap().unwrap();
    let shop = declared.root().first(Axis::Child, &NodeTest::of(NodeKind::Element)).unwrap().unwrap();
    assert_eq!(shop.line_column().map(|place| place.line), Some(6));

    let entity = r#"<out xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
        <xsl:value-of select="unparsed-entity-uri('logo'), unparsed-entity-public-id('logo')"/></out>"#;
    let (stylesheet, declared) = (engine.stylesheet(Input::text(entity)), store.document_at("é/declared.xml"));
    let found = stylesheet.unwrap().transform().input(declared.unwrap().unwrap()).into_string().unwrap();
    assert!(found.contains(">file:///logo.png -//Logo<"), "{found}");
}

#[test]
fn version_1_is_changed_and_compacted() {
    let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("copy");
    fs::write(&path, fs::read(VERSION_1).unwrap()).unwrap();
    let mut change = engine.change_store(&path).unwrap();
    change.add("small/3.xml", Input::text("<small>3</small>")).unwrap();
    assert_eq!(change.commit().unwrap().replaced, 1);
    engine.compact_store(&path).unwrap();
    assert_whole(&engine, &engine.open_store(&path).unwrap());

    let mut change = engine.change_store(&path).unwrap();
    assert_eq!(change.remove("*/*").unwrap(), 7);
    change.commit().unwrap();
    let uris = ask(&engine, &engine.open_store(&path).unwrap(), "base-uri(), document-uri()");
    assert_eq!(uris, "file:///base/long.xml file:///source/long.xml");
}
