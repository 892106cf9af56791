//! Applies the options of `kauri saxon` for which `kauri transform` has no flag.

use std::io;
use std::path::Path;

use kauri::{Engine, Input, Item, ResourceKind, Result, StylesheetBuilder, Transform};

use crate::arguments::saxon::{Settings, StylesheetSource};

impl Settings {
    /// The stylesheet, if it is not the file `named`. With `-a`, that is the source document.
    pub(super) fn locate_stylesheet(&self, named: &Path, engine: &Engine) -> Result<Option<Input<'static>>> {
        let uri = match &self.stylesheet {
            None => return Ok(None),
            Some(StylesheetSource::Uri(uri)) => uri.clone(),
            Some(StylesheetSource::Associated) => engine.associated_stylesheet(named)?.ok_or_else(|| {
                io::Error::other(format!("{} has no xml-stylesheet processing instruction for XSLT", named.display()))
            })?,
        };
        // A fragment alone names a stylesheet inside the document.
        (!uri.starts_with('#')).then(|| engine.locate(&uri, ResourceKind::Module)).transpose()
    }

    pub(super) fn configure_compiler<'a>(&self, builder: StylesheetBuilder<'a>) -> StylesheetBuilder<'a> {
        builder.check_assertions(self.checks_assertions).strip_space(self.strip_space)
    }

    /// The value of the file that `-json` names.
    pub(super) fn context_item(&self, engine: &Engine) -> Result<Option<Item>> {
        let Some(uri) = &self.json else { return Ok(None) };
        let read = engine.xpath_builder().base_uri("./").variable("uri").compile("json-doc($uri)")?;
        read.evaluate().variable("uri", uri.as_str()).first()
    }

    pub(super) fn configure_run<'a>(&self, transform: Transform<'a>) -> Transform<'a> {
        let transform = self.now.iter().fold(transform, |transform, now| transform.current_date_time(now));
        self.output_params.iter().fold(transform, |transform, it| transform.output_param(&it.name, &it.value))
    }
}
