//! Runs the files in `tests/cases`, in which a line is one of:
//!
//! - `expression --> result`, where the result is its items with spaces between, or `error` and a code;
//! - `%source XML`, `%namespace PREFIX URI`, `%base URI` or `%compatible`, which hold for the rest of the file;
//! - a `#` comment, or blank.

use std::fs;

use crate::harness::Harness;

#[test]
fn every_case_gives_its_result() {
    let (mut failures, mut count) = (Vec::new(), 0);
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        let mut harness = Harness::new();
        for (index, line) in fs::read_to_string(&path).unwrap().lines().enumerate() {
            match line.split_once(' ').unwrap_or((line, "")) {
                ("" | "#", _) => {}
                ("%source", xml) => harness.set_source(xml),
                ("%base", uri) => harness.context.base_uri = Some(uri.into()),
                ("%compatible", _) => harness.context.compatible = true,
                ("%namespace", binding) => {
                    let (prefix, uri) = binding.split_once(' ').unwrap();
                    harness.context.declare(prefix, uri);
                }
                _ => {
                    let (expression, expected) = line.split_once(" -->").unwrap_or_else(|| panic!("no arrow: {line}"));
                    let outcome = harness.outcome(expression);
                    if outcome != expected.strip_prefix(' ').unwrap_or(expected) {
                        failures.push(format!("{}:{}: {line}\n    gave {outcome}", path.display(), index + 1));
                    }
                    count += 1;
                }
            }
        }
    }
    assert!(failures.is_empty() && count > 0, "{}", failures.join("\n"));
}

#[test]
fn long_chains_do_not_overflow_the_stack() {
    let mut harness = Harness::new();
    harness.set_source("<a/>");
    let chain = |first: &str, link: &str, last: &str| harness.outcome(&format!("{first}{}{last}", link.repeat(5_000)));
    assert_eq!(chain("0", "+1", ""), "5000");
    assert_eq!(chain("false()", " or 0", " or 1"), "true");
    assert_eq!(chain("count(a", "|a", ")"), "1");
    assert_eq!(chain("count(a", "/../*", ")"), "1");
    assert_eq!(chain("(1, 2)", "!(. + 1)", ""), "5001 5002");
    assert_eq!(chain("", "if (b) then 0 else ", "7"), "7");
    assert_eq!(chain("let $n := count(a) return ", "let $n := $n + 1 return ", "$n"), "5001");
}
