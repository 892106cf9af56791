//! Runs with their own memory, temporary disk and permissions, on one engine.

use std::error::Error as _;
use std::sync::{Arc, Barrier};
use std::{fs, thread};

use kauri::{Engine, ErrorKind, Function, Hint, Input, Result, Setting};

const MIB: u64 = 1 << 20;

fn engine() -> Engine {
    Engine::builder().memory(64 * MIB).build().unwrap()
}

fn answer(engine: &Engine, expression: &str) -> Result<String> {
    engine.xpath(&format!("string-join({expression}, ' ')"))?.evaluate().into_value()?.try_into()
}

#[track_caller]
fn refusal<T>(outcome: Result<T>) -> (ErrorKind, Vec<Setting>) {
    let error = outcome.err().expect("a refusal");
    (error.kind(), error.hints().iter().map(Hint::setting).collect())
}

#[test]
fn one_run_is_refused_at_its_own_limit_and_the_other_finishes() {
    let (engine, both) = (engine(), Arc::new(Barrier::new(2)));
    // Each waits for the other once it is under way, so the two do overlap.
    let meet = Function::new("urn:test", "meet", move || Ok(both.wait().is_leader()));
    let program = "map:size(fold-left(1 to $n, map {}, function($map, $i) {
        map:put($map, $i, if ($i = 1000) then Q{urn:test}meet() else $i) }))";
    let grow = engine.xpath_builder().function(meet).variable("n").compile(program).unwrap();
    let run = |memory, entries: i64| {
        let own = engine.restrict().memory(memory).build()?;
        i64::try_from(grow.evaluate().within(&own).variable("n", entries).into_value()?)
    };
    let (small, large) = thread::scope(|scope| {
        let small = scope.spawn(|| run(8 * MIB, 60_000));
        let large = run(28 * MIB, 60_000);
        (small.join().unwrap(), large)
    });
    assert_eq!(refusal(small), (ErrorKind::Limit, vec![Setting::Memory]));
    assert_eq!(large.unwrap(), 60_000);
}

#[test]
fn a_restricted_engine_gives_its_memory_back_and_cannot_have_more_than_its_parent() {
    let engine = engine();
    let long = |mebibytes: u64| {
        format!("string-length(upper-case(string-join((1 to {mebibytes} * 1024) ! '{}')))", "x".repeat(1024))
    };
    let generous = engine.restrict().memory(1 << 40).build().unwrap();
    assert_eq!(refusal(answer(&generous, &long(64))).0, ErrorKind::Limit);
    for _ in 0..30 {
        assert_eq!(answer(&engine.restrict().memory(16 * MIB).build().unwrap(), &long(2)).unwrap(), "2097152");
    }
    assert_eq!(refusal(engine.restrict().memory(MIB).build()).0, ErrorKind::Usage);
}

#[test]
fn a_string_from_a_shared_document_counts_against_the_run_that_reads_it() {
    let engine = engine();
    let document = engine.open(Input::text(format!("<a>{}</a>", format!("<b>{}</b>", "x".repeat(1000)).repeat(6000))));
    let (document, whole) = (document.unwrap(), engine.xpath("[data(a)]?1").unwrap());
    let small = engine.restrict().memory(8 * MIB).build().unwrap();
    assert_eq!(refusal(whole.evaluate().context(&document).within(&small).first()).0, ErrorKind::Limit);
    assert!(whole.evaluate().context(&document).first().is_ok());
}

#[test]
fn temporary_disk_is_limited_for_a_run_and_for_an_engine() {
    let xml = format!("<a>{}</a>", format!("<b>{}</b>", "x".repeat(1000)).repeat(5000));
    let count = |engine: &Engine| {
        let document = engine.open(Input::text(xml.as_str()))?;
        i64::try_from(engine.xpath("count(//b)")?.evaluate().context(&document).into_value()?)
    };
    let within = |parent: &Engine, disk| parent.restrict().memory(8 * MIB).temp_disk(disk).build().unwrap();
    assert_eq!(refusal(count(&within(&engine(), MIB))), (ErrorKind::Limit, vec![Setting::TempDisk]));
    // The limit is on what is held at once, not on all that is ever written.
    let roomy = within(&engine(), 12 * MIB);
    assert_eq!([(); 3].map(|()| count(&roomy).unwrap()), [5000; 3]);
    let tight = Engine::builder().temp_disk(MIB).build().unwrap();
    assert_eq!(refusal(count(&within(&tight, u64::MAX))).1, [Setting::TempDisk]);
}

