//! Stylesheets that use library packages.

use kauri::{Engine, Input, Result};

const LIBRARY: &str = r#"
    <xsl:mode/><xsl:mode name="m" visibility="public"/>
    <xsl:key name="k" match="*" use="'library'"/>
    <xsl:variable name="base" select="10" visibility="public"/>
    <xsl:variable name="secret" select="1"/>
    <xsl:function name="f:rate" visibility="public"><xsl:sequence select="2"/></xsl:function>
    <xsl:function name="f:missing" visibility="abstract"/>
    <xsl:function name="f:total" visibility="final"><xsl:sequence select="$base * f:rate() + $secret"/></xsl:function>
    <xsl:template name="gap" visibility="public"><xsl:value-of select="f:missing()"/></xsl:template>
    <xsl:template match="r" mode="m" name="both" visibility="public"
        priority="9">library<xsl:apply-templates/></xsl:template>
    <xsl:template match="a">-own</xsl:template>"#;

fn package(name: &str, version: &str, declarations: &str) -> String {
    let namespaces = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:f="f""#;
    format!(
        r#"<xsl:package name="{name}" package-version="{version}" version="3.0" {namespaces}>
           {declarations}</xsl:package>"#
    )
}

/// Runs `body` in a package that has `declarations` too, and is offered `libraries`.
fn run_with(libraries: &[String], declarations: &str, body: &str) -> Result<String> {
    let rule = format!(r#"<xsl:output method="text"/><xsl:mode/><xsl:template match="/">{body}</xsl:template>"#);
    let builder = libraries.iter().fold(Engine::new().stylesheet_builder(), |all, it| all.package(Input::text(it)));
    let top = package("top", "1", &format!("{declarations}{rule}"));
    builder.compile(Input::text(&top))?.transform().input(Input::text("<r><a/></r>")).into_string()
}

/// The same with the one library, which is used with `inside` as the content of `xsl:use-package`.
fn run(inside: &str, declarations: &str, body: &str) -> Result<String> {
    run_with(&[package("lib", "1", LIBRARY)], &format!("{}{declarations}", using("lib", inside)), body)
}

fn using(name: &str, inside: &str) -> String {
    format!(r#"<xsl:use-package name="{name}">{inside}</xsl:use-package>"#)
}

fn overriding(declarations: &str) -> String {
    format!("<xsl:override>{declarations}</xsl:override>")
}

const TOTAL: &str = r#"<xsl:value-of select="f:total()"/>"#;
const RATE: &str =
    r#"<xsl:function name="f:rate" visibility="public"><xsl:sequence select="xsl:original() + 1"/></xsl:function>"#;

#[test]
fn a_library_sees_what_overrides_it_and_not_what_only_shares_a_name() {
    assert_eq!(run("", r#"<xsl:variable name="secret" select="5"/>"#, TOTAL).unwrap(), "21");
    let base = r#"<xsl:variable name="base" select="$xsl:original * 10"/>"#;
    assert_eq!(run(&overriding(&format!("{RATE}{base}")), "", TOTAL).unwrap(), "301");
}

#[test]
fn overrides_stack_through_several_packages() {
    let inside = overriding(RATE) + r#"<xsl:accept component="function" names="f:total#0" visibility="final"/>"#;
    let libraries = [package("lib", "1", LIBRARY), package("middle", "1", &using("lib", &inside))];
    assert_eq!(run_with(&libraries, &using("middle", &overriding(RATE)), TOTAL).unwrap(), "41");
}

#[test]
fn rules_join_a_public_mode_and_the_unnamed_mode_is_private() {
    let rules = r#"<xsl:template match="*" mode="m">top-<xsl:next-match/></xsl:template><xsl:template name="both"/>"#;
    let body = r#"<xsl:call-template name="both"/><xsl:apply-templates mode="m"/>"#;
    let result = run(&overriding(rules), r#"<xsl:template match="a">-wrong</xsl:template>"#, body);
    assert_eq!(result.unwrap(), "top-library-own");
}

#[test]
fn a_library_can_write_the_principal_result() {
    let write = r#"<xsl:template name="w" visibility="public">
        <xsl:result-document method="text">mine</xsl:result-document></xsl:template>"#;
    let result = run_with(&[package("lib", "1", write)], &using("lib", ""), r#"<xsl:call-template name="w"/>"#);
    assert_eq!(result.unwrap(), "mine");
}

#[test]
fn the_highest_version_that_fits_is_used() {
    let library = |version| {
        package("lib", version, &format!(r#"<xsl:variable name="v" select="'{version}'" visibility="final"/>"#))
    };
    let usage = r#"<xsl:use-package name="lib" package-version="1.*"/>"#;
    let result = run_with(&["1.9", "1.10", "2", "1.10-rc"].map(library), usage, r#"<xsl:value-of select="$v"/>"#);
    assert_eq!(result.unwrap(), "1.10");
}

#[test]
fn what_breaks_the_contract_of_a_package_is_refused() {
    let accept =
        |names, visibility| format!(r#"<xsl:accept component="function" names="{names}" visibility="{visibility}"/>"#);
    for (inside, declarations, body, code) in [
        (String::new(), "", r#"<xsl:value-of select="$secret"/>"#, "XPST0008"),
        (String::new(), "", r#"<xsl:value-of select="key('k', 'library')"/>"#, "XTDE1260"),
        (String::new(), "", r#"<xsl:call-template name="gap"/>"#, "XTDE3052"),
        (String::new(), "", r#"<xsl:apply-templates mode="other"/>"#, "XTSE3085"),
        (String::new(), r#"<xsl:variable name="base"/>"#, "", "XTSE3050"),
        (String::new(), r#"<xsl:use-package name="other"/>"#, "", "XTSE3000"),
        (accept("f:*", "hidden"), "", TOTAL, "XPST0017"),
        (accept("f:total#0", "public"), "", "", "XTSE3040"),
        (accept("f:missing#0", "abstract"), "", "", "XTSE3080"),
        (overriding(r#"<xsl:function name="f:total"/>"#), "", "", "XTSE3060"),
        (overriding(r#"<xsl:function name="f:rate" as="node()"/>"#), "", "", "XTSE3070"),
        (overriding(&RATE.replace("rate", "missing")), "", "", "XTSE3075"),
    ] {
        assert_eq!(run(&inside, declarations, body).unwrap_err().code(), code);
    }
}

#[test]
fn a_package_cannot_use_itself() {
    let libraries = [package("a", "1", &using("b", "")), package("b", "1", &using("a", ""))];
    assert_eq!(run_with(&libraries, &using("a", ""), "").unwrap_err().code(), "XTSE3005");
}
