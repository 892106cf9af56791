//! `xsl:function`.

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::{Closure, Effects, Expr, Local, Op};
use kauri_eval::library::FunctionLibrary;
use kauri_eval::types::{Coercion, FunctionType, SequenceType};
use kauri_eval::{Program, Result, W3cCode, error};

use super::package::{Originals, PackageRole, Target, Targets, with_original};
use crate::function::{CachePolicy, Declared, Library, Memoized};
use crate::instruction::Instructions;
use crate::ir::call;
use crate::syntax::{Element, HighestPrecedence, Kind, Modules};

const STREAMABILITIES: [&str; 7] =
    ["unclassified", "absorbing", "inspection", "filter", "shallow-descent", "deep-descent", "ascent"];

/// A declaration, and the function that it makes.
pub(super) type Function<'s> = (&'s Element, Arc<Declared>);

/// Gives each declaration a routine. Those that no other overrides can be called.
pub(super) fn declare<'s>(
    modules: &'s Modules,
    built_in: &Library,
    program: &mut Program,
    targets: &mut Targets,
) -> Result<Vec<Function<'s>>> {
    let (mut all, mut winners) = (Vec::new(), HighestPrecedence::new());
    for declaration in modules.all(Kind::Function).rev() {
        let element = &declaration.element;
        let (name, text, ty) = (element.declared_name()?, element.required("name")?, signature(element)?);
        if element.names().uri_of(name).is_empty() {
            element.note(error!(XTSE0740, "the name of the function {} needs a namespace", text.text()).at(text))?;
            element.scope.errors.lose_name(text.text());
        }
        let label = format!("function {}#{}", text.text().trim_ascii(), ty.parameters.len());
        let key = (name, ty.parameters.len());
        let function = Arc::new(Declared::new(program.declare_routine(label.clone()), Arc::new(ty)));
        if winners.offer(declaration, key, (element, function.clone())).is_some() {
            element.note(error!(XTSE0770, "the {label} is declared twice").at(text))?;
        }
        all.push((element, function));
    }
    for ((name, arity), (element, function)) in winners.into_winners() {
        let (uri, local) = (program.names().uri_of(name), program.names().local_of(name));
        if overrides_extension(element)? || built_in.find(uri, local, arity).is_none() {
            targets.add(element, Target::Function(function))?;
        }
    }
    all.reverse();
    Ok(all)
}

fn signature(element: &Element) -> Result<FunctionType> {
    let type_of = |element: &Element| Ok(element.declared_type()?.unwrap_or(SequenceType::ANY));
    let parameters = element.children_of(Kind::Param).map(type_of).collect::<Result<_>>()?;
    Ok(FunctionType { parameters, result: type_of(element)? })
}

/// Whether it is preferred to an extension function of the same name.
fn overrides_extension(element: &Element) -> Result<bool> {
    match (element.boolean("override-extension-function")?, element.boolean("override")?) {
        (Some(one), Some(other)) if one != other => {
            Err(element.invalid("override", "the same as override-extension-function"))
        }
        (one, other) => Ok(one.or(other).unwrap_or(true)),
    }
}

/// The value of `new-each-time`. None is `maybe`.
pub(super) fn is_new_each_time(element: &Element) -> Result<Option<bool>> {
    match element.token("new-each-time") {
        None => Ok(Some(true)),
        Some("maybe") => Ok(None),
        Some(text) => {
            Element::parse_boolean(text).map(Some).ok_or_else(|| element.invalid("new-each-time", "yes, no or maybe"))
        }
    }
}

