//! The one error type.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, io};

use kauri_eval::ErrorCode;
use kauri_runtime::{Attached, Location};
use kauri_xml::uri;

use super::Hint;
use super::call::{Call, path_to};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its code, its cause and as much of its place as is known.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    code: ErrorCode,
    message: String,
    location: Location,
    io_kind: Option<io::ErrorKind>,
    node_path: Option<String>,
    node_location: Location,
    calls: Vec<Call>,
    others: Vec<Error>,
    hints: Vec<Hint>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

// The source is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Details {}
impl RefUnwindSafe for Details {}

/// The sort of an [`Error`]. The code of each but the first is its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A stylesheet or an expression is wrong or has failed. The code is the W3C's, or one that the program or
    /// [`Error::new`] chose. That includes a failure to read what the program names, such as `FODC0002` of `fn:doc`.
    Program,
    /// A file could not be read or written.
    Io,
    /// The input is not well-formed XML.
    Malformed,
    /// A file is not a store, or is a damaged one.
    Store,
    /// The memory budget or another stated limit would be passed.
    Limit,
    /// A [`Cancellation`](super::Cancellation) stopped the work.
    Cancelled,
    /// The program is valid, but uses something that Kauri does not have.
    Unsupported,
    /// An option or an argument is wrong.
    Usage,
}

/// A short stretch of the line that holds a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt<'a> {
    /// The text before the fault.
    pub before: &'a str,
    /// The text from the fault on.
    pub after: &'a str,
}

impl Error {
    /// An error of your own, for a [`Function`](super::Function), a [`Resolver`](super::Resolver) or a handler to return.
    ///
    /// The code is written `local`, or `Q{uri}local` if it is in a namespace.
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        let (namespace, local) = code.strip_prefix("Q{").and_then(|rest| rest.split_once('}')).unwrap_or(("", code));
        Self::unplaced(ErrorCode::new(namespace, local), message.into(), None)
    }

    /// Records the error of your own that caused this one, which [`source`](std::error::Error::source) then gives.
    ///
    /// It comes back from the run that called your code, even under another code such as `FODC0002`.
    ///
    /// ```
    /// use std::error::Error as _;
    /// use std::num::ParseIntError;
    ///
    /// use kauri::{Engine, Error, Function};
    ///
    /// let octal = Function::new("urn:my", "octal", |digits: String| {
    ///     i64::from_str_radix(&digits, 8).map_err(|cause| Error::new("bad-octal", "not octal").with_source(cause))
    /// });
    /// let xpath = Engine::new().xpath_builder().function(octal).compile("Q{urn:my}octal('9')")?;
    /// let error = xpath.evaluate().into_value().unwrap_err();
    /// assert!(error.source().is_some_and(|source| source.is::<ParseIntError>()));
    /// # Ok::<(), kauri::Error>(())
    /// ```
    #[must_use]
    pub fn with_source(mut self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        self.0.source = Some(source.into().into());
        self
    }

    fn unplaced(code: ErrorCode, message: String, io_kind: Option<io::ErrorKind>) -> Self {
        Self(Box::new(Details {
            code,
            message,
            location: Location::default(),
            io_kind,
            node_path: None,
            node_location: Location::default(),
            calls: Vec::new(),
            others: Vec::new(),
            hints: Vec::new(),
            source: None,
        }))
    }

    /// A request that makes no sense, whatever the documents hold.
    pub(super) fn usage(message: impl Into<String>) -> Self {
        Self::unplaced(ErrorCode::new(ErrorCode::KAURI_NAMESPACE, "usage"), message.into(), None)
    }

    /// What sort of failure it is. Unlike a test of [`Self::code`], this heeds the code's namespace.
    pub fn kind(&self) -> ErrorKind {
        match self.code() {
            _ if self.code_namespace() != ErrorCode::KAURI_NAMESPACE => ErrorKind::Program,
            "io" => ErrorKind::Io,
            "malformed" | "truncated" => ErrorKind::Malformed,
            "store" => ErrorKind::Store,
            "limit" => ErrorKind::Limit,
            "cancelled" => ErrorKind::Cancelled,
            "unsupported" => ErrorKind::Unsupported,
            "usage" => ErrorKind::Usage,
            _ => ErrorKind::Program,
        }
    }

    /// The local name of the code: a W3C code such as `XPTY0004`, a name that the stylesheet chose, or that of
    /// an [`ErrorKind`].
    pub fn code(&self) -> &str {
        self.0.code.local()
    }

    /// The namespace of the code: `http://www.w3.org/2005/xqt-errors` for the W3C's, and `urn:kauri:error` for Kauri's.
    pub fn code_namespace(&self) -> &str {
        self.0.code.namespace()
    }

    /// The cause, as a sentence without its code or place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The path of the file at fault, or else its name or URI.
    pub fn file(&self) -> Option<&str> {
        self.0.location.file.as_deref()
    }

    /// The line, from one.
    pub fn line(&self) -> Option<u64> {
        self.0.location.line_column.map(|place| place.line)
    }

    /// The column, in characters from one.
    pub fn column(&self) -> Option<u64> {
        self.0.location.line_column.map(|place| place.column)
    }

    /// The text around the fault.
    pub fn excerpt(&self) -> Option<Excerpt<'_>> {
        let (text, fault) = self.0.location.excerpt.as_ref()?;
        let (before, after) = text.split_at(text.floor_char_boundary(*fault));
        Some(Excerpt { before, after })
    }

    /// The node of a dynamic error, as a path for people to read: `/shop/order[2]/@id`, for example.
    ///
    /// It is the node whose value could not be converted, if that is the fault, and otherwise the context node.
    pub fn node_path(&self) -> Option<&str> {
        self.0.node_path.as_deref()
    }

    /// The path of the file that [`Self::node_line`] is in.
    pub fn node_file(&self) -> Option<&str> {
        self.0.node_location.file.as_deref()
    }

    /// The line of the node whose value could not be converted, from one. For text it is that of the element around it.
    ///
    /// It is known for a node of an XML file that can be read again, among the first five million elements.
    pub fn node_line(&self) -> Option<u64> {
        self.0.node_location.line_column.map(|place| place.line)
    }

    pub(super) fn with_node_location(mut self, location: Location) -> Self {
        self.0.node_location = location;
        self
    }

    /// The other static errors of the stylesheet, by module and line. Compilation stops at 50 in all.
    ///
    /// ```
    /// let text = r#"<p xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" a="{$x}" b="{1 +}"/>"#;
    /// let error = kauri::Engine::new().stylesheet(kauri::Input::text(text)).unwrap_err();
    /// assert_eq!((error.code(), error.others()[0].code()), ("XPST0008", "XPST0003"));
    /// ```
    pub fn others(&self) -> &[Self] {
        &self.0.others
    }

    /// The templates and functions that led to a dynamic error, innermost first.
    ///
    /// The middle of a long chain is left out. So are the built-in rules, and of a run of tail calls all but the ends.
    pub fn calls(&self) -> &[Call] {
        &self.0.calls
    }

    /// What the operating system said, if it caused the failure.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// The options that would avoid the failure, such as a larger memory limit.
    pub fn hints(&self) -> &[Hint] {
        &self.0.hints
    }

    /// What an embedder's reader or tree has failed with, as a failure to read a file. `kind` is for one with none.
    pub(super) fn into_read_failure(self, kind: io::ErrorKind) -> kauri_runtime::Error {
        let kind = kauri_runtime::ErrorKind::Io(self.io_kind().unwrap_or(kind));
        kauri_runtime::Error::new(kind, self.message()).attach(self.attached())
    }

    fn attached(&self) -> Attached {
        Attached { hints: self.0.hints.iter().map(|hint| hint.0.clone()).collect(), source: self.0.source.clone() }
    }
}

