//! Text to lexemes: the pieces that can be told apart with no context. Whether a name is a keyword, or `a:b` one name
//! or three tokens, is left to [`crate::classify`].

use logos::{FilterResult, Lexer, Logos};

use crate::ast::{BinaryOp, Comparison, NumberKind, Sign};
use crate::span::Span;

/// Why a piece of text is no lexeme. It is reported only when the parser reaches it, so that earlier errors come first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LexError {
    #[default]
    StrayCharacter,
    UnclosedString,
    UnclosedComment,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = LexError)]
#[logos(skip r"[ \t\r\n]+")]
// NameStartChar and NameChar of XML 1.0, fifth edition, without the colon.
#[logos(subpattern start_latin = r"[A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}]")]
#[logos(subpattern start_low = r"[\u{370}-\u{37D}\u{37F}-\u{1FFF}\u{200C}\u{200D}\u{2070}-\u{218F}\u{2C00}-\u{2FEF}]")]
#[logos(subpattern start_high = r"[\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\u{10000}-\u{EFFFF}]")]
#[logos(subpattern start = r"(?&start_latin)|(?&start_low)|(?&start_high)")]
#[logos(subpattern ncname = r"(?&start)((?&start)|[-.0-9\u{B7}\u{300}-\u{36F}\u{203F}\u{2040}])*")]
#[logos(subpattern decimal = r"\.[0-9]+|[0-9]+\.[0-9]*")]
pub(crate) enum Lexeme {
    #[regex("(?&ncname)")]
    NcName,
    #[regex(r"Q\{[^{}]*\}(?&ncname)")]
    UriName,
    #[regex(r"Q\{[^{}]*\}\*")]
    UriWildcard,
    #[regex("[0-9]+", |_| NumberKind::Integer)]
    #[regex("(?&decimal)", |_| NumberKind::Decimal)]
    #[regex("((?&decimal)|[0-9]+)[eE][+-]?[0-9]+", |_| NumberKind::Double)]
    Number(NumberKind),
    #[token("\"", |lexer| finish_string(lexer, '"'))]
    #[token("'", |lexer| finish_string(lexer, '\''))]
    String,

    #[token("=", |_| BinaryOp::General(Comparison::Eq))]
    #[token("!=", |_| BinaryOp::General(Comparison::Ne))]
    #[token("<", |_| BinaryOp::General(Comparison::Lt))]
    #[token("<=", |_| BinaryOp::General(Comparison::Le))]
    #[token(">", |_| BinaryOp::General(Comparison::Gt))]
    #[token(">=", |_| BinaryOp::General(Comparison::Ge))]
    #[token("<<", |_| BinaryOp::Precedes)]
    #[token(">>", |_| BinaryOp::Follows)]
    #[token("||", |_| BinaryOp::Concat)]
    #[token("|", |_| BinaryOp::Union)]
    #[token("!", |_| BinaryOp::SimpleMap)]
    Operator(BinaryOp),
    #[token("+", |_| Sign::Plus)]
    #[token("-", |_| Sign::Minus)]
    Sign(Sign),
    #[token("*")]
    Star,
    #[token("?")]
    Question,
    #[token("=>")]
    Arrow,
    #[token("/")]
    Slash,
    #[token("//")]
    DoubleSlash,
    #[token(".")]
    Dot,
    #[token("..")]
    DoubleDot,
    #[token(":")]
    Colon,
    #[token("::")]
    DoubleColon,
    #[token(":=")]
    Assign,
    #[token(",")]
    Comma,
    #[token("@")]
    At,
    #[token("$")]
    Dollar,
    #[token("#")]
    Hash,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,

    /// Text that is no lexeme. A comment is skipped, unless it is never closed.
    #[token("(:", skip_comment)]
    Invalid(LexError),
    /// Not in the text: it stands for whatever follows the last lexeme.
    End,
}

/// The lexemes of `text` from the offset `start` on, with spans into the whole of `text`.
pub(crate) fn lex(text: &str, start: usize) -> impl Iterator<Item = (Lexeme, Span)> {
    let mut lexer = Lexeme::lexer(text);
    lexer.bump(start);
    lexer.spanned().map(|(lexeme, range)| (lexeme.unwrap_or_else(Lexeme::Invalid), Span::new(range.start, range.end)))
}

/// The lexeme that is the whole of `text`, if there is one.
pub(crate) fn sole_lexeme(text: &str) -> Option<Lexeme> {
    lex(text, 0).next().filter(|(_, span)| span.range() == (0..text.len())).map(|(lexeme, _)| lexeme)
}

/// Moves past the closing quote. A doubled quote does not close the string.
fn finish_string(lexer: &mut Lexer<Lexeme>, quote: char) -> Result<(), LexError> {
    while let Some(offset) = lexer.remainder().find(quote) {
        lexer.bump(offset + 1);
        if !lexer.remainder().starts_with(quote) {
            return Ok(());
        }
        lexer.bump(1);
    }
    lexer.bump(lexer.remainder().len());
    Err(LexError::UnclosedString)
}

/// Moves past the `:)` that balances the opening `(:`.
fn skip_comment(lexer: &mut Lexer<Lexeme>) -> FilterResult<LexError, LexError> {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut offset) = (1_usize, 0);
    while depth > 0 && offset < rest.len() {
        (depth, offset) = match rest[offset..] {
            [b'(', b':', ..] => (depth + 1, offset + 2),
            [b':', b')', ..] => (depth - 1, offset + 2),
            _ => (depth, offset + 1),
        };
    }
    lexer.bump(offset);
    if depth == 0 { FilterResult::Skip } else { FilterResult::Emit(LexError::UnclosedComment) }
}
