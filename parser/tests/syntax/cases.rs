//! Runs the files in `cases/`. A line is `text ==> result`; blank lines and those that start with `##` are skipped.
//! The result is the tree as an S-expression, or an error's code, its span's text in «» and its message. An error that
//! is given by its code alone matches any span and message.

use kauri_parser::*;

use crate::dump;

fn check(cases: &str, parse: impl Fn(&str) -> Result<String, ParseError>) {
    let mut failures = Vec::new();
    for line in cases.lines().filter(|line| !line.is_empty() && !line.starts_with("##")) {
        let (text, expected) = line.rsplit_once(" ==> ").expect("a case has an arrow");
        let actual = parse(text).unwrap_or_else(|ParseError { code, span, message }| {
            if expected == code.as_str() {
                code.to_string()
            } else {
                format!("{code} «{}» {message}", &text[span.range()])
            }
        });
        if actual != expected {
            failures.push(format!("{text}\n  expected {expected}\n    actual {actual}"));
        }
    }
    assert!(failures.is_empty(), "{} cases failed:\n{}", failures.len(), failures.join("\n"));
}

fn expression(text: &str) -> Result<String, ParseError> {
    parse_expression(text).map(|ast| dump::ast(&ast))
}

#[test]
fn expressions() {
    check(include_str!("cases/expressions.txt"), expression);
}

#[test]
fn lexical_rules() {
    check(include_str!("cases/lexical.txt"), expression);
}

#[test]
fn error_messages() {
    check(include_str!("cases/errors.txt"), expression);
}

#[test]
fn sequence_types() {
    check(include_str!("cases/types.txt"), |text| parse_sequence_type(text).map(|ty| dump::sequence_type(&ty)));
}

#[test]
fn item_types() {
    check(include_str!("cases/item-types.txt"), |text| parse_item_type(text).map(|ty| dump::item_type(&ty)));
}

#[test]
fn signatures() {
    check(include_str!("cases/signatures.txt"), |text| parse_signature(text).map(|parsed| dump::signature(&parsed)));
}

#[test]
fn value_templates() {
    check(include_str!("cases/templates.txt"), |text| parse_value_template(text).map(|parts| dump::template(&parts)));
}

/// A valid pattern's result is `ok`: its tree must be that of the expression.
#[test]
fn patterns() {
    check(include_str!("cases/patterns.txt"), |text| {
        assert_eq!(parse_pattern(text)?, parse_expression(text)?);
        Ok("ok".to_owned())
    });
}
