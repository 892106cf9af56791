//! The optimiser's rewrites. Their results are checked in `tests/cases`.

use crate::harness::Harness;

fn plans(expressions: &[&str]) -> String {
    expressions.iter().map(|text| Harness::new().plan(text)).collect::<Vec<_>>().join("\n")
}

#[test]
fn paths_are_joins_with_no_sort() {
    insta::assert_snapshot!(plans(&[
        "//a/ancestor::b[@c]",
        "//a//b",
        "//a[b]/ancestor::c",
        "//@a",
        "a/(b/c)",
        "a/b[1]",
        "//a[1]"
    ]));
}

#[test]
fn unions_of_steps_need_no_sort() {
    insta::assert_snapshot!(plans(&["node() | @*", "a | b | text()", "a/b | c"]));
}

#[test]
fn positional_predicates_stop_early() {
    let expressions = [
        "preceding-sibling::a[1]",
        "a[last()]",
        "a[position() < 3]",
        "a[position() > 1]",
        "for $n in @n return a[position() >= $n and position() < $n + 3 and b]",
        "count(a) > 1",
        "a[ancestor::b]",
    ];
    insta::assert_snapshot!(plans(&expressions));
}

#[test]
fn what_is_known_is_not_computed() {
    insta::assert_snapshot!(plans(&[
        "let $a := a, $n := -1 return b[$n]",
        "concat(@a, string(@b))",
        "1 treat as item()"
    ]));
}
