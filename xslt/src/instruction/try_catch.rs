//! `xsl:try` and `xsl:catch`.

use std::sync::Arc;

use kauri_eval::ir::{Catches, Expr, Local, Op};
use kauri_eval::{ErrorCode, Result, W3cCode};
use kauri_tree::{NameTest, NodeKind};

use super::Instructions;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    pub(super) fn try_catch(&mut self, element: &Element) -> Result<Expr> {
        // Output is always rolled back, which both values of the attribute allow.
        element.boolean("rollback-output")?;
        let body = element.children.iter().take_while(|child| !child.as_element().is_some_and(|it| it.is(Kind::Catch)));
        let mut operands = vec![self.select_or(element, &element.children[..body.count()], W3cCode::XTSE3140)?];

        let locals = Catches::VARIABLES.map(|name| Local::new(&format!("err:{name}")));
        let names = Catches::VARIABLES.map(|name| element.names().intern(ErrorCode::W3C_NAMESPACE, name));
        let (outer, mut tests) = (self.expressions.variables.locals.len(), Vec::new());
        self.expressions.variables.locals.extend(names.into_iter().zip(locals.clone()));
        for catch in element.children_of(Kind::Catch) {
            tests.push(caught(catch)?);
            operands.push(self.attribute_or_content(catch, "select", W3cCode::XTSE3150)?);
        }
        self.expressions.variables.locals.truncate(outer);
        Ok(Expr::new(Op::Try(Arc::new(Catches { tests, locals })), operands, &element.span))
    }
}

fn caught(catch: &Element) -> Result<Vec<NameTest>> {
    if catch.attribute("errors").is_none() {
        return Ok(vec![NameTest::Any]);
    }
    // Like that of an attribute, the name of an error is in no namespace unless it has a prefix.
    catch.tokens("errors").map(|token| catch.scope.name_test(&token, NodeKind::Attribute)).collect()
}
