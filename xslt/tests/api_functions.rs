//! Functions written in Rust, called from expressions and stylesheets.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::thread;

use kauri::{Engine, Error, Function, Input, Item, Result, Value};

const APP: &str = "urn:app";

fn evaluate(engine: &Engine, functions: &[Function], expression: &str) -> Result<String> {
    let builder = engine.xpath_builder().namespace("app", APP);
    let xpath = functions.iter().cloned().fold(builder, |builder, it| builder.function(it)).compile(expression)?;
    let document = engine.open(Input::text("<a n='3'><b>x</b><b>y</b></a>"))?;
    xpath.evaluate().context(document).into_value()?.to_xml()
}

fn transform(engine: &Engine, function: Function, declarations: &str) -> Result<String> {
    let text = format!(
        r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:app="{APP}"
               xmlns:err="http://www.w3.org/2005/xqt-errors" expand-text="yes">
             <xsl:output method="text"/>{declarations}
           </xsl:stylesheet>"#
    );
    engine
        .stylesheet_builder()
        .function(function)
        .compile(Input::text(text))?
        .transform()
        .template("main")
        .into_string()
}

fn twice() -> Function {
    Function::new(APP, "twice", |n: i64| Ok(2 * n))
}

#[test]
fn rust_types_are_the_signature() {
    let functions = [
        Function::new(APP, "name", || Ok("kauri")),
        Function::new(APP, "name", |n: u32| Ok(format!("kauri {n}"))),
        Function::new(APP, "half", |n: Option<f64>| Ok(n.map(|n| n / 2.0))),
        Function::new(APP, "join", |all: Vec<String>, gap: String| Ok(all.join(&gap))),
        Function::new(APP, "upto", |n: usize| Ok((1..=n).collect::<Vec<_>>())),
        Function::new(APP, "second", |all: Value| all.get(1)),
        Function::new(APP, "pick", |which: bool, a: Item, b: Item| Ok(if which { a } else { b })),
        Function::new(APP, "nothing", || Ok(())),
    ];
    let engine = Engine::new();
    for (expression, expected) in [
        ("app:name(), app:name(a/@n)", "kauri kauri 3"),
        ("app:half(3), app:half(())", "1.5"),
        ("app:join(//b, '-')", "x-y"),
        ("app:upto(3)[last()], count(app:upto(0))", "3 0"),
        ("app:second(//b) is //b[2], app:pick(true(), a, 1)/b[1]", "true<b>x</b>"),
        ("count(app:nothing())", "0"),
        ("app:half#1 instance of function(xs:double?) as xs:double?", "true"),
        ("for-each(1 to 2, app:name(?)), function-lookup(xs:QName('app:name'), 0)()", "kauri 1 kauri 2 kauri"),
        ("app:name('3')", "XPTY0004"),
        ("app:name(())", "XPTY0004"),
        ("app:name(-1)", "FOCA0003"),
        ("app:name(1, 2)", "XPST0017"),
        ("app:name(1 idiv 0)", "FOAR0001"),
    ] {
        let outcome = evaluate(&engine, &functions, expression).unwrap_or_else(|error| error.code().to_owned());
        assert_eq!(outcome, expected, "{expression}");
    }
}

#[test]
fn every_part_of_a_stylesheet_can_call_it() -> Result<()> {
    let declarations = r#"
        <xsl:variable name="static" static="yes" select="app:twice(1)"/>
        <xsl:function name="app:twice" override-extension-function="no"><xsl:param name="n"/>stand-in</xsl:function>
        <xsl:variable name="inner">
          <xsl:element name="xsl:stylesheet">
            <xsl:attribute name="version">3.0</xsl:attribute>
            <xsl:element name="xsl:template">
              <xsl:attribute name="name">go</xsl:attribute>
              <xsl:element name="xsl:value-of">
                <xsl:attribute name="select" expand-text="no">Q{urn:app}twice(4)</xsl:attribute>
              </xsl:element>
            </xsl:element>
          </xsl:element>
        </xsl:variable>
        <xsl:template name="main" use-when="function-available('app:twice', 1)">
          <xsl:text>{$static} {app:twice(2)} </xsl:text>
          <xsl:evaluate xpath="'app:twice(3)'"/>
          <xsl:text> {transform(map { 'stylesheet-node': $inner, 'initial-template': QName('', 'go') })?output}</xsl:text>
        </xsl:template>"#;
    assert_eq!(transform(&Engine::new(), twice(), declarations)?, "2 4 6 8");
    Ok(())
}

