//! Tokens to a syntax tree, by the LR(1) automaton that lalrpop generates from `grammar/xpath.lalrpop`.

mod actions;
mod explain;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    xpath,
    "/grammar/xpath.rs"
);

use actions::Parsed;
pub(crate) use actions::item_type;

use crate::ast::{Ast, ExprTable, SequenceType, Signature};
use crate::classify::Classifier;
use crate::error::ParseError;
use crate::lexer::{Lexeme, lex};
use crate::options::Grammar;
use crate::span::Span;
use crate::token::Goal;

/// A text, or a part of one, ready to be parsed.
pub(crate) struct Source<'a> {
    text: &'a str,
    lexemes: Vec<(Lexeme, Span)>,
    end: Span,
    grammar: Grammar,
}

impl<'a> Source<'a> {
    pub(crate) fn whole(text: &'a str) -> Self {
        Self::part(text, lex(text, 0).collect(), Span::new(text.len(), text.len()))
    }

    /// Some of the lexemes of `text`, and the span of whatever ends them.
    pub(crate) fn part(text: &'a str, mut lexemes: Vec<(Lexeme, Span)>, end: Span) -> Self {
        lexemes.push((Lexeme::End, end));
        Self { text, lexemes, end, grammar: Grammar::STRICT }
    }

    pub(crate) fn in_grammar(self, grammar: Grammar) -> Self {
        Self { grammar, ..self }
    }

    pub(crate) fn expression(&self) -> Result<Ast, ParseError> {
        match self.parse(Goal::Expression)? {
            (Parsed::Expression(root), table) => Ok(table.finish(root)),
            _ => unreachable!("the goal was an expression"),
        }
    }

    pub(crate) fn sequence_type(&self) -> Result<SequenceType, ParseError> {
        match self.parse(Goal::Type)? {
            (Parsed::Type(ty), _) => Ok(ty),
            _ => unreachable!("the goal was a type"),
        }
    }

    pub(crate) fn signature(&self) -> Result<Signature, ParseError> {
        match self.parse(Goal::Signature)? {
            (Parsed::Signature(signature), _) => Ok(signature),
            _ => unreachable!("the goal was a signature"),
        }
    }

    fn parse(&self, goal: Goal) -> Result<(Parsed, ExprTable), ParseError> {
        let mut table = ExprTable::default();
        let tokens = Classifier::new(goal, self.grammar, self.text, &self.lexemes);
        match xpath::GoalParser::new().parse(&mut table, tokens) {
            Ok(parsed) => Ok((parsed, table)),
            Err(error) => Err(explain::explain(error, self.text, self.end)),
        }
    }
}
