//! `xsl:attribute-set`. All the declarations of one name make one routine.

use hashbrown::{HashMap, HashSet};
use kauri_eval::{Program, Result, Span, error, stack};
use kauri_tree::NameCode;

use super::package::{Originals, Target, Targets, with_original};
use crate::dialect::Dialect;
use crate::instruction::Instructions;
use crate::instruction::xsltproc::AttributeSetOrder;
use crate::ir::concatenated;
use crate::syntax::{Kind, Modules};

pub(super) fn declare(modules: &Modules, program: &mut Program, targets: &mut Targets) -> Result<()> {
    let mut sets = HashMap::new();
    for element in modules.all(Kind::AttributeSet).map(|declaration| &declaration.element) {
        element.boolean("streamable")?;
        let label = format!("attribute set {}", element.required("name")?.text());
        let routine = *sets.entry(element.declared_name()?).or_insert_with(|| program.declare_routine(label));
        targets.add(element, Target::AttributeSet(routine))?;
    }
    Ok(())
}

pub(super) fn define<'s>(
    modules: &Modules,
    originals: &Originals<'s>,
    program: &mut Program,
    instructions: &mut Instructions<'s>,
) -> Result<()> {
    let (mut bodies, mut uses) = (HashMap::new(), Uses::new());
    for element in modules.all(Kind::AttributeSet).map(|declaration| &declaration.element) {
        let name = element.declared_name()?;
        let (parts, _) = bodies.entry(name).or_insert((Vec::new(), &element.span));
        parts.push(with_original(originals, element, instructions, |instructions| {
            let mut parts = instructions.used_attribute_sets(element)?;
            parts.push(instructions.content(element)?);
            Ok(concatenated(parts, &element.span))
        })?);
        for used in element.tokens("use-attribute-sets") {
            uses.entry(name).or_default().push((element.scope.resolve(&used)?, used));
        }
    }
    check_streamable(modules)?;
    for declaration in modules.all(Kind::AttributeSet) {
        forbid_cycles(declaration.element.declared_name()?, &mut uses, &mut Vec::new())?;
    }
    let order =
        (modules.root.scope.dialect == Dialect::Xsltproc).then(|| AttributeSetOrder::new(modules)).transpose()?;
    for (name, (mut parts, span)) in bodies {
        if let Some(order) = &order {
            let placeholders =
                order.placeholders(name)?.into_iter().map(|attribute| instructions.attribute_placeholder(attribute));
            parts.splice(..0, placeholders.collect::<Result<Vec<_>>>()?);
        }
        program.define_routine(instructions.attribute_sets[&name], concatenated(parts, span));
    }
    Ok(())
}

/// Fails if a set that is declared streamable uses one that is not.
fn check_streamable(modules: &Modules) -> Result<()> {
    let (mut plain, mut streamable) = (HashSet::new(), Vec::new());
    for element in modules.all(Kind::AttributeSet).map(|declaration| &declaration.element) {
        if element.boolean("streamable")? == Some(true) {
            streamable.push(element);
        } else {
            plain.insert(element.declared_name()?);
        }
    }
    for element in streamable {
        for used in element.tokens("use-attribute-sets") {
            if plain.contains(&element.scope.resolve(&used)?) {
                return Err(
                    error!(XTSE0730, "a streamable attribute set cannot use {}, which is not", used.text()).at(&used)
                );
            }
        }
    }
    Ok(())
}

/// The sets that each set uses, and where it says so.
type Uses = HashMap<NameCode, Vec<(NameCode, Span)>>;

/// Follows the uses from `name`, removing them so that each is followed once.
fn forbid_cycles(name: NameCode, uses: &mut Uses, path: &mut Vec<NameCode>) -> Result<()> {
    path.push(name);
    for (used, span) in uses.remove(&name).unwrap_or_default() {
        if path.contains(&used) {
            return Err(error!(XTSE0720, "the attribute set {} uses itself", span.text()).at(&span));
        }
        stack::grow(|| forbid_cycles(used, uses, path))?;
    }
    path.pop();
    Ok(())
}
