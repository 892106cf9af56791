//! Warnings of common mistakes that are not errors. Each is given once for a compiled stylesheet, however often it runs.
//!
//! That of ambiguous rules is in [`crate::rule`].

mod mode;
mod namespace;
mod parameter;

use kauri_eval::{Context, Error, ErrorCode, Item, Result};
use kauri_tree::{NameCode, Namebase};

use self::namespace::NamespaceCheck;
use self::parameter::ParameterCheck;
use crate::expression::ElementTests;
use crate::loader::CompileOptions;
use crate::rule::Rules;
use crate::syntax::Modules;

/// The checks that need to see what a run is given.
pub(super) struct Warnings {
    parameters: ParameterCheck,
    namespace: NamespaceCheck,
}

impl Warnings {
    /// Gives the warnings that need no run, and prepares the others.
    pub fn new(modules: &Modules, tests: ElementTests, options: &CompileOptions<'_>) -> Result<Self> {
        let warnings =
            Self { parameters: ParameterCheck::new(modules)?, namespace: NamespaceCheck::new(modules, tests) };
        let parameters = warnings.parameters.unknown(&options.static_params, modules.root.names());
        mode::without_rules(modules)?.into_iter().chain(parameters).for_each(|warning| options.modules.warn(warning));
        Ok(warnings)
    }

    /// Warns of the parameters of a run that starts in `cx`, and of its `source`.
    pub fn check_run(&self, source: Option<&Item<'_>>, rules: &Rules, cx: &Context<'_>) -> Result<()> {
        let (host, parameters) = (cx.host()?, self.parameters.unknown(cx.frame().passed().plain, cx.names()));
        let missed = source.and_then(Item::as_node).map(|node| self.namespace.missed(node, rules)).transpose()?;
        parameters.into_iter().chain(missed.flatten()).for_each(|warning| host.warn(warning));
        Ok(())
    }
}

fn warning(code: &str, message: String) -> Error {
    Error::new(ErrorCode::new(ErrorCode::KAURI_NAMESPACE, code), message)
}

/// The one of `known` that `name` is most likely a slip for. Letter case and the namespace count for nothing.
fn near_miss(name: NameCode, known: impl Iterator<Item = NameCode>, names: &Namebase) -> Option<NameCode> {
    let letters = |name| names.local_of(name).to_lowercase();
    let own = letters(name);
    let most_edits = (own.chars().count() / 3).min(2);
    let distances = known.map(|it| (strsim::osa_distance(&own, &letters(it)), it));
    let near = distances.filter(|&(edits, _)| edits <= most_edits);
    near.min_by_key(|&(edits, it)| (edits, names.expanded(it))).map(|(_, it)| it)
}
