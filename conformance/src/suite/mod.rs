//! The suites, each with its driver.

mod driver;
mod qt3;
mod xml;
mod xslt;

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use self::driver::Driver;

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
