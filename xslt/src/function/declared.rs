//! The functions that a stylesheet declares, as their callers see them.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use kauri_eval::atomic::QName;
use kauri_eval::ir::{Effects, Expr, Op};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::types::{FunctionType, SequenceType};
use kauri_eval::{Result, RoutineId, Span};

/// An `xsl:function`.
pub(crate) struct Declared {
    pub routine: RoutineId,
    pub ty: Arc<FunctionType>,
    /// The effects of a call, set once the call graph has been analysed.
    pub effects: Arc<OnceLock<Effects>>,
    /// The original, if another package overrides it.
    pub original: OnceLock<Arc<Self>>,
    /// Its name, if that is not the one that it is found by.
    name: Option<Arc<QName>>,
}

impl Declared {
    pub fn new(routine: RoutineId, ty: Arc<FunctionType>) -> Self {
        Self { routine, ty, effects: Arc::default(), original: OnceLock::new(), name: None }
    }

    /// A copy that reports `name` as its name, for `xsl:original`.
    pub fn named(&self, name: QName) -> Self {
        Self { name: Some(Arc::new(name)), ..Self::new(self.routine, self.ty.clone()) }
    }

    /// A call, with arguments that have the parameters' types.
    pub fn call_with(&self, arguments: Vec<Expr>, span: &Span) -> Expr {
        Expr::new(
            Op::CallFunction { function: self.routine, result: self.ty.result.clone(), effects: self.effects.clone() },
            arguments,
            span,
        )
    }
}

impl FunctionDefinition for Declared {
    fn parameter(&self, index: usize) -> &SequenceType {
        &self.ty.parameters[index]
    }

    fn name(&self) -> Option<Arc<QName>> {
        self.name.clone()
    }

    fn result(&self) -> &SequenceType {
        &self.ty.result
    }

    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        Ok(self.call_with(arguments, site.span))
    }
}

/// Functions by local name, each with its namespace.
#[derive(Clone, Default)]
pub(crate) struct Functions(HashMap<Box<str>, Vec<Named>>);

type Named = (Box<str>, Arc<Declared>);

impl Functions {
    pub fn add(&mut self, uri: &str, local: &str, function: Arc<Declared>) {
        self.0.entry(local.into()).or_default().push((uri.into(), function));
    }

    pub fn find(&self, uri: &str, local: &str, arity: usize) -> Option<&Arc<Declared>> {
        let found = self.0.get(local)?.iter().find(|(own, it)| **own == *uri && it.ty.parameters.len() == arity);
        found.map(|(_, function)| function)
    }
}
