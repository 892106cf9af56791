//! `xsl:number` and positional patterns, asked about nodes in any order.

use kauri::{Engine, Input};

use crate::{module, run};

const MANY: usize = 20_000;

/// Rows that know their position `n`, with a key `k` that shuffles them and a group `g`.
fn rows(count: usize) -> String {
    let row = |n| format!(r#"<r n="{n}" k="{}" g="{}"/>"#, n * 7919 % count, n % 12);
    format!("<t>{}</t>", (1..=count).map(row).collect::<String>())
}

/// A rule that writes the position of each row for which `number` does not give `expected`, and then `done`.
fn check(sort: &str, number: &str, expected: &str) -> String {
    format!(
        r#"<xsl:template match="t"><xsl:variable name="outer" select="string(r[1]/@g)"/>
             <xsl:for-each select="r">{sort}<xsl:variable name="number" as="text()?">{number}</xsl:variable>
               <xsl:if test="not($number = ({expected}))"><xsl:value-of select="@n, ''"/></xsl:if>
             </xsl:for-each>done</xsl:template>"#
    )
}

const SHUFFLED: &str = r#"<xsl:sort select="number(@k)"/>"#;
const REVERSED: &str = r#"<xsl:sort select="number(@n)" order="descending"/>"#;

#[test]
fn numbering_in_any_order_is_not_quadratic() {
    for (sort, attributes, expected) in [
        (SHUFFLED, "", "number(@n)"),
        (REVERSED, "", "number(@n)"),
        (SHUFFLED, r#"level="any" count="*""#, "@n + 1"),
        (SHUFFLED, r#"level="any" from="r[@n = 15001]""#, "(@n - 1) mod 15000 + 1"),
    ] {
        let rule = check(sort, &format!("<xsl:number {attributes}/>"), expected);
        assert_eq!(run("3.0", &rule, &rows(MANY)).unwrap(), "done", "{sort} {attributes}");
    }
}

#[test]
fn positional_patterns_in_any_order_are_not_quadratic() {
    let rules = check(SHUFFLED, r#"<xsl:apply-templates select="."/>"#, "@n mod 2")
        + r#"<xsl:template match="r[position() mod 2 = last() mod 2]">0</xsl:template>
             <xsl:template match="r">1</xsl:template>"#;
    assert_eq!(run("3.0", &rules, &rows(MANY)).unwrap(), "done");
}

#[test]
fn numbering_by_a_local_variable_is_not_quadratic() {
    for (sort, number, expected) in [
        ("", r#"<xsl:number count="r[@g != $outer or @g = $outer]"/>"#, "number(@n)"),
        ("", r#"<xsl:variable name="g" select="@g"/><xsl:number count="r[@g = $g]"/>"#, "(@n + 11) idiv 12"),
        (
            SHUFFLED,
            r#"<xsl:variable name="g" select="@n mod 2"/><xsl:number count="r[@n mod 2 = $g]"/>"#,
            "(@n + 1) idiv 2",
        ),
    ] {
        assert_eq!(run("3.0", &check(sort, number, expected), &rows(MANY)).unwrap(), "done", "{number}");
    }
}

#[test]
fn counts_for_other_values_of_a_variable_are_not_used() {
    for (value, attributes, expected) in [
        ("@g", r#"count="r[@g = $v and @n >= $v/../@n - 12]""#, "if (@n > 12) then 2 else 1"),
        ("@n - 2", r#"count="r[@n > $v]""#, "min((2, @n))"),
        ("map { 0: @g }", r#"count="r[@g = $v(0)]""#, "(@n + 11) idiv 12"),
        ("@g", r#"level="any" count="r" from="r[@g = $v]""#, "1"),
        ("@g", r#"count="r[@g = $v][position() mod 2 = 1 or position() mod 2 = 0]""#, "(@n + 11) idiv 12"),
        ("@g", r#"count="r[function($r) { $r/@g = $v }(.)]""#, "(@n + 11) idiv 12"),
    ] {
        let number = format!(r#"<xsl:variable name="v" select="{value}"/><xsl:number {attributes}/>"#);
        assert_eq!(run("3.0", &check(SHUFFLED, &number, expected), &rows(200)).unwrap(), "done", "{number}");
    }
}

#[test]
fn numbers_are_right_when_checkpoints_do_not_fit() {
    let number = r#"<xsl:variable name="g" select="@g"/><xsl:number count="r[@g = $g]"/>"#;
    let engine = Engine::builder().spilling_at_once().build().unwrap();
    for (number, expected, count) in [("<xsl:number/>", "number(@n)", 2000), (number, "(@n + 11) idiv 12", 300)] {
        let stylesheet = engine.stylesheet(Input::text(module("3.0", &check(SHUFFLED, number, expected)))).unwrap();
        assert_eq!(stylesheet.transform().input(Input::text(rows(count))).into_string().unwrap(), "done");
    }
}
