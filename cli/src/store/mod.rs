//! The commands on stores.

mod export;
mod inspect;
mod write;

pub use self::export::export;
pub use self::inspect::{check, info};
pub use self::write::{add, compact, index, load, remove};
