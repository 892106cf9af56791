//! A folder as a collection: `file:///data/?select=*.xml;recurse=yes`.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};
use kauri_eval::regex::Regex;
use kauri_eval::{Error, Result, W3cCode, bail, error};
use kauri_runtime::spill::KeySorter;
use kauri_runtime::{Budget, interrupt};
use kauri_xml::uri;
use percent_encoding::percent_decode_str;
use walkdir::WalkDir;

use super::permissions::Permissions;

/// The files that a collection has if its URI does not say. In Saxon that is all of them.
pub(super) fn usual_names(imitates_saxon: bool) -> &'static str {
    if imitates_saxon { "*" } else { "*.[xX][mM][lL]" }
}

/// Gives `visit` the URI of each file that a collection's URI selects, in the order of their names.
pub(super) fn for_each_member(
    collection: &str,
    usual_names: &str,
    permissions: &Permissions,
    budget: &Budget,
    visit: &mut dyn FnMut(String) -> Result<()>,
) -> Result<()> {
    let folder = uri::to_path(collection).map(|path| permissions.to_read(path)).transpose();
    let denied = |cause: kauri_runtime::Error| unlisted(collection, cause.message()).attach(cause.attached().clone());
    let Some(folder) = folder.map_err(denied)?.filter(|path| path.is_dir()) else {
        bail!(FODC0002, "there is no collection {collection}: it is not a local folder or a store");
    };
    let selection = Selection::parse(collection.split_once('?').map_or("", |(_, query)| query), usual_names, 1)?;
    selection.files_in(&folder, permissions, budget)?.drain(|key, _| {
        let path = folder.join(OsStr::from_bytes(&replaced(key, SEPARATOR, b'/')));
        visit(uri::from_path(&path).map_err(|cause| unlisted(folder.display(), cause))?)
    })
}

/// Stands for `/` in a sort key. It comes before every byte of a name, so the files of a folder stay together.
const SEPARATOR: u8 = 0;

fn replaced(bytes: &[u8], old: u8, new: u8) -> Vec<u8> {
    bytes.iter().map(|&byte| if byte == old { new } else { byte }).collect()
}

fn unlisted(folder: impl Display, cause: impl Display) -> Error {
    error!(FODC0002, "cannot list {folder}: {cause}")
}

/// The parameters in the URI of a collection.
pub(super) struct Selection {
    names: Names,
    depth: usize,
}

impl Selection {
    /// Passes over parameters that it does not know, which may be meant for another processor.
    pub fn parse(query: &str, usual_names: &str, usual_depth: usize) -> Result<Self> {
        let mut selection = Self { names: Names::Glob(glob(usual_names)?), depth: usual_depth };
        for parameter in query.split([';', '&']) {
            match percent_decode_str(parameter).decode_utf8_lossy().split_once('=') {
                Some(("select", pattern)) => selection.names = Names::selected_by(pattern)?,
                Some(("match", pattern)) => selection.names = Names::matching(pattern)?,
                Some(("recurse", "yes" | "true")) => selection.depth = usize::MAX,
                Some(("recurse", "no" | "false")) => selection.depth = 1,
                Some(("recurse", other)) => bail!(FODC0004, "recurse must be yes or no, not {other:?}"),
                _ => {}
            }
        }
        Ok(selection)
    }

    /// Whether it takes what has this path from the folder.
    pub fn admits(&self, path: &str) -> bool {
        path.split('/').count() <= self.depth && self.names.has(path.rsplit('/').next().unwrap_or(path).as_ref())
    }

    /// The paths of the files within `folder`, as sort keys.
    fn files_in(&self, folder: &Path, permissions: &Permissions, budget: &Budget) -> Result<KeySorter> {
        let mut paths = KeySorter::new(budget, "the list of a folder");
        for entry in WalkDir::new(folder).min_depth(1).max_depth(self.depth) {
            interrupt::check()?;
            let entry = entry.map_err(|cause| unlisted(folder.display(), io::Error::from(cause)))?;
            // Listing a link out of a sandbox would tell that its file exists.
            let is_readable_file = || permissions.to_read(entry.path().into()).is_ok_and(|path| path.is_file());
            if self.names.has(entry.file_name()) && is_readable_file() {
                let within = entry.path().strip_prefix(folder).unwrap_or(entry.path());
                paths.push(&replaced(within.as_os_str().as_bytes(), b'/', SEPARATOR), 0)?;
            }
        }
        Ok(paths)
    }
}

/// A set of file names.
enum Names {
    Glob(GlobMatcher),
    Regex(Regex),
}

impl Names {
    /// Saxon makes a regular expression of the glob, so a class or a choice in it can be repeated: `[a-z]+.xml`.
    fn selected_by(pattern: &str) -> Result<Self> {
        let has_bare_choice = pattern.contains('|') && !pattern.contains('(');
        if has_bare_choice || ["]+", ")+", "\\d", "\\w"].iter().any(|regular| pattern.contains(regular)) {
            return Self::matching(&pattern.replace('.', r"\.").replace('*', ".*").replace('?', ".?"));
        }
        glob(pattern).map(Self::Glob)
    }

    fn matching(pattern: &str) -> Result<Self> {
        let whole = Regex::new(pattern, "").and_then(|_| Regex::new(&format!("^(?:{pattern})$"), ""));
        whole.map(Self::Regex).map_err(|error| error.recoded(W3cCode::FODC0004))
    }

    fn has(&self, name: &OsStr) -> bool {
        match self {
            Self::Glob(glob) => glob.is_match(name),
            Self::Regex(regex) => regex.search(&name.to_string_lossy()).is_match().unwrap_or(false),
        }
    }
}

/// Choices may be written `{a,b}`, or as Saxon has them, `(a|b)`. Only `**` crosses a slash.
pub(super) fn glob(pattern: &str) -> Result<GlobMatcher> {
    let braced = pattern.replace('(', "{").replace('|', ",").replace(')', "}");
    let glob = GlobBuilder::new(&braced).literal_separator(true).build();
    let glob = glob.map_err(|cause| error!(FODC0004, "cannot select {pattern:?}: {}", cause.kind()))?;
    Ok(glob.compile_matcher())
}
