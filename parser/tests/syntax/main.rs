//! The parser, through its public interface.

mod cases;
mod dump;
mod limits;
mod names;
mod spans;
