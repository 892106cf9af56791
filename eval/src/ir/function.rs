//! How a name and an arity become a function, and a call of it becomes IR.

use std::sync::Arc;

use kauri_parser::ast::Name;

use super::{Expr, Variables};
use crate::atomic::QName;
use crate::types::SequenceType;
use crate::{Error, Result, Span, StaticContext, error};

/// The most arguments that a message about a wrong number of them looks for.
const LONGEST_SIGNATURE: usize = 8;

/// A set of named functions.
pub trait FunctionLibrary: Send + Sync {
    /// The function with this name that takes `arity` arguments.
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>>;

    /// Like [`Self::find`], for a name that is not known until the program runs.
    fn look_up(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        self.find(uri, local, arity)
    }

    /// What a call becomes when [`Self::find`] has nothing for it: by default, the static error.
    fn missing(&self, uri: &str, name: &Name, arity: usize, _site: CallSite<'_>) -> Result<Expr> {
        Err(no_such_function(self, uri, name, arity))
    }
}

/// The static error for a call that `library` has nothing for.
pub fn no_such_function(library: &(impl FunctionLibrary + ?Sized), uri: &str, name: &Name, arity: usize) -> Error {
    let others: Vec<_> = (0..=LONGEST_SIGNATURE).filter(|&n| library.find(uri, &name.local, n).is_some()).collect();
    let takes = match others.as_slice() {
        [] => return error!(XPST0017, "there is no function {name}()"),
        [1] => "1 argument".to_owned(),
        [only] => format!("{only} arguments"),
        [least, .., LONGEST_SIGNATURE] => format!("{least} or more arguments"),
        [fewer @ .., most] => {
            format!("{} or {most} arguments", fewer.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
        }
    };
    error!(XPST0017, "{name}() takes {takes}, not {arity}")
}

/// A named function of one arity.
pub trait FunctionDefinition: Send + Sync {
    /// The type of the parameter at `index`.
    fn parameter(&self, index: usize) -> &SequenceType;

    /// Its name, if that is not the one that it is found by.
    fn name(&self) -> Option<Arc<QName>> {
        None
    }

    /// The type of the result.
    fn result(&self) -> &SequenceType;

    /// The IR of a call, usually an [`Op::Call`](crate::ir::Op::Call). The arguments have the parameters' types.
    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr>;

    /// Like [`Self::call`], for a function that needs to know which `variables` are in scope.
    fn call_among(&self, _variables: &Variables, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        self.call(arguments, site)
    }

    /// The IR of a call through a function item, which keeps the focus but no other part of its context. It must read
    /// no variables but those in the arguments.
    fn dynamic_call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        self.call(arguments, site)
    }
}

/// Where a call is written.
#[derive(Clone, Copy)]
pub struct CallSite<'s> {
    /// The static context there.
    pub context: &'s Arc<StaticContext>,
    /// The call's text.
    pub span: &'s Span,
}
