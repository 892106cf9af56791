//! The public API, used as an embedder would use it.

mod items;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use kauri::{Document, Engine, Error, ErrorKind, Input, Item, Store, Stylesheet, Value, XPath};

const PRICES: &str = r#"<prices><price of="tea">4.5</price><price of="milk">3</price></prices>"#;

fn stylesheet(engine: &Engine, declarations: &str) -> Stylesheet {
    let start = r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">"#;
    engine.stylesheet(Input::text(format!("{start}{declarations}</xsl:stylesheet>"))).unwrap()
}

fn prices(engine: &Engine, expression: &str) -> Value {
    let document = engine.open(Input::text(PRICES)).unwrap();
    engine.xpath(expression).unwrap().evaluate().context(document).into_value().unwrap()
}

fn strings(value: &Value) -> Vec<String> {
    value.iter().map(|item| item.unwrap().string().unwrap()).collect()
}

#[test]
fn one_stylesheet_runs_over_one_document_from_many_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Engine, Document, Store, Stylesheet, XPath, Value, Item, Error, kauri::Function)>();

    let engine = Engine::new();
    let document = engine.open(Input::text(PRICES)).unwrap();
    let times = stylesheet(
        &engine,
        r#"<xsl:output method="text"/> <xsl:param name="n"/> <xsl:key name="price" match="price" use="@of"/>
           <xsl:template match="/"><xsl:value-of select="key('price', 'milk') * $n"/></xsl:template>"#,
    );
    std::thread::scope(|scope| {
        for n in 0..8 {
            let (times, document) = (&times, &document);
            scope.spawn(move || {
                assert_eq!(times.transform().input(document).param("n", n).into_string().unwrap(), (3 * n).to_string());
            });
        }
    });
}

#[test]
fn a_result_document_is_the_next_input() {
    let engine = Engine::new();
    let wrap = stylesheet(
        &engine,
        r#"<xsl:output omit-xml-declaration="yes"/> <xsl:template match="/"><w><xsl:copy-of select="."/></w></xsl:template>"#,
    );
    let once = wrap.transform().input(Input::text("<a/>")).into_document().unwrap();
    assert_eq!(wrap.transform().input(&once).into_string().unwrap().trim_end(), "<w><w><a/></w></w>");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("once.kauri");
    engine.create_store(once, &path).unwrap();
    let stored = Engine::new().open_store(&path).unwrap().document().unwrap();
    assert_eq!(Value::from(stored).to_xml().unwrap(), "<w><a/></w>");
}

