//! What the fuzz targets share: an engine that can reach nothing, and a document to work on.

pub mod graft;

use std::io::{self, Read};
use std::time::Duration;

use kauri::{Cancellation, Engine, EngineBuilder, Input, Resolver, ResourceKind, Result};

/// A small document with every kind of node.
pub const DOCUMENT: &str = include_str!("../seeds/xml/shop.xml");

/// The options of an engine whose programs see no file and no environment variable.
///
/// Each input needs an engine of its own, since names are never forgotten.
pub fn confined() -> EngineBuilder {
    Engine::builder().memory(128 << 20).max_depth(200).sandbox(true).system_catalogs(false).resolver(Nothing)
}

/// An engine with the [`confined`] options.
pub fn engine() -> Engine {
    confined().build().expect("the options are valid")
}

/// Runs a program briefly. One that does not stop when it is told to is a hang, and one that is only long is not.
pub fn briefly(run: impl FnOnce() -> Result<()>) {
    let _ = Cancellation::after(Duration::from_millis(200)).watch(run);
}

/// Gives a few bytes at a time, so that every token meets the end of a buffer.
pub struct Trickle<'a>(pub &'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 + self.0.len() % 7);
        self.0.read(&mut buffer[..most])
    }
}

struct Nothing;

impl Resolver for Nothing {
    fn resource(&self, _: &str, _: ResourceKind) -> Result<Option<Input<'static>>> {
        Err(io::Error::from(io::ErrorKind::PermissionDenied).into())
    }

    fn uri_collection(&self, _: Option<&str>) -> Result<Option<Vec<String>>> {
        Ok(Some(Vec::new()))
    }

    fn environment_variables(&self) -> Option<Vec<(String, String)>> {
        Some(Vec::new())
    }
}
