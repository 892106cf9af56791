//! The static errors of one compilation. It goes on after an error where it can, so that one run reports them all.

use std::cell::RefCell;

use hashbrown::HashSet;
use kauri_eval::{Error, ErrorCode, Result, W3cCode};

use super::Element;

/// How many errors end a compilation.
const MAX_ERRORS: usize = 50;

/// The errors for a name that is not declared. One missing declaration causes one wherever the name stands.
const UNDECLARED: [W3cCode; 6] =
    [W3cCode::XPST0008, W3cCode::XPST0017, W3cCode::XPST0081, W3cCode::XTSE0280, W3cCode::XTSE0650, W3cCode::XTSE0710];

/// The errors so far, without those that follow from an earlier one.
#[derive(Default)]
pub(crate) struct StaticErrors {
    errors: RefCell<Vec<Error>>,
    /// The local names that faulty elements may have been meant to declare.
    lost_names: RefCell<HashSet<String>>,
}

impl StaticErrors {
    /// Notes `error`. Fails with it if compilation cannot go on.
    pub fn note(&self, error: Error) -> Result<()> {
        if error.is_fatal() || self.errors.borrow().len() == MAX_ERRORS {
            return Err(error);
        }
        self.add(error);
        Ok(())
    }

    /// Notes that the declaration of `name` may have been left out, so that references to it are not errors too.
    pub fn lose_name(&self, name: &str) {
        let local = name.trim_ascii().rsplit([':', '}']).next().unwrap_or_default();
        self.lost_names.borrow_mut().extend((!local.is_empty()).then(|| local.to_owned()));
    }

    /// Fails if there has been an error.
    pub fn check(&self) -> Result<()> {
        self.errors.borrow().first().cloned().map_or(Ok(()), Err)
    }

    /// The `outcome` of the compilation, or its first error, which then has the others by module and line.
    pub fn conclude<T>(&self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Err(error) if *error.code() == ErrorCode::CANCELLED => return Err(error),
            Err(error) if self.errors.borrow().len() < MAX_ERRORS => self.add(error),
            Ok(compiled) if self.errors.borrow().is_empty() => return Ok(compiled),
            _ => {}
        }
        let mut others = self.errors.take();
        let first = others.remove(0);
        others.sort_by_cached_key(|error| {
            let place = error.location();
            (place.file, place.line_column.map(|it| (it.line, it.column)))
        });
        Err(first.with_others(others))
    }

    fn add(&self, error: Error) {
        let mut errors = self.errors.borrow_mut();
        let place = error.location();
        let is_undeclared = UNDECLARED.iter().any(|&code| error.is(code));
        let has_same_cause =
            |earlier: &Error| is_undeclared && earlier.message() == error.message() || earlier.location() == place;
        if errors.is_empty() || !(errors.iter().any(has_same_cause) || self.is_about_lost_name(&error)) {
            errors.push(error);
        }
    }

    fn is_about_lost_name(&self, error: &Error) -> bool {
        let is_reference = [W3cCode::XTSE0680, W3cCode::XTSE1590, W3cCode::XTSE3085, W3cCode::XTSE3300]
            .iter()
            .chain(&UNDECLARED)
            .any(|&code| error.is(code));
        let mut words = error.message().split(|c: char| !(c.is_alphanumeric() || "_-.".contains(c)));
        is_reference && words.any(|word| self.lost_names.borrow().contains(word))
    }
}

impl Element {
    /// Notes a static error in the element. Fails with it if compilation cannot go on.
    pub fn note(&self, error: Error) -> Result<()> {
        self.scope.errors.note(error.at(&self.span))
    }

    /// The value of `outcome`, or none once its error is [noted](Self::note).
    pub fn recover<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        outcome.map(Some).or_else(|error| self.note(error).map(|()| None))
    }
}
