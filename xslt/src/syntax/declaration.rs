//! The top-level elements of a package, gathered from all its modules.

use std::ops::Range;

use kauri_eval::{Result, Sequence};

use super::{Element, Kind, Precedence};

/// A top-level element.
pub(crate) struct Declaration {
    pub element: Element,
    pub precedence: Precedence,
    /// The precedences of all that its module imports, directly or not.
    pub imported: Range<Precedence>,
    /// The value, if it is a static variable. The error is that of a parameter that needs one and has none.
    pub static_value: Option<Result<Sequence<'static>>>,
    /// If it was in an `xsl:override`, the index of that among the package's uses.
    pub overrides: Option<usize>,
}

/// All the modules of a package. A stylesheet that is not written as a package is one too.
pub(crate) struct Modules {
    /// By rising precedence, and within one in the order written. So of two that compete, the later wins.
    pub declarations: Vec<Declaration>,
    /// The principal module's outermost element, without its children.
    pub root: Element,
    /// The packages that it uses. All their declarations have a lower precedence than those of its principal module.
    pub uses: Vec<Use>,
}

/// An `xsl:use-package`.
pub(crate) struct Use {
    /// Its children are only the `xsl:accept` elements. The overriding declarations are among those of the using
    /// package.
    pub element: Element,
    pub package: Modules,
}

impl Modules {
    /// The declarations of one kind, in order.
    pub fn all(&self, kind: Kind) -> impl DoubleEndedIterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.element.is(kind))
    }
}
