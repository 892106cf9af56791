//! `kauri export`.

use std::fs::{self, FileType};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use kauri::{Document, Result, Store};

use crate::arguments::Export;
use crate::output::{Target, cannot_write};
use crate::paths::{input, is_folder, is_standard_stream};
use crate::stored_input::selects_any;
use crate::{engine, report};

pub fn export(arguments: &Export) -> Result<()> {
    let store = engine::for_store(&arguments.common)?.open_store(input(&arguments.store))?;
    let write = |document: Document, path: Option<&Path>| {
        let mut target = Target::open(path, arguments.common.threads)?;
        document.write_to(&mut target)?;
        target.write_all(b"\n")?;
        Ok(target.commit()?)
    };
    match arguments.output.as_deref().filter(|path| !is_standard_stream(path)) {
        Some(folder) if store.count() != 1 || is_folder(folder) => {
            fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
            store.for_each_path("", |path| {
                let file = Files { store: &store, folder, arguments }.file_for(path)?;
                store.document_at(path)?.map_or(Ok(()), |document| write(document, Some(&file)))
            })
        }
        file => write(store.document()?, file),
    }
}

/// The files of an export into a folder.
///
/// A store from an earlier release may have a document at the path of a folder. That document gets another name.
struct Files<'a> {
    store: &'a Store,
    folder: &'a Path,
    arguments: &'a Export,
}

impl Files<'_> {
    /// The file for the document at `path`, whose parent folders are created.
    fn file_for(&self, path: &str) -> Result<PathBuf> {
        for (end, _) in path.match_indices('/') {
            let (file, old) = self.entry(&path[..end])?;
            // Documents come in the order of their paths, so this one has just been written.
            let is_document = old.is_some_and(|old| old.is_file()) && self.store.document_at(&path[..end])?.is_some();
            if is_document {
                fs::rename(&file, self.other_file(&path[..end])?).map_err(|cause| cannot_write(&file, &cause))?;
            }
            if is_document || old.is_none() {
                fs::create_dir(&file).map_err(|cause| cannot_write(&file, &cause))?;
            }
        }
        match self.entry(path)? {
            (_, Some(old)) if old.is_dir() && self.is_folder(path) => self.other_file(path),
            (file, _) => Ok(file),
        }
    }

    /// The first of `path~1`, `path~2` and so on that the store does not use.
    fn other_file(&self, path: &str) -> Result<PathBuf> {
        let mut number = 1;
        let free = loop {
            let other = format!("{path}~{number}");
            if self.store.document_at(&other)?.is_none() && !self.is_folder(&other) {
                break other;
            }
            number += 1;
        };
        if !self.arguments.common.quiet {
            let advice = format!("{path:?} is both a document and a folder, so the document is written as {free:?}");
            report::advice(&self.arguments.store, &advice);
        }
        Ok(self.entry(&free)?.0)
    }

    fn is_folder(&self, path: &str) -> bool {
        // What is not a folder is tried as a glob, which it need not be.
        selects_any(self.store, &format!("{path}/")).unwrap_or(false)
    }

    /// Where `path` is under the folder, and what is there now.
    ///
    /// A path in a store has no `..`, so only a symbolic link could lead out of the folder.
    fn entry(&self, path: &str) -> io::Result<(PathBuf, Option<FileType>)> {
        let file = self.folder.join(path);
        match file.symlink_metadata().ok().map(|old| old.file_type()) {
            Some(old) if old.is_symlink() => {
                Err(cannot_write(&file, &io::Error::other("it is a link, which export does not follow")))
            }
            old => Ok((file, old)),
        }
    }
}
