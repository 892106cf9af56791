//! A folder as a collection: `file:///data/?select=*.xml;recurse=yes`.

use std::io;
use std::path::Path;

use globset::{Glob, GlobMatcher};
use kauri_eval::{Result, bail, error};
use kauri_tree::uri;
use percent_encoding::percent_decode_str;
use walkdir::WalkDir;

/// The URIs of the files that a collection's URI selects, in the order of their names.
pub(super) fn members(collection: &str) -> Result<Vec<String>> {
    let Some(folder) = uri::to_path(collection).filter(|path| path.is_dir()) else {
        bail!(FODC0002, "there is no collection {collection}: it is not a local folder");
    };
    let selection = Selection::parse(collection.split_once('?').map_or("", |(_, query)| query))?;
    selection.files_in(&folder).map_err(|cause| error!(FODC0002, "cannot list {}: {cause}", folder.display()))
}

struct Selection {
    names: GlobMatcher,
    depth: usize,
}

impl Selection {
    /// Passes over parameters that it does not know, which may be meant for another processor.
    fn parse(query: &str) -> Result<Self> {
        let mut selection = Self { names: glob("*.[xX][mM][lL]")?, depth: 1 };
        for parameter in query.split([';', '&']) {
            match percent_decode_str(parameter).decode_utf8_lossy().split_once('=') {
                Some(("select", pattern)) => selection.names = glob(pattern)?,
                Some(("recurse", "yes" | "true")) => selection.depth = usize::MAX,
                Some(("recurse", "no" | "false")) => selection.depth = 1,
                Some(("recurse", other)) => bail!(FODC0004, "recurse must be yes or no, not {other:?}"),
                _ => {}
            }
        }
        Ok(selection)
    }

    fn files_in(&self, folder: &Path) -> io::Result<Vec<String>> {
        let mut uris = Vec::new();
        for entry in WalkDir::new(folder).min_depth(1).max_depth(self.depth).sort_by_file_name() {
            let entry = entry?;
            if self.names.is_match(entry.file_name()) && entry.path().is_file() {
                uris.push(uri::from_path(entry.path())?);
            }
        }
        Ok(uris)
    }
}

/// Choices may be written `{a,b}`, or as Saxon has them, `(a|b)`.
fn glob(pattern: &str) -> Result<GlobMatcher> {
    let braced = pattern.replace('(', "{").replace('|', ",").replace(')', "}");
    let glob = Glob::new(&braced).map_err(|cause| error!(FODC0004, "cannot select {pattern:?}: {}", cause.kind()))?;
    Ok(glob.compile_matcher())
}
