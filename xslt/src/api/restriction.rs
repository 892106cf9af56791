//! An engine within an engine, with less memory, less temporary disk or fewer permissions.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use kauri_xml::ReadOptions;

use super::engine::Shared;
use super::permissions::Grants;
use super::reading::include_backend;
use super::{Engine, Error, Result};

/// Enough for the buffers of a load and of everything that spills.
const LEAST_MEMORY: u64 = 8 << 20;

impl Engine {
    /// Starts the options for an engine within this one, for one run, one request or one user.
    pub fn restrict(&self) -> Restriction {
        Restriction { parent: self.clone(), memory: u64::MAX, temp_disk: u64::MAX, grants: Grants::default() }
    }
}

/// The limits and permissions of an engine within another. Its programs can only have less than in the parent.
///
/// The two share their documents, values and programs, and building one takes microseconds. What the restricted engine
/// opens or compiles is under its limits, and so are the runs of those programs. To run a program that the parent
/// compiled, use [`Transform::within`](super::Transform::within) or [`Evaluation::within`](super::Evaluation::within).
///
/// ```
/// use kauri::{Engine, ErrorKind};
///
/// let engine = Engine::new();
/// let greedy = engine.xpath("map:size(map:merge((1 to 1000000) ! map { .: . }))")?;
/// let request = engine.restrict().memory(8 << 20).temp_disk(1 << 20).sandbox(true).build()?;
/// assert_eq!(greedy.evaluate().within(&request).into_value().unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), kauri::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Restriction {
    parent: Engine,
    memory: u64,
    temp_disk: u64,
    grants: Grants,
}

impl Restriction {
    /// Sets the most of the parent's memory that it may hold at once. The least is 8 MiB.
    ///
    /// Nothing is set aside, so it can be refused sooner if others hold the rest. Names and cached pages are shared,
    /// and count only against the outermost engine. A name stays there for as long as that engine does.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = bytes;
        self
    }

    /// Sets the most bytes that its temporary files may take at once. They count against the parent's limit too.
    pub fn temp_disk(mut self, bytes: u64) -> Self {
        self.temp_disk = bytes;
        self
    }

    /// Whether to deny programs every file and environment variable but those that are allowed here by name.
    ///
    /// By default it is off, and the permissions are the parent's. What the parent denies stays denied.
    pub fn sandbox(mut self, on: bool) -> Self {
        self.grants.is_sandbox = on;
        self
    }

    /// Lets programs, DTDs and external entities in the [sandbox](Self::sandbox) read a file, or all under a folder.
    pub fn allow_read(mut self, path: impl Into<PathBuf>) -> Self {
        self.grants.readable.push(path.into());
        self
    }

    /// Lets result documents in the [sandbox](Self::sandbox) go to a file, or anywhere under a folder.
    pub fn allow_write(mut self, path: impl Into<PathBuf>) -> Self {
        self.grants.writable.push(path.into());
        self
    }

    /// Lets programs in the [sandbox](Self::sandbox) see an environment variable.
    pub fn allow_env(mut self, name: impl Into<String>) -> Self {
        self.grants.variables.push(name.into());
        self
    }

    /// Makes the engine. Fails if the memory is below the least.
    pub fn build(self) -> Result<Engine> {
        let Self { parent: Engine(parent), memory, temp_disk, grants } = self;
        if memory < LEAST_MEMORY {
            let least = LEAST_MEMORY >> 20;
            return Err(Error::usage(format!("the memory limit must be at least {least}M, but is {memory} bytes")));
        }
        let budget = parent.budget.child(memory.try_into().unwrap_or(usize::MAX), temp_disk);
        let permissions = parent.permissions.narrowed(grants);
        let sources = ReadOptions {
            budget: Some(budget.clone()),
            xinclude: parent.sources.xinclude.as_ref().map(|_| include_backend(&budget)),
            archives: Default::default(),
            allowed: permissions.readable.clone(),
            ..parent.sources.clone()
        };
        Ok(Engine(Arc::new(Shared { budget, permissions, sources, ..Shared::clone(&parent) })))
    }
}

impl fmt::Debug for Restriction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Restriction").field("memory", &self.memory).field("temp_disk", &self.temp_disk))
            .finish_non_exhaustive()
    }
}
