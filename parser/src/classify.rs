//! Lexemes to tokens. A small state machine knows whether an operand, an operator or a type comes next. It needs to be
//! right only for valid text, since the parser stops at the first token that does not fit.

mod keyword;
mod nesting;

use self::nesting::Nesting;
use crate::ast::{Axis, BinaryOp, Comparison, NumberKind, Occurrence, Sign};
use crate::error::{ParseError, quote};
use crate::lexer::{LexError, Lexeme};
use crate::options::Grammar;
use crate::span::Span;
use crate::token::{Goal, Token};

/// What the next lexeme is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    /// The start of an operand. It holds after any `/`, as the specification's leading-lone-slash constraint says.
    Operand,
    /// What follows a complete operand.
    Operator,
    /// After `$` or `=>`: a name, even if it is spelt like a keyword.
    Name,
    /// After `?`: the key of a lookup, which never includes a colon.
    Key,
    /// After `cast as` or `castable as`.
    CastTarget,
    /// After the name in a cast, where `?` does not start a lookup.
    AfterCastTarget,
    /// In a sequence type or a kind test.
    Type(TypeContext),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct TypeContext {
    /// How many brackets were open where the type began.
    outer_brackets: usize,
    /// Whether the last token ended a type, or an inner one.
    complete: bool,
    /// How many more occurrence indicators can follow outside the type's brackets: one for each item type that ends
    /// there. `function() as item()` has two, and a kind test in a step none.
    indicators: usize,
}

/// The tokens of a text, from [`Token::Start`] to [`Token::End`], in the form that lalrpop reads.
pub(crate) struct Classifier<'a> {
    text: &'a str,
    /// The lexemes still to be read, of which the last is [`Lexeme::End`].
    rest: &'a [(Lexeme, Span)],
    /// The span of the token being read, which grows as lexemes are joined to it.
    span: Span,
    goal: Option<Goal>,
    grammar: Grammar,
    context: Context,
    nesting: Nesting,
}

impl<'a> Iterator for Classifier<'a> {
    type Item = Result<(usize, Token<'a>, usize), ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(goal) = self.goal.take() {
            return Some(Ok((0, Token::Start(goal), 0)));
        }
        let (&(lexeme, span), rest) = self.rest.split_first()?;
        (self.span, self.rest) = (span, rest);
        Some(self.read(lexeme).map(|token| (self.span.start, token, self.span.end)))
    }
}

impl<'a> Classifier<'a> {
    pub(crate) fn new(goal: Goal, grammar: Grammar, text: &'a str, lexemes: &'a [(Lexeme, Span)]) -> Self {
        let context = match goal {
            Goal::Expression => Context::Operand,
            Goal::Type => Context::Type(TypeContext { outer_brackets: 0, complete: false, indicators: 1 }),
            Goal::Signature => Context::Name,
        };
        Self {
            text,
            rest: lexemes,
            span: Span::default(),
            goal: Some(goal),
            grammar,
            context,
            nesting: Nesting::new(grammar.max_nesting),
        }
    }

