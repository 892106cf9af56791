//! Global variables and stylesheet parameters: top-level `xsl:variable` and `xsl:param`.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::types::{ItemType, SequenceType};
use kauri_eval::{Error, GlobalId, Program, Result, W3cCode, error};
use kauri_tree::{NameCode, NodeKind};

use super::context_item::{Presence, unfocused};
use super::package::{Originals, Target, Targets, with_original};
use crate::Dialect;
use crate::instruction::Instructions;
use crate::syntax::{Declaration, Element, HighestPrecedence, Kind, Modules, Role};

/// A declaration, and its global unless another overrides it.
pub(super) type Global<'s> = (&'s Declaration, Option<GlobalId>);

/// A parameter that a run must be given, and the error if it is not.
pub(super) struct Required {
    pub name: NameCode,
    pub error: Error,
}

/// Names the globals, and lists every declaration in order.
pub(super) fn declare<'s>(
    modules: &'s Modules,
    program: &mut Program,
    targets: &mut Targets,
) -> Result<Vec<Global<'s>>> {
    let all = || modules.declarations.iter().filter(|it| it.element.is(Kind::Variable) || it.element.is(Kind::Param));
    let (mut winners, mut firsts, mut candidates) = (HighestPrecedence::new(), hashbrown::HashMap::new(), Vec::new());
    for declaration in all() {
        // Of two with one precedence xsltproc takes the first, unless both are variables.
        let element = &declaration.element;
        let first = *firsts.entry((element.declared_name()?, declaration.precedence)).or_insert(element);
        let is_ignored = element.scope.dialect.is_lenient() && (first.is(Kind::Param) || element.is(Kind::Param));
        candidates.extend((std::ptr::eq(first, element) || !is_ignored).then_some(declaration));
    }
    for declaration in candidates.into_iter().rev() {
        if let Some(later) = winners.offer(declaration, declaration.element.declared_name()?, &declaration.element) {
            let name = later.required("name")?;
            later.note(error!(XTSE0630, "the global variable ${} is declared twice", name.text()).at(name))?;
        }
    }
    let winners: hashbrown::HashMap<_, _> = winners.into_winners().collect();
    let mut declare = |declaration: &'s Declaration| {
        let element = &declaration.element;
        let name = element.declared_name()?;
        if !std::ptr::eq(winners[&name], element) {
            return Ok((declaration, None));
        }
        // In a package it may be overridden by a variable that is not a tree.
        let is_tree = element.is(Kind::Variable) && !element.children.is_empty() && !modules.root.is(Kind::Package);
        let implied = if is_tree { SequenceType::one(ItemType::kind(NodeKind::Document)) } else { SequenceType::ANY };
        let id = program.declare_global(format!("${}", element.required("name")?.text()));
        targets.add(element, Target::Variable(id, element.declared_type()?.unwrap_or(implied)))?;
        Ok((declaration, Some(id)))
    };
    all().map(&mut declare).collect()
}

/// Lowers every value. One that is overridden is lowered only for its static errors.
pub(super) fn define<'s>(
    globals: &[Global<'_>],
    context_item: Presence,
    originals: &Originals<'s>,
    program: &mut Program,
    instructions: &mut Instructions<'s>,
) -> Result<()> {
    for &(Declaration { element, static_value, .. }, id) in globals {
        if let Some(value) = static_value {
            if let Some(id) = id {
                program.define_global(id, Expr::leaf(Op::Constant(value.clone()?), &element.span));
            }
            continue;
        }
        let is_parameter = element.is(Kind::Param);
        // A global is not in scope in its own declaration.
        let own = id.and(Some(element.declared_name()?));
        let hidden = own.and_then(|name| instructions.expressions.variables.globals.remove_entry(&name));
        let value = with_original(originals, element, instructions, |instructions| {
            if is_parameter { instructions.parameter(element, W3cCode::XTDE0050) } else { instructions.value(element) }
        })?;
        instructions.expressions.variables.globals.extend(hidden);
        if let Some(id) = id {
            program.define_global(id, if context_item == Presence::Absent { unfocused(value) } else { value });
        }
    }
    Ok(())
}

/// The globals to evaluate before a run. xsltproc evaluates all, which is visible only for those with side effects.
pub(super) fn eager(globals: &[Global<'_>]) -> Vec<GlobalId> {
    let may_show = |it: &Element| {
        matches!(it.role, Role::Extension | Role::Xslt(Kind::Message | Kind::CallTemplate | Kind::ApplyTemplates))
    };
    let is_eager = |it: &Element| it.scope.dialect == Dialect::Xsltproc && it.contains(&may_show);
    globals.iter().filter_map(|(declaration, id)| id.filter(|_| is_eager(&declaration.element))).collect()
}

/// The parameters that say `required="yes"`. One that is mandatory only by its type fails when it is read.
pub(super) fn required(globals: &[Global<'_>]) -> Result<Vec<Required>> {
    let mut required = Vec::new();
    for &(Declaration { element, static_value, .. }, id) in globals {
        if id.is_some() && static_value.is_none() && element.boolean("required")? == Some(true) {
            let name = element.required("name")?.text();
            let error = error!(XTDE0050, "no value is given for the required parameter ${name}").at(&element.span);
            required.push(Required { name: element.declared_name()?, error });
        }
    }
    Ok(required)
}
