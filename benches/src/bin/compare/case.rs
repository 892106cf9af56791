//! The stylesheets, and the documents that they run on.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Result;

const SEED: u64 = 1;

/// A job of a few milliseconds is run at least this often.
const RUNS_OF_START_UP: u32 = 21;

pub struct Case {
    pub name: String,
    pub stylesheet: PathBuf,
    pub kind: Kind,
    pub is_xslt1: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It runs on a library of each size.
    Scaled,
    /// It runs on a library of a kilobyte.
    StartUp,
    /// It runs on a manual of a megabyte. Serializers differ in how they write HTML, so Kauri takes the dialect of
    /// xsltproc, which is then its only peer.
    DocBook,
}

impl Case {
    /// The cases with these names, or all if there are none.
    pub fn chosen(names: &[String], docbook_xsl: &Path) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("cases"))? {
            let path = entry?.path();
            if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".xsl")) {
                all.push(Self::new(name, &path, if name == "start-up" { Kind::StartUp } else { Kind::Scaled })?);
            }
        }
        all.sort_by_key(|case| (case.kind != Kind::Scaled, case.name.clone()));
        match docbook_xsl.join("html/docbook.xsl") {
            path if path.exists() => all.push(Self::new("docbook", &path, Kind::DocBook)?),
            _ => eprintln!("DocBook XSL is not in {}", docbook_xsl.display()),
        }
        if let Some(unknown) = names.iter().find(|&name| all.iter().all(|case| case.name != *name)) {
            let known: Vec<_> = all.iter().map(|case| &*case.name).collect();
            return Err(format!("there is no case {unknown}; there are {}", known.join(", ")).into());
        }
        all.retain(|case| names.is_empty() || names.contains(&case.name));
        Ok(all)
    }

    fn new(name: &str, stylesheet: &Path, kind: Kind) -> Result<Self> {
        let is_xslt1 = kind == Kind::DocBook || fs::read_to_string(stylesheet)?.contains(r#"version="1.0""#);
        Ok(Self { name: name.into(), stylesheet: stylesheet.into(), kind, is_xslt1 })
    }

    pub fn sources(&self, megabytes: &[u32]) -> Vec<Source> {
        match self.kind {
            Kind::Scaled => megabytes.iter().map(|&size| Source::Library(u64::from(size) * 1_000_000)).collect(),
            Kind::StartUp => vec![Source::Library(1_000)],
            Kind::DocBook => vec![Source::Manual(1_000_000)],
        }
    }

    pub fn runs(&self, asked: u32) -> u32 {
        if self.kind == Kind::StartUp { asked.max(RUNS_OF_START_UP) } else { asked }
    }
}

/// A kind of document, and its least size in bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Library(u64),
    Manual(u64),
}

impl Source {
    pub fn bytes(self) -> u64 {
        let (Self::Library(bytes) | Self::Manual(bytes)) = self;
        bytes
    }
}

/// The documents that have been generated.
pub struct Documents<'f> {
    folder: &'f Path,
    files: HashMap<Source, PathBuf>,
}

impl<'f> Documents<'f> {
    pub fn new(folder: &'f Path) -> Self {
        Self { folder, files: HashMap::new() }
    }

    pub fn get(&mut self, source: Source) -> Result<&Path> {
        let path = self.folder.join(format!("{}.xml", self.files.len()));
        let place = match self.files.entry(source) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(place) => place,
        };
        let mut file = BufWriter::new(File::create(&path)?);
        match source {
            Source::Library(bytes) => kauri_benches::write_library(SEED, bytes, &mut file)?,
            Source::Manual(bytes) => kauri_benches::write_docbook(SEED, bytes, &mut file)?,
        }
        file.flush()?;
        // Otherwise the first run would share the machine with the writing back.
        file.get_ref().sync_all()?;
        Ok(place.insert(path))
    }
}
