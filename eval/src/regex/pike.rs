//! A Pike VM that finds the groups of a long match. Unlike that of regex-automata, it checks for cancellation.

use kauri_runtime::interrupt;
use regex_automata::Input;
use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::{NonMaxUsize, StateID};

use super::Slot;
use crate::Result;

/// The most slots that the threads at one offset hold together.
const MOST_SLOTS: usize = 64 << 10;

/// Fills `slots` for the match that `input` spans.
pub(super) fn capture(nfa: &NFA, input: &Input, slots: &mut [Slot]) -> Result<()> {
    // Every state may have a row of slots, so a pattern with very many groups takes a pass for each few.
    let width = (MOST_SLOTS / nfa.states().len()).max(1);
    (0..).step_by(width).zip(slots.chunks_mut(width)).try_for_each(|(first, slots)| pass(nfa, input, first, slots))
}

/// Fills the slots that are numbered from `first_slot`.
fn pass(nfa: &NFA, input: &Input, first_slot: usize, slots: &mut [Slot]) -> Result<()> {
    let (text, width) = (input.haystack(), slots.len());
    let mut closure =
        Closure { nfa, text, first_slot, visited_at: vec![usize::MAX; nfa.states().len()], stack: Vec::new() };
    let (mut current, mut next) = (Threads::default(), Threads::default());
    closure.add(nfa.start_anchored(), input.start(), slots, &mut current);
    for (at, &byte) in (input.start()..).zip(&text[input.get_range()]) {
        interrupt::check()?;
        for (&state, slots) in current.states.iter().zip(current.slots.chunks_exact_mut(width)) {
            let target = match nfa.state(state) {
                State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
                State::Sparse(transitions) => transitions.matches_byte(byte),
                State::Dense(transitions) => transitions.matches_byte(byte),
                // The match is known to be longer, so it belongs to a thread of higher priority.
                State::Match { .. } => break,
                _ => None,
            };
            if let Some(target) = target {
                closure.add(target, at + 1, slots, &mut next);
            }
        }
        std::mem::swap(&mut current, &mut next);
        next.states.clear();
        next.slots.clear();
    }
    if let Some(index) = current.states.iter().position(|&state| matches!(nfa.state(state), State::Match { .. })) {
        slots.copy_from_slice(&current.slots[index * width..][..width]);
    }
    Ok(())
}

/// The states that are active at one offset, highest priority first, and a row of slots for each.
#[derive(Default)]
struct Threads {
    states: Vec<StateID>,
    slots: Vec<Slot>,
}

/// Follows the transitions that consume no text.
struct Closure<'a> {
    nfa: &'a NFA,
    text: &'a [u8],
    first_slot: usize,
    /// For each state, the last offset at which it was reached.
    visited_at: Vec<usize>,
    stack: Vec<Task>,
}

enum Task {
    Visit(StateID),
    RestoreSlot(usize, Slot),
}

impl Closure<'_> {
    /// Adds a thread for each new state that `start` leads to at offset `at`. Leaves `slots` as they were.
    fn add(&mut self, start: StateID, at: usize, slots: &mut [Slot], threads: &mut Threads) {
        self.stack.push(Task::Visit(start));
        while let Some(task) = self.stack.pop() {
            let mut state = match task {
                Task::Visit(state) => state,
                Task::RestoreSlot(index, offset) => {
                    slots[index] = offset;
                    continue;
                }
            };
            while std::mem::replace(&mut self.visited_at[state.as_usize()], at) != at {
                state = match *self.nfa.state(state) {
                    State::Look { look, next } if self.nfa.look_matcher().matches(look, self.text, at) => next,
                    State::Look { .. } | State::Fail => break,
                    State::BinaryUnion { alt1, alt2 } => {
                        self.stack.push(Task::Visit(alt2));
                        alt1
                    }
                    State::Union { ref alternates } => {
                        self.stack.extend(alternates.iter().rev().copied().map(Task::Visit));
                        break;
                    }
                    State::Capture { next, slot, .. } => {
                        let index = slot.as_usize().wrapping_sub(self.first_slot);
                        if let Some(slot) = slots.get_mut(index) {
                            self.stack.push(Task::RestoreSlot(index, std::mem::replace(slot, NonMaxUsize::new(at))));
                        }
                        next
                    }
                    State::ByteRange { .. } | State::Sparse(_) | State::Dense(_) | State::Match { .. } => {
                        threads.states.push(state);
                        threads.slots.extend_from_slice(slots);
                        break;
                    }
                };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn very_many_groups_are_captured_in_several_passes() {
        let nfa = NFA::new(&format!("{}(b)", "(a?)".repeat(200))).unwrap();
        let mut slots = vec![None; nfa.group_info().slot_len()];
        assert!(slots.len() * nfa.states().len() > 2 * MOST_SLOTS);
        capture(&nfa, &Input::new("aab"), &mut slots).unwrap();
        let offsets = Vec::from_iter(slots.iter().map(|slot| slot.unwrap().get()));
        assert_eq!(offsets, [&[0, 3, 0, 1, 1, 2][..], &[2; 2 * 198], &[2, 3]].concat());
    }
}
