//! `xsl:call-template`, and `use-attribute-sets`, which calls attribute sets in the same way.

use std::sync::Arc;

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Parameter, Result, W3cCode, error};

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
}
