//! `xsl:accumulator`. Its values are computed in [`crate::accumulator`].

use std::sync::OnceLock;

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::Coercion;
use kauri_eval::{Program, Result, W3cCode, error};
use kauri_tree::NodeTest;

use crate::accumulator::{Accumulator, AccumulatorRule, AccumulatorRules, Accumulators};
use crate::instruction::Instructions;
use crate::pattern::either;
use crate::syntax::{HighestPrecedence, Kind, Modules};

pub(super) fn declare(modules: &Modules, program: &mut Program) -> Result<Accumulators> {
    let mut winners = HighestPrecedence::new();
    for declaration in modules.all(Kind::Accumulator).rev() {
        let label = declaration.element.required("name")?;
        if winners.offer(declaration, declaration.element.declared_name()?, label).is_some() {
            return Err(error!(XTSE3350, "there are two accumulators named {}", label.text()).at(label));
        }
    }
    let declare = |(name, label): (_, &kauri_eval::Span)| {
        let initial = program.declare_routine(format!("the initial value of accumulator {}", label.text()));
        (name, Accumulator { name, initial, rules: OnceLock::new() })
    };
    Ok(winners.into_winners().map(declare).collect())
}

pub(super) fn define(modules: &Modules, program: &mut Program, instructions: &mut Instructions<'_>) -> Result<()> {
    let (library, parameter) = (instructions.expressions.library.clone(), program.names().intern("", "value"));
    for element in modules.all(Kind::Accumulator).rev().map(|declaration| &declaration.element) {
        let (label, ty) = (format!("accumulator {}", element.required("name")?.text()), element.declared_type()?);
        let typed = |value: Expr| match &ty {
            Some(ty) => value.coerced(Coercion::new(ty.clone(), format!("the value of {label}"))),
            None => value,
        };
        element.boolean("streamable")?;
        let initial = typed(instructions.expressions.required(element, "initial-value")?);
        let (mut start, mut end, mut test) = (Vec::new(), Vec::new(), None);
        for rule in element.children_of(Kind::AccumulatorRule).rev() {
            let Some(pattern) = instructions.expressions.pattern(rule, "match")? else { continue };
            test = Some(test.map_or(pattern.test(), |test| either(test, pattern.test())));
            let (span, local) = (&rule.span, Local::new("value"));
            instructions.expressions.variables.locals.push((parameter, local.clone()));
            let new = typed(instructions.attribute_or_content(rule, "select", W3cCode::XTSE0010)?);
            instructions.expressions.variables.locals.pop();
            let old = Expr::new(Op::Argument(parameter), [Expr::empty(span)], span);

            let name = format!("the rule of {label} for {}", rule.required("match")?.text());
            let matches = program.add_expression(format!("the pattern of {name}"), pattern.condition(NodeTest::ANY));
            let value = program.add_expression(name, Expr::new(Op::Let(local), [old, new], span));
            match rule.token("phase") {
                None | Some("start") => start.push(AccumulatorRule { matches, value }),
                Some("end") => end.push(AccumulatorRule { matches, value }),
                Some(_) => return Err(rule.invalid("phase", "start or end")),
            }
        }
        // The first here has the highest precedence. The others are lowered only for their errors.
        let accumulator = &library.accumulators[&element.declared_name()?];
        if accumulator
            .rules
            .set(AccumulatorRules { test: test.unwrap_or(NodeTest::ANY), start, end, parameter })
            .is_ok()
        {
            program.define_expression(accumulator.initial, initial);
        }
    }
    Ok(())
}
