//! How the IR refers to variables, parameters and routines.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use kauri_tree::NameCode;

use crate::types::SequenceType;

/// The variables in scope.
#[derive(Clone, Default)]
pub struct Variables {
    /// The global ones, with their declared types.
    pub globals: HashMap<NameCode, (GlobalId, SequenceType)>,
    /// The local ones, innermost last.
    pub locals: Vec<(NameCode, Local)>,
    /// Whether a path here starts from every document of the run's store, and not from a context item.
    pub starts_from_store: bool,
}

/// A global variable or parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub(crate) u32);

impl GlobalId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A template, an attribute set, a pattern or another body of code that is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(pub(crate) u32);

/// The parameter that an argument is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// One of the routine that is called.
    Plain(NameCode),
    /// One of any routine that the call leads to.
    Tunnel(NameCode),
}

impl Parameter {
    /// The name.
    pub fn name(self) -> NameCode {
        let (Self::Plain(name) | Self::Tunnel(name)) = self;
        name
    }
}

/// A local variable. Each one made is distinct, whatever its name.
#[derive(Clone, Debug)]
pub struct Local(Arc<str>);

impl Local {
    /// A new variable. The name is only for people.
    pub fn new(name: &str) -> Self {
        Self(name.into())
    }
}

impl PartialEq for Local {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Display for Local {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.0)
    }
}
