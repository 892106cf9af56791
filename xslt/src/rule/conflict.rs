//! Conflict resolution for template rules: the highest import precedence wins, then the highest priority, then the last.
//!
//! Rules are ranked once, so the first that matches is the winner. Dispatch looks further only where the mode
//! asks it to, or where the table has found that a later rule could tie.

use std::sync::atomic::Ordering::Relaxed;

use kauri_eval::ir::Effects;
use kauri_eval::{Context, ErrorCode, Result, error};
use kauri_tree::NameCode;

use super::dispatch::Dispatcher;
use super::shortcut::Shortcut;
use super::table::Candidate;
use super::{ModeOptions, OnMultipleMatch, Rule};

/// Sorts `rules`, which are in declaration order, so that the best is first.
pub(super) fn rank(rules: &mut [Rule]) {
    rules.sort_by(|one, other| one.precedence.cmp(&other.precedence).then(one.priority.total_cmp(&other.priority)));
    rules.reverse();
}

/// Whether dispatch has more to do once it has found `chosen`, which comes before `rest` in its bucket.
pub(super) fn needs_check(options: &ModeOptions, chosen: &Candidate, rest: &[Candidate], ranked: &[Rule]) -> bool {
    options.has_checks()
        || options.on_multiple_match == OnMultipleMatch::WarnOnce
            && !ranked[chosen.rule as usize].is_settled.load(Relaxed)
            && rivals(chosen, rest.iter(), ranked).any(|rival| may_tie_by_mistake(chosen, rival, ranked))
}

/// Those of `rest` that have the rank of `chosen`, and another template.
fn rivals<'c>(
    chosen: &Candidate,
    rest: impl Iterator<Item = &'c Candidate>,
    ranked: &[Rule],
) -> impl Iterator<Item = &'c Candidate> {
    let rank = move |it: &Candidate| (ranked[it.rule as usize].precedence, ranked[it.rule as usize].priority);
    rest.take_while(move |it| rank(it) == rank(chosen)).filter(move |it| it.template != chosen.template)
}

/// Whether an item might match both, with an outcome that their author may not expect.
fn may_tie_by_mistake(chosen: &Candidate, rival: &Candidate, ranked: &[Rule]) -> bool {
    let [own, other] = [chosen, rival].map(|it| &ranked[it.rule as usize].branches[it.branch as usize]);
    let are_empty = [chosen, rival].iter().all(|it| it.shortcut() == Some(Shortcut::Skip));
    !(are_empty || own.excludes(other) || own.narrows(other))
}

impl Dispatcher<'_> {
    /// Whether [`Self::check_conflicts`] and the mode's other checks are due when `chosen` matches.
    #[inline]
    pub(super) fn must_check(self, chosen: &Candidate) -> bool {
        chosen.has_checks && (self.mode.has_checks || !self.rules.ranked[chosen.rule as usize].is_settled.load(Relaxed))
    }

    /// Warns or fails, as the mode asks, if another template in `rest` matches with the rank of `chosen`.
    #[cold]
    pub(super) fn check_conflicts<'c>(
        self,
        chosen: &Candidate,
        rest: impl Iterator<Item = &'c Candidate>,
        name: NameCode,
        cx: &Context<'_>,
    ) -> Result<()> {
        let (action, ranked) = (self.mode.options.on_multiple_match, &self.rules.ranked);
        match action {
            OnMultipleMatch::UseLast => return Ok(()),
            OnMultipleMatch::WarnOnce => return self.warn_once(chosen, rest, name, cx),
            OnMultipleMatch::Warn | OnMultipleMatch::Fail => {}
        }
        for rival in rivals(chosen, rest, ranked) {
            if rival.matches(name, cx)? {
                let [one, another] = [rival, chosen].map(|it| cx.run().program().routine_name(it.template));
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

    /// Warns of the first tie that a template wins, in all the runs of the stylesheet.
    fn warn_once<'c>(
        self,
        chosen: &Candidate,
        rest: impl Iterator<Item = &'c Candidate>,
        name: NameCode,
        cx: &Context<'_>,
    ) -> Result<()> {
        let ranked = &self.rules.ranked;
        let winner = &ranked[chosen.rule as usize];
        for rival in rivals(chosen, rest, ranked).filter(|rival| may_tie_by_mistake(chosen, rival, ranked)) {
            if winner.is_settled.load(Relaxed) {
                break;
            }
            if !matches_unnoticed(rival, name, cx)? {
                continue;
            }
            // The barrier comes first, so that the item named is the same on any number of threads.
            let (host, place) = (cx.host()?, ranked[rival.rule as usize].span.location());
            // A module that is included twice ties with itself, which does no harm.
            if !winner.is_settled.swap(true, Relaxed) && place != winner.span.location() {
                let (item, other) = (cx.focus()?.item.describe(), cx.run().program().routine_name(rival.template));
                let line = place.line_column.map_or(0, |it| it.line);
                let place = place.file.map_or(format!("line {line}"), |file| format!("{file}:{line}"));
                let tie = error!(
                    XTDE0540,
                    "{item} matches both this rule and {other} ({place}); this one is used, as it comes later; \
                     to choose, give one a priority"
                );
                host.warn(tie.at(&winner.span).within(cx));
            }
        }
        Ok(())
    }
}

/// Whether the context item matches, as far as can be told with no effect on the run.
fn matches_unnoticed(candidate: &Candidate, name: NameCode, cx: &Context<'_>) -> Result<bool> {
    let acts = |condition| cx.run().program().body(condition).facts.effects.contains(Effects::SIDE_EFFECTS);
    if candidate.condition.is_some_and(acts) {
        return Ok(false);
    }
    candidate
        .matches(name, cx)
        .or_else(|error| if *error.code() == ErrorCode::CANCELLED { Err(error) } else { Ok(false) })
}
