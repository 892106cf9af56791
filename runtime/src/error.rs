//! What can go wrong below the evaluator: in reading, storing or writing a tree, or at a limit.

use std::sync::Arc;
use std::{fmt, io};

use crate::{Hint, W3cCode};

/// The result of an operation below the evaluator.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure with its cause and, where there is one, its place. One word wide, so results stay in registers.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    location: Location,
    attached: Attached,
}

/// What stays with an error however often it is reworded, recoded or converted.
#[derive(Clone, Debug, Default)]
pub struct Attached {
    /// The settings that would avoid it.
    pub hints: Vec<Hint>,
    /// The error of the system, or of an embedder's code, that caused it.
    pub source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io(io::ErrorKind),
    /// The input is not well-formed XML.
    Malformed,
    /// The input is cut off, and what there is of it has been kept. Only a warning has this kind.
    Truncated,
    /// The file is not a store, or is a damaged one.
    Store,
    /// The memory budget or another stated limit would be passed.
    Limit,
    /// The work was stopped from outside.
    Cancelled,
    /// The events break a rule that the W3C gives this code, such as `SERE0008`.
    Rule(W3cCode),
}

/// Where an error lies. Each part is there only if it is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    /// The path or URI of the file.
    pub file: Option<String>,
    /// The place in the file.
    pub line_column: Option<LineColumn>,
    /// A short part of the offending line, and the byte offset of the fault in it.
    pub excerpt: Option<(String, usize)>,
}

/// A place in a file. Both count from one, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineColumn {
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
}

/// Takes a warning: a fault that does not stop the work.
pub type Warn = Arc<dyn Fn(&Error) + Send + Sync>;

impl Error {
    /// An error with no place yet.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            location: Location::default(),
            attached: Attached::default(),
        }))
    }

    /// A failed system call, while `doing` something such as "cannot write the output".
    #[cold]
    pub fn io(doing: impl fmt::Display, cause: io::Error) -> Self {
        match cause.downcast::<Self>() {
            // A decompressor can fail only through `Read`, and has said all that there is to say.
            Ok(own) => own.unplaced(),
            Err(cause) => Self::new(ErrorKind::Io(cause.kind()), format!("{doing}: {cause}"))
                .attach(Attached { source: Some(Arc::new(cause)), hints: Vec::new() }),
        }
    }

    /// Places the error, unless it has a place already.
    #[must_use]
    pub fn at(mut self, location: Location) -> Self {
        if self.0.location == Location::default() {
            self.0.location = location;
        }
        self
    }

    /// The same error with no place.
    #[must_use]
    pub fn unplaced(mut self) -> Self {
        self.0.location = Location::default();
        self
    }

    /// The same error with the message that `reword` makes of its own.
    #[must_use]
    pub fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self
    }

    /// Adds settings that would avoid the error.
    #[must_use]
    pub fn hinting(mut self, hints: impl IntoIterator<Item = Hint>) -> Self {
        self.0.attached.hints.extend(hints);
        self
    }

    /// Gives the error the hints and the source of one that it stands for.
    #[must_use]
    pub fn attach(mut self, attached: Attached) -> Self {
        self.0.attached = attached;
        self
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.location.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, as a sentence without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place.
    pub fn location(&self) -> &Location {
        &self.0.location
    }

    /// The hints and the source.
    pub fn attached(&self) -> &Attached {
        &self.0.attached
    }
}

impl fmt::Display for Location {
    /// Writes `file:line:column: `, or as much of it as is known.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line_column) {
            (Some(file), Some(at)) => write!(f, "{file}:{}:{}: ", at.line, at.column),
            (Some(file), None) => write!(f, "{file}: "),
            (None, Some(at)) => write!(f, "{}:{}: ", at.line, at.column),
            (None, None) => Ok(()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0.location, self.0.message)
    }
}

impl std::error::Error for Error {}
