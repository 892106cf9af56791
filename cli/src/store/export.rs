//! `kauri export`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use kauri::{Document, Result};

use crate::arguments::Export;
use crate::engine;
use crate::output::{Target, cannot_write};
use crate::paths::{input, is_folder, is_standard_stream};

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
                let file = file_under(folder, path)?;
                store.document_at(path)?.map_or(Ok(()), |document| write(document, Some(&file)))
            })
        }
        file => write(store.document()?, file),
    }
}

/// The file under `folder` for the document at `path`, whose parent folders are created.
///
/// A path in a store has no `..`, so only a symbolic link could lead out of `folder`.
fn file_under(folder: &Path, path: &str) -> io::Result<PathBuf> {
    let (mut file, mut names) = (folder.to_owned(), path.split('/').peekable());
    while let Some(name) = names.next() {
        file.push(name);
        let made = match file.symlink_metadata() {
            Ok(old) if old.is_symlink() => Err(io::Error::other("it is a link, which export does not follow")),
            Err(_) if names.peek().is_some() => fs::create_dir(&file),
            _ => Ok(()),
        };
        made.map_err(|cause| cannot_write(&file, &cause))?;
    }
    Ok(file)
}