#[test]
fn an_error_has_its_place_and_can_be_caught() {
    let refuse = Function::new(APP, "refuse", |n: i64| Err::<i64, _>(Error::new("Q{urn:app}no", format!("not {n}"))));
    let main =
        |body| transform(&Engine::new(), refuse.clone(), &format!("<xsl:template name='main'>{body}</xsl:template>"));
    let caught = main("<xsl:try>{app:refuse(1)}<xsl:catch errors='app:no'>{$err:description}</xsl:catch></xsl:try>");
    assert_eq!(caught.unwrap(), "not 1");
    let of_argument = main("<xsl:try>{app:refuse(error((), '', 7))}<xsl:catch>{$err:value}</xsl:catch></xsl:try>");
    assert_eq!(of_argument.unwrap(), "7");
    let error = main("{app:refuse(2)}").unwrap_err();
    assert_eq!((error.code_namespace(), error.code(), error.line()), (APP, "no", Some(3)));
}

#[test]
fn calls_come_in_order_on_the_callers_thread() -> Result<()> {
    // Spilling at once also splits every loop at once.
    let engine = Engine::builder().threads(NonZeroUsize::new(4).unwrap()).spilling_at_once().build()?;
    let calls = Arc::new(Mutex::new(Vec::new()));
    let log = calls.clone();
    let note = Function::new(APP, "note", move |n: usize| {
        log.lock().unwrap().push((n, thread::current().id()));
        Ok(())
    });
    let main = r#"<xsl:template name="main"><out>
          <xsl:for-each select="1 to 300"><row>{app:note(.)}{app:note(0)}</row></xsl:for-each>
        </out></xsl:template>"#;
    transform(&engine, note, main)?;
    let expected: Vec<_> = (1..=300).flat_map(|n| [n, 0]).map(|n| (n, thread::current().id())).collect();
    assert_eq!(*calls.lock().unwrap(), expected);
    Ok(())
}

#[test]
fn a_pure_call_is_hoisted_out_of_a_loop() -> Result<()> {
    let calls = Arc::new(Mutex::new(0));
    let count = calls.clone();
    let limit = Function::new(APP, "limit", move || {
        *count.lock().unwrap() += 1;
        Ok(5)
    });
    let calls_of = |function| {
        assert_eq!(evaluate(&Engine::new(), &[function], "count((1 to 100)[. * 2 lt app:limit()])")?, "2");
        Ok::<_, Error>(std::mem::take(&mut *calls.lock().unwrap()))
    };
    assert_eq!(calls_of(limit.clone())?, 100);
    assert!(calls_of(limit.pure())? < 5);
    Ok(())
}

#[test]
fn it_can_return_documents_of_its_own_engine_only() {
    let engine = Engine::new();
    let parse = |by: Engine| [Function::new(APP, "parse", move |xml: String| by.open(Input::text(xml)))];
    assert_eq!(evaluate(&engine, &parse(engine.clone()), "app:parse('<p><q/></p>')/p/q").unwrap(), "<q/>");
    assert_eq!(evaluate(&engine, &parse(Engine::new()), "app:parse('<p/>')").unwrap_err().code(), "usage");
}

#[test]
fn a_vec_is_held_to_the_budget() {
    let engine = Engine::builder().memory(64 << 20).build().unwrap();
    let count = [Function::new(APP, "count", |all: Vec<Item>| Ok(all.len()))];
    assert_eq!(evaluate(&engine, &count, "app:count(1 to 100000000)").unwrap_err().code(), "limit");
}

#[test]
fn a_name_that_no_program_could_call_is_refused() {
    for (namespace, local) in [("", "f"), ("http://www.w3.org/2005/xpath-functions", "f"), (APP, "app:f")] {
        let error = evaluate(&Engine::new(), &[Function::new(namespace, local, || Ok(1))], "1").unwrap_err();
        assert_eq!(error.code(), "usage", "{namespace} {local}");
    }
}

#[test]
#[should_panic(expected = "a fault of the embedder's")]
fn a_panic_reaches_the_caller_of_an_iterator() {
    let fail = Function::new(APP, "fail", || -> Result<bool> { panic!("a fault of the embedder's") });
    let xpath = Engine::new().xpath_builder().function(fail).compile("Q{urn:app}fail()").unwrap();
    xpath.evaluate().into_iter().for_each(drop);
}
