//! Sequence constructors, lowered to the IR: a file for each instruction or family of them.

mod analyze_string;
mod apply_templates;
mod boolean_attribute;
mod call_template;
mod conditional_content;
mod construct;
mod control;
mod copy;
mod evaluate;
mod exsl_document;
mod fallback;
mod for_each_group;
mod iterate;
mod literal_result_element;
mod map;
mod merge;
mod message;
mod number;
mod parameter;
mod result_document;
mod sort;
mod source_document;
mod try_catch;
mod use_attribute_sets;
mod variable;
pub(crate) mod xsltproc;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Opening, Result, RoutineId, Span, W3cCode, error, stack};
use kauri_tree::{Binding, NameCode, UriCode};

use self::conditional_content::Part;
use self::xsltproc::optional_attribute;
use crate::expression::Expressions;
use crate::ir::{concatenated, failure};
use crate::output::OutputDefinitions;
use crate::rule::{ModeId, Rules};
use crate::syntax::{Child, Element, Extension, Kind, Role};

/// Lowers instructions, given all that they can refer to.
pub(crate) struct Instructions<'s> {
    pub expressions: Expressions,
    pub rules: Arc<Rules>,
    /// The modes that the package mentions. None is the unnamed one.
    pub modes: HashMap<Option<NameCode>, ModeId>,
    /// The named templates.
    pub templates: HashMap<NameCode, (RoutineId, &'s Element)>,
    pub attribute_sets: HashMap<NameCode, RoutineId>,
    /// The namespace aliases: what each namespace of literal result elements becomes in the result.
    pub aliases: HashMap<UriCode, Binding>,
    /// The namespaces of literal result elements. Those that have the same share one list.
    pub namespace_lists: HashSet<Arc<[Binding]>>,
    pub formats: Arc<OutputDefinitions>,
    /// When the principal result is opened, which is on demand if there may be result documents.
    pub opening: Opening,
    /// Whether an enclosing instruction has moved the focus, which leaves no current template rule.
    pub is_refocused: bool,
    /// Whether an enclosing construct is declared streamable, so that called templates cannot see the current group.
    pub is_streamable: bool,
    /// The innermost enclosing `xsl:iterate`.
    pub iteration: Option<iterate::EnclosingIterate>,
    /// Whether `xsl:assert` is evaluated.
    pub checks_assertions: bool,
}

