//! JSON's syntax, as RFC 7159 defines it. What the values mean is up to the callers.

mod reader;
mod string;
mod writer;

pub use reader::{Grammar, Reader, Token};
pub use string::{CodePoint, Piece, pieces};
pub use writer::{Container, Writer};
