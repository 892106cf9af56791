//! Static and dynamic errors, with their W3C codes and places.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use kauri_runtime::{Attached, ErrorKind, Hint, Location};

use self::trace::Trace;
use crate::{Span, W3cCode};

/// The result of compiling or evaluating.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Makes an [`Error`] from a [`W3cCode`] and a formatted sentence.
///
/// ```
/// let error = kauri_eval::error!(FORG0001, "{:?} is not a date", "soon");
/// assert!(error.is(kauri_eval::W3cCode::FORG0001));
/// ```
///
/// A code that is not in the table does not compile:
///
/// ```compile_fail,E0599
/// let error = kauri_eval::error!(FROG0001, "{:?} is not a date", "soon");
/// ```
#[macro_export]
macro_rules! error {
    ($code:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorCode::w3c($crate::W3cCode::$code), format!($($message)+))
    };
}

/// Returns an [`error!`].
#[macro_export]
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error!($($error)+).into())
    };
}

/// The name of an error.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ErrorCode {
    namespace: Cow<'static, str>,
    local: Cow<'static, str>,
}

impl ErrorCode {
    /// The namespace of the codes that the W3C specifications give.
    pub const W3C_NAMESPACE: &'static str = "http://www.w3.org/2005/xqt-errors";
    /// The namespace of the codes for failures that no specification names.
    pub const KAURI_NAMESPACE: &'static str = "urn:kauri:error";

    /// A file could not be read or written.
    pub const IO: Self = Self::kauri("io");
    /// The input is not well-formed XML.
    pub const MALFORMED: Self = Self::kauri("malformed");
    /// The input is cut off, and what there is of it has been kept.
    pub const TRUNCATED: Self = Self::kauri("truncated");
    /// A file is not a store, or is a damaged one.
    pub const STORE: Self = Self::kauri("store");
    /// The memory budget or another stated limit would be passed.
    pub const LIMIT: Self = Self::kauri("limit");
    /// The work was stopped from outside.
    pub const CANCELLED: Self = Self::kauri("cancelled");
    /// The program is valid, but uses something that Kauri does not have.
    pub const UNSUPPORTED: Self = Self::kauri("unsupported");

    /// A code in [`Self::W3C_NAMESPACE`].
    pub const fn w3c(code: W3cCode) -> Self {
        Self { namespace: Cow::Borrowed(Self::W3C_NAMESPACE), local: Cow::Borrowed(code.as_str()) }
    }

    const fn kauri(local: &'static str) -> Self {
        Self { namespace: Cow::Borrowed(Self::KAURI_NAMESPACE), local: Cow::Borrowed(local) }
    }

    /// A code of the program's own.
    pub fn new(namespace: &str, local: &str) -> Self {
        Self { namespace: namespace.to_owned().into(), local: local.to_owned().into() }
    }

    /// The namespace URI.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The local name, such as `XPTY0004`.
    pub fn local(&self) -> &str {
        &self.local
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace() {
            "" | Self::W3C_NAMESPACE | Self::KAURI_NAMESPACE => f.write_str(&self.local),
            namespace => write!(f, "Q{{{namespace}}}{}", self.local),
        }
    }
}

/// A static or dynamic error. It is created with a code and a message, and the nearest caller with a span adds the
/// place.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    code: ErrorCode,
    message: String,
    place: Place,
    io_kind: Option<std::io::ErrorKind>,
    raised: Option<Box<Raised>>,
    trace: Trace,
    is_catchable: bool,
    /// The variable that was read, if this stands for the error that it failed with.
    failed_variable: Option<FailedVariable>,
    /// The first place in the program that it came to, if it arose in an input.
    instruction: Option<Span>,
    attached: Attached,
    others: Vec<Error>,
}

/// What a program gave with an error of its own.
#[derive(Clone, Debug)]
pub(crate) struct Raised {
    /// The prefix of the code.
    pub prefix: String,
    /// A `Sequence`. The type is erased because every operation on values can fail with an [`Error`].
    pub value: Arc<dyn Any + Send + Sync>,
}

/// Tells one binding of a variable that has no value from all others that are in scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FailedVariable(pub usize);

#[derive(Clone, Debug)]
enum Place {
    Unknown,
    Program(Span),
    Input(Location),
}

