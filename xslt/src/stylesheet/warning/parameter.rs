//! The warning for a parameter that is given to a stylesheet which does not declare it.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashSet;
use kauri_eval::{Argument, Error, Result};
use kauri_tree::{NameCode, Namebase};

use super::{near_miss, warning};
use crate::syntax::{Kind, Modules};

/// The global names of a stylesheet and its packages.
#[derive(Default)]
pub(super) struct ParameterCheck {
    parameters: HashSet<NameCode>,
    variables: HashSet<NameCode>,
    reported: Mutex<HashSet<NameCode>>,
}

impl ParameterCheck {
    pub fn new(modules: &Modules) -> Result<Self> {
        let (mut check, mut pending) = (Self::default(), vec![modules]);
        while let Some(package) = pending.pop() {
            pending.extend(package.uses.iter().map(|it| &it.package));
            for (kind, names) in [(Kind::Param, &mut check.parameters), (Kind::Variable, &mut check.variables)] {
                for declaration in package.all(kind) {
                    names.insert(declaration.element.declared_name()?);
                }
            }
        }
        Ok(check)
    }

    /// A warning for each of `given` that is not a parameter and has had none yet. `given` has the last first.
    pub fn unknown(&self, given: &[Argument<'_>], names: &Namebase) -> Vec<Error> {
        let is_new = |name| self.reported.lock().unwrap_or_else(PoisonError::into_inner).insert(name);
        let unknown = given.iter().rev().map(|it| it.name).filter(|&it| !self.parameters.contains(&it) && is_new(it));
        let explain = |name| {
            let advice = match near_miss(name, self.parameters.iter().copied(), names) {
                _ if self.variables.contains(&name) => "it is an xsl:variable, which cannot be set".to_owned(),
                Some(meant) => format!("did you mean {}?", names.expanded(meant)),
                None => "its value is ignored".to_owned(),
            };
            warning("unknown-param", format!("the stylesheet has no parameter {}; {advice}", names.expanded(name)))
        };
        unknown.map(explain).collect()
    }
}
