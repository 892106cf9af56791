//! Static function calls.

use kauri_parser::ast::{self, ExprId};

use super::Lowering;
use crate::atomic::AtomicType;
use crate::ir::{CallSite, Expr, StaticContext};
use crate::namespaces::FN_NAMESPACE;
use crate::types::{Coercion, Conversions, ItemType, SequenceType};
use crate::{Result, Span};

impl Lowering<'_> {
    pub(super) fn call(&mut self, name: &ast::Name, arguments: &[Option<ExprId>], span: &Span) -> Result<Expr> {
        if arguments.contains(&None) {
            let function = self.function_reference(name, arguments.len(), span)?;
            return self.dynamic_call(function, arguments, span);
        }
        let uri = self.context.uri_of(name, FN_NAMESPACE)?;
        let arguments = arguments.iter().flatten().map(|&argument| self.expr(argument)).collect::<Result<Vec<_>>>()?;
        let site = CallSite { context: self.context, span };
        let Some(function) = self.context.functions.find(uri, &name.local, arguments.len()) else {
            return self.context.functions.missing(uri, name, arguments.len(), site);
        };
        let convert = |(index, argument): (usize, Expr)| {
            let role = || format!("argument {} of {name}()", index + 1);
            self.context.argument(argument, function.parameter(index).clone(), role)
        };
        function.call_among(self.variables, arguments.into_iter().enumerate().map(convert).collect(), site)
    }
}

impl StaticContext {
    /// Converts `value` as an argument of a function is converted here. `role` says what it is to the user.
    pub fn argument(&self, value: Expr, mut ty: SequenceType, role: impl FnOnce() -> String) -> Expr {
        // XPath 1.0 makes a number of nothing too, so that `round(())` is NaN.
        if self.compatible && ty.item == ItemType::Atomic(AtomicType::Numeric) && ty.cardinality.is_single() {
            ty = SequenceType::one(ty.item);
        }
        if value.ty().is_subtype_of(&ty) && !ty.item.is_typed_function() {
            return value;
        }
        let conversions = if self.compatible { Conversions::Compatible } else { Conversions::Function };
        value.coerced(Coercion { conversions, ..Coercion::new(ty, role()) })
    }
}
