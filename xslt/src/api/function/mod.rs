//! Functions that the embedder writes in Rust.

mod library;
mod typed;

use std::fmt;
use std::sync::Arc;

use kauri_eval::types::FunctionType;

pub(crate) use self::library::OwnFunctions;
use self::typed::{Arguments, Typed};
use super::{Result, Value};

/// A Rust closure that stylesheets and expressions can call by name.
///
/// Give it to [`StylesheetBuilder::function`](super::StylesheetBuilder::function) or
/// [`XPathBuilder::function`](super::XPathBuilder::function). Clones share the closure.
///
/// ```
/// use kauri::{Engine, Function};
///
/// let repeat = Function::new("urn:app", "repeat", |text: String, times: usize| Ok(text.repeat(times))).pure();
///
/// let xpath = Engine::new().xpath_builder().namespace("app", "urn:app").function(repeat);
/// let laugh: String = xpath.compile("app:repeat('ha', 3)")?.evaluate().into_value()?.try_into()?;
/// assert_eq!(laugh, "hahaha");
/// # Ok::<(), kauri::Error>(())
/// ```
///
/// # Types
///
/// The closure takes up to six parameters and returns a [`Result`]. Its Rust types are its XPath signature, and
/// arguments are converted as for any other function: a node gives its value, for example.
///
/// | Rust | XPath |
/// |---|---|
/// | `String`, or as a result `&'static str` | `xs:string` |
/// | `bool` | `xs:boolean` |
/// | `i32`, `i64`, `u32`, `u64`, `usize` | `xs:integer`. One that does not fit is the error `FOCA0003`. |
/// | `f64` | `xs:double` |
/// | [`QName`](super::QName) | `xs:QName` |
/// | [`Node`](super::Node), [`Map`](super::Map), [`Array`](super::Array) | `node()`, `map(*)`, `array(*)` |
/// | [`Item`](super::Item) | `item()` |
/// | [`Document`](super::Document), as a result | Its root |
/// | `Option` of one of those | The same with `?` |
/// | `Vec` of one of those | The same with `*`, all in memory |
/// | [`Value`] | `item()*`, of any length |
/// | `()`, as a result | `empty-sequence()` |
///
/// An error from the closure is raised at the call, and `xsl:try` can catch one from [`Error::new`](super::Error::new).
///
/// # When it is called
///
/// Unless it is [pure](Self::pure), it is called in the order of the program, on the one thread that runs the program,
/// and no call is repeated or merged with another. A call whose result is never needed may still be left out.
#[derive(Clone)]
#[must_use]
pub struct Function {
    namespace: String,
    local: String,
    ty: Arc<FunctionType>,
    is_pure: bool,
    body: Arc<Body>,
}

type Body = dyn Fn(&mut Arguments<'_, '_>) -> Result<Value> + Send + Sync;

impl Function {
    /// The function named `local` in `namespace`. Functions of one name can differ in their number of parameters.
    ///
    /// A program does not compile with it if the namespace is empty, or is one that the W3C reserves.
    pub fn new<Signature, F: FunctionBody<Signature>>(namespace: &str, local: &str, body: F) -> Self {
        Self {
            namespace: namespace.to_owned(),
            local: local.to_owned(),
            ty: Arc::new(F::ty()),
            is_pure: false,
            body: Arc::new(move |arguments| body.apply(arguments)),
        }
    }

    /// Declares that the result depends on the arguments alone, and that nothing else comes of a call.
    ///
    /// Calls may then be hoisted out of loops, repeated, or made on several threads at once, even with arguments that
    /// the program turns out not to need. A function that can return nodes is still called in order.
    pub fn pure(mut self) -> Self {
        self.is_pure = true;
        self
    }

    fn name(&self) -> String {
        format!("Q{{{}}}{}", self.namespace, self.local)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Function({}#{})", self.name(), self.ty.parameters.len())
    }
}

/// A closure or a `fn` with the [types](Function#types) that a [`Function`] can have. It cannot be implemented.
#[diagnostic::on_unimplemented(
    message = "this cannot be the body of a `kauri::Function`",
    note = "write out the type of each parameter, and return a `kauri::Result`; `Function` lists the types"
)]
pub trait FunctionBody<Signature>: Typed<Signature> + Send + Sync + 'static {}

impl<Signature, F: Typed<Signature> + Send + Sync + 'static> FunctionBody<Signature> for F {}