#[doc(hidden)]
impl From<kauri_eval::Error> for Error {
    fn from(cause: kauri_eval::Error) -> Self {
        let mut location = cause.location();
        if let Some(path) = location.file.as_deref().and_then(uri::to_path) {
            location.file = Some(path.display().to_string());
        }
        let (code, message) = (cause.code().clone(), cause.message().to_owned());
        let (node_path, calls) =
            (path_to(cause.trace().node.as_ref()), cause.trace().calls.iter().map(Call::new).collect());
        let Attached { hints, source } = cause.attached().clone();
        let (io_kind, hints) = (cause.io_kind(), hints.into_iter().map(Hint).collect());
        let (node_location, others) = (Location::default(), cause.others().iter().cloned().map(Self::from).collect());
        Self(Box::new(Details {
            code,
            message,
            location,
            io_kind,
            node_path,
            node_location,
            calls,
            others,
            hints,
            source,
        }))
    }
}

#[doc(hidden)]
impl From<Error> for kauri_eval::Error {
    fn from(cause: Error) -> Self {
        let attached = cause.attached();
        Self::outside(cause.0.code, cause.0.message, cause.0.location, cause.0.io_kind).attach(attached)
    }
}

#[doc(hidden)]
impl From<kauri_runtime::Error> for Error {
    fn from(cause: kauri_runtime::Error) -> Self {
        kauri_eval::Error::from(cause).into()
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::unplaced(ErrorCode::IO, cause.to_string(), Some(cause.kind())).with_source(cause)
    }
}

impl fmt::Display for Error {
    /// Writes `file:line:column: message [code]`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} [{}]", self.0.location, self.0.message, self.0.code)
    }
}

impl fmt::Debug for Error {
    /// Writes what `Display` does and then the hints, since this is what `unwrap` and a failed `main` show.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({self}")?;
        self.hints().iter().try_for_each(|hint| write!(f, "; {hint}"))?;
        f.write_str(")")
    }
}

impl std::error::Error for Error {
    /// The [`io::Error`] of a failed read or write, or what was given to [`Self::with_source`].
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.as_deref()?)
    }
}
