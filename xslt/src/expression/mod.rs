//! Lowers the expressions, value templates and patterns in the attributes of a stylesheet.

mod element_tests;
mod value_template;

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::format::DecimalFormats;
use kauri_eval::ir::{Expr, Variables};
use kauri_eval::lower::{Lowering, syntax_error};
use kauri_eval::{Result, Span, StaticContext, W3cCode};
use kauri_parser::Grammar;
use kauri_parser::ast::Ast;
use kauri_runtime::interrupt;

pub(crate) use self::element_tests::{ElementTests, Missed};
use crate::function::Library;
use crate::ir::failure;
use crate::pattern::{Alternative, Pattern};
use crate::syntax::Element;

/// Lowers expressions, given the variables, functions and settings that the stylesheet declares.
pub(crate) struct Expressions {
    pub variables: Variables,
    pub library: Arc<Library>,
    pub decimal_formats: Arc<DecimalFormats>,
    /// What a library package strips from the documents that it reads.
    pub space: Option<Arc<kauri_tree::SpaceRules>>,
    /// The expressions parsed so far. In a large stylesheet most are repeats.
    pub parsed: HashMap<Box<str>, (Grammar, Ast)>,
    /// The tests for elements in the stylesheet's expressions and patterns so far.
    pub element_tests: ElementTests,
}

impl Expressions {
    /// With no variables and no decimal formats.
    pub fn new(library: Library) -> Self {
        Self {
            variables: Variables::default(),
            library: Arc::new(library),
            decimal_formats: Arc::default(),
            space: None,
            parsed: HashMap::new(),
            element_tests: ElementTests::default(),
        }
    }

    /// The static context of the expressions on `element`.
    pub fn context(&self, element: &Element) -> Arc<StaticContext> {
        let complete = || StaticContext {
            functions: self.library.clone(),
            duplicate_key_code: W3cCode::XTDE3365,
            decimal_formats: self.decimal_formats.clone(),
            space: self.space.clone(),
            ..element.scope.context.clone()
        };
        element.scope.complete_context.get_or_init(|| Arc::new(complete())).clone()
    }

    /// The expression in an attribute that must be there.
    pub fn required(&mut self, element: &Element, keyword: &str) -> Result<Expr> {
        let text = element.required(keyword)?;
        self.of_element(element, |this| this.lower(text, &this.context(element)))
    }

    /// What `lower` makes of an expression on `element`. A static error is noted, and compilation goes on.
    fn of_element(&mut self, element: &Element, lower: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let outer = self.variables.locals.len();
        let lowered = lower(self);
        self.variables.locals.truncate(outer);
        let expr = lowered.or_else(|error| element.note(error.clone()).map(|()| failure(error, &element.span)))?;
        self.element_tests.add_all(&expr, element.names());
        Ok(expr)
    }

    /// The expression `text`, lowered in `context`.
    pub fn lower(&mut self, text: &Span, context: &Arc<StaticContext>) -> Result<Expr> {
        interrupt::check()?;
        if self.parsed.get(text.text()).is_none_or(|(grammar, _)| *grammar != context.grammar) {
            let ast = context.grammar.expression(text.text()).map_err(|error| syntax_error(&error, text))?;
            self.parsed.insert(text.text().into(), (context.grammar, ast));
        }
        let (_, ast) = &self.parsed[text.text()];
        let expr = Lowering { ast, source: text, context, variables: &mut self.variables }.expr(ast.root());
        let expr = self.library.dialect.deferring_name_errors(expr, text)?;
        Ok(self.library.bind_current(expr))
    }

    /// The expression in an attribute, if it is there.
    pub fn optional(&mut self, element: &Element, keyword: &str) -> Result<Option<Expr>> {
        element.attribute(keyword).map(|_| self.required(element, keyword)).transpose()
    }

    /// The pattern in an attribute, if it is there.
    pub fn pattern(&mut self, element: &Element, keyword: &str) -> Result<Option<Pattern>> {
        let Some(text) = element.attribute(keyword) else { return Ok(None) };
        let ast = element.scope.context.grammar.pattern(text.text()).map_err(|error| syntax_error(&error, text))?;
        let context = self.context(element);
        let lowering = Lowering { ast: &ast, source: text, context: &context, variables: &mut self.variables };
        let pattern = Pattern::lower(lowering, &self.library).map_err(|error| error.at(text))?;
        for Alternative { test, condition, .. } in &pattern.alternatives {
            test.iter().for_each(|&test| self.element_tests.add(test, text, element.names()));
            condition.iter().for_each(|condition| self.element_tests.add_all(condition, element.names()));
        }
        Ok(Some(pattern))
    }
}
