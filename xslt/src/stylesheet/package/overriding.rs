//! `xsl:override` and abstract components.
//!
//! A used package is compiled as if nothing overrode it. Once all are defined, the body of an overridden component
//! moves to a new place, which `xsl:original` names, and the overriding body is put where it was.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use kauri_eval::ir::{Closure, Expr, Local, Op};
use kauri_eval::types::SequenceType;
use kauri_eval::{Program, Result, error};

use super::component::{Component, ComponentKind, Components, Symbol, Target, Visibility};
use crate::function::Declared;
use crate::instruction::Instructions;
use crate::ir::failure;
use crate::stylesheet::context_item::ContextItem;
use crate::stylesheet::function::is_new_each_time;
use crate::syntax::{Element, Kind, Modules, XSLT_NAMESPACE};

/// A component of a used package that is overridden.
pub(crate) struct Original<'s> {
    /// The declaration that overrides it.
    by: &'s Element,
    component: Component<'s>,
    /// The routine or global that its body is moved to, which `xsl:original` refers to.
    moved: Target,
}

pub(crate) type Originals<'s> = HashMap<Symbol, Original<'s>>;

/// Finds what the declarations that belong to the `index`th use of `modules` override among `offered`.
pub(super) fn originals<'s>(
    modules: &'s Modules,
    index: usize,
    offered: &Components<'s>,
    program: &mut Program,
) -> Result<Originals<'s>> {
    let mut originals = Originals::new();
    for by in modules.declarations.iter().filter(|it| it.overrides == Some(index)).map(|it| &it.element) {
        let Some(symbol) = Symbol::declared_by(by)? else { continue };
        let label = symbol.display(by.names());
        let Some(component) = offered.get(&symbol).cloned() else {
            return Err(error!(XTSE3058, "{label} overrides nothing in the used package").at(&by.span));
        };
        if !matches!(component.visibility, Visibility::Public | Visibility::Abstract) {
            return Err(error!(XTSE3060, "{label} is {}, and cannot be overridden", component.visibility).at(&by.span));
        }
        if let Some(difference) = difference(symbol.kind, component.element, by)? {
            return Err(error!(XTSE3070, "{label} differs in {difference} from what it overrides").at(&by.span));
        }
        let name = format!("the original of {label}");
        let moved = match &component.target {
            Target::Template(_) => Target::Template(program.declare_routine(name)),
            Target::AttributeSet(_) => Target::AttributeSet(program.declare_routine(name)),
            Target::Function(own) => {
                Target::Function(Arc::new(Declared::new(program.declare_routine(name), own.ty.clone())))
            }
            Target::Variable(_, ty) => Target::Variable(program.declare_global(name), ty.clone()),
            Target::Mode(_) => continue,
        };
        originals.insert(symbol, Original { by, component, moved });
    }
    Ok(originals)
}

/// Fails if an overriding declaration shares its name with any other.
pub(super) fn forbid_homonyms(modules: &Modules) -> Result<()> {
    let mut seen = HashMap::new();
    for declaration in &modules.declarations {
        let (element, overrides) = (&declaration.element, declaration.overrides.is_some());
        let Some(symbol) = Symbol::declared_by(element)? else { continue };
        let Some((precedence, earlier_overrides)) = seen.insert(symbol, (declaration.precedence, overrides)) else {
            continue;
        };
        // Two functions of one precedence have an error of their own.
        if (overrides || earlier_overrides)
            && (symbol.kind != ComponentKind::Function || precedence != declaration.precedence)
        {
            let label = symbol.display(element.names());
            return Err(error!(XTSE3055, "{label} is declared in xsl:override and again").at(&element.span));
        }
    }
    Ok(())
}

/// How the signature of `new` is not compatible with that of `old`.
fn difference(kind: ComponentKind, old: &Element, new: &Element) -> Result<Option<String>> {
    if !have_one_type(old, new)? {
        return Ok(Some("its type".to_owned()));
    }
    let (olds, news) = (old.children_of(Kind::Param), new.children_of(Kind::Param));
    let about = |parameter: &Element| Some(format!("the parameter {}", parameter.token("name").unwrap_or_default()));
    let is = |element: &Element, keyword| element.boolean(keyword).map(|flag| flag == Some(true));
    match kind {
        ComponentKind::AttributeSet if is(old, "streamable")? && !is(new, "streamable")? => {
            Ok(Some("streamable".to_owned()))
        }
        ComponentKind::Function if is_new_each_time(old)? != is_new_each_time(new)? => {
            Ok(Some("new-each-time".to_owned()))
        }
        ComponentKind::Function => {
            for (old, new) in olds.zip(news) {
                if !have_one_type(old, new)? {
                    return Ok(about(new));
                }
            }
            Ok(None)
        }
        ComponentKind::Template if ContextItem::of_template(old)? != ContextItem::of_template(new)? => {
            Ok(Some("its context item".to_owned()))
        }
        ComponentKind::Template => {
            let mut news = news.map(|it| Ok((it.declared_name()?, it))).collect::<Result<HashMap<_, _>>>()?;
            for old in olds {
                let tunnels = is(old, "tunnel")?;
                let fits = match news.remove(&old.declared_name()?) {
                    None => tunnels,
                    Some(new) => {
                        is(new, "tunnel")? == tunnels
                            && have_one_type(old, new)?
                            && (tunnels || is(old, "required")? == is(new, "required")?)
                    }
                };
                if !fits {
                    return Ok(about(old));
                }
            }
            Ok(news.into_values().find(|new| is(new, "required").is_ok_and(|required| required)).and_then(about))
        }
        _ => Ok(None),
    }
}

