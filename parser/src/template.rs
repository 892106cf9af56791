//! Attribute and text value templates.

use crate::ast::TemplatePart;
use crate::error::{ErrorCode, ParseError};
use crate::grammar::Source;
use crate::lexer::{LexError, Lexeme, lex};
use crate::options::Grammar;
use crate::span::Span;

/// Parses an attribute or text value template. Braces with no expression in them yield no part.
pub fn parse_value_template(text: &str) -> Result<Vec<TemplatePart>, ParseError> {
    Grammar::STRICT.value_template(text)
}

impl Grammar {
    /// Parses an attribute or text value template whose expressions are in this grammar.
    pub fn value_template(self, text: &str) -> Result<Vec<TemplatePart>, ParseError> {
        let mut parts = Vec::new();
        let mut position = 0;
        while let Some(offset) = text[position..].find(['{', '}']) {
            let brace = position + offset;
            push_text(&mut parts, &text[position..brace]);
            position = match text.as_bytes()[brace..] {
                [b'{', b'{', ..] | [b'}', b'}', ..] => {
                    push_text(&mut parts, &text[brace..=brace]);
                    brace + 2
                }
                [b'{', ..] => push_expression(&mut parts, text, brace, self)?,
                _ => {
                    let message = "this `}` closes no expression; write `}}` for the character itself";
                    return Err(ParseError::new(ErrorCode::XTSE0370, Span::new(brace, brace + 1), message));
                }
            };
        }
        push_text(&mut parts, &text[position..]);
        Ok(parts)
    }
}

fn push_text(parts: &mut Vec<TemplatePart>, text: &str) {
    if let Some(TemplatePart::Text(last)) = parts.last_mut() {
        last.push_str(text);
    } else if !text.is_empty() {
        parts.push(TemplatePart::Text(text.to_owned()));
    }
}

/// Parses the expression after the `{` at the offset `open`, and returns the offset after its `}`. Braces are matched
/// among lexemes, so those in strings, comments and `Q{uri}` do not count.
fn push_expression(
    parts: &mut Vec<TemplatePart>,
    text: &str,
    open: usize,
    grammar: Grammar,
) -> Result<usize, ParseError> {
    let mut lexemes = Vec::new();
    let mut depth = 0_usize;
    for (lexeme, span) in lex(text, open + 1) {
        match lexeme {
            Lexeme::CloseBrace if depth == 0 => {
                if !lexemes.is_empty() {
                    parts.push(TemplatePart::Expr(Source::part(text, lexemes, span).in_grammar(grammar).expression()?));
                }
                return Ok(span.end);
            }
            Lexeme::CloseBrace => depth -= 1,
            Lexeme::OpenBrace => depth += 1,
            _ => {}
        }
        lexemes.push((lexeme, span));
    }
    let advice = match lexemes.last() {
        Some((Lexeme::Invalid(LexError::UnclosedString), _)) => ", because a string after it has no closing quote",
        Some((Lexeme::Invalid(LexError::UnclosedComment), _)) => ", because a comment after it has no closing `:)`",
        _ => "; write `{{` for the character itself",
    };
    Err(ParseError::new(ErrorCode::XTSE0350, Span::new(open, open + 1), format!("this `{{` is never closed{advice}")))
}
