//! A folder as a collection: `file:///data/?select=*.xml;recurse=yes`.

use std::fmt::Display;
use std::io;
use std::path::Path;

use globset::{Glob, GlobMatcher};
use kauri_eval::{Error, Result, bail, error};
use kauri_tree::{interrupt, uri};
use percent_encoding::percent_decode_str;
use walkdir::WalkDir;

use super::permissions::Permissions;

/// The URIs of the files that a collection's URI selects, in the order of their names.
pub(super) fn members(collection: &str, permissions: &Permissions) -> Result<Vec<String>> {
    let folder = uri::to_path(collection).map(|path| permissions.to_read(path)).transpose();
    let Some(folder) = folder.map_err(|cause| unlisted(collection, cause))?.filter(|path| path.is_dir()) else {
        bail!(FODC0002, "there is no collection {collection}: it is not a local folder");
    };
    let selection = Selection::parse(collection.split_once('?').map_or("", |(_, query)| query))?;
    selection.files_in(&folder, permissions)
}

fn unlisted(folder: impl Display, cause: io::Error) -> Error {
    error!(FODC0002, "cannot list {folder}: {cause}")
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

    fn files_in(&self, folder: &Path, permissions: &Permissions) -> Result<Vec<String>> {
        let (mut uris, unlisted) = (Vec::new(), |cause| unlisted(folder.display(), cause));
        for entry in WalkDir::new(folder).min_depth(1).max_depth(self.depth).sort_by_file_name() {
            interrupt::check()?;
            let entry = entry.map_err(|cause| unlisted(cause.into()))?;
            // Listing a link out of a sandbox would tell that its file exists.
            let is_readable_file = || permissions.to_read(entry.path().into()).is_ok_and(|path| path.is_file());
            if self.names.is_match(entry.file_name()) && is_readable_file() {
                uris.push(uri::from_path(entry.path()).map_err(unlisted)?);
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