#[test]
fn permissions_can_only_be_narrowed() {
    let top = tempfile::tempdir().unwrap();
    let at = |path: &str| top.path().join(path);
    for name in ["a/one", "a/b/two", "c/three"] {
        fs::create_dir_all(at(name).parent().unwrap()).unwrap();
        fs::write(at(name), name).unwrap();
    }
    let base = format!("file://{}/", top.path().display());
    let readable = |engine: &Engine| {
        let names = format!("('a/one', 'a/b/two', 'c/three')[unparsed-text-available('{base}' || .)]");
        answer(engine, &format!("({names}, available-environment-variables()[. = ('PATH', 'CARGO')] => sort())"))
            .unwrap()
    };
    let open = engine();
    let confined = open.restrict().sandbox(true).allow_read(at("a")).allow_env("PATH").build().unwrap();
    assert_eq!(readable(&confined), "a/one a/b/two PATH");
    assert_eq!(readable(&confined.restrict().sandbox(false).allow_read(at("c")).build().unwrap()), readable(&confined));
    let wider = confined.restrict().sandbox(true).allow_read(top.path()).allow_env("CARGO").build().unwrap();
    assert_eq!(readable(&wider), "a/one a/b/two");
    let narrower = confined.restrict().sandbox(true).allow_read(at("a/b")).allow_read(at("c")).build().unwrap();
    assert_eq!(readable(&narrower), "a/b/two");
    assert!(readable(&open).starts_with("a/one a/b/two c/three"));
}

#[test]
fn a_transform_and_all_that_it_starts_have_the_permissions_that_it_runs_within() {
    let (top, engine) = (tempfile::tempdir().unwrap(), engine());
    fs::write(top.path().join("secret.xml"), "<secret/>").unwrap();
    let module = |body: &str| {
        format!(
            r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
                 <xsl:template name="xsl:initial-template">{body}</xsl:template>
               </xsl:stylesheet>"#
        )
    };
    fs::write(top.path().join("inner.xsl"), module(r#"<xsl:copy-of select="doc('secret.xml')"/>"#)).unwrap();
    let own = engine.restrict().sandbox(true).allow_read(top.path().join("inner.xsl")).build().unwrap();
    for (body, setting) in [
        (r#"<xsl:copy-of select="doc('secret.xml')"/>"#, Setting::AllowRead),
        (r#"<xsl:copy-of select="collection('.')"/>"#, Setting::AllowRead),
        (r#"<xsl:copy-of select="transform(map { 'stylesheet-location': 'inner.xsl' })?output"/>"#, Setting::AllowRead),
        (r#"<xsl:result-document href="out.txt">x</xsl:result-document>"#, Setting::AllowWrite),
    ] {
        fs::write(top.path().join("main.xsl"), module(body)).unwrap();
        let stylesheet = engine.stylesheet(Input::path(top.path().join("main.xsl"))).unwrap();
        let transform =
            || stylesheet.transform().base_output_path(top.path().join("out")).on_result_document(|it| it.write_file());
        assert_eq!(refusal(transform().within(&own).into_string()).1, [setting], "{body}");
        transform().into_string().unwrap();
    }
}

#[test]
fn a_run_cannot_be_within_an_outer_or_an_unrelated_engine() {
    let outer = engine();
    let confined = outer.restrict().sandbox(true).build().unwrap().xpath("1").unwrap();
    assert_eq!(refusal(confined.evaluate().within(&outer).into_value()).0, ErrorKind::Usage);
    let error = engine().xpath("1").unwrap().evaluate().within(&engine()).into_value().unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.source().is_none());
}
