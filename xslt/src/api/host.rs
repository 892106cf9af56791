//! The outside world, as programs see it: local files, and a handler for their messages.

use std::fmt;
use std::sync::Arc;

use kauri_eval::{Error, ErrorCode, Host, Result};
use kauri_tree::{Document, SpaceRules, uri};

use super::Engine;
use super::load::Purpose;

/// What `xsl:message` or `fn:trace` reports. It displays as its text.
#[derive(Debug)]
pub struct Message<'a>(&'a str);

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

pub(super) type MessageHandler = Arc<dyn Fn(&Message<'_>) + Send + Sync>;

/// Gives the compiler the modules of a stylesheet.
pub(super) struct ModuleHost<'e>(pub &'e Engine);

impl Host for ModuleHost<'_> {
    fn document(&self, uri: &str) -> Result<Document> {
        fetch(self.0, uri, Purpose::Module)
    }

    fn message(&self, _text: &str) {}
}

/// Serves a running program.
pub(super) struct RunHost {
    pub engine: Engine,
    pub space: SpaceRules,
    pub on_message: Option<MessageHandler>,
}

impl Host for RunHost {
    fn document(&self, uri: &str) -> Result<Document> {
        fetch(&self.engine, uri, Purpose::Source(&self.space))
    }

    fn message(&self, text: &str) {
        if let Some(handler) = &self.on_message {
            handler(&Message(text));
        }
    }
}

fn fetch(engine: &Engine, uri: &str, purpose: Purpose<'_>) -> Result<Document> {
    let path = uri::to_path(uri).ok_or_else(|| Error::new(ErrorCode::IO, "only local files can be read"))?;
    Ok(engine.load_file(&path, uri, purpose)?)
}
