//! `xsl:call-template`.

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Parameter, Result, error};

use super::Instructions;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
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
            if parameter.boolean("required")? == Some(true)
                && matches!(own, Parameter::Plain(_))
                && !names.contains(&own)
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
}
