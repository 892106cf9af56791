//! The flags of the commands that read XML.

use std::path::{Path, PathBuf};

use clap::Args;
use kauri::Input;

use crate::paths::input;

const HEADING: &str = "Reading XML";

#[derive(Args)]
pub struct XmlFlags {
    /// Read INPUT in this encoding, whatever it declares: windows-1252, UTF-16, Shift_JIS
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub encoding: Option<String>,
    /// Read INPUT as HTML, as a browser would. Its elements are in no namespace
    #[arg(long, help_heading = HEADING)]
    pub html: bool,
    /// Find DTDs, imports and documents through this OASIS catalog, before XML_CATALOG_FILES or the system's
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub catalog: Vec<PathBuf>,
    /// Leave unread the DTD that a source document names
    #[arg(long, help_heading = HEADING)]
    pub no_external_dtd: bool,
    /// Replace each xi:include in a source document with what it names
    #[arg(long, help_heading = HEADING)]
    pub xinclude: bool,
    /// Mend XML that is not well-formed or is cut off, and report what was mended
    #[arg(long, help_heading = HEADING)]
    pub recover: bool,
    /// Read a file of records that has no single root
    #[arg(long, help_heading = HEADING)]
    pub fragments: bool,
    /// How many times the size of the input its entities, or the members of an archive, may expand to [default: 100]
    #[arg(long, value_name = "RATIO", help_heading = HEADING)]
    pub max_expansion: Option<u64>,
    /// How deep elements may nest [default: 2000000]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    pub max_element_depth: Option<usize>,
}

impl XmlFlags {
    /// The source document that an INPUT names.
    pub fn input(&self, path: &Path) -> Input<'static> {
        self.encoded(input(path))
    }

    /// `input`, in the encoding that was named if one was, and as HTML if that was asked for.
    pub fn encoded<'a>(&self, input: Input<'a>) -> Input<'a> {
        self.encoding.iter().fold(input.html(self.html), Input::encoding)
    }
}
