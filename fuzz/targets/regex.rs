//! A regular expression. The lines of an input are the pattern, its flags, a replacement and the text to search.

#![no_main]

use std::sync::LazyLock;

use kauri::XPath;

const VARIABLES: [&str; 4] = ["pattern", "flags", "replacement", "text"];

/// The last three raise an error if the pattern matches the empty string, and must otherwise agree with the first.
const AGREEMENT: &str = "
    let $matches := matches($text, $pattern, $flags), $parts := analyze-string($text, $pattern, $flags)
    return $matches = exists($parts/fn:match)
        and string($parts) = $text
        and $matches = (count(tokenize($text, $pattern, $flags)) > 1)
        and (replace($text, $pattern, $replacement, $flags) = $text or $matches)";

fn compile(expression: &str) -> XPath {
    let builder = VARIABLES.into_iter().fold(kauri_fuzz::engine().xpath_builder(), |all, name| all.variable(name));
    builder.compile(expression).expect("the expression is valid")
}

static CHECKS: LazyLock<[XPath; 2]> =
    LazyLock::new(|| ["string(matches($text, $pattern, $flags)) != ''", AGREEMENT].map(compile));

libfuzzer_sys::fuzz_target!(|input: &str| {
    for check in &*CHECKS {
        let mut lines = input.splitn(VARIABLES.len(), '\n');
        let given =
            VARIABLES.into_iter().fold(check.evaluate(), |all, name| all.variable(name, lines.next().unwrap_or("")));
        let Ok(holds) = given.into_value() else { return };
        assert!(bool::try_from(holds).expect("a check gives a boolean"));
    }
});
