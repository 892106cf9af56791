//! What a path on the command line stands for.

use std::fs::Metadata;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use kauri::Input;

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is a folder, or is written as one.
pub fn is_folder(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.is_dir()
}

/// The file that `path` names, or the store or the archive that it leads into.
pub fn containing_file(path: &Path) -> Option<&Path> {
    path.components().as_path().ancestors().find(|it| it.is_file())
}

/// The input that an argument names.
pub fn input(path: &Path) -> Input<'static> {
    if is_standard_stream(path) { Input::reader(io::stdin()).name("<stdin>") } else { path.into() }
}

/// The device and inode of a file, which are the same by whatever path it is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }

    pub fn at(path: &Path) -> Option<Self> {
        path.metadata().ok().as_ref().map(Self::of)
    }

    /// None for a device, a pipe or a folder too.
    pub fn of_regular(path: &Path) -> Option<Self> {
        path.metadata().ok().filter(Metadata::is_file).as_ref().map(Self::of)
    }
}
