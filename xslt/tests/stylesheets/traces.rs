//! The source node of a dynamic error, and the chain of calls that led to it.

use crate::run;

fn chain(declarations: &str, input: &str) -> Vec<String> {
    let error = run("3.0", declarations, input).unwrap_err();
    let describe = |call: &kauri::Call| {
        let (line, node) = (call.line().unwrap_or(0), call.node_path().unwrap_or("-"));
        format!("+{} {} line {line} {node} x{}", call.omitted_before(), call.name(), call.times())
    };
    error.node_path().map(str::to_owned).into_iter().chain(error.calls().iter().map(describe)).collect()
}

#[test]
fn templates_and_functions_are_listed_innermost_first() {
    let declarations = r#"<xsl:template match="/"><out><xsl:apply-templates/></out></xsl:template>
        <xsl:template match="b"><xsl:call-template name="n"/></xsl:template>
        <xsl:template name="n"><xsl:value-of select="@v/Q{f}f(.)"/></xsl:template>
        <xsl:function name="Q{f}f"><xsl:param name="v"/><xsl:sequence select="1 idiv $v"/></xsl:function>"#;
    let expected = [
        "/a/b[2]/@v",
        "+0 function Q{f}f#1 line 4 - x1",
        r#"+0 template name="n" line 3 /a/b[2] x1"#,
        r#"+0 template match="b" line 0 /a/b[2] x1"#,
        r#"+0 template match="/" line 1 / x1"#,
    ];
    assert_eq!(chain(declarations, r#"<a><b v="1"/><b v="0"/></a>"#), expected);
}

#[test]
fn a_call_whose_items_were_being_used_is_not_in_the_chain() {
    let declarations = r#"<xsl:template match="/"><xsl:for-each select="Q{f}f()">
        <xsl:value-of select="1 idiv ."/></xsl:for-each></xsl:template>
        <xsl:function name="Q{f}f"><xsl:sequence select="1, 0"/></xsl:function>"#;
    assert_eq!(chain(declarations, "<a/>"), ["/", r#"+0 template match="/" line 2 / x1"#]);
}

#[test]
fn long_chains_and_paths_are_abbreviated() {
    let rule = |name| format!(r#"<xsl:template match="{name}"><x><xsl:apply-templates/></x></xsl:template>"#);
    let rules =
        format!(r#"{}{}<xsl:template match="c"><xsl:copy-of select="error()"/></xsl:template>"#, rule("a"), rule("b"));

    let same = chain(&rules, &format!("{}<c/>{}", "<a>".repeat(100), "</a>".repeat(100)));
    assert_eq!(same[0], "/a/a/a/a/a/a/a/a/.../a/a/a/a/a/a/a/c");
    assert!(same.len() == 3 && same[2].ends_with("x100"), "{same:?}");

    let mixed = chain(&rules, &format!("{}<c/>{}", "<a><b>".repeat(50), "</b></a>".repeat(50)));
    assert!(mixed.len() == 17 && mixed[9].starts_with("+85 ") && mixed[16].ends_with(" /a x1"), "{mixed:?}");
}

#[test]
fn a_rule_that_comes_back_to_the_same_node_is_stopped_early() {
    for select in [".", ".."] {
        let rule = format!(r#"<xsl:template match="b"><x><xsl:apply-templates select="{select}"/></x></xsl:template>"#);
        let error = run("1.0", &rule, "<a><b/></a>").unwrap_err();
        assert!(error.message().contains("nothing changed") && error.calls()[0].times() < 100, "{error}");
    }
}
