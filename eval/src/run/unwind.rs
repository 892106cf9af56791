//! Tells an error where it is as it passes up through expressions and calls.

use crate::trace::{CallPoint, Trace};
use crate::{Context, Error, Halt, Span};

impl<'a> Context<'a> {
    pub(super) fn call_point(&self) -> CallPoint<'a> {
        CallPoint { depth: self.frame().depth(), node: self.optional_focus().and_then(|focus| focus.item.as_node()) }
    }
}

impl Error {
    /// Notes that the error has come to the code at `span`, which runs in `cx`.
    #[cold]
    pub(crate) fn reach(&mut self, span: Option<&Span>, cx: &Context<'_>) {
        if let Some(span) = span {
            self.place(span);
        }
        self.trace_mut().reach(span, cx.call_point());
    }

    /// This failure, as one that arose at the context item of `cx`.
    #[must_use]
    pub fn within(mut self, cx: &Context<'_>) -> Self {
        self.reach(None, cx);
        self
    }
}

/// What a call can fail with.
pub(crate) trait Failure: From<Error> + From<kauri_runtime::Error> {
    /// The error, if it is one.
    fn error(&mut self) -> Option<&mut Error>;

    /// The trace, if it is an error.
    fn trace(&mut self) -> Option<&mut Trace> {
        self.error().map(Error::trace_mut)
    }

    /// Notes that it leaves the call of `name`, whose body runs in `cx`.
    #[cold]
    fn leave(&mut self, name: &str, cx: &Context<'_>) {
        if let Some(trace) = self.trace() {
            trace.leave(name, cx.call_point());
        }
    }
}

impl Failure for Error {
    fn error(&mut self) -> Option<&mut Error> {
        Some(self)
    }
}

impl Failure for Halt {
    fn error(&mut self) -> Option<&mut Error> {
        if let Self::Error(error) = self { Some(error) } else { None }
    }
}
