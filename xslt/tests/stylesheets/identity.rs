//! Copying in bulk gives what the identity rule gives node by node.

use kauri::{Dialect, Engine, Input};

use super::{module, run};

const INPUT: &str = concat!(
    r#"<?first?><r xmlns:p="urn:p" a="1" b="2">one<e a="3" p:c="4"><!--two--><x>3</x><e/>four<x b="5">6</x></e>"#,
    r#"<d xmlns="urn:d"><p:e xmlns=""><e><x><e a="7"><x/></e></x></e></p:e><?eight nine?></d></r>"#,
);

const EDITS: [&str; 7] = [
    "",
    r#"<xsl:template match="x"><y at="{position()}/{last()}"><xsl:apply-templates/></y></xsl:template>"#,
    r#"<xsl:template match="@b"><xsl:attribute name="at" select="position(), last()"/></xsl:template>"#,
    r#"<xsl:template match="x[. = 6] | comment() | *:d/*"/><xsl:template match="text()[. = 'four']">4</xsl:template>"#,
    r#"<xsl:template match="e"><w xmlns="urn:w"><xsl:next-match/></w></xsl:template>"#,
    r#"<xsl:template match="@a">too early</xsl:template>"#,
    r#"<xsl:template match="/"><xsl:apply-templates>
         <xsl:with-param name="plain" select="1"/><xsl:with-param name="far" select="2" tunnel="yes"/>
       </xsl:apply-templates></xsl:template>
       <xsl:template match="x">
         <xsl:param name="plain"/><xsl:param name="far" tunnel="yes"/><xsl:value-of select="$plain, $far"/>
       </xsl:template>"#,
];

fn assert_agree(in_bulk: &str, one_by_one: &str) {
    let large = format!("<r>{}</r>", INPUT.repeat(500));
    for (edit, input) in EDITS.into_iter().flat_map(|edit| [(edit, INPUT), (edit, &large)]) {
        let outcome = |rules| run("3.0", &format!("{rules}{edit}"), input).map_err(|error| error.code().to_string());
        assert_eq!(outcome(in_bulk), outcome(one_by_one), "{edit}");
    }
}

/// A mode that checks for conflicts takes no shortcut.
const ONE_BY_ONE: &str = r#"<xsl:mode warning-on-multiple-match="yes"/>"#;

