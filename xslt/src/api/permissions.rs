//! What an engine's programs may reach: everything, or in a sandbox only what is allowed by name.

use std::io;
use std::path::PathBuf;

use kauri_runtime::{Allowed, Error, ErrorKind, Hint, Result};
use kauri_xml::Access;

/// What an [`EngineBuilder`](super::EngineBuilder) or a [`Restriction`](super::Restriction) has been told.
#[derive(Clone, Default)]
pub(super) struct Grants {
    pub is_sandbox: bool,
    pub readable: Vec<PathBuf>,
    pub writable: Vec<PathBuf>,
    pub variables: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Permissions {
    is_sandbox: bool,
    /// What any document's DTD and entities may read, in a sandbox or not.
    pub readable: Allowed,
    writable: Allowed,
    variables: Vec<String>,
}

impl From<Grants> for Permissions {
    fn from(Grants { is_sandbox, readable, writable, variables }: Grants) -> Self {
        Self { is_sandbox, readable: Allowed::from_iter(readable), writable: Allowed::from_iter(writable), variables }
    }
}

impl Permissions {
    /// What both these and `grants` allow.
    pub fn narrowed(&self, grants: Grants) -> Self {
        let mut own = Self::from(grants);
        if !own.is_sandbox {
            return self.clone();
        }
        if self.is_sandbox {
            own.readable = own.readable.intersection(&self.readable);
            own.writable = own.writable.intersection(&self.writable);
            own.variables.retain(|name| self.variables.contains(name));
        }
        own
    }

    /// The path to open, for a program that asks to read `path`.
    pub fn to_read(&self, path: PathBuf) -> Result<PathBuf> {
        self.admit(&self.readable, path, Hint::ALLOW_READ)
    }

    /// The path to open, for a program that asks to write `path`.
    pub fn to_write(&self, path: PathBuf) -> Result<PathBuf> {
        self.admit(&self.writable, path, Hint::ALLOW_WRITE)
    }

    pub fn shows_variable(&self, name: &str) -> bool {
        !self.is_sandbox || self.variables.iter().any(|allowed| allowed == name)
    }

    /// What XML that is part of a program, or that a program chose, may read: `usual`, unless in a sandbox.
    pub fn confine(&self, usual: Access) -> Access {
        if self.is_sandbox { Access::None } else { usual }
    }

    fn admit(&self, allowed: &Allowed, path: PathBuf, hint: Hint) -> Result<PathBuf> {
        if !self.is_sandbox {
            return Ok(path);
        }
        let denied = ErrorKind::Io(io::ErrorKind::PermissionDenied);
        allowed.admit(&path).ok_or_else(|| Error::new(denied, "it is outside the sandbox").hinting([hint]))
    }
}
