//! The extension point: operations that the IR knows only by what they declare.

use std::any::Any;
use std::sync::Arc;

use super::{Expr, Facts};
use crate::{Code, StaticContext};

/// A library function, an XSLT instruction such as rule dispatch, or an embedder's function.
pub trait Callee: Any + Send + Sync {
    /// What `--explain` calls it.
    fn name(&self) -> String;

    /// The type and order of its result, and whether it reads the focus, makes nodes or has side effects.
    ///
    /// The effects of the operands are added to these.
    fn facts(&self, operands: &[Expr]) -> Facts;

    /// The static context of a call of a library function.
    fn context(&self) -> Option<&Arc<StaticContext>> {
        None
    }

    /// Whether it may refer to routines or globals, so that its code means nothing in a run of another program.
    fn needs_its_program(&self) -> bool {
        true
    }

    /// Whether a call may take long however small its operands are, so that its result is worth keeping.
    fn may_be_slow(&self) -> bool {
        false
    }

    /// Makes the code that runs it. The operands have the caller's focus, and are evaluated only when asked.
    fn compile(self: Arc<Self>, operands: Vec<Code>, tail: Tail) -> Code;
}

/// Whether an expression is the last thing that its routine does. Only calls of routines need to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    /// More follows.
    No,
    /// It is the last, and has the routine's own focus.
    SameFocus,
    /// It is the last, and has the focus on the only item of some sequence.
    NewFocus,
}
