//! Opens a stylesheet or a document that the command line names.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use kauri::{Engine, Input, ResourceKind, Result};

use crate::arguments::CommonFlags;
use crate::paths::is_standard_stream;
use crate::report;

/// The input that `name` stands for: a file, standard input, or a URI.
pub fn open(name: &Path, engine: &Engine, kind: ResourceKind) -> Result<Input<'static>> {
    match name.to_str() {
        _ if is_standard_stream(name) => Ok(as_standard_input(Input::reader(io::stdin()))),
        Some(uri) if !name.exists() => at(uri, engine, kind),
        _ => Ok(name.into()),
    }
}

/// The input at `uri`, which a catalog or `--path` may lead to.
pub fn at(uri: &str, engine: &Engine, kind: ResourceKind) -> Result<Input<'static>> {
    engine
        .locate(uri, kind)
        .map_err(|cause| io::Error::other(format!("cannot read {uri}: {}", report::explain(&cause))).into())
}

fn as_standard_input(input: Input<'_>) -> Input<'_> {
    input.name("-").base_uri("./-")
}

/// An input that can be read more than once. The first file must be, since its prolog tells whether it is a stylesheet
/// or a document that names one.
pub struct Source<'a> {
    name: &'a Path,
    engine: &'a Engine,
    kind: ResourceKind,
    /// A temporary copy of the input, if it came through a pipe.
    copy: Option<File>,
}

impl<'a> Source<'a> {
    pub fn new(name: &'a Path, engine: &'a Engine, kind: ResourceKind, common: &CommonFlags) -> Result<Self> {
        let copy = |mut pipe: &mut dyn io::Read| {
            let mut file = tempfile::tempfile_in(common.temp_dir.clone().unwrap_or_else(std::env::temp_dir))?;
            io::copy(&mut pipe, &mut file).map(|_| Some(file))
        };
        let copy = if is_standard_stream(name) {
            copy(&mut io::stdin())?
        } else if name.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            copy(&mut File::open(name)?)?
        } else {
            None
        };
        Ok(Self { name, engine, kind, copy })
    }

    pub fn input(&self) -> Result<Input<'_>> {
        let Some(mut copy) = self.copy.as_ref() else { return open(self.name, self.engine, self.kind) };
        copy.rewind()?;
        Ok(as_standard_input(Input::reader(copy)).name(self.name.display().to_string()))
    }
}