impl Error {
    /// An error with no place yet.
    #[cold]
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            message: message.into(),
            place: Place::Unknown,
            io_kind: None,
            raised: None,
            trace: Trace::default(),
            is_catchable: true,
            failed_variable: None,
            instruction: None,
            attached: Attached::default(),
            others: Vec::new(),
        }))
    }

    pub(crate) fn with_raised(mut self, raised: Raised) -> Self {
        self.0.raised = Some(Box::new(raised));
        self
    }

    pub(crate) fn as_raised(&self) -> Option<&Raised> {
        self.0.raised.as_deref()
    }

    /// A failure from outside the program, whose `location` may be empty.
    #[cold]
    pub fn outside(code: ErrorCode, message: String, location: Location, io_kind: Option<std::io::ErrorKind>) -> Self {
        let mut error = Self::new(code, message);
        error.0.io_kind = io_kind;
        if location != Location::default() {
            error.0.place = Place::Input(location);
        }
        error
    }

    /// Says that `feature` is valid, but that Kauri does not have it.
    #[cold]
    pub fn unsupported(feature: impl fmt::Display) -> Self {
        Self::new(ErrorCode::UNSUPPORTED, format!("{feature} is not supported"))
    }

    /// Places the error, unless it has a place already.
    #[cold]
    #[must_use]
    pub fn at(mut self, span: &Span) -> Self {
        self.place(span);
        self
    }

    pub(crate) fn place(&mut self, span: &Span) {
        match self.0.place {
            Place::Unknown => self.0.place = Place::Program(span.clone()),
            Place::Input(_) if self.0.instruction.is_none() => self.0.instruction = Some(span.clone()),
            _ => {}
        }
    }

    /// The source node and the calls that it has come up through.
    pub fn trace(&self) -> &Trace {
        &self.0.trace
    }

    pub(crate) fn trace_mut(&mut self) -> &mut Trace {
        &mut self.0.trace
    }

    /// Replaces the code, unless the error is fatal. Some constructs have their own code for a failure inside them.
    #[must_use]
    pub fn recoded(mut self, code: W3cCode) -> Self {
        if !self.is_fatal() {
            self.0.code = ErrorCode::w3c(code);
        }
        self
    }

    /// The failure to read `resource`, under `code`. A fault inside it keeps its place, and any other is left to be
    /// placed where the program names it.
    #[must_use]
    pub fn while_reading(self, resource: impl fmt::Display, code: W3cCode) -> Self {
        if self.is_fatal() || self.location().line_column.is_some() {
            return self.recoded(code);
        }
        Self::new(ErrorCode::w3c(code), format!("cannot read {resource}: {}", self.message())).attach(self.0.attached)
    }

    /// Adds a setting that would avoid the failure.
    #[must_use]
    pub fn hinting(mut self, hint: Hint) -> Self {
        self.0.attached.hints.push(hint);
        self
    }

    /// Gives the failure the hints and the source of one that it stands for.
    #[must_use]
    pub fn attach(mut self, attached: Attached) -> Self {
        self.0.attached = attached;
        self
    }

    /// Adds the other static errors that were found with this one.
    #[must_use]
    pub fn with_others(mut self, others: Vec<Self>) -> Self {
        self.0.others = others;
        self
    }

    /// The other static errors that were found with this one.
    pub fn others(&self) -> &[Self] {
        &self.0.others
    }

    /// Says that the failure is that of converting `text`, so that the node which holds it can be looked for.
    #[cold]
    pub(crate) fn converting(mut self, text: &str) -> Self {
        self.0.trace.note_unconverted(text);
        self
    }

    /// The hints and the source.
    pub fn attached(&self) -> &Attached {
        &self.0.attached
    }

    /// Hides the error from `xsl:try`. It arose in a global variable, which is outside the `xsl:try` that first reads
    /// it.
    #[must_use]
    pub(crate) fn uncatchable(mut self) -> Self {
        self.0.is_catchable = false;
        self
    }

    /// Says that `variable` was read. It is fatal, so that it comes unchanged to the binding, which has the cause.
    #[cold]
    pub(crate) fn reading(variable: FailedVariable) -> Self {
        let mut error = Self::new(ErrorCode::CANCELLED, "a variable is read whose evaluation failed");
        error.0.failed_variable = Some(variable);
        error
    }

    /// The variable, if it is an error from [`Self::reading`].
    pub(crate) fn failed_variable(&self) -> Option<FailedVariable> {
        self.0.failed_variable
    }

    /// Whether `xsl:try` may catch it. A failure to write the result or a temporary file is not the program's.
    pub fn is_catchable(&self) -> bool {
        self.0.is_catchable && !self.is_fatal() && self.0.code != ErrorCode::IO
    }

    /// The code.
    pub fn code(&self) -> &ErrorCode {
        &self.0.code
    }

    /// Whether it has this W3C code.
    pub fn is(&self, code: W3cCode) -> bool {
        self.0.code == ErrorCode::w3c(code)
    }

    /// Whether the failure is the engine's rather than the program's, so that nothing may catch or ignore it.
    pub fn is_fatal(&self) -> bool {
        [ErrorCode::STORE, ErrorCode::LIMIT, ErrorCode::CANCELLED, ErrorCode::UNSUPPORTED].contains(&self.0.code)
    }

    /// The cause, as a sentence without its code or place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place, as far as it is known.
    pub fn location(&self) -> Location {
        match &self.0.place {
            Place::Unknown => Location::default(),
            Place::Program(span) => span.location(),
            Place::Input(location) => location.clone(),
        }
    }

    /// The URI of the module in which it arose.
    pub(crate) fn module_uri(&self) -> Option<String> {
        let span = if let Place::Program(span) = &self.0.place { Some(span) } else { self.0.instruction.as_ref() };
        span?.uri().map(str::to_owned)
    }

    /// What the operating system said, if it caused the failure.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io_kind
    }
}

impl From<kauri_runtime::Error> for Error {
    #[cold]
    fn from(cause: kauri_runtime::Error) -> Self {
        let (code, io_kind) = match cause.kind() {
            ErrorKind::Io(kind) => (ErrorCode::IO, Some(kind)),
            ErrorKind::Malformed => (ErrorCode::MALFORMED, None),
            ErrorKind::Truncated => (ErrorCode::TRUNCATED, None),
            ErrorKind::Store => (ErrorCode::STORE, None),
            ErrorKind::Cancelled => (ErrorCode::CANCELLED, None),
            ErrorKind::Rule(code) => (ErrorCode::w3c(code), None),
            ErrorKind::Limit => (ErrorCode::LIMIT, None),
        };
        Self::outside(code, cause.message().to_owned(), cause.location().clone(), io_kind)
            .attach(cause.attached().clone())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} [{}]", self.location(), self.0.message, self.0.code)
    }
}

impl std::error::Error for Error {}

pub mod trace;
