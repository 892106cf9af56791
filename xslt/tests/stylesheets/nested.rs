//! `fn:transform`, called from XPath.

use kauri::{Engine, Result};

use crate::module;

/// The value of `expression`, in which `$s` is a map that names a stylesheet with these declarations.
fn evaluate(declarations: &str, expression: &str) -> Result<String> {
    let text = module("3.0", declarations).replace('\'', "''");
    let whole = format!("let $s := map {{ 'stylesheet-text': '{text}' }} return string-join(({expression}), ' ')");
    Engine::new().xpath(&whole)?.evaluate().into_value()?.try_into()
}

/// A call with these further options.
fn transform(options: &str) -> String {
    format!("transform(map:merge(($s, map {{ {options} }})))?output")
}

#[test]
fn a_result_comes_in_the_form_that_is_asked_for() {
    let rule = r#"<xsl:param name="p"/><xsl:param name="q" static="yes"/>
        <xsl:template match="r"><a n="{$p + $q}"/></xsl:template>"#;
    let common = "'source-node': parse-xml('<r/>'), 'stylesheet-params': map { xs:QName('p'): 1 }, \
                  'static-params': map { xs:QName('q'): 2 }";
    let call = |format| transform(&format!("{common}, 'delivery-format': '{format}'"));
    let all = format!("{}/a/@n, count({}/..), {}", call("document"), call("raw"), call("serialized"));
    assert_eq!(evaluate(rule, &all).unwrap().trim_end(), r#"3 0 <a n="3"/>"#);
}

#[test]
fn a_function_keeps_its_own_stylesheet() {
    let declarations = r#"<xsl:variable name="v" select="40"/>
        <xsl:template name="xsl:initial-template"><xsl:sequence select="function($n) { $v + $n }"/></xsl:template>"#;
    assert_eq!(evaluate(declarations, &(transform("'delivery-format': 'raw'") + "(2)")).unwrap(), "42");
}

#[test]
fn errors_keep_their_codes() {
    for (options, code) in [
        ("", "XTDE0040"),
        ("'stylesheet-location': 'urn:other'", "FOXT0002"),
        ("'delivery-format': 'saved'", "FOXT0002"),
        ("'xslt-version': 4.0", "FOXT0001"),
    ] {
        assert_eq!(evaluate("", &transform(options)).unwrap_err().code(), code);
    }
}

#[test]
fn a_stylesheet_that_runs_itself_is_stopped() {
    let call = "transform(map { 'stylesheet-node': $self, 'stylesheet-params': map { xs:QName('self'): $self } })";
    let template =
        format!(r#"<xsl:template name="xsl:initial-template"><xsl:sequence select="{call}"/></xsl:template>"#);
    let options = "'stylesheet-params': map { xs:QName('self'): parse-xml($s?stylesheet-text) }";
    let error = evaluate(&format!(r#"<xsl:param name="self"/>{template}"#), &transform(options)).unwrap_err();
    assert_eq!(error.code(), "limit", "{error}");
}

#[test]
fn a_configuration_for_saxon_offers_packages() {
    let folder = tempfile::tempdir().unwrap();
    let library = r#"<package name="lib" version="3.0" xmlns="http://www.w3.org/1999/XSL/Transform">
        <param name="rate" static="yes" select="1"/><variable name="v" select="$rate" visibility="final"/></package>"#;
    std::fs::write(folder.path().join("lib.xsl"), library).unwrap();
    let configuration = r#"<configuration xmlns="http://saxon.sf.net/ns/configuration"><xsltPackages>
        <package sourceLocation="lib.xsl"><withParam name="rate" select="6 * 7"/></package></xsltPackages></configuration>"#;
    let path = folder.path().join("saxon.xml");
    std::fs::write(&path, configuration).unwrap();
    let user = r#"<xsl:use-package name="lib"/>
        <xsl:template name="xsl:initial-template"><xsl:value-of select="$v"/></xsl:template>"#;
    let option = format!("QName('http://saxon.sf.net/', 'configuration'): doc('file://{}')", path.display());
    assert_eq!(evaluate(user, &transform(&format!("'vendor-options': map {{ {option} }}"))).unwrap(), "42");
}
