//! What programs read from outside: files, folders, and what a resolver supplies.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fs, io};

use kauri::{Engine, Evaluation, Input, Resolver, ResourceKind, Result, Value};
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        Self(folder)
    }

    fn ask(&self, expression: &str) -> String {
        let base = format!("file://{}/", self.0.path().display());
        outcome(Engine::new().xpath_builder().base_uri(base).compile(expression).unwrap().evaluate())
    }
}

/// The items with bars between, or the code of the error.
fn outcome(evaluation: Evaluation) -> String {
    let mut text = Vec::new();
    let parameters = [("method", "text"), ("item-separator", "|")];
    match evaluation.into_value().and_then(|value| value.serialize(&mut text, &parameters)) {
        Ok(()) => String::from_utf8(text).unwrap(),
        Err(error) => error.code().to_owned(),
    }
}

#[test]
fn a_document_is_read_once() {
    let folder = Folder::with(&[("a.xml", b"<a>1</a>"), ("bad.xml", b"<a>")]);
    assert_eq!(folder.ask("doc('a.xml'), doc('a.xml') is doc('x/../a.xml'), doc(())"), "1|true");
    assert_eq!(folder.ask("('a.xml', 'bad.xml', 'none.xml', ':') ! doc-available(.)"), "true|false|false|false");
    assert_eq!(folder.ask("doc('bad.xml')"), "FODC0002");
    assert_eq!(folder.ask("doc(':')"), "FODC0005");
}

#[test]
fn a_folder_is_a_collection_whose_documents_are_read_when_needed() {
    let folder = Folder::with(&[
        ("b.xml", b"<b>2</b>"),
        ("a.xml", b"<a>1</a>"),
        ("c.svg", b"<c>3</c>"),
        ("in/d.xml", b"<d>4</d>"),
        ("in/e.txt", b"not XML"),
    ]);
    assert_eq!(folder.ask("collection('.'), collection('.')[2] is doc('b.xml')"), "1|2|true");
    assert_eq!(folder.ask("collection('.?select=*.(xml|svg);recurse=yes')"), "1|2|3|4");
    assert_eq!(folder.ask("uri-collection('in?select=*') ! substring-after(., '/in/')"), "d.xml|e.txt");
    assert_eq!(folder.ask("collection('in?select=*')[1]"), "4");
    assert_eq!(folder.ask("collection('in?select=*') ! (. instance of node())"), "true|false");
    assert_eq!(folder.ask("collection('in?select=*;content-type=text/xml')"), "FODC0002");
    assert_eq!(folder.ask("collection('.?recurse=maybe')"), "FODC0004");
    assert_eq!(folder.ask("collection('a.xml')"), "FODC0002");
    assert_eq!(folder.ask("collection()"), "FODC0002");
}

#[test]
fn text_is_decoded_by_what_is_known_of_it() {
    let folder = Folder::with(&[
        ("latin", b"\xE9"),
        ("marked", b"\xFF\xFE\xE9\0"),
        ("declared", b"<?xml version='1.0' encoding='latin1'?>\xE9"),
        ("wide", b"[\0\0\0\x31\0\0\0]\0\0\0"),
        ("control", "\"\u{FFFF}\"".as_bytes()),
    ]);
    assert_eq!(folder.ask("unparsed-text('latin', 'iso-8859-1'), unparsed-text('marked')"), "é|é");
    assert_eq!(folder.ask("substring-after(unparsed-text('declared'), '>')"), "é");
    assert_eq!(folder.ask("json-doc('wide')?1, json-doc('control')"), "1|\u{FFFD}");
    assert_eq!(
        folder.ask("('marked', 'latin', 'control', '.') ! unparsed-text-available(.)"),
        "true|false|false|false"
    );
    assert_eq!(folder.ask("unparsed-text('latin')"), "FOUT1190");
    assert_eq!(folder.ask("unparsed-text('marked#a')"), "FOUT1170");
    assert_eq!(folder.ask("unparsed-text('none')"), "FOUT1170");
}

#[test]
fn lines_end_in_any_way_wherever_a_read_cuts_them() {
    let long = "é\r\n".repeat(50_000) + "x";
    let folder = Folder::with(&[("short", b"a\r\n\nb\rc\n"), ("long", long.as_bytes()), ("empty", b"")]);
    assert_eq!(folder.ask("unparsed-text-lines('short'), unparsed-text-lines('empty')"), "a||b|c");
    assert_eq!(folder.ask("unparsed-text-lines('long') => string-join('-')"), long.replace("\r\n", "-"));
}

