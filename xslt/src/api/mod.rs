//! The public API. Each type wraps those of the lower crates, so that they stay free to change.

mod call;
mod document;
mod engine;
mod error;
mod first_tag;
mod folder;
mod host;
mod input;
mod item;
mod load;
mod memory;
mod nested;
mod resolver;
mod result;
mod run;
mod store;
mod stylesheet;
mod transform;
pub mod tree;
mod value;
mod xpath;

pub use call::Call;
pub use document::Document;
pub use engine::{Engine, EngineBuilder};
pub use error::{Error, Excerpt, Result};
pub use host::Message;
pub use input::Input;
pub use item::Item;
pub(crate) use nested::CoreLibrary;
pub use resolver::{Resolver, ResourceKind};
pub use result::ResultDocument;
pub use store::{Store, StoreInfo};
pub use stylesheet::{Stylesheet, StylesheetBuilder};
pub use transform::{Finished, Transform};
pub use value::Value;
pub use xpath::{Evaluation, XPath, XPathBuilder};
