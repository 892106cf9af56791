//! Long and deep texts, on a test thread's small stack.

use kauri_parser::*;

const LONG: usize = 50_000;

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}

#[test]
fn chains_have_no_limit() {
    let links = ["1+", "a/", "a//", "1,", "-", "(a)|", "if (1) then 1 else ", "let $a := 1 return "];
    for link in links.into_iter().chain([". instance of function() as a or "]) {
        let ast = parse_expression(&nested(link, "1", "", LONG)).unwrap();
        assert!(ast.iter().count() > LONG, "{link}");
    }
    assert!(parse_pattern(&nested("a/b|", "c", "[1]", LONG)).is_ok());
    assert!(parse_expression(&(nested("(:", " ", ":)", LONG) + "1")).is_ok());
    for (open, close) in [("a", "é"), ("1", " "), ("(::)", "1"), ("\"\"", "")] {
        assert!(parse_expression(&nested(open, "", close, 10 * LONG)).is_ok(), "{open}");
    }
    assert!(parse_sequence_type(&format!("function({}a) as a", "function() as a, ".repeat(LONG))).is_ok());
}

#[test]
fn brackets_nest_up_to_the_limit() {
    for (open, close) in [("(", ")"), ("a[", "]"), ("f(", ")"), ("[", "]"), ("map{1:", "}"), ("array{", "}")] {
        assert!(parse_expression(&nested(open, "1", close, MAX_NESTING)).is_ok(), "{open}");
        let error = parse_expression(&nested(open, "1", close, MAX_NESTING + 1)).unwrap_err();
        assert_eq!(error.to_string(), "XPDY0130: this is nested more than 2000 levels deep");
    }
    assert!(parse_pattern(&nested("(", "a", ")", MAX_NESTING)).is_ok());
}

#[test]
fn types_nest_up_to_the_limit() {
    let shapes = [("(", ")"), ("array(", ")"), ("map(k, ", ")"), ("function(", ") as a"), ("function() as ", "")];
    for (open, close) in shapes {
        let ty = parse_sequence_type(&nested(open, "a", close, MAX_NESTING)).unwrap();
        assert!(ty.clone() == ty, "{open}");
        let error = parse_sequence_type(&nested(open, "a", close, MAX_NESTING + 1)).unwrap_err();
        assert_eq!(error.code, ErrorCode::XPDY0130, "{open}");
    }
}
