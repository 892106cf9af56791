//! `xsl:iterate`, `xsl:next-iteration` and `xsl:break`.

use std::ptr;
use std::sync::Arc;

use kauri_eval::ir::{Expr, IterateParameters, Local, Op};
use kauri_eval::types::{Coercion, SequenceType};
use kauri_eval::{Result, W3cCode, bail, error};
use kauri_tree::NameCode;

use super::Instructions;
use super::variable::coercion;
use crate::ir::concatenated;
use crate::syntax::{Child, Element, Kind};

/// What the instructions inside an `xsl:iterate` need to know of it.
pub(crate) struct EnclosingIterate {
    /// The name of each parameter, and the conversion to its type.
    parameters: Vec<(NameCode, Coercion)>,
    /// The addresses of the instructions in a tail position.
    tails: Vec<*const Element>,
}

impl Instructions<'_> {
    pub(super) fn iterate(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let input = self.expressions.required(element, "select")?;
        let outer = self.expressions.variables.locals.len();
        let (mut parameters, mut locals, mut initial) = (Vec::new(), Vec::new(), Vec::new());
        for parameter in element.children_of(Kind::Param) {
            let (name, value) = (parameter.declared_name()?, self.initial_value(parameter)?);
            let ty = parameter.declared_type()?.unwrap_or(SequenceType::ANY);
            let local = Local::new(parameter.token("name").unwrap_or_default());
            self.expressions.variables.locals.push((name, local.clone()));
            parameters.push((name, coercion(parameter, ty, W3cCode::XTTE0590)));
            locals.push(local);
            initial.push(value);
        }
        let types = parameters.iter().map(|(_, coercion)| coercion.ty.clone()).collect();

        let completion = element.children_of(Kind::OnCompletion).next();
        let body = &element.children_after(Kind::Param)[usize::from(completion.is_some())..];
        let enclosing = self.iteration.replace(EnclosingIterate { parameters, tails: tails(body) });
        let body = self.refocused(|this| this.sequence(element, body))?;
        let completion =
            completion.map(|it| self.refocused(|this| this.attribute_or_content(it, "select", W3cCode::XTSE3125)));
        self.iteration = enclosing;
        self.expressions.variables.locals.truncate(outer);

        let mut operands = vec![input, body, completion.unwrap_or_else(|| Ok(Expr::empty(span)))?];
        // The initial value of a parameter may read those before it, so each is first bound outside the loop.
        operands.extend(locals.iter().map(|local| Expr::leaf(Op::Local(local.clone()), span)));
        let iterate =
            Expr::new(Op::Iterate(Arc::new(IterateParameters { locals: locals.clone(), types })), operands, span);
        let bind = |body, (local, value)| Expr::new(Op::Let(local), [value, body], span);
        Ok(locals.into_iter().zip(initial).rfold(iterate, bind))
    }

    fn initial_value(&mut self, parameter: &Element) -> Result<Expr> {
        if parameter.is_mandatory()? {
            let name = parameter.token("name").unwrap_or_default();
            return Err(
                error!(XTSE3520, "the parameter ${name} of xsl:iterate needs a first value").at(&parameter.span)
            );
        }
        self.value(parameter)
    }

    pub(super) fn next_iteration(&mut self, element: &Element) -> Result<Expr> {
        let (names, values) = self.plain_arguments(element)?;
        let parameters = &self.enclosing(element)?.parameters;
        let (mut indexes, mut operands) = (Vec::new(), Vec::new());
        for ((name, value), argument) in names.iter().zip(values).zip(element.children_of(Kind::WithParam)) {
            let Some(index) = parameters.iter().position(|(own, _)| own == name) else {
                let name = argument.required("name")?;
                return Err(error!(XTSE3130, "xsl:iterate has no parameter {}", name.text()).at(name));
            };
            indexes.push(index);
            operands.push(value.coerced(parameters[index].1.clone()));
        }
        Ok(Expr::new(Op::NextIteration(indexes.into()), operands, &element.span))
    }

    pub(super) fn break_iteration(&mut self, element: &Element) -> Result<Expr> {
        self.enclosing(element)?;
        let result = self.attribute_or_content(element, "select", W3cCode::XTSE3125)?;
        Ok(concatenated(vec![result, Expr::leaf(Op::Break, &element.span)], &element.span))
    }

    /// The `xsl:iterate` that `element` ends an iteration of.
    fn enclosing(&self, element: &Element) -> Result<&EnclosingIterate> {
        match &self.iteration {
            Some(enclosing) if enclosing.tails.contains(&ptr::from_ref(element)) => Ok(enclosing),
            None => bail!(XTSE0010, "{element} is allowed only inside xsl:iterate"),
            Some(_) => bail!(XTSE3120, "{element} must be the last thing that the body of an xsl:iterate does"),
        }
    }
}

/// The instructions in a tail position in `body`.
fn tails(body: &[Child]) -> Vec<*const Element> {
    let (mut tails, mut pending) = (Vec::new(), vec![body]);
    while let Some(children) = pending.pop() {
        let is_handler =
            |child: &&Child| child.as_element().is_some_and(|it| it.is(Kind::Fallback) || it.is(Kind::Catch));
        let Some(last) = children.iter().rfind(|child| !is_handler(child)).and_then(Child::as_element) else {
            continue;
        };
        if last.is(Kind::If) || last.is(Kind::Try) {
            pending.push(&last.children);
        }
        let branches = last.elements().filter(|child| last.is(Kind::Choose) || child.is(Kind::Catch));
        pending.extend(branches.map(|branch| &branch.children[..]));
        tails.push(ptr::from_ref(last));
    }
    tails
}
