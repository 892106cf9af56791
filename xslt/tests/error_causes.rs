//! What an error keeps beside its message: the error that caused it, and the options that would avoid it.

use std::error::Error as _;
use std::time::Duration;
use std::{fmt, io};

use kauri::{Cancellation, Engine, Error, ErrorKind, Function, Hint, Input, Resolver, ResourceKind, Result, Setting};

#[derive(Debug)]
struct Own;

impl fmt::Display for Own {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("own")
    }
}

impl std::error::Error for Own {}

/// A resolver, a reader and a writer that fail with [`Own`].
struct Failing;

impl Resolver for Failing {
    fn resource(&self, _: &str, _: ResourceKind) -> Result<Option<Input<'static>>> {
        Err(Error::new("mine", "no").with_source(Own))
    }
}

impl io::Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(Own))
    }
}

impl io::Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::Error::other(Own))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn stylesheet(body: &str) -> Input<'static> {
    Input::text(format!(
        r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">{body}</xsl:stylesheet>"#
    ))
}

#[test]
fn an_embedders_error_comes_back_from_a_resolver_and_a_function() {
    let engine = Engine::builder().resolver(Failing).build().unwrap();
    let fail = Function::new("urn:test", "fail", || Err::<bool, _>(Error::new("mine", "no").with_source(Own)));
    let builder = engine.xpath_builder().function(fail).base_uri("file:///x/");
    let run = |expression| builder.compile(expression).unwrap().evaluate().into_value().unwrap_err();
    let errors = [
        run("(1 to 3) ! Q{urn:test}fail()"),
        run("doc('a.xml')"),
        run("unparsed-text('a.txt')"),
        run("json-doc('a.json')"),
        run("transform(map { 'stylesheet-location': 'a.xsl' })"),
        run("parse-xml(\"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;</a>\")"),
        engine.open(Input::text("<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>").base_uri("file:///x/")).unwrap_err(),
        engine.stylesheet(stylesheet(r#"<xsl:import href="file:///x/a.xsl"/>"#)).unwrap_err(),
    ];
    for error in errors {
        assert!(error.source().is_some_and(|source| source.is::<Own>()), "{error}");
    }
}

#[test]
fn a_failed_read_or_write_gives_its_io_error() {
    let engine = Engine::new();
    let copy = engine.stylesheet(stylesheet(r#"<xsl:mode on-no-match="shallow-copy"/>"#)).unwrap();
    let after = |start: &'static [u8]| Input::reader(io::Read::chain(start, Failing));
    let write_each = |expression| engine.xpath(expression).unwrap().evaluate().write_each(&mut Failing, |_| Ok(()));
    let errors = [
        engine.open(after(b"")).unwrap_err(),
        engine.open(after(b"<a>long enough not to be a store")).unwrap_err(),
        engine.open(after(b"\x1f\x8b\x08\0\0\0\0\0\0\x03\0\xff\xff\0\0<a>long enough")).unwrap_err(),
        copy.transform().input(Input::text("<a/>")).write_to(Failing).unwrap_err(),
        write_each("'text'").unwrap_err(),
        write_each("parse-xml('<a/>')").unwrap_err(),
    ];
    for error in errors {
        let cause = error.source().and_then(|source| source.downcast_ref::<io::Error>()?.get_ref());
        assert!(cause.is_some_and(|cause| cause.is::<Own>()), "{error}");
    }
}

#[test]
fn a_hint_names_the_option_and_the_message_names_no_flag() {
    let builder = Engine::builder().sandbox(true).max_depth(10).max_nesting(3).max_backtracks(10).max_element_depth(2);
    let engine = builder.build().unwrap();
    let run = |expression| engine.xpath(expression).and_then(|it| it.evaluate().into_value()).unwrap_err();
    let open = |xml: &'static [u8]| engine.open(Input::reader(xml)).unwrap_err();
    let cases: [(_, &[_]); _] = [
        (run("((((1))))"), &[Setting::MaxNesting]),
        (run("let $f := function($f) { 1 + $f($f) } return $f($f)"), &[Setting::MaxDepth]),
        (run(r"matches('aaaaaaaaaaaaaaaaaaaaaaaac', '(a*)*\1b?$')"), &[Setting::MaxBacktracks]),
        (run("doc('file:///x/a.xml')"), &[Setting::AllowRead]),
        (run("doc('http://example.org/a.xml')"), &[Setting::Catalog]),
        (open(b"<a><b><c/></b></a>"), &[Setting::MaxElementDepth]),
        (open(b"<a/><a/>"), &[Setting::Fragments, Setting::Recover]),
        (open(b"<a>\xff</a>"), &[Setting::Encoding, Setting::Recover]),
        (run("1 div 0"), &[]),
    ];
    for (error, settings) in cases {
        assert_eq!(Vec::from_iter(error.hints().iter().map(Hint::setting)), settings, "{error}");
        assert!(!error.message().contains("--"), "{error}");
    }
}

#[test]
fn a_cancellation_can_be_polled_by_its_handle_or_from_inside_the_work() {
    let cancellation = Cancellation::new();
    assert!(!cancellation.is_cancelled() && Cancellation::after(Duration::ZERO).is_cancelled());
    let handle = cancellation.clone();
    let slow = Function::new("urn:test", "slow", move || {
        Cancellation::check_current()?;
        handle.cancel();
        Err::<bool, _>(Cancellation::check_current().unwrap_err().with_source(Own))
    });
    let xpath = Engine::new().xpath_builder().function(slow).compile("Q{urn:test}slow()").unwrap();
    let error = cancellation.watch(|| xpath.evaluate().into_value()).unwrap_err();
    assert!(error.kind() == ErrorKind::Cancelled && error.source().is_some() && cancellation.is_cancelled());
    Cancellation::check_current().unwrap();
}
