//! Copying in bulk gives what the identity rule gives node by node.

use super::run;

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

#[test]
fn the_identity_rule() {
    for content in [
        r#"<xsl:apply-templates select="@* | node()"/>"#,
        r##"<xsl:apply-templates select="@*"/><xsl:apply-templates mode="#current"/>"##,
    ] {
        let rule = |options| {
            format!(r#"<xsl:template match="@* | node()"><xsl:copy {options}>{content}</xsl:copy></xsl:template>"#)
        };
        assert_agree(&rule(""), &rule(r#"validation="strip""#));
    }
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
