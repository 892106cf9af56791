//! Lowers the expressions, value templates and patterns in the attributes of a stylesheet.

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

use crate::function::Library;
use crate::pattern::Pattern;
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
        self.lower(element.required(keyword)?, &self.context(element))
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
        Pattern::lower(lowering, &self.library).map(Some).map_err(|error| error.at(text))
    }
}
