//! `xsl:template`.

use hashbrown::HashMap;
use kauri_eval::types::Coercion;
use kauri_eval::{Program, Result, RoutineId, error};
use kauri_tree::NameCode;

use super::context_item::ContextItem;
use super::settings::Settings;
use crate::expression::Expressions;
use crate::instruction::Instructions;
use crate::rule::{Modes, Rule};
use crate::syntax::{Declaration, Element, Kind, Modules, Scope};

/// The templates of a stylesheet, before their bodies are lowered.
pub(super) struct Templates<'s> {
    pub all: Vec<(RoutineId, &'s Element)>,
    pub named: HashMap<NameCode, (RoutineId, &'s Element)>,
    pub rules: Vec<Rule>,
}

/// Gives each template a routine, and lowers its pattern.
pub(super) fn declare<'s>(
    modules: &'s Modules,
    program: &mut Program,
    expressions: &mut Expressions,
) -> Result<Templates<'s>> {
    let (mut all, mut rules) = (Vec::new(), Vec::new());
    for declaration in modules.all(Kind::Template) {
        let routine = program.declare_routine(label(&declaration.element));
        rules.extend(rules_of(declaration, routine, program, expressions)?);
        all.push((routine, &declaration.element));
    }
    let mut named = Settings::new();
    for (declaration, &template) in modules.all(Kind::Template).rev().zip(all.iter().rev()) {
        if declaration.element.attribute("name").is_some()
            && let Some((_, later)) = named.offer(declaration, declaration.element.declared_name()?, template)
        {
            let name = later.required("name")?;
            return Err(error!(XTSE0660, "there are two templates named {}", name.text()).at(name));
        }
    }
    Ok(Templates { all, named: named.into_winners().collect(), rules })
}

/// What messages call a template.
fn label(element: &Element) -> String {
    let attribute = |keyword| Some(format!(" {keyword}=\"{}\"", element.token(keyword)?));
    ["template".to_owned()].into_iter().chain(["name", "match", "mode"].into_iter().filter_map(attribute)).collect()
}

/// A template with no priority of its own is a rule for each branch of its pattern.
fn rules_of(
    declaration: &Declaration,
    routine: RoutineId,
    program: &mut Program,
    expressions: &mut Expressions,
) -> Result<Vec<Rule>> {
    let element = &declaration.element;
    let has = |keyword| element.attribute(keyword).is_some();
    let Some(pattern) = expressions.pattern(element, "match")? else {
        if !has("name") || has("mode") || has("priority") {
            let error = error!(XTSE0500, "a template with no match attribute needs a name, and no mode or priority");
            return Err(error.at(&element.span));
        }
        return Ok(Vec::new());
    };
    let invalid = || element.invalid("priority", "a decimal number").recoded("XTSE0530");
    let priority = element.token("priority").map(|text| Scope::decimal(text).ok_or_else(invalid)).transpose()?;
    let (modes, is_empty) = (modes(element)?, !has("as") && element.children.is_empty());

    let mut rules = Vec::<Rule>::new();
    for alternative in pattern.alternatives {
        let add = |condition| program.add_expression(format!("the pattern of {}", label(element)), condition);
        let branch = (alternative.test, alternative.condition.map(add));
        match rules.first_mut() {
            Some(rule) if priority.is_some() => rule.branches.push(branch),
            _ => rules.push(Rule {
                branches: vec![branch],
                template: routine,
                is_empty,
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

fn modes(element: &Element) -> Result<Modes> {
    let invalid = || element.invalid("mode", "#all or a list of different modes").recoded("XTSE0550");
    match element.token("mode") {
        None => return Ok(Modes::Listed(vec![element.scope.default_mode])),
        Some("#all") => return Ok(Modes::All),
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
    Ok(Modes::Listed(modes))
}

/// Lowers the body of each template.
pub(super) fn define(
    templates: &[(RoutineId, &Element)],
    program: &mut Program,
    instructions: &mut Instructions<'_>,
) -> Result<()> {
    for &(routine, element) in templates {
        let mut body = instructions.sequence(element, element.children_after(Kind::ContextItem))?;
        if let Some(ty) = element.declared_type()? {
            let role = format!("the result of {}", label(element));
            body = body.coerced(Coercion { code: "XTTE0505", ..Coercion::new(ty, role) });
        }
        program.define_routine(routine, ContextItem::of_template(element)?.around(body, &element.span));
    }
    Ok(())
}
