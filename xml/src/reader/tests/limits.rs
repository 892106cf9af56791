use kauri_runtime::{Budget, ErrorKind};
use kauri_tree::NodeId;

use super::*;

fn limited(limits: Limits) -> ReadOptions {
    ReadOptions { limits, ..ReadOptions::default() }
}

fn budgeted(bytes: usize) -> ReadOptions {
    ReadOptions { budget: Some(Budget::new(bytes)), ..ReadOptions::default() }
}

#[track_caller]
fn accepted(input: &str, options: &ReadOptions) -> Dump {
    Dump::of(|names, dump| read_str(input, names, options, dump)).unwrap()
}

#[track_caller]
fn refused(input: &str, options: &ReadOptions, cause: &str) {
    let error = Dump::of(|names, dump| read_str(input, names, options, dump)).err().unwrap();
    assert!(error.kind() == ErrorKind::Limit && explained(&error).contains(cause), "{error}");
    assert!(error.location().line_column.is_some());
}

/// Declares `e0` as `leaf`, and each further entity as `width` references to the one before.
fn tower(leaf: &str, width: usize, height: usize, content: &str) -> String {
    let level = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(width));
    format!("<!DOCTYPE a [<!ENTITY e0 '{leaf}'>{}]>{content}", (1..=height).map(level).collect::<String>())
}

#[test]
fn long_text_comes_in_pieces() {
    let text = "é]".repeat(1 << 18);
    let dump = accepted(&format!("<a>{text}<![CDATA[{text}]]></a>"), &budgeted(256 << 10));
    assert!(dump.out == format!("(a {text}{text}).") && dump.longest_piece < 128 << 10);
}

#[test]
fn elements_nest_to_the_limit() {
    let nest = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    let options = limited(Limits { element_depth: 100_000, ..Limits::default() });
    accepted(&nest(100_000), &options);
    refused(&nest(100_001), &options, "elements nest deeper");
    refused(&nest(100_000), &budgeted(1 << 20), "memory budget");
}

#[test]
fn entities_nest_to_the_limit() {
    assert_eq!(accepted(&tower("x", 1, 39, "<a b='&e39;'>&e39;</a>"), &ReadOptions::default()).out, "(a @b=x x).");
    refused(&tower("x", 1, 40, "<a>&e40;</a>"), &ReadOptions::default(), "entities nest deeper");
}

#[test]
fn expansion_is_limited_by_the_size_of_the_input() {
    let options = limited(Limits { expansion_allowance: 1000, ..Limits::default() });
    accepted(&tower("an honest entity", 0, 0, &format!("<a>{}</a>", "&e0;".repeat(50_000))), &options);
    for (leaf, content) in [("ha", "<a>&e9;</a>"), ("", "<a>&e9;</a>"), ("ha", "<a b='&e9;'/>")] {
        refused(&tower(leaf, 10, 9, content), &options, "100 times the size of the input");
    }
    let defaults = format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{}'>]><a>{}</a>", "x".repeat(5000), "<b/>".repeat(500));
    refused(&defaults, &options, "100 times the size of the input");
}

#[test]
fn markup_that_must_be_whole_is_bounded() {
    let options = limited(Limits { markup_bytes: 200_000, ..Limits::default() });
    for form in ["<a b='_'/>", "<a><!--_--></a>", "<?p _?><a/>", "<!DOCTYPE a [<!ENTITY e '_'>]><a/>"] {
        accepted(&form.replace('_', &"x".repeat(190_000)), &options);
        let long = form.replace('_', &"x".repeat(400_000));
        refused(&long, &options, "longer than the limit");
        refused(&long, &budgeted(200_000), "memory budget");
    }
    refused(&tower(&"x".repeat(1000), 10, 3, "<a b='&e3;'/>"), &budgeted(1 << 20), "raise the budget with Memory");
}

#[test]
fn namespaces_in_scope_fit_in_a_node_id() {
    let declare = |count| format!("<a{}/>", (0..count).map(|n| format!(" xmlns:p{n}='u'")).collect::<String>());
    accepted(&declare(NodeId::MAX_NAMESPACES - 1), &ReadOptions::default());
    refused(&declare(NodeId::MAX_NAMESPACES), &ReadOptions::default(), "namespaces are in scope");
}

#[test]
fn new_names_are_charged_to_the_namebase() {
    let names = Namebase::charged_to(Budget::new(10_000).reservation("the table of names"));
    let input = format!("<a>{}</a>", (0..1000).map(|n| format!("<n{n}/>")).collect::<String>());
    let mut dump = Dump { names: names.clone(), out: String::new(), in_text: false, longest_piece: 0 };
    let error = read_str(&input, &names, &ReadOptions::default(), &mut dump).unwrap_err();
    assert!(error.message().starts_with("the table of names needs more"), "{error}");
}
