//! The XPath in a stylesheet: expressions, value templates and patterns, lowered where they stand.

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::format::DecimalFormats;
use kauri_eval::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use kauri_eval::lower::{Lowering, Variables, syntax_error};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Error, Result, Span, StaticContext};
use kauri_parser::Grammar;
use kauri_parser::ast::{Ast, TemplatePart};
use kauri_runtime::interrupt;

use crate::function::Library;
use crate::pattern::Pattern;
use crate::syntax::Element;

/// What the declarations of a stylesheet give its expressions.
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
            duplicate_key_code: "XTDE3365",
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

    /// The expression `text`, in any context.
    pub fn lower(&mut self, text: &Span, context: &Arc<StaticContext>) -> Result<Expr> {
        interrupt::check()?;
        if self.parsed.get(text.text()).is_none_or(|(grammar, _)| *grammar != context.grammar) {
            let ast = context.grammar.expression(text.text()).map_err(|error| syntax_error(&error, text))?;
            self.parsed.insert(text.text().into(), (context.grammar, ast));
        }
        let (_, ast) = &self.parsed[text.text()];
        let expr = Lowering { ast, source: text, context, variables: &mut self.variables }.expr(ast.root());
        let expr = self.library.dialect.deferring_names(expr, text)?;
        Ok(self.library.bind_current(expr))
    }

    /// The expression in an attribute, if it is there.
    pub fn optional(&mut self, element: &Element, keyword: &str) -> Result<Option<Expr>> {
        element.attribute(keyword).map(|_| self.required(element, keyword)).transpose()
    }

    /// The value template in an attribute, if it is there.
    pub fn optional_template(&mut self, element: &Element, keyword: &str) -> Result<Option<Expr>> {
        element.attribute(keyword).map(|text| self.template(element, text)).transpose()
    }

    /// The string that a value template on or in `element` gives. It is a constant if it holds no expression.
    pub fn template(&mut self, element: &Element, text: &Span) -> Result<Expr> {
        self.lower_template(text, &self.context(element))
    }

    /// The same, in any context.
    pub fn lower_template(&mut self, text: &Span, context: &Arc<StaticContext>) -> Result<Expr> {
        let parts = context.grammar.value_template(text.text()).map_err(|error| syntax_error(&error, text))?;
        let lower = |part| match part {
            TemplatePart::Text(fixed) => Ok(Expr::string(&fixed, text)),
            TemplatePart::Expr(ast) => {
                let mut lowering = Lowering { ast: &ast, source: text, context, variables: &mut self.variables };
                let value = self.library.dialect.deferring_names(lowering.expr(ast.root()), text)?;
                let value = self.library.bind_current(value);
                Ok(simple_content(if context.compatible { value.first() } else { value }, " "))
            }
        };
        let mut parts = parts.into_iter().map(lower).collect::<Result<Vec<_>>>()?;
        Ok(match parts.len() {
            0 => Expr::string("", text),
            1 => parts.remove(0),
            _ => Expr::new(Op::Concat, parts, text),
        })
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

/// The strings of `content`, joined by a fixed separator.
pub(crate) fn simple_content(content: Expr, separator: &str) -> Expr {
    let span = content.span.clone();
    Expr::new(Op::SimpleContent, [content, Expr::string(separator, &span)], &span)
}

/// The text of an expression that is a constant, as a value template with no braces is.
pub(crate) fn fixed_text(expr: &Expr) -> Option<kauri_tree::Text<'static>> {
    Some(expr.as_constant()?.as_atomic()?.to_text())
}

/// A call of `callee`.
pub(crate) fn call(callee: impl Callee + 'static, operands: impl Into<Vec<Expr>>, span: &Span) -> Expr {
    Expr::new(Op::Call(Arc::new(callee)), operands, span)
}

/// An expression that fails with `error` if it is ever evaluated.
pub(crate) fn failure(error: Error, span: &Span) -> Expr {
    call(Failure(error), [], span)
}

/// The context item, for a function that has the error `code` for lacking it.
pub(crate) fn context_item_or(code: &'static str, span: &Span) -> Expr {
    call(Recoded(code), [Expr::leaf(Op::ContextItem, span)], span)
}

/// `[item]`
struct Recoded(&'static str);

impl Callee for Recoded {
    fn name(&self) -> String {
        format!("or else {}", self.0)
    }

    fn facts(&self, operands: &[Expr]) -> Facts {
        operands[0].facts.clone()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [item] = operands(code);
        Code::single(move |cx| item.item(cx).map_err(|error| error.recoded(self.0)))
    }
}

struct Failure(Error);

impl Callee for Failure {
    fn name(&self) -> String {
        format!("error {}", self.0.code())
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY).with_effects(Effects::SIDE_EFFECTS)
    }

    fn compile(self: Arc<Self>, _: Vec<Code>, _: Tail) -> Code {
        Code::single(move |_| Err(self.0.clone()))
    }
}

/// The code of a callee's operands, of which it was made with exactly `N`.
pub(crate) fn operands<const N: usize>(operands: Vec<Code>) -> [Code; N] {
    operands.try_into().unwrap_or_else(|all: Vec<_>| panic!("{} operands, not {N}", all.len()))
}
