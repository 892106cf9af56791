//! A compiled program: its routines and global variables.

use std::convert::identity;
use std::fmt::Write;
use std::sync::{Arc, LazyLock, OnceLock};

use kauri_tree::Namebase;

use super::explain::explain;
use super::profile::{Cost, Meter};
use crate::compile::{compile, compile_function};
use crate::ir::{Expr, Tail};
use crate::optimize::{Runs, mark_reuse, optimize, optimize_function};
use crate::{Code, GlobalId, RoutineId, Span};

/// Routines and globals are declared before they are defined, so that they can refer to each other.
///
/// Each is optimised and compiled when it first runs: a job uses little of a large stylesheet.
pub struct Program {
    names: Namebase,
    routines: Vec<Unit>,
    globals: Vec<Unit>,
    rewrite: Rewrite,
    pub(super) counts_tail_calls: bool,
}

/// A change to a whole body, made before it is optimised.
type Rewrite = fn(Expr) -> Expr;

struct Unit {
    name: String,
    form: Form,
    optimized: LazyLock<Expr, Box<dyn FnOnce() -> Expr + Send>>,
    code: OnceLock<Code>,
    /// Where it is declared, if that is not where its body starts.
    declaration: Option<Span>,
    meter: OnceLock<Arc<Meter>>,
}

/// How a unit is run.
#[derive(Clone, Copy)]
enum Form {
    /// It is evaluated directly.
    Expression,
    /// It is evaluated directly, and only once in a run.
    Once,
    /// By [`Context::invoke`](crate::Context::invoke).
    Routine,
    /// By [`Op::CallFunction`](crate::ir::Op::CallFunction).
    Function,
}

impl Unit {
    fn new(name: String, body: Expr, form: Form, rewrite: Rewrite) -> Self {
        let optimize = move |body| match form {
            Form::Once => mark_reuse(optimize(body), Runs::Once),
            Form::Expression | Form::Routine => mark_reuse(optimize(body), Runs::Often),
            // The closure is made once, and its body counts as a loop.
            Form::Function => mark_reuse(optimize_function(body), Runs::Once),
        };
        Self::giving(name, form, move || optimize(rewrite(body)))
    }

    fn giving(name: String, form: Form, optimized: impl FnOnce() -> Expr + Send + 'static) -> Self {
        let (code, declaration, meter) = Default::default();
        Self { name, form, optimized: LazyLock::new(Box::new(optimized)), code, declaration, meter }
    }

    fn declared(name: String) -> Self {
        Self::new(name, Expr::empty(&Span::of_text("")), Form::Expression, identity)
    }

    fn define(&mut self, body: Expr, form: Form, rewrite: Rewrite) {
        *self = Self::new(std::mem::take(&mut self.name), body, form, rewrite);
    }

    /// A copy of this definition, under the name of `other`.
    fn copy_for(&self, other: &Self) -> Self {
        let optimized = Expr::clone(&self.optimized);
        Self { declaration: self.declaration.clone(), ..Self::giving(other.name.clone(), self.form, || optimized) }
    }

    #[inline]
    fn code(&self) -> &Code {
        self.code.get_or_init(|| self.meter.get().into_iter().fold(self.compile(), |code, meter| meter.around(code)))
    }

    fn compile(&self) -> Code {
        match self.form {
            Form::Expression | Form::Once => compile(&self.optimized, Tail::No),
            Form::Routine => compile(&self.optimized, Tail::SameFocus),
            Form::Function => compile_function(&self.optimized),
        }
    }

    fn cost(&self) -> Option<Cost> {
        let place = || self.declaration.as_ref().unwrap_or(&self.optimized.span).location();
        self.meter.get()?.cost(&self.name, place)
    }
}

impl Program {
    /// An empty program whose names are in `names`.
    pub fn new(names: &Namebase) -> Self {
        Self {
            names: names.clone(),
            routines: Vec::new(),
            globals: Vec::new(),
            rewrite: identity,
            counts_tail_calls: false,
        }
    }

    /// Has the tail calls of templates count towards the limit on the depth of calls, though they take no stack.
    #[must_use]
    pub fn counting_tail_calls(self) -> Self {
        Self { counts_tail_calls: true, ..self }
    }

    /// Has each body that is defined from now on pass through `rewrite`, when it is first needed.
    #[must_use]
    pub fn rewriting(self, rewrite: fn(Expr) -> Expr) -> Self {
        Self { rewrite, ..self }
    }

    /// `body` as the program would rewrite it, for code that is compiled during a run.
    pub fn rewritten(&self, body: Expr) -> Expr {
        (self.rewrite)(body)
    }

    /// The namebase.
    #[inline]
    pub fn names(&self) -> &Namebase {
        &self.names
    }

