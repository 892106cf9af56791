//! Stylesheets of several files, their other forms, and the places of their errors.

use std::fs;

use kauri::{Engine, Error, Input, Result};

use crate::module;

/// Writes `files` to a new folder, and applies the first to `<r/>`.
fn run(files: &[(&str, String)]) -> Result<String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    Engine::new()
        .stylesheet(Input::path(folder.path().join(files[0].0)))?
        .transform()
        .input(Input::text("<r/>"))
        .into_string()
}

/// A module that starts with `references`, and whose rule for `r` writes `name` and goes on with `next`.
fn layer(name: &str, references: &str, next: &str) -> String {
    let rule = format!(r#"<xsl:template match="r">{name}<xsl:{next}/></xsl:template>"#);
    module("1.0", &format!("{references}{rule}"))
}

fn layers(next: &str) -> Result<String> {
    run(&[
        ("a.xsl", layer("a", r#"<xsl:import href="b.xsl"/><xsl:include href="sub/i.xsl"/>"#, next)),
        ("b.xsl", layer("b", "", next)),
        ("sub/i.xsl", layer("i", r#"<xsl:import href="c.xsl"/>"#, next)),
        ("sub/c.xsl", layer("c", r#"<xsl:import href="d.xsl" xml:base="../"/>"#, next)),
        ("d.xsl", layer("d", "", next)),
    ])
}

#[test]
fn next_match_goes_through_every_precedence() {
    assert_eq!(layers("next-match").unwrap(), "aicdb");
}

#[test]
fn apply_imports_sees_only_what_its_own_module_imports() {
    assert_eq!(layers("apply-imports").unwrap(), "acd");
}

#[test]
fn precedence_settles_what_would_be_a_conflict() {
    let declarations = |value: &str| {
        format!(
            r#"<xsl:variable name="v">{value}</xsl:variable><xsl:template name="t">{value}</xsl:template>
               <xsl:decimal-format NaN="{value}"/>"#
        )
    };
    let rule = r#"<xsl:variable name="v"/><xsl:import href="low.xsl"/>"#;
    let uses = r#"<xsl:template match="/" priority="-1">
                    <xsl:value-of select="concat($v, format-number('', '0'))"/><xsl:call-template name="t"/>
                  </xsl:template>"#;
    let low = module("1.0", &(declarations("low") + uses));
    let high = module("1.0", &(declarations("H") + r#"<xsl:import href="low.xsl"/>"#));
    assert_eq!(run(&[("high.xsl", high), ("low.xsl", low.clone())]).unwrap(), "HHH");
    assert_eq!(run(&[("high.xsl", module("1.0", rule)), ("low.xsl", low)]).unwrap(), "lowlow");
}

#[test]
fn a_module_cannot_reach_itself() {
    for (instruction, code) in [("include", "XTSE0180"), ("import", "XTSE0210")] {
        let back = module("1.0", r#"<xsl:include href="a.xsl"/>"#);
        let error = run(&[("a.xsl", module("1.0", &format!(r#"<xsl:{instruction} href="b.xsl"/>"#))), ("b.xsl", back)]);
        assert_eq!(error.unwrap_err().code(), code);
    }
}

#[test]
fn a_literal_element_is_a_stylesheet() {
    let text = r#"<o xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" root="{name(*)}"/>"#;
    assert!(run(&[("a.xsl", text.to_owned())]).unwrap().ends_with(r#"<o root="r"/>"#));
    assert_eq!(run(&[("a.xsl", "<o/>".to_owned())]).unwrap_err().code(), "XTSE0150");
}

#[test]
fn a_stylesheet_can_be_embedded() {
    let embedded = module("1.0", r#"<xsl:template match="r">found</xsl:template>"#).replacen(' ', r#" id="s" "#, 1);
    let host = format!(r##"<?xml-stylesheet type="text/xsl" href="#s"?><doc>{embedded}</doc>"##);
    assert_eq!(run(&[("doc.xml", host.clone())]).unwrap(), "found");
    let including = module("1.0", r#"<xsl:include href="doc.xml#s"/>"#);
    assert_eq!(run(&[("a.xsl", including), ("doc.xml", host)]).unwrap(), "found");
}

#[test]
fn document_resolves_against_the_stylesheet_or_the_node() {
    let body = r#"<xsl:variable name="list" select="document('sub/list.xml')"/>
                  <xsl:value-of select="document($list//@href)"/>
                  <xsl:value-of select="document(string($list//@href))"/>
                  <xsl:value-of select="document('d.xml#b', $list)"/>
                  <xsl:value-of select="count(document('d.xml') | document('sub/../d.xml'))"/>"#;
    let result = run(&[
        ("a.xsl", module("1.0", &format!(r#"<xsl:template match="/">{body}</xsl:template>"#))),
        ("sub/list.xml", r#"<list href="d.xml"/>"#.to_owned()),
        ("sub/d.xml", r#"<d>in<b xml:id="b">ner</b></d>"#.to_owned()),
        ("d.xml", "<d>|outer|</d>".to_owned()),
    ]);
    assert_eq!(result.unwrap(), "inner|outer|ner1");
}

#[test]
fn each_module_reads_itself_though_its_file_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let own = r#"<xsl:value-of select="name(document('')/*/*[1])"/>"#;
    let a = format!(r#"<xsl:import href="b.xsl"/><xsl:template match="/">{own},<xsl:apply-imports/></xsl:template>"#);
    fs::write(folder.path().join("a.xsl"), module("1.0", &a)).unwrap();
    let b = format!(r#"<xsl:template match="/">{own}</xsl:template>"#);
    fs::write(folder.path().join("b.xsl"), module("1.0", &b)).unwrap();
    let stylesheet = Engine::new().stylesheet(Input::path(folder.path().join("a.xsl"))).unwrap();
    folder.close().unwrap();
    assert_eq!(stylesheet.transform().input(Input::text("<r/>")).into_string().unwrap(), "xsl:import,xsl:template");
}

#[test]
fn an_error_is_placed_in_its_module() {
    let place = |declarations: &str| {
        let principal = module("1.0", r#"<xsl:import href="b.xsl"/>"#);
        let error: Error = run(&[("a.xsl", principal), ("b.xsl", module("3.0", declarations))]).unwrap_err();
        assert!(error.file().unwrap().ends_with("b.xsl") && error.excerpt().is_some(), "{error}");
        (error.code().to_owned(), error.line().unwrap(), error.column().unwrap())
    };
    let in_rule = |body: &str| place(&format!("\n<xsl:template match='/'>\n  {body}</xsl:template>"));
    assert_eq!(in_rule("<xsl:if/>"), ("XTSE0010".to_owned(), 3, 3));
    assert_eq!(in_rule("<xsl:if test='1 + $v'/>"), ("XPST0008".to_owned(), 3, 21));
    assert_eq!(in_rule("<o a='x{1 idiv 0}'/>"), ("FOAR0001".to_owned(), 3, 11));
    assert_eq!(place("\n<xsl:include href='absent.xsl'/>"), ("XTSE0165".to_owned(), 2, 20));
}

#[test]
fn a_static_variable_of_one_module_decides_what_follows_it() {
    let variable = |value| format!(r#"<xsl:variable name="v" static="yes" select="{value}"/>"#);
    let rest = r#"<xsl:include _href="{$v}.xsl"/><xsl:include href="none.xsl" use-when="$v != 'c'"/>"#;
    let files = |own: &str| {
        run(&[
            ("a.xsl", module("3.0", &format!(r#"<xsl:import href="b.xsl"/>{own}{rest}"#))),
            ("b.xsl", module("3.0", &variable("'c'"))),
            ("c.xsl", layer("c", "", "apply-templates")),
        ])
    };
    assert_eq!(files("").unwrap(), "c");
    assert_eq!(files(&variable("'d'")).unwrap_err().code(), "XTSE3450");
}

#[test]
fn a_caught_error_has_the_uri_of_its_module() {
    let catching = |failing: &str| {
        format!(
            r#"<xsl:try select="{failing}"><xsl:catch select="$Q{{http://www.w3.org/2005/xqt-errors}}module"/></xsl:try>"#
        )
    };
    let rule =
        format!(r#"<xsl:template match="/">{}{}</xsl:template>"#, catching("error()"), catching("parse-xml('?')"));
    let input = Input::text(module("3.0", &rule)).base_uri("file:///my%20styles/main.xsl");
    let result = Engine::new().stylesheet(input).unwrap().transform().input(Input::text("<r/>")).into_string();
    assert_eq!(result.unwrap().trim_end(), "file:///my%20styles/main.xsl file:///my%20styles/main.xsl");
}