impl Instructions<'_> {
    /// The sequence constructor that is all the children of `parent`.
    pub fn content(&mut self, parent: &Element) -> Result<Expr> {
        self.sequence(parent, &parent.children)
    }

    /// The sequence constructor that is some of the children of `parent`.
    pub fn sequence(&mut self, parent: &Element, children: &[Child]) -> Result<Expr> {
        let outer = self.expressions.variables.locals.len();
        // Each variable, with the instructions between it and the one before.
        let (mut bindings, mut instructions) = (Vec::new(), Vec::new());
        // Conditional content is one expression, so its variables are all bound before it.
        let is_conditional = children.iter().any(|child| Part::of(child) != Part::Ordinary);
        let mut parts = Vec::new();
        for child in children {
            match child {
                Child::Text(text) => instructions.push(self.text(parent, text)?.then(Op::Text { raw: false })),
                Child::Element(element) if element.is(Kind::Variable) || element.is(Kind::Param) => {
                    let before = if is_conditional { Vec::new() } else { std::mem::take(&mut instructions) };
                    bindings.push((before, stack::grow(|| self.bind(element))?));
                }
                // Its parent is supported, so the fallback is not used.
                Child::Element(element) if element.is(Kind::Fallback) => {}
                Child::Element(element) => {
                    instructions.push(stack::grow(|| self.recovering(element, |it| it.instruction(element, parent)))?);
                }
            }
            if is_conditional {
                parts.resize(instructions.len(), Part::of(child));
            }
        }
        self.expressions.variables.locals.truncate(outer);
        if is_conditional {
            conditional_content::check_order(children)?;
            instructions = vec![conditional_content::constructor(parts, instructions, &parent.span)];
        }
        let scope = |body, (mut before, (local, value)): (Vec<_>, (_, Expr))| {
            let span = value.span.clone();
            before.push(Expr::new(Op::Let(local), [value, body], &span));
            concatenated(before, &parent.span)
        };
        Ok(bindings.into_iter().rfold(concatenated(instructions, &parent.span), scope))
    }

    /// What `lower` makes of `element`. A static error is noted, and compilation goes on.
    pub fn recovering(&mut self, element: &Element, lower: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let outer = self.expressions.variables.locals.len();
        lower(self).or_else(|error| {
            self.expressions.variables.locals.truncate(outer);
            element.note(error.clone()).map(|()| failure(error, &element.span))
        })
    }

    fn instruction(&mut self, element: &Element, parent: &Element) -> Result<Expr> {
        let kind = match element.role {
            Role::Xslt(kind) => kind,
            Role::Literal => return self.literal_element(element, parent),
            Role::Extension | Role::Unknown => {
                return match element.extension() {
                    Some(Extension::Document) => self.exsl_document(element),
                    Some(Extension::Result) => self.function_result(element),
                    Some(Extension::Function) => Err(error!(XTSE0010, "{element} must be at the top level")),
                    None => self.fallback(element),
                };
            }
        };
        match kind {
            Kind::AnalyzeString => self.analyze_string(element),
            Kind::ApplyImports | Kind::NextMatch => self.apply_overridden(element),
            Kind::ApplyTemplates => self.apply_templates(element),
            Kind::Assert => self.assertion(element),
            Kind::Attribute if element.scope.dialect.is_lenient() && parent.role != Role::Literal => {
                self.attribute(element).map(optional_attribute)
            }
            Kind::Attribute => self.attribute(element),
            Kind::Break => self.break_iteration(element),
            Kind::CallTemplate => self.call_template(element),
            Kind::Choose => self.choose(element),
            Kind::Comment => self.comment(element),
            Kind::Copy => self.copy(element),
            Kind::CopyOf => self.copy_of(element),
            Kind::Document => self.document(element),
            Kind::Element => self.element(element),
            Kind::Evaluate => self.evaluate(element),
            Kind::ForEach => self.for_each(element),
            Kind::ForEachGroup => self.for_each_group(element),
            Kind::Fork => self.fork(element),
            Kind::If => self.conditional(element, Expr::empty(&element.span)),
            Kind::Iterate => self.iterate(element),
            Kind::Map => self.map(element),
            Kind::MapEntry => self.map_entry(element),
            Kind::Merge => self.merge(element),
            Kind::Message => self.message(element),
            Kind::Namespace => self.namespace(element),
            Kind::NextIteration => self.next_iteration(element),
            Kind::Number => self.number(element),
            Kind::PerformSort => self.perform_sort(element),
            Kind::ProcessingInstruction => self.processing_instruction(element),
            Kind::ResultDocument => self.result_document(element),
            Kind::Sequence | Kind::OnEmpty | Kind::OnNonEmpty => self.sequence_instruction(element),
            Kind::SourceDocument => self.source_document(element),
            Kind::Text => self.text_instruction(element),
            Kind::Try => self.try_catch(element),
            Kind::ValueOf => self.value_of(element),
            Kind::WherePopulated => self.where_populated(element),
            _ => Err(error!(XTSE0010, "{element} is not an instruction")),
        }
    }

    /// The string of a text child of `parent`.
    fn text(&mut self, parent: &Element, text: &Span) -> Result<Expr> {
        if parent.scope.expands_text {
            self.expressions.template(parent, text)
        } else {
            Ok(Expr::string(text.text(), text))
        }
    }

    /// The expression in the attribute `keyword`, or else the content. Having both is the error `code`.
    pub fn attribute_or_content(&mut self, element: &Element, keyword: &str, code: W3cCode) -> Result<Expr> {
        element.forbid_content_with(keyword, code)?;
        self.expressions.optional(element, keyword)?.map_or_else(|| self.content(element), Ok)
    }

    /// The expression in `select`, or else `children`. Having both, but for `xsl:fallback`, is the error `code`.
    fn select_or(&mut self, element: &Element, children: &[Child], code: W3cCode) -> Result<Expr> {
        let Some(select) = self.expressions.optional(element, "select")? else {
            return self.sequence(element, children);
        };
        if children.iter().all(|child| child.as_element().is_some_and(|it| it.is(Kind::Fallback))) {
            return Ok(select);
        }
        let error = error!(XTSE0010, "{element} cannot have both content and the attribute select");
        Err(error.recoded(code).at(&element.span))
    }

    /// Lowers something that runs with another focus than its template's.
    fn refocused<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_refocused, true);
        let lowered = lower(self);
        self.is_refocused = outer;
        lowered
    }
}
