//! XSLT and XPath over XML of any size, within a memory budget.
//!
//! An [`Engine`] opens [`Document`]s and compiles [`Stylesheet`]s and [`XPath`] expressions. All four can be shared
//! between threads and used any number of times. The library never prints, exits or sets an allocator.
//!
//! ```
//! use kauri::{Engine, Input};
//!
//! let engine = Engine::new();
//! let trees = engine.open(Input::text("<trees><tree height='51'>kauri</tree><tree height='25'>rātā</tree></trees>"))?;
//!
//! let list = engine.stylesheet(Input::text(
//!     r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
//!          <xsl:output method="text"/>
//!          <xsl:param name="unit"/>
//!          <xsl:template match="tree">{.}: {@height} {$unit}. </xsl:template>
//!        </xsl:stylesheet>"#,
//! ))?;
//! assert_eq!(list.transform().input(&trees).param("unit", "m").into_string()?, "kauri: 51 m. rātā: 25 m. ");
//!
//! let tallest = engine.xpath("max(//tree/@height)")?;
//! let height: u32 = tallest.evaluate().context(&trees).into_value()?.try_into()?;
//! assert_eq!(height, 51);
//! # Ok::<(), kauri::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Set the memory limit, the threads or a sandbox | [`EngineBuilder`] |
//! | Read a file, a reader, a string or a store | [`Input`], [`Store`] |
//! | Query data of your own as if it were XML | [`tree`] |
//! | Set parameters, take messages, and choose the form of a result | [`Transform`] |
//! | Give an expression variables and namespaces, and go through its items | [`XPathBuilder`], [`Evaluation`] |
//! | Convert between Rust's values and XPath's | [`Value`], [`Item`], [`Map`], [`Array`] |
//! | Walk a document | [`Node`] |
//! | Call Rust from a stylesheet or an expression | [`Function`] |
//! | Supply or refuse what a program reads | [`Resolver`] |
//! | Stop work, or give it a timeout | [`Cancellation`] |
//! | Follow the progress of long work | [`Monitor`] |
//! | Find the code and the place of a failure | [`Error`] |
//!
//! # Features
//!
//! Both are on by default.
//!
//! | Feature | Gives | Without it |
//! |---|---|---|
//! | `compression` | Input in gzip, bzip2, xz and zstd | Such input is an error. |
//! | `unicode` | Collations for languages, normalization, and `\p{IsGreek}` and other blocks | Those collations fall back to codepoints, and the rest are errors. |

// The modules form layers, and none imports a later one:
// - `ir`, `fragment`, `dialect` and `syntax`: what everything else builds with
// - `counting`, `accumulator`, `key`, `exslt`, `output`, `rule`, `function`, `pattern`: what a running stylesheet uses
// - `expression`, `loader`, `instruction`, `stylesheet`: the compiler
// - `api`
mod accumulator;
mod api;
mod counting;
mod dialect;
mod expression;
mod exslt;
mod fragment;
mod function;
mod instruction;
mod ir;
mod key;
mod loader;
mod output;
mod pattern;
mod rule;
mod stylesheet;
mod syntax;
mod xpointer;

pub use api::{
    Archive, ArchiveMember, Array, AtomicType, Call, Cancellation, Changes, Cost, Document, Engine, EngineBuilder,
    Error, ErrorKind, Evaluation, Excerpt, Finished, Function, FunctionBody, Hint, Index, Input, Item, ItemKind, Items,
    Map, Message, Monitor, Node, Nodes, Opened, Phase, Progress, QName, Resolver, ResourceKind, Restriction, Result,
    ResultDocument, Setting, Store, StoreChange, StoreInfo, StripSpace, Stylesheet, StylesheetBuilder, Transform,
    Value, XPath, XPathBuilder, tree,
};
pub use dialect::Dialect;
// For the command, which writes its results as a store is written. It is not kept stable.
#[doc(hidden)]
pub use kauri_runtime::{PendingFile, Replacements};
// The name that it was released under.
#[doc(hidden)]
pub use kauri_runtime::PendingFile as Unfinished;
