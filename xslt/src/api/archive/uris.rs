//! URIs and paths that lead into archives: `jar:file:///a.docx!/word/document.xml`, or `a.docx/word/document.xml`.

use std::fs::File;
use std::path::Path;

use kauri_eval::{Result, error};
use kauri_xml::archive::{Archive, Format, Member};
use kauri_xml::{ReadOptions, uri};

use super::documents_in;
use crate::api::Engine;
use crate::api::folder::Selection;

/// The member that `path` names, if one of its folders is an archive.
pub(in crate::api) fn member_below(path: &Path, options: &ReadOptions) -> Option<kauri_runtime::Result<Member>> {
    let file = path.ancestors().skip(1).find(|above| above.is_file())?;
    let within = path.strip_prefix(file).ok()?.to_string_lossy();
    // Opening comes first, since an archive that is open already need not be read.
    match options.archive_at(file) {
        Ok(archive) => Some(archive.member(&within)),
        Err(error) => is_archive(file, options).then_some(Err(error)),
    }
}

fn is_archive(path: &Path, options: &ReadOptions) -> bool {
    let format = |file| Format::within(file, &options.any_budget());
    path.is_file() && File::open(path).is_ok_and(|file| matches!(format(file), Ok(Some(_))))
}

impl Engine {
    /// The member that a program names, if `uri` is a `jar:` URI of a local file.
    pub(in crate::api) fn member_at(&self, uri: &str) -> kauri_runtime::Result<Option<Member>> {
        self.jar(uri)?.map(|(archive, path)| archive.member(&path)).transpose()
    }

    /// Gives `visit` the URI of each member that a collection's URI selects. False if it leads to no archive.
    ///
    /// A URI that selects by no name gives the documents, unless the collection `takes_all` as in Saxon.
    pub(in crate::api) fn for_each_in_archive(
        &self,
        collection: &str,
        takes_all: bool,
        visit: &mut dyn FnMut(String) -> Result<()>,
    ) -> Result<bool> {
        let unlisted = |cause: kauri_runtime::Error| match cause.kind() {
            kauri_runtime::ErrorKind::Io(_) => {
                error!(FODC0002, "cannot list {collection}: {}", cause.message()).attach(cause.attached().clone())
            }
            _ => cause.into(),
        };
        let Some((archive, folder)) = self.archive_and_folder(collection).map_err(unlisted)? else { return Ok(false) };
        let prefix = if folder.is_empty() { folder } else { format!("{}/", folder.trim_end_matches('/')) };
        if !prefix.is_empty() && archive.members(&prefix)?.next().is_none() {
            return Err(error!(FODC0002, "there is no collection {collection}: the archive has no such folder"));
        }
        let query = uri::split_fragment(collection).0.split_once('?').map_or("", |(_, query)| query);
        let selection = Selection::parse(query, "*", usize::MAX)?;
        let mut offer = |member: kauri_runtime::Result<Member>| {
            let member = member?;
            if selection.admits(&member.path()[prefix.len()..]) { visit(member.uri()) } else { Ok(()) }
        };
        if takes_all || query.split([';', '&']).any(|it| it.starts_with("select=") || it.starts_with("match=")) {
            archive.members(&prefix)?.try_for_each(&mut offer)?;
        } else {
            documents_in(&archive, &prefix, false)?.try_for_each(&mut offer)?;
        }
        Ok(true)
    }

    fn archive_and_folder(&self, uri: &str) -> kauri_runtime::Result<Option<(Archive, String)>> {
        let file = uri::to_path(uri).and_then(|path| self.0.permissions.to_read(path).ok());
        match file.filter(|file| is_archive(file, &self.0.sources)) {
            Some(file) => Ok(Some((self.0.sources.archive_at(&file)?, String::new()))),
            None => self.jar(uri),
        }
    }

    /// The archive that a `jar:` URI names, if its file may be read, and the path within it.
    fn jar(&self, uri: &str) -> kauri_runtime::Result<Option<(Archive, String)>> {
        let Some(((_, path), file)) = uri::split_jar(uri).zip(uri::to_file(uri)) else { return Ok(None) };
        let archive = self.0.sources.archive_at(&self.0.permissions.to_read(file)?);
        Ok(Some((archive.map_err(kauri_runtime::Error::unplaced)?, path)))
    }
}
