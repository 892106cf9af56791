//! `xsl:param` and `xsl:with-param`, and tunnel parameters.
//!
//! The evaluator passes tunnel arguments on from call to call: see [`Passed`](kauri_eval::Passed).

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Parameter, Result, W3cCode, error};
use kauri_tree::NameCode;

use super::Instructions;
use super::variable::coercion;
use crate::ir::failure;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    /// The value of a parameter: the argument, or else its default. If it needs an argument and has none, the error
    /// is `missing`.
    pub fn parameter(&mut self, element: &Element, missing: W3cCode) -> Result<Expr> {
        let (span, ty) = (&element.span, element.declared_type()?);
        let has_default = element.attribute("select").is_some() || !element.children.is_empty();
        let is_required = element.boolean("required")? == Some(true);
        if is_required && has_default {
            return Err(error!(XTSE0010, "a required parameter cannot have a default").at(span));
        }
        let default = if element.is_mandatory()? {
            let name = element.token("name").unwrap_or_default();
            failure(error!(XTDE0700, "no value is given for the required parameter ${name}").recoded(missing), span)
        } else {
            self.value(element)?
        };
        let argument = if element.boolean("tunnel")? == Some(true) { Op::TunnelArgument } else { Op::Argument };
        let value = Expr::new(argument(element.declared_name()?), [default], span);
        Ok(match ty {
            Some(ty) => value.coerced(coercion(element, ty, W3cCode::XTTE0590)),
            None => value,
        })
    }

    /// The names and values of the `xsl:with-param` children of an instruction that calls no template.
    pub(super) fn plain_arguments(&mut self, element: &Element) -> Result<(Vec<NameCode>, Vec<Expr>)> {
        let (names, values) = self.arguments(element)?;
        Ok((names.into_iter().map(Parameter::name).collect(), values))
    }

    /// The names and values of the `xsl:with-param` children.
    pub(super) fn arguments(&mut self, element: &Element) -> Result<(Vec<Parameter>, Vec<Expr>)> {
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
