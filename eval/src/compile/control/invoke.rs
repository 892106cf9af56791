//! Calls of named templates and attribute sets.

use std::sync::Arc;

use crate::compile::Code;
use crate::ir::Tail;
use crate::{Invocation, Parameter, RoutineId, RuleState};

pub(crate) fn invoke(
    routine: RoutineId,
    names: Arc<[Parameter]>,
    values: Vec<Code>,
    keeps_rule: bool,
    tail: Tail,
) -> Code {
    Code::forwarding(move |cx, to| {
        let current = cx.frame().rules();
        let rules = RuleState { rule: current.rule.filter(|_| keeps_rule), ..current };
        cx.with_arguments(&names, &values, |arguments| cx.invoke(Invocation { routine, arguments, rules }, tail, to))
    })
}
