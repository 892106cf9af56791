//! What patterns and instructions are lowered to.

use insta::assert_snapshot;

use crate::compile;

fn plan(declarations: &str) -> String {
    compile("1.0", declarations).unwrap().explain()
}

#[test]
fn a_pattern_tests_upward_only_what_its_bucket_leaves_open() {
    assert_snapshot!(plan(r#"<xsl:template match="title | @*"/><xsl:template match="book//chapter/p[@id]"/>"#));
}

#[test]
fn first_and_last_look_only_at_the_nearest_sibling() {
    assert_snapshot!(plan(r#"<xsl:template match="p[1] | p[@id][last()] | p[3]"/>"#));
}

#[test]
fn a_key_finds_its_nodes_by_name() {
    assert_snapshot!(plan(r#"<xsl:key name="k" match="person" use="@id"/>"#));
}

#[test]
fn arguments_are_evaluated_outside_the_loop() {
    assert_snapshot!(plan(
        r#"<xsl:template match="doc">
             <a href="{url}#top">
               <xsl:apply-templates select="@* | node()"><xsl:with-param name="p" select="title"/></xsl:apply-templates>
             </a>
           </xsl:template>"#
    ));
}

#[test]
fn a_path_from_the_current_group_needs_no_check_and_no_sort() {
    assert_snapshot!(plan(
        r#"<xsl:template match="/" version="3.0">
             <xsl:for-each-group select="sales/sale" group-by="@buyer">
               <xsl:value-of select="current-group()/price"/><xsl:value-of select="current-grouping-key()"/>
             </xsl:for-each-group>
           </xsl:template>"#
    ));
}
