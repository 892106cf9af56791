//! Work that would take hours stops when it is told to.

use std::io::{self, Read};
use std::thread;
use std::time::{Duration, Instant};

use kauri::{Cancellation, Engine, ErrorKind, Input, Resolver, ResourceKind, Result};

/// Generous, for a busy machine and an unoptimised build.
const PATIENCE: Duration = Duration::from_secs(10);

#[track_caller]
fn assert_stops<T>(what: &str, work: impl FnOnce() -> Result<T>) {
    let start = Instant::now();
    let error = Cancellation::after(Duration::from_millis(100)).watch(work).map(drop).expect_err(what);
    assert_eq!((error.code(), error.message()), ("cancelled", "the timeout of 100ms has passed"), "{what}");
    assert!(start.elapsed() < PATIENCE, "{what} took {:?}", start.elapsed());
}

fn stylesheet(declarations: &str) -> String {
    let namespaces = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f'";
    format!("<xsl:stylesheet version='3.0' {namespaces}>{declarations}</xsl:stylesheet>")
}

/// A document that never ends.
fn endless() -> Input<'static> {
    Input::reader(b"<a>".chain(io::repeat(b' ')))
}

/// Has endless documents, and modules that each import the next one twice.
struct Unending;

impl Resolver for Unending {
    fn resource(&self, uri: &str, kind: ResourceKind) -> Result<Option<Input<'static>>> {
        let import = format!("<xsl:import href='{uri}x'/>").repeat(if uri.len() < 50 { 2 } else { 0 });
        Ok(Some(match kind {
            ResourceKind::Module => Input::reader(io::Cursor::new(stylesheet(&import))),
            _ => endless(),
        }))
    }
}

fn engine() -> Engine {
    Engine::builder().resolver(Unending).build().unwrap()
}

#[test]
fn expressions_stop() {
    let engine = engine();
    let document = engine.open(Input::text(format!("<r>{}</r>", "<a/>".repeat(1000)))).unwrap();
    let doubled = "fold-left(1 to 60, [1], function($a, $i) { [$a, $a] })";
    for expression in [
        "sum(1 to 1000000000000)",
        "some $i in 1 to 1000000000000 satisfies $i lt 0",
        "count(sort(reverse(1 to 1000000000000)))",
        "//a[following::a[preceding::a[following::a[generate-id() = string(position())]]]]",
        "count(for $a in //a, $b in //a, $c in //a, $d in //a return ($a, $b, $c, $d)[2])",
        "let $f := function($f, $n) { if ($n = 0) then 1 else $f($f, $n - 1) + $f($f, $n - 1) } return $f($f, 60)",
        &format!("deep-equal({doubled}, {doubled})"),
        &format!("count(array:flatten({doubled}))"),
        &format!("count(data({doubled}))"),
        &format!("count(map:find({doubled}, 1))"),
        &format!("{doubled} instance of {}item(){}", "array(".repeat(55), ")".repeat(55)),
        &format!("serialize({doubled}, map {{ 'method': 'json' }})"),
        &format!("serialize({doubled}, map {{ 'method': 'adaptive' }})"),
        "doc-available('urn:endless')",
        "count(unparsed-text-lines('urn:endless'))",
    ] {
        assert_stops(expression, || engine.xpath(expression)?.evaluate().context(&document).into_value());
    }
    let count = engine.xpath("count(//a)").unwrap().evaluate().context(&document).into_value().unwrap();
    assert_eq!(i64::try_from(count).unwrap(), 1000);
}

/// Asserts that a timeout stops `expression` on `text`. It leaves time to compile the pattern and start the search.
#[track_caller]
fn assert_search_stops(expression: &str, text: &str) {
    let engine = Engine::builder().max_backtracks(usize::MAX).build().unwrap();
    let document = engine.open(Input::text(format!("<r>{text}</r>"))).unwrap();
    let compiled = engine.xpath(expression).unwrap();
    let outcome =
        Cancellation::after(Duration::from_millis(400)).watch(|| compiled.evaluate().context(&document).into_value());
    assert_eq!(outcome.map(drop).expect_err(expression).kind(), ErrorKind::Cancelled, "{expression}");
}

/// Asserts that every function stops in its first search of `text`, which would take minutes or more.
#[track_caller]
fn assert_searches_stop(pattern: &str, text: &str) {
    for call in ["matches(., #)", "replace(., #, '$1')", "tokenize(., #)", "analyze-string(., #)"] {
        assert_search_stops(&call.replace('#', &format!("'{pattern}'")), text);
    }
}

/// A text of `a` and `b` in which no long substring recurs, so that a lazy DFA keeps needing new states.
fn irregular(length: usize) -> String {
    let bits = (0_u64..).flat_map(|n| (32..64).map(move |bit| (n.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> bit) & 1));
    bits.take(length).map(|bit| if bit == 0 { 'a' } else { 'b' }).collect()
}