#[test]
fn lines_are_read_only_as_far_as_they_are_needed() {
    struct Endless;
    impl Resolver for Endless {
        fn resource(&self, _: &str, _: ResourceKind) -> Result<Option<Input<'static>>> {
            Ok(Some(Input::reader(io::repeat(b'\n'))))
        }
    }
    let xpath = Engine::new().xpath("exists(unparsed-text-lines('urn:lines'))").unwrap();
    assert_eq!(outcome(xpath.evaluate().resolver(Endless)), "true");
}

#[derive(Default)]
struct Shelf {
    requests: AtomicUsize,
}

impl Resolver for Shelf {
    fn resource(&self, uri: &str, kind: ResourceKind) -> Result<Option<Input<'static>>> {
        self.requests.fetch_add(1, Relaxed);
        Ok(Some(match (uri, kind) {
            ("urn:rules", ResourceKind::Module) => Input::text(
                r#"<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform"><output method="text"/>
                   <template match="/"><value-of select="document('urn:latin')"/></template></stylesheet>"#,
            ),
            ("urn:dtd", ResourceKind::Entity) => Input::text("<!ENTITY e SYSTEM 'urn:entity'>"),
            ("urn:entity", ResourceKind::Entity) => Input::text("<b>supplied</b>"),
            ("urn:user", _) => Input::text("<!DOCTYPE a SYSTEM 'urn:dtd'><a>&e;</a>"),
            ("urn:refused", _) => Input::text("<!DOCTYPE a [<!ENTITY e SYSTEM 'urn:other'>]><a>&e;</a>"),
            ("urn:latin", _) => Input::reader(&b"<a>\xE9</a>"[..]).encoding("latin1"),
            ("urn:plain", _) => Input::reader("<a>é</a>".as_bytes()).media_type("text/plain"),
            ("urn:typed", _) => Input::reader("<a>é</a>".as_bytes()).media_type("application/atom+xml; a=b"),
            _ => return Err(io::Error::from(io::ErrorKind::PermissionDenied).into()),
        }))
    }

    fn collection(&self, uri: Option<&str>) -> Result<Option<Value>> {
        Ok(uri.is_none().then(|| [1, 2].into_iter().collect()))
    }

    fn uri_collection(&self, _: Option<&str>) -> Result<Option<Vec<String>>> {
        Ok(Some(vec!["urn:latin".to_owned()]))
    }

    fn environment_variables(&self) -> Option<Vec<(String, String)>> {
        Some(vec![("TREE".to_owned(), "kauri".to_owned())])
    }
}

#[test]
fn a_resolver_stands_in_for_the_outside_world() {
    let shelf = Arc::new(Shelf::default());
    let engine = Engine::builder().resolver(shelf.clone()).build().unwrap();
    let ask = |expression| outcome(engine.xpath(expression).unwrap().evaluate());
    assert_eq!(ask("unparsed-text-available('urn:latin'), unparsed-text('urn:latin')"), "true|<a>é</a>");
    assert_eq!(shelf.requests.load(Relaxed), 1);
    assert_eq!(ask("('urn:plain', 'urn:typed') ! unparsed-text(., 'latin1')"), "<a>Ã©</a>|<a>é</a>");
    assert_eq!(ask("collection(), collection('urn:any') ! (., document-uri())"), "1|2|é|urn:latin");
    assert_eq!(ask("available-environment-variables() ! (., environment-variable(.))"), "TREE|kauri");
    assert_eq!(ask("doc('urn:other')"), "FODC0002");

    let importer = r#"<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
                      <import href="urn:rules"/></stylesheet>"#;
    let stylesheet = engine.stylesheet(Input::text(importer)).unwrap();
    assert_eq!(stylesheet.transform().input(Input::text("<a/>")).into_string().unwrap(), "é");

    struct Nothing;
    impl Resolver for Nothing {}
    assert!(stylesheet.transform().input(Input::text("<a/>")).resolver(Nothing).into_string().is_err());
}

#[test]
fn a_resolver_supplies_or_refuses_entities() {
    let engine = Engine::builder().resolver(Shelf::default()).build().unwrap();
    let ask = |expression| outcome(engine.xpath(expression).unwrap().evaluate());
    assert_eq!(ask("doc('urn:user')/a/b"), "supplied");
    assert_eq!(ask("doc('urn:refused')"), "FODC0002");
}
