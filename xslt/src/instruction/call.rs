//! The instructions that run templates and attribute sets.

use std::sync::Arc;

use kauri_eval::ir::{Expr, Local, Op};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Parameter, Result, W3cCode, error};
use kauri_tree::{Axis, NameCode, NodeTest};

use super::Instructions;
use crate::ir::{call, failure};
use crate::rule::{Dispatch, Search};
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// `xsl:apply-templates`
    pub(super) fn apply_templates(&mut self, element: &Element) -> Result<Expr> {
        let span = &element.span;
        let input = self.expressions.optional(element, "select")?.unwrap_or_else(|| {
            let role = "the context item of xsl:apply-templates";
            let node = Coercion::check(SequenceType::one(ItemType::NODE), W3cCode::XTTE0510, role);
            Expr::leaf(Op::ContextItem, span).coerced(node).then(Op::Step(Axis::Child, NodeTest::ANY))
        });
        let input = self.sorted(element, input)?;
        let search = match element.token("mode") {
            Some("#current") => Search::CurrentMode,
            _ => Search::Mode(self.modes[&element.applied_mode()?]),
        };
        let label =
            element.token("mode").map_or("the best rule".into(), |mode| format!("the best rule of mode {mode}"));

        // The arguments have the caller's focus, and are evaluated once for all the items.
        let (names, values) = self.arguments(element)?;
        let locals: Vec<_> = names.iter().map(|&name| Local::new(element.names().local_of(name.name()))).collect();
        let arguments: Vec<_> = locals.iter().map(|local| Expr::leaf(Op::Local(local.clone()), span)).collect();
        let dispatch = call(Dispatch { rules: self.rules.clone(), search, names, label }, arguments, span);
        let bind = |body, (local, value)| Expr::new(Op::Let(local), [value, body], span);
        Ok(locals.into_iter().zip(values).rfold(Expr::new(Op::ForEach, [input, dispatch], span), bind))
    }

    /// `xsl:apply-imports` and `xsl:next-match`
    pub(super) fn apply_overridden(&mut self, element: &Element) -> Result<Expr> {
        let (names, values) = self.arguments(element)?;
        if self.is_refocused {
            let error = error!(XTDE0560, "{element} needs a current template rule, and a loop has none");
            return Ok(failure(error, &element.span));
        }
        let (search, label) = if element.is(Kind::NextMatch) {
            (Search::NextMatch, "the next rule")
        } else {
            (Search::Imports, "the best imported rule")
        };
        Ok(call(Dispatch { rules: self.rules.clone(), search, names, label: label.into() }, values, &element.span))
    }

    /// `xsl:call-template`
    pub(super) fn call_template(&mut self, element: &Element) -> Result<Expr> {
        let name = element.required("name")?;
        let Some(&(routine, template)) = self.templates.get(&element.referenced_name()?) else {
            let error = error!(XTSE0650, "there is no template named {}", name.text());
            return element.scope.dialect.deferred(error.at(name), name);
        };
        let (names, values) = self.arguments(element)?;
        let mut declared = Vec::new();
        for parameter in template.children_of(Kind::Param) {
            let own = parameter.parameter()?;
            if parameter.flag("required")? == Some(true) && matches!(own, Parameter::Plain(_)) && !names.contains(&own)
            {
                let parameter = parameter.required("name")?.text();
                return Err(error!(XTSE0690, "the template {} requires the parameter {parameter}", name.text()));
            }
            declared.push(own);
        }
        let mut given = element.children_of(Kind::WithParam).zip(&names);
        if !element.scope.context.compatible
            && let Some((extra, _)) =
                given.find(|(_, name)| matches!(name, Parameter::Plain(_)) && !declared.contains(name))
        {
            let extra = extra.required("name")?;
            return Err(error!(XTSE0680, "the template {} has no parameter {}", name.text(), extra.text()).at(extra));
        }
        drop(given);
        let invoke = Op::Invoke { routine, names: names.into(), keeps_rule: !self.is_refocused };
        Ok(Expr::new(invoke, values, &element.span))
    }

    /// A call of each attribute set that `element` uses.
    pub fn used_attribute_sets(&self, element: &Element) -> Result<Vec<Expr>> {
        let invoke = |name| {
            let code = element.scope.resolve(&name).map_err(|error| error.recoded(W3cCode::XTSE0710))?;
            let unknown = || error!(XTSE0710, "there is no attribute set named {}", name.text()).at(&name);
            let Some(&routine) = self.attribute_sets.get(&code) else {
                return if element.scope.dialect.is_lenient() { Ok(Expr::empty(&name)) } else { Err(unknown()) };
            };
            Ok(Expr::leaf(Op::Invoke { routine, names: Arc::default(), keeps_rule: !self.is_refocused }, &name))
        };
        element.tokens("use-attribute-sets").map(invoke).collect()
    }

    /// The names and values of the `xsl:with-param` children of an instruction that calls no template.
    pub(super) fn plain_arguments(&mut self, element: &Element) -> Result<(Vec<NameCode>, Vec<Expr>)> {
        let (names, values) = self.arguments(element)?;
        Ok((names.into_iter().map(Parameter::name).collect(), values))
    }

    /// The names and values of the `xsl:with-param` children.
    fn arguments(&mut self, element: &Element) -> Result<(Vec<Parameter>, Vec<Expr>)> {
        let (mut names, mut values) = (Vec::<Parameter>::new(), Vec::new());
        for argument in element.children_of(Kind::WithParam) {
            let name = argument.parameter()?;
            if names.iter().any(|earlier| earlier.name() == name.name()) {
                let name = argument.required("name")?;
                return Err(error!(XTSE0670, "the parameter {} is given twice", name.text()).at(name));
            }
            names.push(name);
            values.push(self.value(argument)?);
        }
        Ok((names, values))
    }
}
