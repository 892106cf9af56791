//! `xsl:number` and positional patterns, asked about nodes in any order.

use crate::run;

const MANY: usize = 30_000;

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
        (SHUFFLED, r#"level="any" from="r[@n = 20001]""#, "(@n - 1) mod 20000 + 1"),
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