/// A rule that copies a node, with this content.
fn copying(content: &str) -> String {
    format!(r#"<xsl:template match="@* | node()"><xsl:copy>{content}</xsl:copy></xsl:template>"#)
}

/// An `xsl:apply-templates` for each of `selections`.
fn applying(selections: &[&str]) -> String {
    selections.iter().map(|select| format!(r#"<xsl:apply-templates select="{select}"/>"#)).collect()
}

/// Whether the plan is a bulk copy, in which the rule is never called for an element.
fn is_copied_in_bulk(rules: &str) -> bool {
    let builder = Engine::new().stylesheet_builder().profile(true);
    let stylesheet = builder.compile(Input::text(module("3.0", rules))).unwrap();
    stylesheet.transform().input(Input::text("<r><e/></r>")).into_string().unwrap();
    !stylesheet.profile().iter().any(|cost| cost.name().starts_with(r#"template match="@* | node()""#))
}

#[test]
fn the_identity_rule() {
    for content in [applying(&["@* | node()"]), applying(&["@*", "node()"])] {
        assert_agree(&copying(&content), &(copying(&content) + ONE_BY_ONE));
    }
}

#[test]
fn every_spelling_of_the_identity_rule_is_copied_in_bulk() {
    let selections: [&[&str]; 14] = [
        &["@*|node()"],
        &["node()|@*"],
        &["@*, node()"],
        &["attribute::*|child::node()"],
        &["./@* union ./node()"],
        &["attribute() | (: any child :) node()"],
        &["@*|*|text()|comment()|processing-instruction()"],
        &["(@*), (element() | text() | comment() | processing-instruction())"],
        &["./(node(), @*)"],
        &[". ! (@*, node())"],
        &["self::node()/@* | node() | *"],
        &["@*", "node()"],
        &["attribute::node()", "*|text()|comment()|processing-instruction()"],
        &["./@*", "./././node()"],
    ];
    let others = [
        copying(r##"<xsl:apply-templates select="@*"/><xsl:apply-templates mode="#current"/>"##),
        copying(r##"<xsl:apply-templates select="@*, node()" mode="#unnamed"/><xsl:fallback/>"##),
        copying(&applying(&["@*|node()"])).replace("<xsl:copy>", r#"<xsl:copy select="." copy-namespaces="yes">"#),
        copying(&applying(&["@*|node()"])).replace(r#"node()"><xsl:copy"#, r##"node()" mode="#all"><xsl:copy"##),
    ];
    for rule in selections.map(|selections| copying(&applying(selections))).into_iter().chain(others) {
        assert!(is_copied_in_bulk(&rule), "{rule}");
        assert!(!is_copied_in_bulk(&format!("{rule}{ONE_BY_ONE}")), "{rule}");
        for edit in EDITS {
            let outcome = |mode| run("3.0", &format!("{rule}{edit}{mode}"), INPUT).map_err(|it| it.code().to_string());
            assert_eq!(outcome(""), outcome(ONE_BY_ONE), "{rule}{edit}");
        }
    }
}

#[test]
fn a_rule_that_differs_from_the_identity_is_called() {
    let selections: [&[&str]; 14] = [
        &["node(), @*"],
        &["node()", "@*"],
        &["node()"],
        &["@*|*|text()"],
        &["@*, *, text(), comment(), processing-instruction()"],
        &["@*, node(), node()"],
        &["@*", "*", "text()|comment()|processing-instruction()"],
        &["@*|node()[1]"],
        &["(@*|node())[not(self::x)]"],
        &["@a|node()"],
        &["@*|descendant::node()"],
        &["self::r/(@*|node())"],
        &["*/@*|node()"],
        &["namespace::*|@*|node()"],
    ];
    let identity = copying(&applying(&["@*|node()"]));
    let others = [
        identity.replace("/>", r#"><xsl:with-param name="plain" select="5"/></xsl:apply-templates>"#),
        identity.replace("/>", r#"><xsl:with-param name="far" select="5" tunnel="yes"/></xsl:apply-templates>"#),
        identity.replace("/>", r#"><xsl:sort select="name()"/></xsl:apply-templates>"#),
        identity.replace("/>", r#" mode="other"/>"#),
        identity.replace("<xsl:copy>", r#"<xsl:copy copy-namespaces="no">"#),
        identity.replace("<xsl:copy>", r#"<xsl:copy inherit-namespaces="no">"#),
        identity.replace("<xsl:copy>", r#"<xsl:copy select="*[1]">"#),
        identity.replace("</xsl:copy>", "!</xsl:copy>"),
        copying(r#"<xsl:copy-of select="@*"/><xsl:apply-templates/>"#),
        copying(r#"<xsl:for-each select="@*|node()"><xsl:copy/></xsl:for-each>"#),
    ];
    for rule in selections.map(|selections| copying(&applying(selections))).into_iter().chain(others) {
        assert!(!is_copied_in_bulk(&rule), "{rule}");
    }
}

#[test]
fn a_rule_of_two_modes_is_the_identity_only_in_the_one_that_it_applies() {
    let rules = r#"<xsl:template match="/"><xsl:apply-templates mode="a"/></xsl:template>
        <xsl:template match="@*|node()" mode="a b"><xsl:copy><xsl:apply-templates select="@*|node()" mode="b"/></xsl:copy></xsl:template>
        <xsl:template match="x" mode="b">b</xsl:template>"#;
    assert_eq!(run("3.0", rules, "<r><x/><e><x/></e></r>").unwrap(), "<r>b<e>b</e></r>");
}

#[test]
fn as_xsltproc_a_bulk_copy_has_only_the_namespaces_that_it_declares_or_needs() {
    let start = r#"<xsl:template match="/"><xsl:apply-templates select="*/e"/></xsl:template>"#;
    let text = module("1.0", &(copying(&applying(&["@*|node()"])) + start));
    let stylesheet = Engine::new().stylesheet_builder().dialect(Dialect::Xsltproc).compile(Input::text(text)).unwrap();
    let input = r#"<r xmlns:p="urn:p" xmlns:s="urn:s"><e xmlns:q="urn:q"><f/><s:g xmlns:t="urn:t"/></e></r>"#;
    assert_eq!(
        stylesheet.transform().input(Input::text(input)).into_string().unwrap().trim_end(),
        r#"<e xmlns:q="urn:q"><f/><s:g xmlns:t="urn:t" xmlns:s="urn:s"/></e>"#
    );
}

#[test]
fn the_built_in_rule() {
    let mode = |options| format!(r#"<xsl:mode on-no-match="shallow-copy" {options}/>"#);
    assert_agree(&mode(""), &mode(r#"on-multiple-match="fail""#));
}

#[test]
fn a_copy_that_changes_mode_is_not_the_identity() {
    let rule = r#"<xsl:template match="node()"><xsl:copy>
        <xsl:apply-templates select="@* | node()" mode="other"/></xsl:copy></xsl:template>"#;
    assert_eq!(run("3.0", rule, r#"<r a="1"><e>2</e></r>"#).unwrap(), "<r>12</r>");
}
