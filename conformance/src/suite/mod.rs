//! The suites, and what the runner needs to know of each.

mod qt3;
mod xml;
mod xslt;

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::Result;
use crate::catalog::{Case, Element};
use crate::environment::Session;
use crate::judge::Judgement;

#[derive(Clone, Copy, ValueEnum)]
pub enum Suite {
    /// The XPath 3.1 cases of the QT3 suite
    Qt3,
    /// The XSLT 3.0 suite
    Xslt,
    /// The XML conformance suite
    Xml,
}

impl Suite {
    pub fn driver(self) -> &'static dyn Driver {
        match self {
            Self::Qt3 => &qt3::Qt3,
            Self::Xslt => &xslt::Xslt,
            Self::Xml => &xml::Xml,
        }
    }

    pub fn known_failures(self) -> PathBuf {
        let name = self.to_possible_value().expect("no suite is hidden");
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("known/{}.txt", name.get_name()))
    }
}

pub trait Driver {
    /// The file that lists the sets.
    fn catalog_name(&self) -> &'static str {
        "catalog.xml"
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
