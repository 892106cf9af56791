//! Spans, on chosen texts and on random ones.

use kauri_parser::ast::{Ast, Expr, TemplatePart};
use kauri_parser::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn slices<'a>(ast: &Ast, text: &'a str) -> Vec<&'a str> {
    ast.iter().map(|(id, _)| &text[ast.span(id).range()]).collect()
}

#[test]
fn each_expression_covers_its_own_text() {
    let check = |text, expected: &[&str]| assert_eq!(slices(&parse_expression(text).unwrap(), text), expected);
    check(" é + (: c :) (2) ", &["é", "2", "(2)", "é + (: c :) (2)"]);
    check("//@a [1] ", &["1", "@a [1]", "//", "//", "//", "//@a [1]"]);
    check("let $a := 1, $b := 2 return 3 ", &["1", "2", "3", "$b := 2 return 3", "let $a := 1, $b := 2 return 3"]);
    check("? k => f() ", &["k", "?", "? k", "? k => f()"]);
    check("1 cast as t , 2 treat as t ", &["1", "1 cast as t", "2", "2 treat as t", "1 cast as t , 2 treat as t"]);
}

#[test]
fn spans_in_a_template_count_from_its_start() {
    let text = "é{{ { $p:v }";
    let [_, TemplatePart::Expr(ast)] = &parse_value_template(text).unwrap()[..] else { panic!("not two parts") };
    assert_eq!(slices(ast, text), ["$p:v"]);
    assert!(matches!(&ast[ast.root()], Expr::Variable(name) if &text[name.span.range()] == "p:v"));
}

/// Texts strung together from pieces of XPath, of which a few are valid.
fn random_text() -> impl Strategy<Value = String> {
    const PIECES: &str = "a~é~×~1~.~e~'~'s'~ ~(~)~()~[~]~{~}~(:~:)~:~::~*~+~?~/~//~,~$~@~#~=>~=~|~Q{~ div ~ as ~\
        instance of ~ cast as ~if~for $a in ~ return ~function(~map~array~element(~item()~child::";
    let piece = prop::sample::select(PIECES.split('~').collect::<Vec<_>>());
    prop::collection::vec(piece, 0..8).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_gives_spans_that_slice_it(text in random_text()) {
        let errors = [
            parse_pattern(&text).err(),
            parse_item_type(&text).err(),
            parse_signature(&text).err(),
            parse_value_template(&text).err(),
        ];
        let mut spans: Vec<_> = errors.into_iter().flatten().map(|error| error.span).collect();
        match parse_expression(&text) {
            Ok(ast) => spans.extend(ast.iter().map(|(id, _)| ast.span(id))),
            Err(error) => spans.push(error.span),
        }
        prop_assert!(spans.iter().all(|span| text.get(span.range()).is_some()));
    }
}
