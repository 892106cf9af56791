//! Conflict resolution for template rules: the highest import precedence wins, then the highest priority, then the last.
//!
//! Rules are ranked once, so the first that matches is the winner. Only `on-multiple-match` and its warning look further.

use kauri_eval::{Context, Result, error};
use kauri_tree::NameCode;

use super::dispatch::Dispatcher;
use super::table::Candidate;
use super::{OnMultipleMatch, Rule};

/// Sorts `rules`, which are in declaration order, so that the best is first.
pub(super) fn rank(rules: &mut [Rule]) {
    rules.sort_by(|one, other| one.precedence.cmp(&other.precedence).then(one.priority.total_cmp(&other.priority)));
    rules.reverse();
}

impl Dispatcher<'_> {
    /// Warns or fails, as the mode asks, if another template in `rest` matches with the rank of `chosen`.
    #[cold]
    pub(super) fn check_conflicts<'c>(
        self,
        chosen: &Candidate,
        rest: impl Iterator<Item = &'c Candidate>,
        name: NameCode,
        cx: &Context<'_>,
    ) -> Result<()> {
        let action = self.mode.options.on_multiple_match;
        if action == OnMultipleMatch::UseLast {
            return Ok(());
        }
        let chosen = &self.rules.ranked[chosen.rule as usize];
        for candidate in rest {
            let other = &self.rules.ranked[candidate.rule as usize];
            if (other.precedence, other.priority) != (chosen.precedence, chosen.priority) {
                break;
            }
            if other.template != chosen.template && candidate.matches(name, cx)? {
                let [one, another] = [other, chosen].map(|rule| cx.run().program().routine_name(rule.template));
                let conflict = error!(XTDE0540, "{} matches both {one} and {another}", cx.focus()?.item.describe());
                if action == OnMultipleMatch::Fail {
                    return Err(conflict.within(cx));
                }
                cx.host()?.warn(conflict.within(cx));
                break;
            }
        }
        Ok(())
    }
}