fn have_one_type(one: &Element, other: &Element) -> Result<bool> {
    let [one, other] = [one.declared_type()?, other.declared_type()?].map(|ty| ty.unwrap_or(SequenceType::ANY));
    Ok(one.is_subtype_of(&other) && other.is_subtype_of(&one))
}

impl Original<'_> {
    /// Fails if it is an attribute set that, now that it is overridden, uses itself.
    pub(super) fn forbid_cycle(&self, program: &Program) -> Result<()> {
        let Target::AttributeSet(start) = self.component.target else { return Ok(()) };
        let (mut unseen, mut seen) = (vec![program.body(start)], HashSet::new());
        while let Some(expr) = unseen.pop() {
            match expr.op {
                Op::Sequence => unseen.extend(expr.operands.iter()),
                Op::Invoke { routine, .. } if routine == start => {
                    return Err(error!(XTDE0640, "the {} uses itself", program.routine_name(start)).at(&self.by.span));
                }
                Op::Invoke { routine, .. } if seen.insert(routine) => unseen.push(program.body(routine)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes all references to the original run `new`, which is defined.
    pub(super) fn override_with(&self, new: &Target, program: &mut Program) {
        let old = &self.component.target;
        if let (&Target::Variable(old, _), Target::Variable(new, ty), &Target::Variable(moved, _)) =
            (old, new, &self.moved)
        {
            program.copy_global(old, moved);
            program.define_global(old, Expr::leaf(Op::Global(*new, ty.clone()), &self.by.span));
        } else if let [Some(old), Some(new), Some(moved)] = [old, new, &self.moved].map(Target::routine) {
            program.copy_routine(old, moved);
            program.copy_routine(new, old);
        }
        if let (Target::Function(old), Target::Function(moved)) = (old, &self.moved) {
            old.original.get_or_init(|| moved.clone());
        }
    }
}

/// Gives an abstract component the body that it has unless something overrides it.
pub(super) fn define_abstract(symbol: Symbol, component: &Component<'_>, program: &mut Program) -> Result<()> {
    let element = component.element;
    let is_signature = |child: &Element| child.is(Kind::Param) || child.is(Kind::ContextItem);
    if ["select", "use-attribute-sets", "match"].into_iter().any(|keyword| element.attribute(keyword).is_some())
        || !element.children.iter().all(|child| child.as_element().is_some_and(is_signature))
    {
        return Err(error!(XTSE0010, "an abstract {element} can have only a signature").at(&element.span));
    }
    let error = error!(XTDE3052, "{} is abstract, and nothing overrides it", symbol.display(element.names()));
    let body = failure(error, &element.span);
    match &component.target {
        &Target::Template(routine) | &Target::AttributeSet(routine) => program.define_routine(routine, body),
        &Target::Variable(global, _) => program.define_global(global, body),
        Target::Function(function) => {
            let parameters = function.ty.parameters.iter().map(|_| Local::new("unused")).collect();
            let closure = Closure { name: None, ty: function.ty.clone(), parameters, keeps_focus: false };
            program.define_function(function.routine, body.then(Op::Closure(Arc::new(closure))));
        }
        Target::Mode(_) => {}
    }
    Ok(())
}

/// Lowers the body of a declaration, in which `xsl:original` is whatever that overrides.
pub(crate) fn with_original<'s>(
    originals: &Originals<'s>,
    element: &Element,
    instructions: &mut Instructions<'s>,
    lower: impl FnOnce(&mut Instructions<'s>) -> Result<Expr>,
) -> Result<Expr> {
    let lower = |instructions: &mut Instructions<'s>| instructions.recovering(element, lower);
    let Some(original) = originals.values().find(|original| std::ptr::eq(original.by, element)) else {
        return lower(instructions);
    };
    let (name, library) =
        (element.names().intern(XSLT_NAMESPACE, "original"), instructions.expressions.library.clone());
    match &original.moved {
        &Target::Template(routine) => drop(instructions.templates.insert(name, (routine, original.component.element))),
        &Target::AttributeSet(routine) => drop(instructions.attribute_sets.insert(name, routine)),
        Target::Variable(global, ty) => {
            drop(instructions.expressions.variables.globals.insert(name, (*global, ty.clone())))
        }
        Target::Function(function) => {
            let function = function.named(element.scope.qname(element.required("name")?)?);
            Arc::make_mut(&mut instructions.expressions.library).original = Some(Arc::new(function));
        }
        Target::Mode(_) => {}
    }
    let body = lower(instructions)?;
    instructions.templates.remove(&name);
    instructions.attribute_sets.remove(&name);
    instructions.expressions.variables.globals.remove(&name);
    instructions.expressions.library = library;
    if original.component.visibility == Visibility::Abstract && body.contains(&|op| original.moved.is_named_by(op)) {
        return Err(error!(XTSE3075, "xsl:original cannot be used, since the original is abstract").at(&element.span));
    }
    Ok(body)
}