    fn read(&mut self, lexeme: Lexeme) -> Result<Token<'a>, ParseError> {
        if let Context::Type(context) = self.context {
            if self.continues_type(context, lexeme) {
                self.nesting.check_type(context.outer_brackets, self.span)?;
                return self.read_in_type(context, lexeme);
            }
            self.nesting.return_to_bracket();
            self.context = Context::Operator;
        }
        let token = match (self.context, lexeme) {
            (Context::Operand, Lexeme::NcName) => self.word_as_operand()?,
            (Context::Operand, Lexeme::Star) if self.join_after_colon(Lexeme::NcName) => Token::Wildcard(self.slice()),
            (Context::Operator | Context::AfterCastTarget, Lexeme::NcName) => self.word_as_operator()?,
            (Context::Operator | Context::AfterCastTarget, Lexeme::Star) => Token::operator(BinaryOp::Multiply),
            (Context::Key, Lexeme::NcName) => Token::Name(self.slice()),
            _ => self.plain(lexeme)?,
        };
        self.context = self.context_after(token);
        Ok(token)
    }

    fn context_after(&self, token: Token) -> Context {
        use Token::*;
        let begin_type = |indicators| {
            Context::Type(TypeContext { outer_brackets: self.nesting.open_brackets(), complete: false, indicators })
        };
        match token {
            Name(_) if self.context == Context::CastTarget => Context::AfterCastTarget,
            Question if self.context == Context::AfterCastTarget => Context::Operator,
            Question => Context::Key,
            Dollar | Arrow => Context::Name,
            CastAs | CastableAs => Context::CastTarget,
            InstanceOf | TreatAs | As => begin_type(1),
            PlainKind(_) | ProcessingInstruction | DocumentNode => begin_type(0),
            Element | Attribute | SchemaElement | SchemaAttribute => begin_type(0),
            Name(_) | Wildcard(_) | Star | String(_) | Integer(_) | Fractional(..) => Context::Operator,
            Dot | DoubleDot | CloseParen | CloseBracket | CloseBrace => Context::Operator,
            _ => Context::Operand,
        }
    }

    fn word_as_operand(&mut self) -> Result<Token<'a>, ParseError> {
        if self.join_after_colon(Lexeme::NcName) {
            return Ok(Token::Name(self.slice()));
        }
        if self.join_after_colon(Lexeme::Star) {
            return Ok(Token::Wildcard(self.slice()));
        }
        let (word, next) = (self.slice(), self.peek().0);
        let kind_test = keyword::kind_test(word).filter(|_| next == Lexeme::OpenParen);
        if let Some(keyword) = kind_test.or_else(|| keyword::prefix(word, next)) {
            return Ok(keyword);
        }
        match next {
            Lexeme::DoubleColon => {
                let axis = Axis::from_name(word);
                let axis = axis.ok_or_else(|| self.error(format!("there is no axis named {}", quote(word))))?;
                self.join(1);
                Ok(Token::Axis(axis))
            }
            Lexeme::OpenParen | Lexeme::Hash if keyword::is_reserved_function_name(word) => {
                Err(self.error(format!("`{word}` is reserved, and cannot name a function without a prefix")))
            }
            _ => Ok(Token::Name(word)),
        }
    }

    fn word_as_operator(&mut self) -> Result<Token<'a>, ParseError> {
        let word = self.slice();
        let Some((token, second_word)) = keyword::type_operator(word) else {
            return keyword::infix(word).map_or_else(|| self.plain(Lexeme::NcName), Ok);
        };
        if &self.text[self.peek().1.range()] != second_word {
            return Err(self.error(format!("expected `{second_word}` after `{word}`")));
        }
        self.join(1);
        Ok(token)
    }

    /// The occurrence-indicators constraint: `*`, `+` and `?` belong to a type whenever it can take them.
    fn continues_type(&self, context: TypeContext, lexeme: Lexeme) -> bool {
        if !context.complete || self.nesting.open_brackets() > context.outer_brackets {
            return true;
        }
        match lexeme {
            Lexeme::Star | Lexeme::Sign(Sign::Plus) | Lexeme::Question => context.indicators > 0,
            _ => self.slice() == "as",
        }
    }

    fn read_in_type(&mut self, mut context: TypeContext, lexeme: Lexeme) -> Result<Token<'a>, ParseError> {
        let token = match lexeme {
            Lexeme::Star if context.complete => Token::Indicator(Occurrence::ZeroOrMore),
            Lexeme::Sign(Sign::Plus) if context.complete => Token::Indicator(Occurrence::OneOrMore),
            Lexeme::NcName if context.complete && self.slice() == "as" => Token::As,
            Lexeme::NcName if self.peek().0 == Lexeme::OpenParen => {
                keyword::type_test(self.slice()).unwrap_or(Token::Name(self.slice()))
            }
            _ => self.plain(lexeme)?,
        };
        match token {
            Token::As => self.nesting.descend(self.span)?,
            Token::Comma => self.nesting.return_to_bracket(),
            _ => {}
        }
        let is_indicator = matches!(token, Token::Indicator(_) | Token::Question);
        if self.nesting.open_brackets() == context.outer_brackets {
            if token == Token::As {
                context.indicators += 1;
            } else if is_indicator {
                context.indicators = context.indicators.saturating_sub(1);
            }
        }
        context.complete = is_indicator || matches!(token, Token::Name(_) | Token::CloseParen);
        self.context = Context::Type(context);
        Ok(token)
    }

    /// The token for a lexeme to which its context gives no special meaning.
    fn plain(&mut self, lexeme: Lexeme) -> Result<Token<'a>, ParseError> {
        match lexeme {
            Lexeme::OpenParen | Lexeme::OpenBracket | Lexeme::OpenBrace => self.nesting.open(self.span)?,
            Lexeme::CloseParen | Lexeme::CloseBracket | Lexeme::CloseBrace => self.nesting.close(),
            _ => {}
        }
        Ok(match lexeme {
            Lexeme::NcName => {
                self.join_after_colon(Lexeme::NcName);
                Token::Name(self.slice())
            }
            Lexeme::UriName => Token::Name(self.slice()),
            Lexeme::UriWildcard => Token::Wildcard(self.slice()),
            Lexeme::Number(kind) => self.number(kind)?,
            Lexeme::String => Token::String(self.slice()),
            Lexeme::Operator(op @ BinaryOp::General(relation)) if self.grammar.allows_xpath1 => match relation {
                Comparison::Eq | Comparison::Ne => Token::Equality(op),
                _ => Token::Relation(op),
            },
            Lexeme::Operator(op) => Token::operator(op),
            Lexeme::Sign(sign) => Token::Sign(sign),
            Lexeme::Star => Token::Star,
            Lexeme::Question => Token::Question,
            Lexeme::Arrow => Token::Arrow,
            Lexeme::Slash => Token::Slash,
            Lexeme::DoubleSlash => Token::DoubleSlash,
            Lexeme::Dot => Token::Dot,
            Lexeme::DoubleDot => Token::DoubleDot,
            Lexeme::Colon => Token::Colon,
            Lexeme::Assign => Token::Assign,
            Lexeme::Comma => Token::Comma,
            Lexeme::At => Token::Axis(Axis::Attribute),
            Lexeme::Dollar => Token::Dollar,
            Lexeme::Hash => Token::Hash,
            Lexeme::OpenParen => Token::OpenParen,
            Lexeme::CloseParen => Token::CloseParen,
            Lexeme::OpenBracket => Token::OpenBracket,
            Lexeme::CloseBracket => Token::CloseBracket,
            Lexeme::OpenBrace => Token::OpenBrace,
            Lexeme::CloseBrace => Token::CloseBrace,
            Lexeme::End => Token::End,
            Lexeme::DoubleColon => return Err(self.error("`::` can only follow an axis name at the start of a step")),
            Lexeme::Invalid(cause) => return Err(self.lex_error(cause)),
        })
    }

    /// Refuses a name directly after a number, by the specification's rule of terminal delimitation. Any other pair of
    /// terminals that needs a separator would have been read as one lexeme, or fits no rule of the grammar.
    fn number(&self, kind: NumberKind) -> Result<Token<'a>, ParseError> {
        let (number, (next, next_span)) = (self.slice(), self.peek());
        if next == Lexeme::NcName && next_span.start == self.span.end && !self.grammar.allows_xpath1 {
            let word = quote(&self.text[next_span.range()]);
            let message = format!("expected a space between the number {} and {word}", quote(number));
            return Err(ParseError::syntax(Span::new(self.span.start, next_span.end), message));
        }
        Ok(if kind == NumberKind::Integer { Token::Integer(number) } else { Token::Fractional(kind, number) })
    }

    fn lex_error(&self, cause: LexError) -> ParseError {
        match cause {
            LexError::UnclosedString => self.error("this string has no closing quote"),
            LexError::UnclosedComment => self.error("this comment has no closing `:)`"),
            LexError::StrayCharacter => {
                let stray = self.slice().chars().next().unwrap_or_default();
                self.error(format!("the character {stray:?} (U+{:04X}) is not allowed here", u32::from(stray)))
            }
        }
    }

    /// Joins a colon and then `part` to the token, if they follow it with no space or comment between.
    fn join_after_colon(&mut self, part: Lexeme) -> bool {
        let follows = matches!(
            self.rest,
            [(Lexeme::Colon, _), (next, span), ..] if *next == part && span.start == self.span.end + 1
        );
        if follows {
            self.join(2);
        }
        follows
    }

    fn join(&mut self, lexemes: usize) {
        self.span.end = self.rest[lexemes - 1].1.end;
        self.rest = &self.rest[lexemes..];
    }

    fn peek(&self) -> (Lexeme, Span) {
        self.rest.first().copied().unwrap_or((Lexeme::End, self.span))
    }

    fn slice(&self) -> &'a str {
        &self.text[self.span.range()]
    }

    fn error(&self, message: impl Into<String>) -> ParseError {
        ParseError::syntax(self.span, message)
    }
}
