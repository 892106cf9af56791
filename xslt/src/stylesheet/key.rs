//! `xsl:key`. All the declarations of one name make one [`Key`].

use hashbrown::HashMap;
use kauri_eval::ir::{Effects, Expr, Op};
use kauri_eval::{Program, Result, StoredKey, W3cCode, error};
use kauri_tree::{NameCode, NodeTest};

use crate::instruction::Instructions;
use crate::ir::concatenated;
use crate::key::{Key, Keys, Stored, in_partition, is_key_call};
use crate::pattern::Pattern;
use crate::syntax::{Element, Kind, Modules};

pub(super) fn declare(modules: &Modules, program: &mut Program) -> Result<Keys> {
    let mut keys = Keys::new();
    for element in modules.all(Kind::Key).map(|declaration| &declaration.element) {
        let (context, label) = (&element.scope.context, element.required("name")?.text());
        let collation = match element.attribute("collation") {
            Some(uri) => {
                context.collation_named(uri.text().trim_ascii()).map_err(|it| it.recoded(W3cCode::XTSE1210).at(uri))?
            }
            None => context.collation.clone(),
        };
        let is_composite = element.boolean("composite")? == Some(true);
        let key = keys.entry(element.declared_name()?).or_insert_with(|| Key {
            nodes: program.declare_routine(format!("the nodes of key {label}")),
            values: program.declare_routine(format!("the values of key {label}")),
            collation: collation.clone(),
            compares_strings: false,
            is_composite,
            stored: Default::default(),
        });
        if key.collation.uri() != collation.uri() {
            return Err(error!(XTSE1220, "the declarations of key {label} have different collations").at(&element.span));
        }
        if key.is_composite != is_composite {
            return Err(error!(XTSE1222, "only some declarations of key {label} are composite").at(&element.span));
        }
        key.compares_strings |= context.compatible;
    }
    Ok(keys)
}

pub(super) fn define(modules: &Modules, program: &mut Program, instructions: &mut Instructions<'_>) -> Result<()> {
    let mut definitions = HashMap::<NameCode, Vec<_>>::new();
    for element in modules.all(Kind::Key).map(|declaration| &declaration.element) {
        definitions.entry(element.declared_name()?).or_default().extend(definition(element, instructions)?);
    }
    for (name, mut parts) in definitions {
        let key = &instructions.expressions.library.keys[&name];
        let index = stored_index(key, &parts);
        let (pattern, values) = if parts.len() == 1 { parts.remove(0) } else { combine(parts) };
        if let Some(index) = index {
            let label = program.names().expanded(name);
            let matches = program.declare_routine(format!("the test of what a store's index finds for key {label}"));
            program.define_expression(matches, pattern.condition(NodeTest::ANY));
            key.stored.get_or_init(|| Stored { index, matches });
        }
        let nodes = pattern.within(|test, span| in_partition(test, program.names(), span));
        program.define_expression(key.nodes, nodes);
        program.define_expression(key.values, values);
    }
    Ok(())
}

/// How a store's index could serve a key. One that might depend on itself is always built, which finds the cycle.
fn stored_index(key: &Key, parts: &[(Pattern, Expr)]) -> Option<StoredKey> {
    let may_need_a_key = |op: &Op| {
        is_key_call(op)
            || matches!(op, Op::Global(..) | Op::CallFunction { .. } | Op::Apply | Op::Closure(_) | Op::Invoke { .. })
    };
    let is_plain = |expr: &Expr| {
        !expr.facts.effects.intersects(Effects::FRAME | Effects::UNREPEATABLE) && !expr.contains(&may_need_a_key)
    };
    let are_plain =
        parts.iter().all(|(pattern, values)| is_plain(&pattern.condition(pattern.test())) && is_plain(values));
    let declarations = parts.iter().map(|(pattern, values)| (pattern.test(), values));
    (are_plain && key.collation.is_codepoint() && !key.is_composite).then(|| StoredKey::new(declarations))?
}

fn definition(element: &Element, instructions: &mut Instructions<'_>) -> Result<Option<(Pattern, Expr)>> {
    if element.attribute("use").is_none() && element.children.is_empty() {
        return Err(error!(XTSE1205, "xsl:key needs a use attribute or content").at(&element.span));
    }
    let mut values = element
        .scope
        .dialect
        .strings(instructions.attribute_or_content(element, "use", W3cCode::XTSE1205)?)
        .then(Op::Atomize);
    if element.boolean("composite")? == Some(true) {
        values = values.then(Op::Array);
    }
    Ok(instructions.expressions.pattern(element, "match")?.map(|pattern| (pattern, values)))
}

/// One definition that gives a node the values of each of `parts` that it matches.
fn combine(parts: Vec<(Pattern, Expr)>) -> (Pattern, Expr) {
    let span = parts[0].1.span.clone();
    let guard = |(pattern, values): (Pattern, Expr)| {
        let matches = pattern.condition(NodeTest::ANY);
        (pattern, Expr::new(Op::If, [matches, values, Expr::empty(&span)], &span))
    };
    let (mut patterns, values): (Vec<_>, Vec<_>) = parts.into_iter().map(guard).unzip();
    let first = patterns.remove(0);
    (patterns.into_iter().fold(first, Pattern::or), concatenated(values, &span))
}
