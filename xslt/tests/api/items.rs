//! Nodes, maps, arrays and atomic values, taken apart and built.

use std::collections::{BTreeMap, HashSet};

use kauri::tree::NodeKind;
use kauri::{Array, AtomicType, Engine, Function, Input, Item, ItemKind, Map, Node, Nodes, QName, Result, Value};

const MIXED: &str = concat!(
    r#"<?first one?><r xmlns="urn:d" xmlns:p="urn:p" a="1" p:a="2">text<p:e b="3"><deep><deeper/></deep></p:e>"#,
    r#"<!--note--><plain xmlns="">last</plain></r>"#,
);

fn value(engine: &Engine, expression: &str, context: impl Into<Item>) -> Result<Value> {
    engine.xpath(expression)?.evaluate().context(context).into_value()
}

fn select(engine: &Engine, expression: &str, context: &Node) -> Vec<Node> {
    value(engine, expression, context).unwrap().try_into().unwrap()
}

fn text(value: Result<Value>) -> String {
    value.unwrap().try_into().unwrap()
}

fn item(expression: &str) -> Item {
    value(&Engine::new(), expression, 0).unwrap().try_into().unwrap()
}

fn mixed(engine: &Engine) -> Node {
    engine.open(Input::text(MIXED)).unwrap().root()
}

#[test]
fn every_node_has_the_relatives_and_the_name_that_xpath_gives_it() {
    let engine = Engine::new();
    let root = mixed(&engine);
    let all = select(&engine, "/ | //node() | //@* | //namespace::*", &root);
    assert_eq!(all.iter().map(|node| node.kind().unwrap()).collect::<HashSet<_>>().len(), 7);
    for node in &all {
        let axes = [
            (node.children(), "node()"),
            (node.attributes(), "@*"),
            (node.descendants(), "descendant::node()"),
            (node.ancestors(), "reverse(ancestor::node())"),
            (node.following_siblings(), "following-sibling::node()"),
            (node.preceding_siblings(), "reverse(preceding-sibling::node())"),
        ];
        for (nodes, path) in axes {
            assert_eq!(nodes.collect::<Result<Vec<_>>>().unwrap(), select(&engine, path, node), "{path} of {node:?}");
        }
        let nearest = [
            (node.parent(), ".."),
            (node.first_child(), "node()[1]"),
            (node.next_sibling(), "following-sibling::node()[1]"),
            (node.previous_sibling(), "preceding-sibling::node()[1]"),
        ];
        for (found, path) in nearest {
            assert_eq!(found.unwrap(), select(&engine, path, node).pop(), "{path} of {node:?}");
        }
        let name: Option<QName> = value(&engine, "node-name()", node).unwrap().try_into().unwrap();
        assert_eq!(format!("{:?}", node.name().unwrap()), format!("{name:?}"));
        assert_eq!(node.string().unwrap(), text(value(&engine, "string()", node)));
        assert_eq!(node.root(), root);
    }
}

#[test]
fn nodes_compare_by_identity_and_document_order() {
    let engine = Engine::new();
    let (root, twin) = (mixed(&engine), mixed(&engine));
    let all = || select(&engine, "/ | //node() | //@* | //namespace::*", &root);
    assert!(all().windows(2).all(|pair| pair[0] < pair[1]));
    assert_eq!(all().into_iter().chain(all()).chain([twin.clone()]).collect::<HashSet<_>>().len(), all().len() + 1);
    assert_ne!(root, twin);
}

