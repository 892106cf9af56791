//! Warnings of common mistakes, all the static errors of a stylesheet, and the node of a value that cannot be converted.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use kauri::{Dialect, Engine, Input};

use crate::{compile, module, run};

/// The warnings of two runs, as `code: message`, with the node if there is one.
fn warnings_in(dialect: Dialect, declarations: &str, input: &str, params: &[&str]) -> Vec<String> {
    let log = Arc::new(Mutex::new(Vec::new()));
    let writer = log.clone();
    let engine = Engine::builder().threads(NonZeroUsize::new(4).unwrap()).on_warning(move |warning| {
        let node = warning.node_path().map(|path| format!(" at {path}")).unwrap_or_default();
        writer.lock().unwrap().push(format!("{}: {}{node}", warning.code(), warning.message()));
    });
    let builder = engine.build().unwrap().stylesheet_builder().dialect(dialect);
    let stylesheet = builder.compile(Input::text(module("3.0", declarations))).unwrap();
    for _ in 0..2 {
        let transform = params.iter().fold(stylesheet.transform(), |it, name| it.param(name, "1"));
        transform.input(Input::text(input)).into_string().unwrap();
    }
    log.lock().unwrap().clone()
}

fn warnings(declarations: &str, input: &str) -> Vec<String> {
    warnings_in(Dialect::Standard, declarations, input, &[])
}

#[track_caller]
fn assert_one(warnings: Vec<String>, parts: &[&str]) {
    assert!(warnings.len() == 1 && parts.iter().all(|part| warnings[0].contains(part)), "{warnings:#?}");
}

/// A rule for each pattern, on a line of its own.
fn rules(patterns: &[&str]) -> String {
    patterns.iter().map(|it| format!("\n<xsl:template match=\"{it}\">.</xsl:template>")).collect()
}

