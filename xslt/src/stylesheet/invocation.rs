//! Invoking a stylesheet: the initial mode, the initial template or the initial function.

use hashbrown::HashMap;
use kauri_eval::ir::{Expr, Op, Tail};
use kauri_eval::types::{Coercion, SequenceType};
use kauri_eval::{
    Arguments, Context, Delivery, Destination, Flow, Focus, GlobalId, Invocation, Passed, Program, Result, RoutineId,
    RuleState, Run, Sequence, Size, Span, W3cCode, bail,
};
use kauri_tree::{NameCode, Namebase};
use kauri_xml::serialize;

use super::Compiled;
use super::context_item::{ContextItem, Presence};
use super::global_variable::Required;
use crate::function::Functions;
use crate::rule::ModeId;
use crate::syntax::XSLT_NAMESPACE;

/// Where a run can start, and what it must be given.
pub(super) struct EntryPoints {
    /// None is the unnamed mode.
    pub modes: HashMap<Option<NameCode>, ModeId>,
    pub default_mode: Option<NameCode>,
    pub templates: HashMap<NameCode, RoutineId>,
    pub functions: Functions,
    pub context_item: ContextItem,
    pub required: Vec<Required>,
    /// The globals that are evaluated first, whether or not they are read.
    pub eager: Vec<GlobalId>,
}

/// Where a run starts.
pub(crate) enum Entry {
    /// At the best rule for each item of the selection, which it is an error to lack.
    Apply { mode: InitialMode, selection: Option<Sequence<'static>>, parameters: InitialParameters },
    /// At the template with this name, or else at `xsl:initial-template`.
    Template { name: Option<NameCode>, parameters: InitialParameters },
    /// At the function with this name, and as many parameters as there are arguments.
    Function { name: NameCode, arguments: Vec<Sequence<'static>> },
}

#[derive(Clone, Copy)]
pub(crate) enum InitialMode {
    Default,
    Unnamed,
    Named(NameCode),
}

/// What the first templates are called with.
pub(crate) struct InitialParameters {
    pub plain: Arguments<'static>,
    pub tunnel: Arguments<'static>,
}

impl InitialParameters {
    fn arguments(&self) -> Passed<'_> {
        Passed { plain: &self.plain, tunnel: &self.tunnel }
    }
}

impl Compiled {
    /// Runs the stylesheet, and delivers its principal result with the serialization parameters `output`.
    pub fn run_with_output(
        &self,
        run: &Run,
        entry: &Entry,
        output: &serialize::Output,
        delivery: Delivery<'_>,
    ) -> Result<()> {
        if let Some(warnings) = &self.warnings {
            let selected = if let Entry::Apply { selection: Some(items), .. } = entry { items.get(0)? } else { None };
            run.enter(|cx| {
                let source = selected.as_ref().or(cx.optional_focus().map(|focus| &focus.item));
                warnings.check_run(source, &self.rules, cx)
            })?;
        }
        run.enter(|cx| {
            if let Some(missing) = self.entry_points.required.iter().find(|it| cx.frame().argument(it.name).is_none()) {
                return Err(missing.error.clone());
            }
            self.entry_points.context_item.check(cx, W3cCode::XTDE3086)?;
            let cx = &if self.entry_points.context_item.presence == Presence::Absent { cx.unfocused() } else { *cx };
            self.entry_points.eager.iter().try_for_each(|&global| cx.global(global).map(drop))?;
            cx.principal_result(delivery, output, self.opening, &|cx, to| self.start(cx, entry, to))
        })
    }

    /// Whether a run can start at `xsl:initial-template`.
    pub fn has_initial_template(&self, names: &Namebase) -> bool {
        self.entry_points.templates.contains_key(&names.intern(XSLT_NAMESPACE, "initial-template"))
    }

    fn start(&self, cx: &Context<'_>, entry: &Entry, to: &mut Destination<'_, '_>) -> Flow {
        let names = cx.names();
        match entry {
            Entry::Apply { mode, selection, parameters } => {
                let (mode, arguments) = (self.entry_points.mode(cx, *mode)?, parameters.arguments());
                let Some(items) = selection else { bail!(XTDE0044, "there is no input to apply templates to") };
                self.rules.options(mode).accumulators.restrict_all(items, cx)?;
                (1..).zip(items.iter()).try_for_each(|(position, item)| {
                    let focus = Focus { item: item?, position, size: Size::Known(items.len() as u64) };
                    self.rules.dispatcher(mode, arguments).apply(&cx.focused(&focus), |_| true, Tail::No, to)
                })
            }
            Entry::Template { name, parameters } => {
                let code = name.unwrap_or_else(|| names.intern(XSLT_NAMESPACE, "initial-template"));
                let Some(&routine) = self.entry_points.templates.get(&code) else {
                    let name = name.map_or("xsl:initial-template".to_owned(), |name| names.expanded(name));
                    bail!(XTDE0040, "the stylesheet has no public template named {name} to start at")
                };
                let arguments = parameters.arguments();
                cx.invoke(Invocation { routine, arguments, rules: RuleState::default() }, Tail::No, to)
            }
            Entry::Function { name, arguments } => {
                let (uri, local) = (names.uri_of(*name), names.local_of(*name));
                let label = format!("{}#{}", names.expanded(*name), arguments.len());
                let Some(function) = self.entry_points.functions.find(uri, local, arguments.len()) else {
                    bail!(XTDE0041, "the stylesheet has no public function {label} to start at")
                };
                let span = Span::of_text(&label);
                let convert = |(number, (value, ty)): (usize, (&Sequence<'static>, &SequenceType))| {
                    let coercion = Coercion::new(ty.clone(), format!("argument {number} of {label}"));
                    Ok(Expr::leaf(Op::Constant(coercion.sequence(value.clone(), names, cx.budget())?), &span))
                };
                let arguments = (1..).zip(arguments.iter().zip(&function.ty.parameters)).map(convert);
                let mut program = Program::new(names);
                let call =
                    program.add_expression(String::new(), function.call_with(arguments.collect::<Result<_>>()?, &span));
                to.receive(program.code(call), cx)
            }
        }
    }
}

impl EntryPoints {
    fn mode(&self, cx: &Context<'_>, mode: InitialMode) -> Result<ModeId> {
        match mode {
            InitialMode::Default => Ok(self.modes[&self.default_mode]),
            InitialMode::Unnamed => Ok(self.modes[&None]),
            InitialMode::Named(name) => match self.modes.get(&Some(name)) {
                Some(&id) => Ok(id),
                None => bail!(XTDE0045, "the stylesheet has no public mode named {}", cx.names().expanded(name)),
            },
        }
    }
}
