//! How deep functions can recurse, and which of their calls take no stack.

use kauri::{Engine, Input, Result};

use crate::module;

/// The value of `call`. Each function is a name, a result type and a body, and has one parameter, `$n`.
fn evaluate(max_depth: usize, functions: &[[&str; 3]], call: &str) -> Result<String> {
    let declare = |[name, ty, body]: &[&str; 3]| {
        let content = format!(r#"<xsl:param name="n" as="xs:integer"/><xsl:sequence select="{body}"/>"#);
        format!(r#"<xsl:function xmlns:f="f" name="f:{name}" as="{ty}">{content}</xsl:function>"#)
    };
    let start = format!(
        r#"<xsl:template name="xsl:initial-template" xmlns:f="f"><xsl:value-of select="{call}"/></xsl:template>"#
    );
    let text = module("3.0", &functions.iter().map(declare).chain([start]).collect::<String>());
    Engine::builder().max_depth(max_depth).build()?.stylesheet(Input::text(&text))?.transform().into_string()
}

#[test]
fn tail_calls_do_not_nest_whatever_their_types() {
    for [one, other] in [["xs:integer"; 2], ["xs:integer", "item()*"], ["xs:integer+", "xs:decimal?"]] {
        let functions =
            [["a", one, "if ($n = 0) then 7 else f:b($n - 1)"], ["b", other, "let $m := $n return f:a($m)"]];
        assert_eq!(evaluate(5, &functions, "f:a(20000)").unwrap(), "7", "{one} {other}");
    }
}

#[test]
fn a_tail_call_can_follow_other_items() {
    let functions = [["down", "xs:integer*", "if ($n = 0) then () else ($n, f:down($n - 1))"]];
    assert_eq!(
        evaluate(5, &functions, "sum(f:down(20000)), f:down(100000000000)[3]").unwrap(),
        "200010000 99999999998"
    );
    assert_eq!(
        evaluate(5, &functions, "let $all := f:down(20000) return $all[last()] + count($all)").unwrap(),
        "20001"
    );
}

#[test]
fn other_recursion_goes_deep() {
    for body in ["1 + f:a($n - 1)", "f:a($n - 1) ! (. + 1)"] {
        let body = format!("if ($n = 0) then 0 else {body}");
        assert_eq!(evaluate(50_000, &[["a", "xs:integer*", &body]], "f:a(20000)").unwrap(), "20000");
    }
}

#[test]
fn endless_recursion_names_the_function() {
    for body in ["1 + f:a($n)", "f:a($n)"] {
        let error = evaluate(100, &[["a", "xs:integer", body]], "f:a(1)").unwrap_err();
        assert!(error.code() == "limit" && error.message().contains("function f:a#1"), "{error}");
    }
}