/// Lowers the body of each function.
pub(super) fn define<'s>(
    functions: &[Function<'_>],
    package_role: PackageRole,
    originals: &Originals<'s>,
    program: &mut Program,
    instructions: &mut Instructions<'s>,
) -> Result<()> {
    let (mut bodies, mut parameters) = (Vec::new(), Vec::<Vec<_>>::new());
    for (element, function) in functions {
        check_streamability(element, &function.ty)?;
        let bound = element.children_of(Kind::Param).map(parameter).collect::<Result<Vec<_>>>()?;
        parameters.push(bound.iter().map(|(_, local)| local.clone()).collect());
        instructions.expressions.variables.locals = bound;
        let body = with_original(originals, element, instructions, |it| {
            it.sequence(element, element.children_after(Kind::Param))
        })?;
        instructions.expressions.variables.locals.clear();
        let role = format!("the result of {}", program.routine_name(function.routine));
        bodies.push(
            body.coerced(Coercion { code: W3cCode::XTTE0780, ..Coercion::new(function.ty.result.clone(), role) }),
        );
    }
    // A function of a library may be overridden, so calls of it are assumed to have every effect.
    let effects = match package_role {
        PackageRole::TopLevel => effects_of(functions, &bodies),
        PackageRole::Library => bodies.iter().map(|body| body.facts.effects).collect(),
    };
    for (((element, function), effects), (mut body, parameters)) in
        functions.iter().zip(effects).zip(bodies.into_iter().zip(parameters))
    {
        if package_role == PackageRole::TopLevel {
            function.effects.get_or_init(|| effects);
        }
        if let Some(policy) = cache_policy(element, effects)? {
            let read = parameters.iter().map(|local| Expr::leaf(Op::Local(local.clone()), &element.span));
            let operands: Vec<_> = read.chain([body]).collect();
            body = call(Memoized { function: function.routine, policy }, operands, &element.span);
        }
        let closure = Closure { name: None, ty: function.ty.clone(), parameters, keeps_focus: false };
        program.define_function(function.routine, body.then(Op::Closure(Arc::new(closure))));
        program.place_routine(function.routine, &element.span);
    }
    Ok(())
}

/// Whether each function makes nodes or has side effects, itself or through those that it calls.
fn effects_of(functions: &[Function<'_>], bodies: &[Expr]) -> Vec<Effects> {
    let indexes: HashMap<_, usize> = functions.iter().map(|(_, function)| function.routine).zip(0..).collect();
    let (mut effects, mut callers) = (vec![Effects::empty(); bodies.len()], vec![Vec::new(); bodies.len()]);
    let mut unseen: Vec<_> = bodies.iter().enumerate().collect();
    while let Some((owner, expr)) = unseen.pop() {
        match &expr.op {
            _ if !expr.facts.effects.intersects(Effects::UNREPEATABLE) => continue,
            Op::CallFunction { function, .. } if indexes.contains_key(function) => {
                callers[indexes[function]].push(owner)
            }
            _ => effects[owner] |= expr.own_effects() & Effects::UNREPEATABLE,
        }
        unseen.extend(expr.operands.iter().map(|operand| (owner, operand)));
    }
    let mut changed: Vec<_> = (0..bodies.len()).collect();
    while let Some(callee) = changed.pop() {
        let passed_on = effects[callee];
        for &caller in &callers[callee] {
            if !effects[caller].contains(passed_on) {
                effects[caller] |= passed_on;
                changed.push(caller);
            }
        }
    }
    effects
}

fn parameter(element: &Element) -> Result<(kauri_tree::NameCode, Local)> {
    if element.attribute("select").is_some() || !element.children.is_empty() {
        element.note(error!(XTSE0760, "a parameter of a function cannot have a default"))?;
    }
    Ok((element.declared_name()?, Local::new(element.token("name").unwrap_or_default())))
}

fn cache_policy(element: &Element, effects: Effects) -> Result<Option<CachePolicy>> {
    let may_differ = effects.contains(Effects::NEW_NODES);
    Ok(match (is_new_each_time(element)?, element.boolean("cache")?) {
        (Some(false), _) if may_differ => Some(CachePolicy::Always),
        (_, None | Some(false)) => None,
        (Some(true), _) if may_differ => Some(CachePolicy::AtomicValues),
        _ if may_differ => Some(CachePolicy::NodesThatFit),
        _ => Some(CachePolicy::WhatFits),
    })
}

fn check_streamability(element: &Element, ty: &FunctionType) -> Result<()> {
    let Some(text) = element.attribute("streamability") else { return Ok(()) };
    let category = text.text().trim_ascii();
    if !STREAMABILITIES.contains(&category) {
        if element.names().uri_of(element.scope.resolve(text)?).is_empty() {
            return Err(element.invalid("streamability", &format!("one of {}", STREAMABILITIES.join(", "))));
        }
    } else if category != "unclassified" && ty.parameters.is_empty() {
        return Err(error!(XTSE3155, "a function with no parameters cannot be {category}").at(text));
    }
    Ok(())
}
