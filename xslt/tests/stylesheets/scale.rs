//! Inputs so deep or so long that recursion, or counting from the start each time, would not finish.

use kauri::{Engine, Input};

use crate::{module, run};

#[test]
fn built_in_rules_go_down_any_depth() {
    let input = format!("{}<b/>{}", "<a>".repeat(50_000), "</a>".repeat(50_000));
    let engine = Engine::builder().max_depth(10).build().unwrap();
    let stylesheet = engine.stylesheet(Input::text(module("1.0", r#"<xsl:template match="b">deep</xsl:template>"#)));
    assert_eq!(stylesheet.unwrap().transform().input(Input::text(&input)).into_string().unwrap(), "deep");
}

fn rows(count: usize) -> String {
    format!("<t>{}</t>", "<r/>".repeat(count))
}

#[test]
fn a_rule_that_ends_by_applying_the_next_sibling_is_a_loop() {
    let rules = r#"<xsl:template match="t"><xsl:apply-templates select="r[1]"/></xsl:template>
                   <xsl:template match="r">.<xsl:apply-templates select="following-sibling::r[1]"/></xsl:template>"#;
    let stylesheet = Engine::builder().max_depth(10).build().unwrap().stylesheet(Input::text(module("1.0", rules)));
    assert_eq!(stylesheet.unwrap().transform().input(Input::text(rows(1000))).into_string().unwrap().len(), 1000);
}

#[test]
fn numbering_in_a_loop_is_linear() {
    for attributes in ["", r#"level="any""#, r#"level="any" from="t" count="r""#, r#"level="multiple" count="t/*""#] {
        let rule = format!(r#"<xsl:template match="r">,<xsl:number {attributes}/></xsl:template>"#);
        assert!(run("1.0", &rule, &rows(40_000)).unwrap().ends_with(",39999,40000"), "{attributes}");
    }
}

#[test]
fn windows_and_counts_from_another_node_are_linear() {
    for (select, last) in [
        ("following-sibling::r[position() &lt; $few]", 0),
        ("$all[position() >= $p - 2 and position() &lt; $p + 3]", 3),
        ("$row/preceding-sibling::r[not(@a)]", 39_999),
    ] {
        let rule = format!(
            r#"<xsl:variable name="all" select="/t/r"/><xsl:param name="few" select="3"/>
               <xsl:template match="r"><xsl:param name="row" select="."/>
               <xsl:variable name="p" select="position()"/>,<xsl:value-of select="count({select})"/></xsl:template>"#
        );
        assert!(run("1.0", &rule, &rows(40_000)).unwrap().ends_with(&format!(",{last}")), "{select}");
    }
}

#[test]
fn positional_patterns_are_linear() {
    let rule = r#"<xsl:template match="r[position() mod 2 = 0 and position() != last()]">.</xsl:template>"#;
    assert_eq!(run("1.0", rule, &rows(40_000)).unwrap().len(), 19_999);
}

#[test]
fn a_stylesheet_may_be_long_but_not_endlessly_deep() {
    let variables = r#"<xsl:variable name="v" select="$v + 1"/>"#.repeat(3000);
    let long = format!(
        r#"<xsl:param name="v" select="0"/><xsl:template match="/">{variables}<xsl:value-of select="$v"/></xsl:template>"#
    );
    assert_eq!(run("1.0", &long, "<r/>").unwrap(), "3000");
    let nested =
        |depth| format!(r#"<xsl:template match="/">{}x{}</xsl:template>"#, "<a>".repeat(depth), "</a>".repeat(depth));
    assert_eq!(run("1.0", &nested(1500), "<r/>").unwrap().len(), 1500 * 7 + 1);
    assert_eq!(run("1.0", &nested(50_000), "<r/>").unwrap_err().code(), "limit");
}

#[test]
fn attributes_replace_each_other_however_many_there_are() {
    let element = |count, changed: &[usize]| {
        let attribute = |n| format!(r#" a{n}="{}""#, if changed.contains(&n) { "new" } else { "old" });
        format!("<r{}/>", (0..count).map(attribute).collect::<String>())
    };
    let rule = r#"<xsl:template match="r"><xsl:copy><xsl:copy-of select="@*"/>
                    <xsl:attribute name="a1">new</xsl:attribute><xsl:attribute name="a99">new</xsl:attribute>
                  </xsl:copy></xsl:template>"#;
    let input = format!("<t>{}{}</t>", element(50_000, &[]), element(100, &[]));
    assert!(run("1.0", rule, &input).unwrap() == element(50_000, &[1, 99]) + &element(100, &[1, 99]));
}

#[test]
fn copies_under_many_namespaces_declare_each_once() {
    let declarations: String = (0..1000).map(|n| format!(r#" xmlns:p{n}="urn:{n}""#)).collect();
    let hiding = r#"<r xmlns:p1="urn:other"><r/><r xmlns:p1="urn:1"/></r>"#;
    let input = format!("<t{declarations}>{hiding}{}</t>", "<r/>".repeat(2000));
    let identity = r#"<xsl:template match="*"><xsl:copy><xsl:apply-templates/></xsl:copy></xsl:template>"#;
    assert!(run("1.0", identity, &input).unwrap() == input);
}

#[test]
fn shallow_copy_goes_down_any_depth() {
    let input = format!(r#"<a xmlns="urn:a">{}x{}"#, "<a>".repeat(50_000), "</a>".repeat(50_001));
    assert!(run("3.0", r#"<xsl:mode on-no-match="shallow-copy"/>"#, &input).unwrap() == input);
}

#[test]
fn a_declared_type_does_not_keep_a_tail_call_from_being_a_loop() {
    let rules = r#"<xsl:template match="t"><xsl:apply-templates select="r[1]"/></xsl:template>
                   <xsl:template match="r" as="text()+">.<xsl:apply-templates select="following-sibling::r[1]"/></xsl:template>"#;
    let stylesheet = Engine::builder().max_depth(10).build().unwrap().stylesheet(Input::text(module("3.0", rules)));
    assert_eq!(stylesheet.unwrap().transform().input(Input::text(rows(1000))).into_string().unwrap().len(), 1000);
}

#[test]
fn an_item_comes_back_through_deep_recursion() {
    let rules = r#"<xsl:template match="t"><xsl:apply-templates select="r[1]"/></xsl:template>
                   <xsl:template match="r" as="xs:integer*">
                     <xsl:apply-templates select="following-sibling::r[1]"/>
                     <xsl:sequence select="7[not(current()/following-sibling::r)]"/>
                   </xsl:template>"#;
    assert_eq!(run("3.0", rules, &rows(20_000)).unwrap(), "7");
}

#[test]
fn an_accumulator_is_read_in_any_order() {
    let rules = r##"<xsl:mode use-accumulators="#all"/>
                    <xsl:accumulator name="a" initial-value="0">
                      <xsl:accumulator-rule match="r" select="$value[1] + 1"/>
                      <xsl:accumulator-rule match="r" phase="end" select="$value, 'ended'"/>
                    </xsl:accumulator>
                    <xsl:template match="/">
                      <xsl:value-of select="count(reverse(t/r)[accumulator-before('a') = last() - position() + 1]
                                                              [accumulator-after('a')[2] = 'ended'])"/>
                    </xsl:template>"##;
    assert_eq!(run("3.0", rules, &rows(10_000)).unwrap(), "10000");
}

#[test]
fn groups_of_neighbours_come_before_the_input_ends() {
    let rule = r#"<xsl:template match="/">
                    <xsl:for-each-group select="1 to 9000000000000" group-adjacent=". idiv 3">
                      <xsl:message terminate="{position() = 3}" select="current-group()"/>
                    </xsl:for-each-group>
                  </xsl:template>"#;
    assert_eq!(run("3.0", rule, "<r/>").unwrap_err().message(), "6 7 8");
}

#[test]
fn a_merge_of_many_inputs_is_not_quadratic() {
    let rule = r#"<xsl:template match="/"><xsl:merge>
                    <xsl:merge-source for-each-item="1 to 20000" select="-., ."><xsl:merge-key/></xsl:merge-source>
                    <xsl:merge-action><xsl:sequence select="."/></xsl:merge-action>
                  </xsl:merge></xsl:template>"#;
    let result = run("3.0", rule, "<r/>").unwrap();
    assert!(result.split(' ').map(|it| it.parse::<i32>().unwrap()).eq((-20_000..=20_000).filter(|&it| it != 0)));
}

#[test]
fn a_try_holds_back_more_output_than_it_keeps_in_memory() {
    let outcome = |ending| {
        let rule = format!(
            r#"<xsl:template match="/"><xsl:try><xsl:copy-of select="., {ending}"/><xsl:catch>caught</xsl:catch></xsl:try>
               </xsl:template>"#
        );
        run("3.0", &rule, &rows(100_000)).unwrap()
    };
    assert!(outcome("()") == rows(100_000));
    assert_eq!(outcome("error()"), "caught");
}

#[test]
fn a_try_for_each_of_many_attributes_is_linear() {
    let rule = r#"<xsl:template match="/"><o><xsl:for-each select="0 to 30000">
                    <xsl:try><xsl:attribute name="a{.}" select="1 idiv ."/><xsl:catch/></xsl:try>
                  </xsl:for-each></o></xsl:template>"#;
    assert_eq!(run("3.0", rule, "<r/>").unwrap().matches('=').count(), 30_000);
}

#[test]
fn patterns_that_are_variables_or_keys_are_linear() {
    for pattern in ["$odd", "key('k', 1)", "(//r)[position() mod 2 = 1]"] {
        let rules = format!(
            r#"<xsl:variable name="odd" select="//r[position() mod 2 = 1]"/>
               <xsl:key name="k" match="r[position() mod 2 = 1]" use="1"/>
               <xsl:template match="{pattern}">.</xsl:template>"#
        );
        assert_eq!(run("3.0", &rules, &rows(40_000)).unwrap().len(), 20_000, "{pattern}");
    }
}

#[test]
fn copying_a_deep_document_with_a_namespace_is_linear() {
    let input = format!(r#"<r xmlns:p="urn:p">{}<b/>{}</r>"#, "<a>".repeat(20_000), "</a>".repeat(20_000));
    let rule = r#"<xsl:template match="*"><xsl:copy><xsl:apply-templates/></xsl:copy></xsl:template>"#;
    assert_eq!(run("1.0", rule, &input).unwrap(), input);
}

#[test]
fn a_typed_parameter_is_checked_only_where_it_has_changed() {
    let map = "Q{http://www.w3.org/2005/xpath-functions/map}";
    let array = "Q{http://www.w3.org/2005/xpath-functions/array}";
    for (ty, first, next, size) in [
        ("xs:integer*", "()", "$p, $new".to_owned(), "count($p)".to_owned()),
        (
            "xs:integer*",
            "0",
            "if (. = 1) then (1 to 79999) ! (-.) else if ($new instance of xs:string) then ($p, $new) else tail($p)"
                .into(),
            "count($p)".into(),
        ),
        ("map(xs:integer, xs:integer)", "map {}", format!("{map}put($p, ., $new)"), format!("{map}size($p)")),
        ("map(xs:integer, xs:integer)", "map {}", format!("{map}put($p, $new, .)"), format!("{map}size($p)")),
        ("array(xs:integer)", "[]", format!("{array}append($p, $new)"), format!("{array}size($p)")),
    ] {
        let ending_with = |last: &str| {
            let rule = format!(
                r#"<xsl:template match="/"><xsl:iterate select="1 to 40000">
                     <xsl:param name="p" as="{ty}" select="{first}"/>
                     <xsl:on-completion select="{size}"/>
                     <xsl:variable name="new" select="[., {last}](if (. = 40000) then 2 else 1)"/>
                     <xsl:next-iteration><xsl:with-param name="p" select="{next}"/></xsl:next-iteration>
                   </xsl:iterate></xsl:template>"#
            );
            run("3.0", &rule, "<r/>")
        };
        assert_eq!(ending_with(".").unwrap(), "40000", "{next}");
        assert!(ending_with("'x'").unwrap_err().message().contains("must be"), "{next}");
    }
}

#[test]
fn a_pattern_with_many_descendant_steps_does_not_backtrack() {
    let nest = format!("{}{}", "<a>".repeat(100), "</a>".repeat(100));
    for (step, depth) in [("//a", 12), ("//a/a", 24), ("/descendant::a", 12)] {
        let rule = format!(r#"<xsl:template match="b{}">.<xsl:apply-templates/></xsl:template>"#, step.repeat(12));
        assert_eq!(run("3.0", &rule, &format!("<r>{nest}<b>{nest}</b></r>")).unwrap().len(), 101 - depth, "{step}");
    }
}

#[test]
fn text_larger_than_the_budget_is_tested_and_normalized_in_pieces() {
    let input = format!("<r> <a>{}</a><b> </b><c>d</c>e </r>", format!("{} \n", "x".repeat(998)).repeat(30_000));
    let rule = r#"<xsl:template match="r[normalize-space()][string(.)][normalize-space(.) != ''][not('' = string())]
                                          [string-length(normalize-space()) > 0]">
                    <xsl:value-of select="normalize-space()"/>
                  </xsl:template>"#;
    let engine = Engine::builder().memory(64 << 20).build().unwrap();
    let stylesheet = engine.stylesheet(Input::text(module("3.0", rule))).unwrap();
    let result = stylesheet.transform().input(Input::text(&input)).into_string().unwrap();
    assert!(result == format!("{} ", "x".repeat(998)).repeat(30_000) + "de");
}

#[test]
fn the_kept_results_of_a_function_leave_the_rest_of_the_budget_free() {
    let body = r#"<xsl:function name="Q{f}n" new-each-time="no"><xsl:param name="n"/><n/></xsl:function>
        <xsl:template match="/"><xsl:value-of select="count((1 to 3000) ! Q{f}n(.)/.)"/>
          <xsl:variable name="piece" select="string-join((1 to 10000) ! '0123456789')"/>
          <xsl:value-of select="substring(string-join((1 to 80) ! $piece), 8000000)"/></xsl:template>"#;
    let stylesheet = Engine::builder().memory(64 << 20).build().unwrap().stylesheet(Input::text(module("3.0", body)));
    assert_eq!(stylesheet.unwrap().transform().input(Input::text("<t/>")).into_string().unwrap(), "30009");
}
