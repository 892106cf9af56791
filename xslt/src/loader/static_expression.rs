//! Static expressions, which are evaluated while a stylesheet is read: `use-when`, shadow attributes and static
//! variables.

use std::sync::Arc;

use kauri_eval::collation::Collation;
use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::Coercion;
use kauri_eval::{Code, Context, Item, Program, Result, Sequence, StaticContext, W3cCode, error};
use kauri_tree::NameCode;

use super::CompileOptions;
use crate::expression::Expressions;
use crate::function::{Library, StaticLibrary};
use crate::syntax::{Element, Kind, Role};

/// The static variables of one package, as far as it has been read.
pub(super) struct StaticEvaluator<'o> {
    pub options: &'o CompileOptions<'o>,
    /// Its local variables correspond to `variables`, by index.
    expressions: Expressions,
    variables: Vec<Variable>,
}

struct Variable {
    /// The error is that of a required parameter with no value, which matters only if nothing overrides it.
    value: Result<Sequence<'static>>,
    role: Role,
    /// How many imports deep its module is, until that module and all that it includes have been read.
    level: Option<usize>,
}

impl<'o> StaticEvaluator<'o> {
    pub fn new(options: &'o CompileOptions<'o>) -> Self {
        Self { options, expressions: Expressions::new(Library::new(&options.functions)), variables: Vec::new() }
    }

    /// Evaluates the shadow attributes of `element`, unless its `use-when` leaves it out. Says whether it stays.
    pub fn preprocess(&mut self, element: &mut Element) -> Result<bool> {
        self.expand_shadows(element, |name| name == "xpath-default-namespace")?;
        self.expand_shadows(element, |name| name == "use-when")?;
        let stays = match element.attribute("use-when") {
            Some(text) => {
                let condition = self.expressions.lower(text, &self.context(element))?;
                self.evaluate(condition, Code::boolean)?
            }
            None => true,
        };
        // The outermost element loses only its children.
        if stays || element.role.is_module() {
            self.expand_shadows(element, |name| !name.starts_with('_'))?;
        }
        Ok(stays)
    }

    fn expand_shadows(&mut self, element: &mut Element, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
        if element.role == Role::Literal {
            return Ok(());
        }
        let target = |keyword: Option<&str>| keyword?.strip_prefix('_').filter(|name| is_wanted(name)).map(Box::from);
        while let Some((index, name)) =
            element.attributes.iter().enumerate().find_map(|(index, it)| Some((index, target(it.keyword.as_deref())?)))
        {
            let mut attribute = element.attributes.remove(index);
            let template = self.expressions.lower_template(&attribute.value, &self.context(element))?;
            let text = self.evaluate(template, |code, cx| Ok(code.string(cx)?.to_string()))?;
            attribute.value = attribute.value.with_text(text);
            attribute.keyword = Some(name);
            element.attributes.retain(|it| it.keyword != attribute.keyword);
            element.attributes.push(attribute);
        }
        Ok(())
    }

