//! `use-attribute-sets`, which calls each attribute set as if it were a named template.

use std::sync::Arc;

use kauri_eval::ir::{Expr, Op};
use kauri_eval::{Result, W3cCode, error};

use super::Instructions;
use crate::syntax::Element;

impl Instructions<'_> {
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