#[test]
fn attributes_and_namespaces_are_found_by_name() {
    let engine = Engine::new();
    let [outer, plain] = select(&engine, "* | //plain", &mixed(&engine)).try_into().unwrap();
    let attribute = |namespace, local| outer.attribute(namespace, local).unwrap().map(|it| it.string().unwrap());
    assert_eq!([attribute("", "a"), attribute("urn:p", "a")], [Some("1".to_owned()), Some("2".to_owned())]);
    assert_eq!([attribute("urn:d", "a"), attribute("", "p:a"), attribute("", "b")], [None, None, None]);

    let bindings = |pairs: &[(&str, &str)]| -> BTreeMap<_, _> {
        let xml = [("xml", "http://www.w3.org/XML/1998/namespace")];
        pairs.iter().chain(&xml).map(|&(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect()
    };
    assert_eq!(outer.namespaces().unwrap(), bindings(&[("", "urn:d"), ("p", "urn:p")]));
    assert_eq!(plain.namespaces().unwrap(), bindings(&[("p", "urn:p")]));
    let last = plain.first_child().unwrap().unwrap();
    assert_eq!((last.kind().unwrap(), last.namespaces().unwrap()), (NodeKind::Text, BTreeMap::new()));
}

#[test]
fn a_document_that_is_larger_than_the_budget_is_walked_both_ways() {
    fn owned<T: Send + Sync + 'static>() {}
    owned::<(Node, Nodes, Map, Array, QName)>();

    const ROWS: usize = 100_000;
    let engine = Engine::builder().memory(64 << 20).build().unwrap();
    let rows = format!("<row>{}</row>", "x".repeat(700)).repeat(ROWS);
    let table =
        engine.open(Input::text(format!("<table>{rows}</table>"))).unwrap().root().first_child().unwrap().unwrap();
    let count = |nodes: Nodes| nodes.map(Result::unwrap).count();
    assert_eq!((count(table.children()), count(table.descendants())), (ROWS, 2 * ROWS));
    let last = table.children().last().unwrap().unwrap();
    assert_eq!(count(last.preceding_siblings()), ROWS - 1);
    assert_eq!(std::iter::successors(Some(last), |row| row.previous_sibling().unwrap()).count(), ROWS);
}

#[test]
fn an_item_tells_its_kind_and_converts_only_to_that() {
    let kinds = [
        ("parse-xml('<a/>')", ItemKind::Node),
        ("1", ItemKind::Atomic),
        ("map {}", ItemKind::Map),
        ("[]", ItemKind::Array),
        ("true#0", ItemKind::Function),
    ];
    for (expression, kind) in kinds {
        let item = item(expression);
        let is = [
            item.as_node().is_some(),
            item.atomic_type().is_some(),
            item.as_map().is_some(),
            item.as_array().is_some(),
        ];
        assert_eq!(item.kind(), kind);
        assert_eq!(is, [ItemKind::Node, ItemKind::Atomic, ItemKind::Map, ItemKind::Array].map(|it| it == kind));
    }
    assert_eq!(Map::try_from(item("[]")).unwrap_err().code(), "XPTY0004");
    assert_eq!(QName::try_from(item("'a'")).unwrap_err().code(), "XPTY0004");
}

#[test]
fn atomic_values_go_both_ways_exactly() {
    for (ty, lexical) in [
        (AtomicType::Decimal, "12345678901234567890.000000000000000000001"),
        (AtomicType::Integer, "-123456789012345678901234567890"),
        (AtomicType::DateTime, "2024-02-29T23:59:59.000001+13:00"),
        (AtomicType::DayTimeDuration, "P1DT2.5S"),
        (AtomicType::Duration, "P1Y1D"),
        (AtomicType::UntypedAtomic, " a "),
        (AtomicType::AnyUri, "urn:a"),
        (AtomicType::QName, "xml:lang"),
    ] {
        for item in [Item::parse(ty, lexical).unwrap(), item(&format!("{ty}('{lexical}')"))] {
            assert_eq!((item.atomic_type(), item.string().unwrap().as_str()), (Some(ty), lexical));
        }
    }
    let derived = ["xs:byte(1)", "xs:token('a')", "current-dateTime()"].map(|it| item(it).atomic_type().unwrap());
    assert_eq!(derived, [AtomicType::Integer, AtomicType::String, AtomicType::DateTime]);
    assert_eq!(Item::parse(AtomicType::Integer, "1.5").unwrap_err().code(), "FORG0001");
    assert_eq!(Item::parse(AtomicType::QName, "p:a").unwrap_err().code(), "FONS0004");
    assert_eq!(item("xs:hexBinary('00FF')").as_binary(), Some(&[0, 255][..]));
    assert_eq!(Item::binary(b"Man").string().unwrap(), "TWFu");
    assert!(
        [("", "p:a"), ("urn:a", "1"), ("urn:a", "xml:a"), ("urn:a", ":a")]
            .iter()
            .all(|(uri, name)| QName::new(uri, name).is_err())
    );
}

#[test]
fn maps_and_arrays_are_built_and_taken_apart() {
    let mut map: Map = (0..20).rev().map(|number| (format!("k{number}"), number)).collect();
    let before = map.clone();
    map.insert(1, Array::from_iter([Value::from(()), vec!["a", "b"].into()])).unwrap();
    map.insert("k19", ()).unwrap();
    assert_eq!(map.insert(Array::new(), 1).unwrap_err().code(), "XPTY0004");
    assert_eq!((before.len(), map.len()), (20, 21));
    assert_eq!(text(value(&Engine::new(), "string-join((?k7, ?1?2, count(?k19)), ' ')", &map)), "7 a b 0");

    assert_eq!(map.keys().take(2).map(|key| key.string().unwrap()).collect::<Vec<_>>(), ["k19", "k18"]);
    assert!(map.get("k19").unwrap().is_empty() && map.get("1").is_none() && map.get(&map).is_none());
    let (key, last) = map.entries().last().unwrap();
    assert_eq!((key.atomic_type(), last.len()), (Some(AtomicType::Integer), 1));
    let array = Array::try_from(map.get(1.0).unwrap()).unwrap();
    assert_eq!(array.members().rev().map(|member| member.len()).collect::<Vec<_>>(), [2, 0]);
    assert!(array.get(1).is_some() && array.get(2).is_none());

    let tail = item("array:tail([1, 2, 3])").as_array().unwrap();
    assert_eq!((tail.len(), i32::try_from(tail.get(0).unwrap()).unwrap()), (2, 2));
}

#[test]
fn a_node_inside_a_map_is_refused_by_another_engine() {
    let (engine, other) = (Engine::new(), Engine::new());
    let map = Map::from_iter([("nodes", Array::from_iter(select(&engine, "//*:deep", &mixed(&engine))))]);
    assert_eq!(text(value(&engine, "name(?nodes?1)", &map)), "deep");
    let as_variable = other.xpath_builder().variable("m").compile("$m").unwrap().evaluate().variable("m", &map);
    for refused in [value(&other, ".", &map), as_variable.into_value()] {
        assert!(refused.unwrap_err().message().contains("another engine"));
    }
    let mut json = Vec::new();
    Value::from(map).serialize(&mut json, &[("method", "json")]).unwrap();
    assert!(String::from_utf8(json).unwrap().starts_with(r#"{"nodes":["<deep "#));
}

#[test]
fn a_value_that_shares_its_parts_is_checked_in_the_time_that_its_memory_takes() {
    let huge = item("fold-left(1 to 200, [1 to 1000000000000], function($a, $n) { [$a, map { 1: $a }] })");
    assert_eq!(text(value(&Engine::new(), "array:size(.)", huge)), "2");
}

#[test]
fn a_function_in_rust_takes_and_gives_nodes_maps_and_arrays() {
    let attributes = Function::new("urn:app", "attributes", |element: Node| {
        let mut map = Map::new();
        for attribute in element.attributes() {
            let attribute = attribute?;
            map.insert(attribute.name()?.unwrap(), attribute)?;
        }
        Ok(map)
    });
    let size = Function::new("urn:app", "size", |array: Array| Ok(array.len()));
    let engine = Engine::new();
    let run = |expression| {
        let builder =
            engine.xpath_builder().namespace("app", "urn:app").function(attributes.clone()).function(size.clone());
        builder.compile(expression)?.evaluate().context(mixed(&engine)).into_value()
    };
    assert_eq!(text(run("app:attributes(*)(QName('urn:p', 'a')) || app:size([1, 2, 3])")), "23");
    assert_eq!(run("app:size(map {})").unwrap_err().code(), "XPTY0004");
}