#[test]
fn a_writer_gets_the_declared_encoding_and_a_string_gets_utf8() {
    let latin = stylesheet(&Engine::new(), r#"<xsl:output method="text" encoding="ISO-8859-1"/>"#);
    let run = || latin.transform().input(Input::text("<a>é</a>"));
    let mut bytes = Vec::new();
    run().write_to(&mut bytes).unwrap();
    assert_eq!((bytes, run().into_string().unwrap()), (vec![0xE9], "é".to_owned()));
}

#[test]
fn parameters_take_results_and_messages_reach_their_handler() {
    let engine = Engine::new();
    let list = stylesheet(
        &engine,
        r#"<xsl:param name="nodes"/>
           <xsl:template name="main">
             <xsl:for-each select="$nodes"><xsl:message><xsl:value-of select="@of"/></xsl:message></xsl:for-each>
           </xsl:template>"#,
    );
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let run = list.transform().template("main").param("nodes", "replaced").param("nodes", prices(&engine, "//price"));
    run.on_message(move |message| log.lock().unwrap().push(message.to_string())).into_document().unwrap();
    assert_eq!(*heard.lock().unwrap(), ["tea", "milk"]);
}

#[test]
fn a_stylesheet_in_a_string_can_read_itself() {
    let reader = stylesheet(
        &Engine::new(),
        r#"<xsl:output method="text"/> <my:table xmlns:my="urn:my">own</my:table>
           <xsl:template name="main"><xsl:value-of select="document('')/*/*[2]"/></xsl:template>"#,
    );
    assert_eq!(reader.transform().template("main").into_string().unwrap(), "own");
}

#[test]
fn expressions_take_namespaces_and_variables() {
    let declarations = Engine::new().xpath_builder().namespace("v", "urn:v").variable("v:list").variable("by");
    let scale = declarations.compile("for $n in $v:list return $n * $by").unwrap();
    let with_list = || scale.evaluate().variable("Q{urn:v}list", Value::from_iter([1, 2, 3]));
    assert_eq!(strings(&with_list().variable("by", Item::untyped("2")).into_value().unwrap()), ["2", "4", "6"]);
    assert_eq!(with_list().into_value().unwrap_err().code(), "XPDY0002");
    assert_eq!(with_list().variable("no name", 1).into_value().unwrap_err().code(), "usage");
}

#[test]
fn compatibility_mode_converts_as_xpath_1_does() {
    let sum = |compatible| {
        let xpath = Engine::new().xpath_builder().xpath1_compatible(compatible).compile("'1' + 1")?;
        f64::try_from(xpath.evaluate().into_value()?)
    };
    assert_eq!((sum(true).unwrap(), sum(false).unwrap_err().code()), (2.0, "XPTY0004"));
}

#[test]
fn results_are_computed_only_as_far_as_they_are_read() {
    let xpath = Engine::new().xpath("for $n in 1 to 1000000000000 return 6 idiv (4 - $n)").unwrap();
    let found = xpath.evaluate().for_each(|item| match i64::try_from(item).unwrap() {
        large @ 6.. => ControlFlow::Break(large),
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(found.unwrap(), Some(6));
    assert_eq!(xpath.evaluate().first().unwrap().unwrap().string().unwrap(), "2");
    assert_eq!(xpath.evaluate().into_value().unwrap_err().code(), "FOAR0001");
}

#[test]
fn an_iterator_is_lazy_and_ends_with_its_error() {
    let engine = Engine::new();
    let items = |expression: &str| engine.xpath(expression).unwrap().evaluate().into_iter();
    let shown = |item: kauri::Result<Item>| item.and_then(|it| it.string()).unwrap_or_else(|it| it.code().to_owned());
    let all: Vec<_> = items("for $n in 1 to 1000000000000 return 6 idiv (4 - $n)").map(shown).collect();
    assert_eq!(all, ["2", "3", "6", "FOAR0001"]);
    assert_eq!(items("1 to 5000").count(), 5000);
    assert_eq!(items("(1 to 50) ! [.]").count(), 50);

    // Each is dropped as its thread waits for room, waits for a heavy item to be taken, or searches on.
    for endless in ["1 to 1000000000000", "(1 to 1000000000000) ! [.]", "(1 to 1000000000000)[. * 2 lt 5]"] {
        assert_eq!(items(endless).take(2).map(Result::unwrap).count(), 2);
    }
}

#[test]
fn an_iterator_heeds_a_cancellation_that_comes_after_its_start() {
    let mut items = Engine::new().xpath("(1 to 1000000000000)[. * 2 lt 3]").unwrap().evaluate().into_iter();
    assert!(items.next().unwrap().is_ok());
    let second = kauri::Cancellation::after(std::time::Duration::from_millis(20)).watch(|| items.next().transpose());
    assert_eq!(second.unwrap_err().code(), "cancelled");
    assert!(items.next().is_none());
}

#[test]
fn options_and_vectors_convert_both_ways() -> kauri::Result<()> {
    let xpath = Engine::new().xpath_builder().variable("given").compile("$given ! (. * 2)")?;
    let doubled = |given: Value| xpath.evaluate().variable("given", given).into_value();
    assert_eq!(Vec::<u32>::try_from(doubled(vec![1, 2].into())?)?, [2, 4]);
    assert_eq!(Option::<f64>::try_from(doubled(Some(0.25).into())?)?, Some(0.5));
    assert_eq!(Option::<String>::try_from(doubled(None::<i32>.into())?)?, None);
    assert_eq!(Option::<i64>::try_from(doubled(vec![1, 2].into())?).unwrap_err().code(), "XPTY0004");
    assert_eq!(usize::try_from(doubled((-1).into())?).unwrap_err().code(), "FOCA0003");
    Ok(())
}

#[test]
fn items_convert_name_their_type_and_serialize() {
    let engine = Engine::new();
    let value = |expression| prices(&engine, expression);
    assert_eq!(f64::try_from(value("//price[1]")).unwrap(), 4.5);
    assert!(!bool::try_from(value("'false'")).unwrap() && value("'false'").effective_boolean().unwrap());
    assert_eq!(String::try_from(value("//price")).unwrap_err().code(), "XPTY0004");
    assert_eq!(i64::try_from(value("//price[1]/@of")).unwrap_err().code(), "FORG0001");
    assert_eq!(["6 div 2", "3e0", "1e18"].map(|it| i64::try_from(value(it)).unwrap()), [3, 3, 10_i64.pow(18)]);
    assert!(["7 div 2", "-0.5e0"].into_iter().all(|it| i64::try_from(value(it)).unwrap_err().code() == "FOCA0002"));
    assert_eq!(i64::try_from(value("9223372036854775807 + 1")).unwrap_err().code(), "FOCA0003");

    let mixed = value("/, (//@of)[1], 1.5, xs:date('2024-02-29')");
    let types: Vec<_> = mixed.iter().map(|item| item.unwrap().type_name().unwrap()).collect();
    assert_eq!(types, ["document-node()", "attribute()", "xs:decimal", "xs:date"]);
    assert_eq!(mixed.to_xml().unwrap_err().code(), "SENR0001");
    assert_eq!(value("1, '<', //price[2]").to_xml().unwrap(), r#"1 &lt;<price of="milk">3</price>"#);
}

#[test]
fn nodes_of_another_engine_are_refused() {
    let (ours, theirs) = (Engine::new(), Engine::new());
    let document = theirs.open(Input::text(PRICES)).unwrap();
    let xpath = ours.xpath_builder().variable("v").compile("$v").unwrap();
    let refusals = [
        stylesheet(&ours, "").transform().input(&document).into_string().unwrap_err(),
        xpath.evaluate().variable("v", 1).context(&document).into_value().unwrap_err(),
        xpath.evaluate().variable("v", prices(&theirs, "1, //price")).into_value().unwrap_err(),
    ];
    assert!(refusals.iter().all(|error| error.message().contains("another engine")), "{refusals:?}");
    assert_eq!(xpath.evaluate().variable("v", prices(&theirs, "1, 2")).into_value().unwrap().len(), 2);
}

#[test]
fn errors_and_warnings_have_their_place() {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let log = warnings.clone();
    let engine =
        Engine::builder().on_warning(move |warning| log.lock().unwrap().push(warning.clone())).build().unwrap();
    let error = engine.open(Input::text("<!DOCTYPE a SYSTEM 'a.dtd'>\n<a>x</b>").name("given")).unwrap_err();
    assert_eq!(
        (error.code(), error.file(), error.line(), error.column()),
        ("malformed", Some("given"), Some(2), Some(5))
    );
    assert_eq!(error.excerpt().map(|excerpt| (excerpt.before, excerpt.after)), Some(("<a>x", "</b>")));
    assert!(matches!(&warnings.lock().unwrap()[..], [only] if only.message().contains("a.dtd")));
}

#[test]
fn the_kind_of_an_error_heeds_the_namespace_of_its_code() {
    let engine = Engine::builder().max_depth(5).build().unwrap();
    let kind = |text| engine.xpath(text).and_then(|it| it.evaluate().into_value()).unwrap_err().kind();
    assert_eq!(["1 +", "doc('file:///absent.xml')", "error(QName('', 'limit'))"].map(kind), [ErrorKind::Program; 3]);
    assert_eq!(kind("let $f := function($f) { 1 + $f($f) } return $f($f)"), ErrorKind::Limit);
    assert_eq!(engine.open(Input::path("absent.xml")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(engine.open(Input::text("<a>")).unwrap_err().kind(), ErrorKind::Malformed);
    assert_eq!(engine.open_store(Input::text("<a/>")).unwrap_err().kind(), ErrorKind::Store);
    assert_eq!(Engine::builder().memory(1).build().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_value_converts_to_its_items() -> kauri::Result<()> {
    let engine = Engine::new();
    let items: Vec<Item> = prices(&engine, "//price").try_into()?;
    assert_eq!(strings(&items.into()), ["4.5", "3"]);
    assert!(Option::<Item>::try_from(prices(&engine, "//absent"))?.is_none());
    assert_eq!(Option::<Item>::try_from(prices(&engine, "//price")).unwrap_err().code(), "XPTY0004");
    Ok(())
}

#[test]
fn a_transform_can_be_prepared_on_one_thread_and_run_on_another() -> kauri::Result<()> {
    let copy = r#"<a xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:copy-of select="*"/></a>"#;
    let stylesheet = Engine::new().stylesheet(Input::text(copy))?;
    let transform = stylesheet.transform().input(Input::reader(&b"<b/>"[..]));
    assert!(
        std::thread::scope(|scope| scope.spawn(|| transform.into_string()).join()).unwrap()?.ends_with("<a><b/></a>")
    );
    Ok(())
}