#[test]
fn names_that_miss_the_default_namespace() {
    let feed = "<feed xmlns='urn:f'><entry><title/></entry></feed>";
    let hint = ["missed-namespace: `entry`", r#"xpath-default-namespace="urn:f""#];
    assert_one(warnings(&rules(&["entry"]), feed), &hint);
    assert_one(warnings(r#"<xsl:template match="/"><a xmlns="urn:f" n="{*/entry}"/></xsl:template>"#, feed), &hint);
    assert_one(warnings(&rules(&["box", "entry"]), "<box><entry xmlns='urn:f'/></box>"), &hint);
    assert_one(warnings(&rules(&["Q{urn:f}title", "entry"]), feed), &["`entry`", "give it the prefix"]);
}

#[test]
fn names_that_are_meant_for_no_namespace() {
    let feed = "<feed xmlns='urn:f'><entry><title/></entry></feed>";
    let stripping = r#"<xsl:variable name="bare"><xsl:apply-templates mode="strip"/></xsl:variable>
        <xsl:template match="*" mode="strip"><xsl:element name="{local-name()}"/></xsl:template>"#;
    for (declarations, input) in [
        (rules(&["other"]), feed),
        (rules(&["entry", "Q{urn:f}entry"]), feed),
        (rules(&["entry", "*[namespace-uri() = 'urn:f']"]), feed),
        (rules(&["entry"]) + stripping, feed),
        (rules(&["entry"]), "<feed xmlns='urn:f'><entry/><entry xmlns=''/></feed>"),
        (rules(&["page", "title"]), "<page><svg xmlns='urn:s'><title/></svg></page>"),
    ] {
        assert_eq!(warnings(&declarations, input), [""; 0], "{declarations}");
    }
}

#[test]
fn a_parameter_that_is_not_declared() {
    let globals = r#"<xsl:param name="colour"/><xsl:param name="Q{urn:p}size"/><xsl:variable name="year" select="1"/>
        <xsl:param name="debug" static="yes" select="0"/>"#;
    let given = |name| warnings_in(Dialect::Standard, globals, "<a/>", &["colour", "debug", name]);
    assert_one(given("Color"), &["unknown-param", "no parameter Color; did you mean colour?"]);
    assert_one(given("size"), &["did you mean Q{urn:p}size?"]);
    assert_one(given("year"), &["xsl:variable"]);
    assert_one(given("x"), &["ignored"]);
}

#[test]
fn a_mode_with_no_rules() {
    let applying = |mode| {
        let apply = format!(r#"<xsl:apply-templates mode="{mode}"/>"#);
        let others = r#"<xsl:template match="a" mode="toc"/><xsl:mode name="copy" on-no-match="deep-copy"/>"#;
        warnings(&format!(r#"<xsl:template match="/">{apply}{apply}</xsl:template>{others}"#), "<a/>")
    };
    assert_one(applying("tco"), &["empty-mode: the mode tco has no rules; did you mean toc?"]);
    assert_one(applying("index"), &["only the built-in"]);
    assert_eq!([applying("toc"), applying("copy"), applying("#current")].concat(), [""; 0]);
}

#[test]
fn ambiguous_rules_are_reported_at_the_first_node_on_any_thread() {
    let input = format!("<r>{}<b x='1' y='1'/><b x='1' y='1'/></r>", "<b y='1'/>".repeat(30_000));
    let parts = ["XTDE0540", r#"template match="b[@x]" (line 2)"#, "at /r/b[30001]"];
    assert_one(warnings(&rules(&["b[@x]", "b[@y]"]), &input), &parts);
    assert_one(warnings(&rules(&["a|b", "a|b"]), "<r><a/><b/></r>"), &["at /r/a"]);
    let identity = r#"<xsl:template match="@*|node()"><xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy>
        </xsl:template>"#;
    assert_one(warnings(&(rules(&["comment()"]) + identity), "<r><a><!--c--></a></r>"), &["at /r/a/comment()"]);
}

#[test]
fn ties_that_are_meant_or_harmless() {
    let noisy = r#"<xsl:function name="Q{f}f"><xsl:message terminate="yes"/></xsl:function>"#;
    for declarations in [
        rules(&["a", "a"]) + r#"<xsl:mode warning-on-multiple-match="no"/>"#,
        rules(&["a"]) + r#"<xsl:template match="a"><xsl:next-match/></xsl:template>"#,
        r#"<xsl:template match="a[@t]"/><xsl:template match="r/a"/>"#.to_owned(),
        rules(&["node()", "*"]),
        rules(&["s/a", "r/a"]),
        rules(&["a[@t = 'y']", "a[@t = 'x']"]),
        rules(&["a[Q{f}f()]", "a[@t]"]) + noisy,
    ] {
        assert_eq!(warnings(&declarations, "<r><a t='x'/></r>"), [""; 0], "{declarations}");
    }
    assert_one(warnings(&rules(&["a[@t = 'x']", "r/a[@u = 'y']"]), "<r><a t='x' u='y'/></r>"), &["XTDE0540"]);
}

#[test]
fn the_dialect_of_xsltproc_has_none_of_these_warnings() {
    let declarations =
        rules(&["entry", "*", "*"]) + r#"<xsl:template name="n"><xsl:apply-templates mode="m"/></xsl:template>"#;
    let count = |dialect| warnings_in(dialect, &declarations, "<entry xmlns='urn:f'/>", &["p"]).len();
    assert_eq!([Dialect::Standard, Dialect::Xsltproc].map(count), [4, 0]);
}

/// The line and code of each static error.
fn static_errors(lines: &[&str]) -> Vec<String> {
    let error = compile("3.0", &lines.join("\n")).unwrap_err();
    [&error].into_iter().chain(error.others()).map(|it| format!("{} {}", it.line().unwrap(), it.code())).collect()
}

#[test]
fn all_static_errors_are_reported() {
    let errors = static_errors(&[
        r#"<xsl:template match="a["><xsl:if test="1 +">"#,
        r#"<xsl:value-of select="$nothing"/></xsl:if>"#,
        r#"<xsl:call-template name="absent"/>"#,
        r#"<xsl:valeu-of select="."/>"#,
        r#"<out a="{nope()}"/></xsl:template>"#,
        r#"<xsl:variable name="v" as="xs:nope" select="1"/>"#,
        r#"<xsl:template name="t"/><xsl:template name="t"/>"#,
        r#"<xsl:template name="u" colour="red">"#,
        r#"<xsl:copy-of select="p:a"/></xsl:template>"#,
    ]);
    let expected = [
        "4 XTSE0010",
        "1 XTSE0340",
        "1 XPST0003",
        "2 XPST0008",
        "3 XTSE0650",
        "5 XPST0017",
        "6 XPST0051",
        "7 XTSE0660",
        "8 XTSE0090",
        "9 XPST0081",
    ];
    assert_eq!(errors, expected);
}

#[test]
fn one_cause_gives_one_static_error() {
    let uses = r#"<xsl:value-of select="$v"/><xsl:value-of select="$v + 1"/>"#;
    for fault in [
        "",
        r#"<xsl:variable name="v" select="1 +"/>"#,
        r#"<xsl:varaible name="v" select="1"/>"#,
        r#"<xsl:variable nme="v" select="1"/>"#,
        r#"<xsl:variable name="v" select="1">text</xsl:variable>"#,
        r#"<xsl:variable name="v"><xsl:choose><xsl:wen test="1"/></xsl:choose></xsl:variable>"#,
    ] {
        assert_eq!(static_errors(&[r#"<xsl:template match="/">"#, fault, uses, "</xsl:template>"]).len(), 1, "{fault}");
        assert_eq!(static_errors(&[fault, r#"<xsl:template match="/">"#, uses, "</xsl:template>"]).len(), 1, "{fault}");
    }
    let absent = [r#"<xsl:include href="file:///absent.xsl"/><xsl:template match="/">"#, uses, "</xsl:template>"];
    assert_eq!(static_errors(&absent), ["1 XTSE0165"]);
}

#[test]
fn static_errors_stop_at_fifty() {
    assert_eq!(static_errors(&[r#"<xsl:template match="["/>"#; 80]).len(), 50);
}

const PRICES: &str = "<r>\n<p v='1'>2</p>\n<p\n v=' n/a '>3</p>\n<p v='4'>?</p></r>";

#[test]
fn a_value_that_cannot_be_converted_names_its_node() {
    let function = r#"<xsl:function name="Q{f}f"><xsl:param name="n" as="xs:integer*"/>
        <xsl:sequence select="$n"/></xsl:function>"#;
    let node_of = |body: &str| {
        let error = run("3.0", &format!(r#"{function}<xsl:template match="r">{body}</xsl:template>"#), PRICES);
        error.unwrap_err().node_path().unwrap().to_owned()
    };
    for xpath in [
        "sum(p/@v)",
        "avg(p/@v)",
        "max(p/@v)",
        "p/@v = 9",
        "p[@v > 0]",
        "p[2]/@v + 1",
        "-p[2]/@v",
        "p/xs:decimal(@v)",
        "xs:date(normalize-space(p[2]/@v))",
        "round(p[2]/@v)",
        "Q{f}f(p/@v)",
        "for $v in p/@v return $v * 2",
    ] {
        assert_eq!(node_of(&format!(r#"<xsl:value-of select="{xpath}"/>"#)), "/r/p[2]/@v", "{xpath}");
    }
    assert_eq!(node_of(r#"<xsl:perform-sort select="p"><xsl:sort select="@v * 1"/></xsl:perform-sort>"#), "/r/p[2]/@v");
    assert_eq!(node_of(r#"<xsl:value-of select="sum(p)"/>"#), "/r/p[3]");
    assert_eq!(node_of(r#"<xsl:value-of select="p[1] + xs:integer('x')"/>"#), "/r");
}

#[test]
fn the_line_of_such_a_node_is_found_in_its_file() {
    let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("prices.xml");
    std::fs::write(&path, PRICES).unwrap();
    let (file, text) = (engine.open(Input::path(&path)).unwrap(), engine.open(Input::text(PRICES)).unwrap());
    let line =
        |xpath, document| engine.xpath(xpath).unwrap().evaluate().context(document).first().unwrap_err().node_line();
    assert_eq!([line("sum(//@v)", &file), line("sum(//p)", &file), line("sum(//p)", &text)], [Some(4), Some(5), None]);
    std::fs::write(&path, "<r><q/><q/><q/></r>").unwrap();
    assert_eq!(line("sum(//p)", &file), None);
}
