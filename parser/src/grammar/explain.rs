//! Puts the automaton's errors into words. It lists terminals by the dozen; a reader wants "an expression".

use lalrpop_util::ParseError as LalrpopError;

use crate::error::{ParseError, quote};
use crate::span::Span;
use crate::token::Token;

/// A phrase that stands for several terminals.
struct Phrase {
    words: &'static str,
    /// The phrase applies if this terminal is expected.
    trigger: &'static str,
    covers: &'static [&'static [&'static str]],
}

const KIND_TESTS: &[&str] = &[
    "plain kind",
    "processing-instruction",
    "document-node",
    "element",
    "attribute",
    "schema-element",
    "schema-attribute",
];
const NAME_TESTS: &[&str] = &["name", "wildcard", "*"];
const FUNCTION_ITEMS: &[&str] = &["function", "map", "array"];
const STEPS: &[&str] = &["axis", "..", ".", "string", "integer", "fractional", "$", "(", "[", "?"];
const PREFIXES: &[&str] = &["sign", "/", "//", "for", "let", "quantifier", "if"];
const INFIXES: &[&str] = &[
    "or",
    "and",
    "comparison",
    "equality",
    "relation",
    "||",
    "to",
    "sign",
    "multiplicative",
    "union",
    "intersect",
    "!",
];
const TYPE_OPERATORS: &[&str] = &["instance of", "treat as", "castable as", "cast as"];
const POSTFIXES: &[&str] = &["=>", "/", "//", "[", "(", "?", "#", "indicator"];

/// Ordered from the widest to the narrowest, since a phrase that applies removes its terminals from the list.
const PHRASES: &[Phrase] = &[
    Phrase { words: "an operator", trigger: "or", covers: &[INFIXES, TYPE_OPERATORS, POSTFIXES] },
    Phrase {
        words: "an expression",
        trigger: "//",
        covers: &[PREFIXES, STEPS, FUNCTION_ITEMS, NAME_TESTS, KIND_TESTS],
    },
    Phrase { words: "a step", trigger: "axis", covers: &[STEPS, FUNCTION_ITEMS, NAME_TESTS, KIND_TESTS] },
    Phrase { words: "a name or a node test", trigger: "wildcard", covers: &[NAME_TESTS, KIND_TESTS] },
    Phrase {
        words: "a type",
        trigger: "item",
        covers: &[&["name", "item", "empty-sequence", "("], FUNCTION_ITEMS, KIND_TESTS],
    },
    Phrase { words: "an occurrence indicator", trigger: "indicator", covers: &[&["indicator", "?"]] },
];

const END: &str = "the end of the text";

/// `last` is the span of the last token: the `}` in a value template, and otherwise empty.
pub(super) fn explain(failure: LalrpopError<usize, Token, ParseError>, text: &str, last: Span) -> ParseError {
    let show = |span: Span| if span.start == span.end { END.to_owned() } else { quote(&text[span.range()]) };
    let ((start, token, end), expected) = match failure {
        LalrpopError::User { error } => return error,
        LalrpopError::UnrecognizedToken { token, expected } => (token, expected),
        LalrpopError::InvalidToken { .. } | LalrpopError::UnrecognizedEof { .. } | LalrpopError::ExtraToken { .. } => {
            unreachable!("every rule for a goal ends at the last token")
        }
    };
    let expected: Vec<_> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let span = Span::new(start, end);
    let found = show(span);
    let message = match token {
        Token::For | Token::Let | Token::Quantifier(_) | Token::If if expected.contains(&"axis") => {
            format!("an expression that starts with {found} needs parentheses around it here")
        }
        _ if restricts_left_operand(token) && expected.contains(&"or") => {
            format!("{found} needs parentheses around its left operand here")
        }
        _ => format!("expected {}, found {found}", in_words(expected, &show(last))),
    };
    ParseError::syntax(span, message)
}

/// Whether the token is an operator that cannot follow every complete operand, as in `a = b = c`.
fn restricts_left_operand(token: Token) -> bool {
    use Token::*;
    matches!(token, Comparison(_) | Range(_) | InstanceOf | TreatAs | CastableAs | CastAs | Arrow)
        || matches!(token, SimpleMap(_) | Slash | DoubleSlash)
}

fn in_words(mut expected: Vec<&str>, end: &str) -> String {
    let mut choices = Vec::new();
    for phrase in PHRASES {
        if expected.contains(&phrase.trigger) {
            expected.retain(|terminal| !phrase.covers.iter().any(|group| group.contains(terminal)));
            choices.push(phrase.words.to_owned());
        }
    }
    choices.extend(expected.into_iter().map(|terminal| match terminal {
        "name" => "a name".to_owned(),
        "string" => "a string".to_owned(),
        "integer" => "an integer".to_owned(),
        "end" => end.to_owned(),
        _ => format!("`{terminal}`"),
    }));
    match choices.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => choices.concat(),
    }
}
