//! `func:function` and `func:result`.
//!
//! Such a function keeps its caller's focus and has defaults for its parameters, so it runs as a named template does.

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::{Callee, Expr, Facts, Op, Tail};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::types::{Cardinality, SequenceType};
use kauri_eval::{Code, Item, Parameter, Program, Result, RoutineId, Sequence, bail, error, stack};
use kauri_tree::Text;

use crate::ir::{call, operands};
use crate::syntax::{Declaration, Element, Extension, Kind, Modules};

/// The functions that a stylesheet declares with `func:function`.
#[derive(Default)]
pub(crate) struct Functions {
    /// Those that none overrides, by namespace and local name.
    by_name: HashMap<Box<str>, HashMap<Box<str>, Arc<Function>>>,
    /// The routine of each declaration, in order.
    routines: Vec<RoutineId>,
}

struct Function {
    routine: RoutineId,
    parameters: Vec<Parameter>,
}

fn declarations(modules: &Modules) -> impl Iterator<Item = &Declaration> {
    modules.declarations.iter().filter(|it| it.element.extension() == Some(Extension::Function))
}

impl Functions {
    /// Gives each declaration a routine.
    pub fn declare(modules: &Modules, program: &mut Program) -> Result<Self> {
        let (mut functions, mut precedences) = (Self::default(), HashMap::new());
        for Declaration { element, precedence, .. } in declarations(modules) {
            let (name, text, names) = (element.declared_name()?, element.required("name")?, element.names());
            if names.uri_of(name).is_empty() {
                return Err(error!(XTSE0740, "the name of the function {} needs a namespace", text.text()).at(text));
            }
            if precedences.insert(name, precedence) == Some(precedence) {
                return Err(error!(XTSE0770, "the function {} is declared twice", text.text()).at(text));
            }
            let routine = program.declare_routine(format!("function {}", text.text().trim_ascii()));
            let parameters = element.children_of(Kind::Param).map(Element::parameter).collect::<Result<_>>()?;
            let in_namespace = functions.by_name.entry(names.uri_of(name).into()).or_default();
            in_namespace.insert(names.local_of(name).into(), Arc::new(Function { routine, parameters }));
            functions.routines.push(routine);
        }
        Ok(functions)
    }

    /// Gives each its body, which `lower` makes from the content of its declaration.
    pub fn define(
        &self,
        modules: &Modules,
        program: &mut Program,
        mut lower: impl FnMut(&Element) -> Result<Expr>,
    ) -> Result<()> {
        for (declaration, &routine) in declarations(modules).zip(&self.routines) {
            program.define_routine(routine, function_value(lower(&declaration.element)?));
        }
        Ok(())
    }

    pub fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        Some(self.by_name.get(uri)?.get(local).filter(|it| arity <= it.parameters.len())?.clone())
    }
}

impl FunctionDefinition for Function {
    fn parameter(&self, _: usize) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    fn result(&self) -> &SequenceType {
        const { &SequenceType::ANY }
    }

    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        let names = self.parameters[..arguments.len()].into();
        Ok(Expr::new(Op::Invoke { routine: self.routine, names, keeps_rule: false }, arguments, site.span))
    }
}

/// The value of a function with this body. A `func:result` that is the only output of its branch needs no array and no
/// check, so a call in it is a tail call.
fn function_value(body: Expr) -> Expr {
    let is_empty = |expr: &Expr| expr.ty().cardinality == Cardinality::ZERO;
    let first_branch = match (&body.op, &body.operands[..]) {
        (Op::Array, [_]) => return body.operands.into_vec().remove(0),
        (Op::If | Op::Let(_), _) => 1,
        (Op::Sequence, [leading @ .., _]) if leading.iter().all(is_empty) => leading.len(),
        _ => {
            let span = body.span.clone();
            return call(FunctionResult, [body], &span);
        }
    };
    let Expr { op, operands, span, .. } = body;
    let finish = |(index, part)| if index < first_branch { part } else { stack::grow(|| function_value(part)) };
    Expr::new(op, operands.into_vec().into_iter().enumerate().map(finish).collect::<Vec<_>>(), &span)
}

/// `[body]`: the value of its one `func:result`, or else the empty string.
struct FunctionResult;

impl Callee for FunctionResult {
    fn name(&self) -> String {
        "func:result".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::ANY)
    }

    fn compile(self: Arc<Self>, body: Vec<Code>, _: Tail) -> Code {
        let [body] = operands(body);
        Code::stored(move |cx| {
            let mut result = None;
            for item in body.sequence(cx)?.iter() {
                match item? {
                    Item::Array(_) if result.is_some() => bail!(XTTE0780, "a function gives a second func:result"),
                    Item::Array(array) if array.len() == 1 => result = Some(array.member(0).clone()),
                    other if other.borrowed().into_string()?.is_empty() && !is_markup(&other)? => {}
                    other => bail!(XTTE0780, "a function makes {} outside func:result", other.describe()),
                }
            }
            Ok(result.unwrap_or_else(|| Sequence::from(Item::from(Text::EMPTY))))
        })
    }
}

fn is_markup(item: &Item<'_>) -> Result<bool> {
    Ok(item.as_node().map(|node| node.kind()).transpose()?.is_some_and(|kind| kind != kauri_tree::NodeKind::Text))
}