    /// If `element` declares a static variable, brings it into scope and gives its value.
    pub fn declare(&mut self, element: &Element, level: usize) -> Result<Option<Result<Sequence<'static>>>> {
        if !(element.is(Kind::Variable) || element.is(Kind::Param)) || element.boolean("static")? != Some(true) {
            return Ok(None);
        }
        let name = element.declared_name()?;
        let variable = Variable { value: self.value(element, name)?, role: element.role, level: Some(level) };
        let value = variable.value.clone();
        let locals = &mut self.expressions.variables.locals;
        match locals.iter().position(|&(own, _)| own == name).map(|index| &mut self.variables[index]) {
            None => {
                locals.push((name, Local::new(element.token("name").unwrap_or_default())));
                self.variables.push(variable);
            }
            // A module that imports this one has declared it.
            Some(earlier) if earlier.level.is_some_and(|own| own < level) => {}
            Some(earlier) if earlier.level.is_some() || earlier.is_consistent_with(&variable) => *earlier = variable,
            Some(_) => {
                let name = element.required("name")?;
                let fault = "differs from the one of that name in a module that was imported before it";
                return Err(error!(XTSE3450, "the static variable ${} {fault}", name.text()).at(name));
            }
        }
        Ok(Some(value))
    }

    /// Notes that all the modules at `level` have been read, so that whatever follows has a higher precedence.
    pub fn close(&mut self, level: usize) {
        self.variables.iter_mut().for_each(|variable| variable.level = variable.level.filter(|&own| own < level));
    }

    fn value(&mut self, element: &Element, name: NameCode) -> Result<Result<Sequence<'static>>> {
        let (span, label) = (&element.span, element.token("name").unwrap_or_default());
        if !matches!(element.token("visibility"), None | Some("private")) {
            return Err(element.invalid("visibility", "private on a static variable"));
        }
        element.forbid_content_with("select", W3cCode::XTSE0620)?;
        if !element.children.is_empty() {
            return Err(error!(XTSE0010, "a static {element} cannot have content").at(span));
        }
        let is_parameter = element.is(Kind::Param);
        let select = if is_parameter { element.attribute("select") } else { Some(element.required("select")?) };
        let given = self.options.static_params.iter().find(|it| is_parameter && it.name == name);
        let default =
            select.filter(|_| given.is_none()).map(|text| self.expressions.lower(text, &self.context(element)));
        let default = default.transpose()?;
        let (value, code) = match (given, default, element.attribute("as")) {
            (Some(given), ..) => (Expr::leaf(Op::Constant(given.value.clone()), span), W3cCode::XTTE0590),
            (None, Some(default), _) => (default, if is_parameter { W3cCode::XTTE0600 } else { W3cCode::XTTE0570 }),
            _ if element.is_mandatory()? => {
                return Ok(Err(error!(XTDE0050, "no value is given for the static parameter ${label}").at(span)));
            }
            (.., Some(_)) => (Expr::empty(span), W3cCode::XTTE0600),
            (.., None) => (Expr::string("", span), W3cCode::XTTE0600),
        };
        let value = match element.declared_type()? {
            Some(ty) => value.coerced(Coercion { code, ..Coercion::new(ty, format!("the value of ${label}")) }),
            None => value,
        };
        self.evaluate(value, |code, cx| code.sequence(cx).map(Sequence::into_owned)).map(Ok)
    }

    /// The context of the static expressions on `element`, whose own standard attributes need not have been applied.
    fn context(&self, element: &Element) -> Arc<StaticContext> {
        let outer = &element.scope.context;
        let own_default = element.token("xpath-default-namespace").map(|uri| outer.names.intern_uri(uri));
        Arc::new(StaticContext {
            default_element_namespace: own_default.unwrap_or(outer.default_element_namespace),
            collation: Collation::CODEPOINT,
            compatible: false,
            functions: Arc::new(StaticLibrary(Library::new(&self.options.functions))),
            ..outer.clone()
        })
    }

    fn evaluate<T>(&self, mut expr: Expr, consume: impl FnOnce(&Code, &Context<'_>) -> Result<T>) -> Result<T> {
        for ((_, local), variable) in self.expressions.variables.locals.iter().zip(&self.variables) {
            if expr.mentions(local) {
                let span = expr.span.clone();
                let value = Expr::leaf(Op::Constant(variable.value.clone()?), &span);
                expr = Expr::new(Op::Let(local.clone()), [value, expr], &span);
            }
        }
        // It refers to nothing in its program, so it can run in the one run that all static expressions share.
        let mut program = Program::new(self.options.run.names());
        let id = program.add_expression("a static expression".to_owned(), expr);
        self.options.run.enter(|cx| consume(program.code(id), cx))
    }
}

impl Variable {
    fn is_consistent_with(&self, other: &Self) -> bool {
        let are_identical = |pair: (Result<Item<'_>>, Result<Item<'_>>)| match pair {
            (Ok(Item::Node(one)), Ok(Item::Node(other))) => one.get() == other.get(),
            (Ok(Item::Atomic(one)), Ok(Item::Atomic(other))) => {
                one.type_of() == other.type_of() && one.same_key(&other)
            }
            _ => false,
        };
        self.role == other.role
            && match (&self.value, &other.value) {
                (Ok(one), Ok(other)) => one.len() == other.len() && one.iter().zip(other.iter()).all(are_identical),
                _ => true,
            }
    }
}
