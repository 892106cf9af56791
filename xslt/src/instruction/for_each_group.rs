//! `xsl:for-each-group`.

use std::sync::Arc;

use kauri_eval::ir::{Current, Expr, GroupMethod, Grouping, Local, Op, SORT_KEY_OPERANDS};
use kauri_eval::{Result, bail, error};
use kauri_tree::NodeTest;

use super::Instructions;
use crate::ir::failure;
use crate::syntax::{Element, Kind};

const METHODS: [GroupMethod; 4] =
    [GroupMethod::By, GroupMethod::Adjacent, GroupMethod::StartingWith, GroupMethod::EndingWith];

impl Instructions<'_> {
    pub(super) fn for_each_group(&mut self, element: &Element) -> Result<Expr> {
        let method = method(element)?;
        let pattern = if method.has_keys() { None } else { self.expressions.pattern(element, method.keyword())? };
        let criterion = match pattern {
            Some(pattern) => pattern.condition(NodeTest::ANY),
            None => self.expressions.required(element, method.keyword())?.then(Op::Atomize),
        };
        let grouping = Grouping {
            method,
            is_composite: element.boolean("composite")? == Some(true),
            reaches_templates: !self.is_streamable,
            locals: ["current-group", "current-grouping-key"].map(Local::new),
            context: self.expressions.context(element),
            sort_context: self.expressions.context(element.children_of(Kind::Sort).next().unwrap_or(element)),
        };
        let population = self.expressions.required(element, "select")?;
        let body = self.refocused(|this| this.sequence(element, element.children_after(Kind::Sort)))?;
        let mut operands = vec![population, criterion, self.setting(element, "collation", &[])?];
        operands.push(in_group(body, &grouping)?);
        for (index, operand) in self.sort_keys(element)?.into_iter().enumerate() {
            operands.push(if index % SORT_KEY_OPERANDS == 0 { in_group(operand, &grouping)? } else { operand });
        }
        Ok(Expr::new(Op::Group(Arc::new(grouping)), operands, &element.span))
    }
}

fn method(element: &Element) -> Result<GroupMethod> {
    let given: Vec<_> = METHODS.into_iter().filter(|method| element.attribute(method.keyword()).is_some()).collect();
    let [method] = given[..] else {
        bail!(XTSE1080, "{element} needs exactly one of {}", METHODS.map(GroupMethod::keyword).join(", "));
    };
    match ["collation", "composite"].into_iter().find(|keyword| element.attribute(keyword).is_some()) {
        Some(keyword) if !method.has_keys() => bail!(XTSE1090, "{keyword} cannot go with {}", method.keyword()),
        _ => Ok(method),
    }
}

/// Makes `expr` read the group from variables, whose type and order the optimiser knows.
fn in_group(expr: Expr, Grouping { method, locals: [members, key], .. }: &Grouping) -> Result<Expr> {
    expr.replacing_current(&mut |current, call| {
        Ok(match current {
            Current::Group => Expr::leaf(Op::Local(members.clone()), &call.span),
            Current::GroupingKey if method.has_keys() => Expr::leaf(Op::Local(key.clone()), &call.span),
            Current::GroupingKey => failure(error!(XTDE1071, "{} gives no grouping key", method.keyword()), &call.span),
            _ => call,
        })
    })
}
