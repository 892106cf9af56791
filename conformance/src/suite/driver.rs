//! What the runner needs to know of a suite.

use std::path::Path;

use crate::catalog::{Case, Catalog, Element, read_xml};
use crate::environment::Session;
use crate::error::Result;
use crate::judge::Judgement;

pub trait Driver {
    /// The file that lists the sets.
    fn catalog_name(&self) -> &'static str {
        "catalog.xml"
    }

    /// Reads the catalog of the checkout in `folder`.
    fn read_catalog(&self, folder: &Path) -> Result<Catalog> {
        let file = folder.join(self.catalog_name());
        let file = file.canonicalize().map_err(|error| format!("{}: {error}", file.display()))?;
        Ok(Catalog { root: self.parse_catalog(&read_xml(&file)?, &file)? })
    }

    /// An element with a `test-set` for each set, which has a `name` and a `file`.
    fn parse_catalog(&self, xml: &str, file: &Path) -> Result<Element> {
        Element::parse(xml, file)
    }

    /// An element with a `test-case` for each case, which has a `name`.
    fn parse_set(&self, xml: &str, file: &Path) -> Result<Element> {
        Element::parse(xml, file)
    }

    /// The first dependency of the case that Kauri does not meet.
    fn unmet_dependency(&self, case: Case<'_>) -> Result<Option<String>>;

    /// The heading to count the case under, if it is run but is not part of the score.
    fn counted_apart(&self, _case: Case<'_>) -> Option<&'static str> {
        None
    }

    /// What the case runs, for a person to read.
    fn describe(&self, case: Case<'_>) -> Result<String>;

    /// Fails if the case cannot be set up.
    fn run(&self, session: &Session, case: Case<'_>) -> Result<Judgement>;

    /// The start of a file of results, up to its first set.
    fn results_heading(&self, suite_version: &str, date: &str) -> String;

    /// What a file of results says of a case that is left out.
    fn left_out_result(&self) -> &'static str;
}
