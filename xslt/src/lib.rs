//! XSLT and XPath over XML of any size, within a memory budget.
//!
//! An [`Engine`] opens [`Document`]s and compiles [`XPath`] expressions. All three can be shared
//! between threads and used any number of times. The library never prints or exits.
//!
//! ```
//! use kauri::{Engine, Input};
//!
//! let engine = Engine::new();
//! let trees = engine.open(Input::text("<trees><tree height='51'>kauri</tree><tree height='25'>rātā</tree></trees>"))?;
//!
//! let tallest = engine.xpath("//tree[not(../tree/@height > @height)]/@height")?;
//! let height: i64 = tallest.evaluate().context(&trees).into_value()?.try_into()?;
//! assert_eq!(height, 51);
//! # Ok::<(), kauri::Error>(())
//! ```

mod accumulator;
mod api;
mod dialect;
mod expression;
mod exslt;
mod fragment;
mod function;
mod instruction;
mod pattern;
mod rule;
mod stylesheet;
mod syntax;
mod tally;

pub use api::{
    Call, Cancellation, Cost, Document, Engine, EngineBuilder, Error, Evaluation, Excerpt, Finished, Input, Item,
    Message, Monitor, Phase, Progress, Resolver, ResourceKind, Result, ResultDocument, Store, StoreInfo, Stylesheet,
    StylesheetBuilder, Transform, Value, XPath, XPathBuilder, tree,
};
pub use dialect::Dialect;
// For the command, which writes its results as a store is written. It is not kept stable.
#[doc(hidden)]
pub use kauri_tree::spill::Unfinished;