#[test]
fn backtracking_stops() {
    assert_searches_stop(r"(a|aa)+\1b", &"a".repeat(100));
    // Few backtracking steps, each of which has an automaton scan the rest of the text.
    assert_search_stops(r"matches(., '(a)\1.*[bc]')", &"a".repeat(1 << 20));
    // Iterations that consume no text.
    assert_search_stops(r"matches(., '((){4000000000}){4000000000}\1b')", "ab");
}

#[test]
fn automata_stop() {
    let text = irregular(4 << 20);
    assert_searches_stop("(a)[ab]{5000}[cd]", &text);
    // The spaces let the text be searched in windows.
    let words: Vec<_> = text.as_bytes().chunks(100).map(|word| str::from_utf8(word).unwrap()).collect();
    assert_search_stops("matches(., '([ab]?){3000}a[ab]{50}[cd]')", &words.join(" "));
}

#[test]
fn the_search_for_the_start_of_a_match_stops() {
    // Forward, the DFA has a few states. In reverse, it has a large new one for each byte.
    assert_search_stops("tokenize(., '^[ab]{4000}a[ab]*')", &format!("{}{}", "a".repeat(4001), irregular(1 << 20)));
}

#[test]
fn the_search_for_the_groups_of_a_match_stops() {
    // A DFA finds the match at once.
    let (pattern, text) = (format!("a{}", "(a*)".repeat(1000)), "a".repeat(100_000));
    assert_search_stops(&format!("replace(., '{pattern}', '$1')"), &text);
    assert_search_stops(&format!("analyze-string(., '{pattern}')"), &text);
}

#[test]
fn a_pattern_works_again_after_it_was_stopped() {
    let engine = Engine::builder().max_backtracks(usize::MAX).build().unwrap();
    let compiled = engine.xpath(r"replace(., '(a|aa)+\1b', '[$1]')").unwrap();
    let replace = |text: &str| {
        let document = engine.open(Input::text(format!("<r>{text}</r>")))?;
        String::try_from(compiled.evaluate().context(&document).into_value()?)
    };
    assert_stops("replace", || replace(&"a".repeat(100)));
    assert_eq!(replace("xaaaby").unwrap(), "x[a]y");
}

#[test]
fn stylesheets_stop_whatever_they_catch() {
    let callees = "
        <xsl:function name='f:up'><xsl:param name='n'/><xsl:sequence select='f:up($n + 1)'/></xsl:function>
        <xsl:template name='up'><xsl:param name='n' select='0'/>
          <xsl:call-template name='up'><xsl:with-param name='n' select='$n + 1'/></xsl:call-template>
        </xsl:template>";
    for body in [
        "<xsl:sequence select='f:up(0)'/>",
        "<xsl:call-template name='up'/>",
        "<xsl:iterate select='1 to 1000000000000'><xsl:if test='. = 0'><xsl:break/></xsl:if></xsl:iterate>",
        "<xsl:for-each-group select='1 to 1000000000000' group-adjacent='.'><g/></xsl:for-each-group>",
        r#"<xsl:evaluate xpath="'sum(1 to 1000000000000)'"/>"#,
    ] {
        let main =
            format!("<xsl:template name='xsl:initial-template'><xsl:try>{body}<xsl:catch/></xsl:try></xsl:template>");
        let compiled = engine().stylesheet(Input::text(stylesheet(&format!("{callees}{main}")))).unwrap();
        assert_stops(body, || compiled.transform().write_to(io::sink()));
    }
}

#[test]
fn compiling_stops() {
    for declaration in
        ["<xsl:import href='urn:x'/>", "<xsl:variable name='v' static='yes' select='sum(1 to 1000000000000)'/>"]
    {
        assert_stops(declaration, || engine().stylesheet(Input::text(stylesheet(declaration))));
    }
}

#[test]
fn loading_stops_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    assert_stops("open", || engine().open(endless()));
    assert_stops("create_store", || engine().create_store(endless(), folder.path().join("store")));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn another_thread_cancels_only_what_the_handle_watches() {
    let (engine, cancellation) = (engine(), Cancellation::new());
    let sum = |last: u64| i64::try_from(engine.xpath(&format!("sum(1 to {last})"))?.evaluate().into_value()?);
    let error = cancellation.watch(|| {
        let cancel_and_work = || {
            cancellation.cancel();
            assert_eq!(sum(4).unwrap(), 10);
        };
        thread::scope(|scope| {
            scope.spawn(cancel_and_work);
            sum(1 << 50)
        })
    });
    assert_eq!(error.unwrap_err().message(), "the work was cancelled");
    assert_eq!(cancellation.watch(|| sum(4)).unwrap_err().code(), "cancelled");
}
