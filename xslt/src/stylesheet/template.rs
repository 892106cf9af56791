//! `xsl:template`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use kauri_eval::types::Coercion;
use kauri_eval::{Program, Result, RoutineId, W3cCode, error};
use kauri_tree::NameCode;

use super::context_item::ContextItem;
use super::package::{Originals, Target, Targets, with_original};
use crate::expression::Expressions;
use crate::instruction::Instructions;
use crate::rule::{Branch, ModeId, Rule};
use crate::syntax::{Declaration, Element, HighestPrecedence, Kind, Modules, Scope};

/// A template, before its body is lowered.
pub(super) struct Template<'s> {
    pub declaration: &'s Declaration,
    routine: RoutineId,
    /// A second routine for calls by name, which a package can override while the template rule stays as it is.
    callable: Option<RoutineId>,
}

/// Gives each template a routine.
pub(super) fn declare<'s>(
    modules: &'s Modules,
    program: &mut Program,
    targets: &mut Targets,
) -> Result<Vec<Template<'s>>> {
    let mut declare = |declaration: &'s Declaration| {
        let element = &declaration.element;
        let is_both =
            modules.root.is(Kind::Package) && ["name", "match"].iter().all(|it| element.attribute(it).is_some());
        let routine = program.declare_routine(label(element));
        Template { declaration, routine, callable: is_both.then(|| program.declare_routine(label(element))) }
    };
    let all: Vec<_> = modules.all(Kind::Template).map(&mut declare).collect();
    let mut named = HighestPrecedence::new();
    for template in all.iter().rev() {
        let element = &template.declaration.element;
        if let Some(name) = element.optional_name()?
            && let Some(later) = named.offer(template.declaration, name, template)
        {
            let name = later.declaration.element.required("name")?;
            element.note(error!(XTSE0660, "there are two templates named {}", name.text()).at(name))?;
        }
    }
    for (_, template) in named.into_winners() {
        targets.add(&template.declaration.element, Target::Template(template.callable.unwrap_or(template.routine)))?;
    }
    Ok(all)
}

/// What messages call a template.
fn label(element: &Element) -> String {
    let attribute = |keyword| Some(format!(" {keyword}=\"{}\"", element.token(keyword)?));
    ["template".to_owned()].into_iter().chain(["name", "match", "mode"].into_iter().filter_map(attribute)).collect()
}

impl Template<'_> {
    /// Lowers the pattern. A template with no priority of its own is a rule for each branch of it.
    pub fn rules(
        &self,
        modes: impl FnOnce() -> Result<Vec<ModeId>>,
        program: &mut Program,
        expressions: &mut Expressions,
    ) -> Result<Vec<Rule>> {
        let (declaration, element) = (self.declaration, &self.declaration.element);
        let has = |keyword| element.attribute(keyword).is_some();
        let Some(pattern) = expressions.pattern(element, "match")? else {
            if !has("name") || (has("mode") || has("priority")) && !element.scope.dialect.is_lenient() {
                let error =
                    error!(XTSE0500, "a template with no match attribute needs a name, and no mode or priority");
                return Err(error.at(&element.span));
            }
            return Ok(Vec::new());
        };
        if has("visibility") && !has("name") {
            return Err(error!(XTSE0500, "a template with no name cannot have a visibility").at(&element.span));
        }
        let invalid = || element.invalid("priority", "a decimal number").recoded(W3cCode::XTSE0530);
        let priority = element.token("priority").map(|text| Scope::decimal(text).ok_or_else(invalid)).transpose()?;
        let modes = modes()?;

        // A rule that hands on to the next hides no other.
        let is_settled = Arc::new(AtomicBool::new(element.contains(&|it| it.is(Kind::NextMatch))));
        let mut rules = Vec::<Rule>::new();
        for alternative in pattern.alternatives {
            let name = || format!("the pattern of {}", label(element));
            let branch = Branch::new(alternative.test, alternative.condition, name, program);
            match rules.first_mut() {
                Some(rule) if priority.is_some() => rule.branches.push(branch),
                _ => rules.push(Rule {
                    branches: vec![branch],
                    template: self.routine,
                    span: element.span.clone(),
                    is_settled: is_settled.clone(),
                    modes: modes.clone(),
                    // Adding zero makes "-0" rank with "0".
                    priority: priority.unwrap_or(alternative.priority) + 0.0,
                    precedence: declaration.precedence,
                    imported: declaration.imported.clone(),
                }),
            }
        }
        Ok(rules)
    }
}

/// The modes that a rule lists, unless it is in all. None among them is the unnamed one.
pub(super) fn listed_modes(element: &Element) -> Result<Option<Vec<Option<NameCode>>>> {
    let invalid = || element.invalid("mode", "#all or a list of different modes").recoded(W3cCode::XTSE0550);
    match element.token("mode") {
        None => return Ok(Some(vec![element.scope.default_mode])),
        Some("#all") => return Ok(None),
        Some("") => return Err(invalid()),
        Some(_) => {}
    }
    let (mut modes, tokens) = (Vec::new(), Vec::from_iter(element.tokens("mode")));
    for (index, token) in tokens.iter().enumerate() {
        let mode = match token.text() {
            text if tokens[..index].iter().any(|earlier| earlier.text() == text) => return Err(invalid()),
            "#default" => element.scope.default_mode,
            "#unnamed" => None,
            text if kauri_parser::parse_eqname(text).is_none() => return Err(invalid()),
            _ => Some(element.unreserved(token)?),
        };
        if !modes.contains(&mode) {
            modes.push(mode);
        }
    }
    Ok(Some(modes))
}

/// Lowers the body of each template.
pub(super) fn define<'s>(
    templates: &[Template<'_>],
    originals: &Originals<'s>,
    program: &mut Program,
    instructions: &mut Instructions<'s>,
) -> Result<()> {
    for &Template { declaration: Declaration { element, .. }, routine, callable } in templates {
        let modes = element.attribute("match").map(|_| listed_modes(element)).transpose()?.flatten();
        let is_streamable = |name| instructions.rules.options(instructions.modes[&name]).is_streamable;
        instructions.is_streamable = modes.into_iter().flatten().any(is_streamable);
        let mut body = with_original(originals, element, instructions, |it| {
            it.sequence(element, element.children_after(Kind::ContextItem))
        })?;
        if let Some(ty) = element.declared_type()? {
            let role = format!("the result of {}", label(element));
            body = body.coerced(Coercion { code: W3cCode::XTTE0505, ..Coercion::new(ty, role) });
        }
        let body = ContextItem::of_template(element)?.around(body, &element.span);
        instructions.rules.note_body(routine, &body);
        program.define_routine(routine, body);
        program.place_routine(routine, &element.span);
        if let Some(callable) = callable {
            program.copy_routine(routine, callable);
        }
    }
    Ok(())
}