    /// Adds a routine that does nothing until it is defined. `name` is for messages, as in `template "toc"`.
    pub fn declare_routine(&mut self, name: String) -> RoutineId {
        self.routines.push(Unit::declared(name));
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Gives a body to a routine that is run by [`Context::invoke`](crate::Context::invoke).
    pub fn define_routine(&mut self, id: RoutineId, body: Expr) {
        self.routines[id.0 as usize].define(body, Form::Routine, self.rewrite);
    }

    /// Gives a body to a routine that is run by [`Op::CallFunction`](crate::ir::Op::CallFunction). `closure` is an
    /// [`Op::Closure`](crate::ir::Op::Closure) that reads no local variables but its parameters.
    pub fn define_function(&mut self, id: RoutineId, closure: Expr) {
        self.routines[id.0 as usize].define(closure, Form::Function, self.rewrite);
    }

    /// Gives a body that makes no tail calls to a routine, so that its [`Self::code`] can be evaluated directly.
    pub fn define_expression(&mut self, id: RoutineId, body: Expr) {
        self.routines[id.0 as usize].define(body, Form::Expression, self.rewrite);
    }

    /// Says where a routine that has been defined is declared.
    pub fn place_routine(&mut self, id: RoutineId, declaration: &Span) {
        self.routines[id.0 as usize].declaration = Some(declaration.clone());
    }

    /// Adds a routine that makes no tail calls, so that its [`Self::code`] can be evaluated directly.
    pub fn add_expression(&mut self, name: String, body: Expr) -> RoutineId {
        self.routines.push(Unit::new(name, body, Form::Expression, self.rewrite));
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Like [`Self::add_expression`], for a routine that a run evaluates only once.
    pub fn add_query(&mut self, name: String, body: Expr) -> RoutineId {
        self.routines.push(Unit::new(name, body, Form::Once, self.rewrite));
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Like [`Self::add_query`], but with no optimisation, so that tests can compare the two.
    pub fn add_unoptimized(&mut self, name: String, body: Expr) -> RoutineId {
        self.routines.push(Unit::giving(name, Form::Once, || body));
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Adds a global that is empty until it is defined. `name` is for messages, as in `$title`.
    pub fn declare_global(&mut self, name: String) -> GlobalId {
        self.globals.push(Unit::declared(name));
        GlobalId(self.globals.len() as u32 - 1)
    }

    /// Gives a global its value. The run's arguments are its arguments.
    pub fn define_global(&mut self, id: GlobalId, value: Expr) {
        self.globals[id.index()].define(value, Form::Once, self.rewrite);
    }

    /// Gives the routine `to` the body that `from` has now.
    pub fn copy_routine(&mut self, from: RoutineId, to: RoutineId) {
        self.routines[to.0 as usize] = self.routines[from.0 as usize].copy_for(&self.routines[to.0 as usize]);
    }

    /// Gives the global `to` the definition that `from` has now.
    pub fn copy_global(&mut self, from: GlobalId, to: GlobalId) {
        self.globals[to.index()] = self.globals[from.index()].copy_for(&self.globals[to.index()]);
    }

    /// The code of a routine. It reads no local variables but its own, so it runs in any context.
    #[inline]
    pub fn code(&self, id: RoutineId) -> &Code {
        self.routines[id.0 as usize].code()
    }

    /// The body of a routine, after optimisation.
    pub fn body(&self, id: RoutineId) -> &Expr {
        &self.routines[id.0 as usize].optimized
    }

    /// What messages call a routine.
    pub fn routine_name(&self, id: RoutineId) -> &str {
        &self.routines[id.0 as usize].name
    }

    /// What messages call a global.
    pub fn global_name(&self, id: GlobalId) -> &str {
        &self.globals[id.index()].name
    }

    /// Every global and routine after optimisation, as text.
    pub fn explain(&self) -> String {
        self.globals.iter().chain(&self.routines).fold(String::new(), |mut listing, unit| {
            let _ = write!(listing, "{}\n{}", unit.name, explain(&unit.optimized, self)); // Cannot fail.
            listing
        })
    }

    /// Has the calls and the time of every routine and global counted. It must come before the first run.
    pub fn start_profile(&self) {
        self.globals.iter().chain(&self.routines).for_each(|unit| _ = unit.meter.get_or_init(Arc::default));
    }

    /// Whether [`Self::start_profile`] has been called.
    #[inline]
    pub fn is_profiled(&self) -> bool {
        self.routines.first().is_some_and(|unit| unit.meter.get().is_some())
    }

    /// What each routine and global that has run has cost.
    pub fn costs(&self) -> impl Iterator<Item = Cost> {
        self.globals.iter().chain(&self.routines).filter_map(Unit::cost)
    }

    pub(super) fn global_count(&self) -> usize {
        self.globals.len()
    }

    pub(super) fn global_code(&self, id: GlobalId) -> &Code {
        self.globals[id.index()].code()
    }
}
