//! Recovery from malformed input: the flaws that a read can be asked to repair, and the report of those that it did.

use std::cell::RefCell;

use kauri_runtime::{Error, ErrorKind, Hint, Location, Setting, Warn};

/// How many places are given for each kind of flaw.
const MOST_PLACES: usize = 3;

#[derive(Clone, Copy)]
pub enum Flaw {
    /// A character that XML forbids, as itself or as a reference.
    Character,
    /// Bytes that are not valid in the encoding.
    Bytes,
    /// An `&` that starts no reference, or one to an entity that is declared nowhere.
    Ampersand,
}

impl Flaw {
    const ALL: [Self; 3] = [Self::Character, Self::Bytes, Self::Ampersand];

    /// The settings that let a read get past the flaw.
    pub fn hints(self) -> &'static [Hint] {
        match self {
            Self::Character => const { &[Hint::new(Setting::Recover, "{} replaces such characters")] },
            Self::Bytes => {
                const {
                    &[
                        Hint::new(Setting::Encoding, "{} names the right one"),
                        Hint::new(Setting::Recover, "{} replaces such bytes"),
                    ]
                }
            }
            Self::Ampersand => const { &[Hint::new(Setting::Recover, "{} keeps such an \"&\" as text")] },
        }
    }

    fn summary(self, count: u64) -> String {
        let plural = if count == 1 { "" } else { "s" };
        match self {
            Self::Character => format!("replaced {count} forbidden character{plural} with U+FFFD"),
            Self::Bytes => format!("replaced {count} invalid byte sequence{plural} with U+FFFD"),
            Self::Ampersand => format!("kept {count} bare ampersand{plural} as text"),
        }
    }
}

/// What was repaired in one file. It is reported when the file is done with, however the read ends.
pub struct Repairs {
    counts: RefCell<[FlawCount; Flaw::ALL.len()]>,
    warn: Option<Warn>,
}

#[derive(Default)]
struct FlawCount {
    count: u64,
    first: Vec<Location>,
}

impl Repairs {
    pub fn new(warn: Option<Warn>) -> Self {
        Self { counts: RefCell::default(), warn }
    }

    pub fn note(&self, flaw: Flaw, place: impl FnOnce() -> Location) {
        let counted = &mut self.counts.borrow_mut()[flaw as usize];
        counted.count += 1;
        if counted.first.len() < MOST_PLACES {
            counted.first.push(place());
        }
    }
}

impl Drop for Repairs {
    fn drop(&mut self) {
        let Some(warn) = &self.warn else { return };
        for (flaw, FlawCount { count, first }) in Flaw::ALL.into_iter().zip(self.counts.take()) {
            let Some(location) = first.first() else { continue };
            let places = first.iter().filter_map(|place| place.line_column);
            let places: Vec<_> = places.map(|at| format!("{}:{}", at.line, at.column)).collect();
            let which = if count > first.len() as u64 { "first at" } else { "at" };
            let message = format!("{}, {which} {}", flaw.summary(count), places.join(", "));
            warn(&Error::new(ErrorKind::Malformed, message).at(location.clone()));
        }
    }
}
