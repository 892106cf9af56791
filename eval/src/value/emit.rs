//! Passing items from a producer to a consumer, which can stop it early.

use crate::{Error, Item, Result};

/// Why a producer of items did not run to its end.
#[derive(Debug)]
pub enum Halt {
    /// The consumer has all that it wants. It travels up to whoever raised it.
    Stop,
    /// Something failed.
    Error(Error),
}

/// What a producer or a consumer of items returns, so that `?` carries both errors and early exits.
pub type Flow = Result<(), Halt>;

/// A consumer of items. An item is borrowed only for the call.
pub type Emit<'e> = dyn FnMut(Item<'_>) -> Flow + 'e;

/// A consumer of a string, in pieces.
pub type WriteStr<'w> = dyn FnMut(&str) -> kauri_runtime::Result<()> + 'w;

impl Halt {
    /// Ends a flow whose only reason to stop early was the caller's own.
    #[inline]
    pub fn absorb(flow: Flow) -> Result<()> {
        if let Err(Self::Error(error)) = flow { Err(error) } else { Ok(()) }
    }

    /// Whether the caller's own consumer stopped the flow.
    #[inline]
    pub fn stopped(flow: Flow) -> Result<bool> {
        let stopped = flow.is_err();
        Self::absorb(flow).map(|()| stopped)
    }
}

impl From<Error> for Halt {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<kauri_runtime::Error> for Halt {
    #[inline]
    fn from(error: kauri_runtime::Error) -> Self {
        Self::Error(error.into())
    }
}
