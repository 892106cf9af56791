//! What a job may use: memory, temporary disk, threads, time and files.
//!
//! Whatever can grow with the input takes a [`Reservation`] from a [`Budget`], and moves to the collections of
//! [`spill`] when it is refused. Whatever can loop for long calls [`interrupt::check`].
//!
//! **Internal.** Depend on the `kauri` crate instead. What is public here is so only for Kauri's other crates, and may
//! change in any release.

mod allowed;
mod budget;
mod error;
pub mod gauge;
mod hint;
pub mod interrupt;
mod pending_file;
pub mod spill;
mod temp;
mod threads;
mod w3c_code;
mod worker;

pub use allowed::{Allowed, real_path};
pub use budget::{Budget, Charge, Evictable, Lease, LeasePool, Reservation, ResidentPages, SharedString};
pub use error::{Attached, Error, ErrorKind, LineColumn, Location, Result, Warn};
pub use hint::{Hint, Setting};
pub use pending_file::{Overwrite, PendingFile, Replacements};
pub use temp::{TempFile, TempFolder};
pub use threads::{ThreadPermits, Threads};
pub use w3c_code::W3cCode;
pub use worker::Worker;
