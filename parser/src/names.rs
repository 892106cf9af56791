//! Names from their text, in expressions and on their own in XSLT attributes.

use crate::ast::{Name, NameTest, Qualifier};
use crate::lexer::{Lexeme, sole_lexeme};
use crate::span::Span;

/// XML's white space, which is narrower than Unicode's.
pub(crate) const WHITE_SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// Whether the text is an XML name with no colon.
pub fn is_ncname(text: &str) -> bool {
    sole_lexeme(text) == Some(Lexeme::NcName)
}

/// Parses exactly `local` or `prefix:local`, with no white space around it.
pub fn parse_qname(text: &str) -> Option<Name> {
    text.splitn(2, ':').all(is_ncname).then(|| name(text, 0))
}

/// Parses exactly `local`, `prefix:local` or `Q{uri}local`, with no white space around it.
pub fn parse_eqname(text: &str) -> Option<Name> {
    if sole_lexeme(text) == Some(Lexeme::UriName) { Some(name(text, 0)) } else { parse_qname(text) }
}

/// Takes apart a well-formed EQName that stands at the offset `start`.
pub(crate) fn name(text: &str, start: usize) -> Name {
    let (qualifier, local) = split(text);
    Name { qualifier, local: local.to_owned(), span: Span::new(start, start + text.len()) }
}

/// Takes apart a well-formed wildcard.
pub(crate) fn wildcard(text: &str) -> NameTest {
    if let Some(local) = text.strip_prefix("*:") {
        return NameTest::Local(local.to_owned());
    }
    match split(text).0 {
        Qualifier::None => NameTest::Any,
        Qualifier::Prefix(prefix) => NameTest::Prefix(prefix),
        Qualifier::Uri(uri) => NameTest::Uri(uri),
    }
}

fn split(text: &str) -> (Qualifier, &str) {
    if let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        let words: Vec<_> = uri.split(WHITE_SPACE).filter(|word| !word.is_empty()).collect();
        (Qualifier::Uri(words.join(" ")), local)
    } else if let Some((prefix, local)) = text.split_once(':') {
        (Qualifier::Prefix(prefix.to_owned()), local)
    } else {
        (Qualifier::None, text)
    }
}
