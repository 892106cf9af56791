//! A file that takes its place only once it is whole.

mod leftovers;
mod old_file;
mod replacements;

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use self::leftovers::{Leftover, Registration};
pub use self::replacements::Replacements;

const PREFIX: &str = ".kauri-";
/// The permissions of any new file, before the umask.
const MODE: u16 = 0o666;
/// The permissions of a file that waits in the system's temporary folder.
const PRIVATE_MODE: u16 = 0o600;
/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that is being written in some folder. Dropping this removes it.
///
/// Where the system allows, it has no name, so that even a kill leaves nothing behind.
pub struct PendingFile {
    state: State,
    method: Method,
}

enum State {
    /// The file, and its folder.
    #[cfg(target_os = "linux")]
    Unnamed(File, PathBuf),
    Named(TempPath, #[expect(dead_code, reason = "it is held until the name is gone")] Registration),
}

/// When an old file may be written over, which unlike a rename is not atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    /// In no case.
    Never,
    /// If no file can be renamed into its place.
    IfNoRename,
    /// Also if a new file could not be given its owner and group.
    ToKeepOwner,
}

/// How a finished file takes its place.
#[derive(Clone, Copy)]
enum Method {
    Rename,
    RenameOrCopy,
    Copy,
}

impl PendingFile {
    /// Starts a file in `folder`, and gives a handle to write it through.
    pub fn create(folder: &Path) -> io::Result<(File, Self)> {
        Self::start(folder, MODE, Method::Rename)
    }

    /// Starts a file that is to be at `path`, with the owner, permissions and extended attributes of any that is there.
    ///
    /// Fails if that one may not be written.
    pub fn replacing(path: &Path, overwrite: Overwrite) -> io::Result<(File, Self)> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let Ok(old) = path.metadata() else { return Self::create(folder) };
        old_file::check_writable(path)?;
        let method = if overwrite == Overwrite::Never { Method::Rename } else { Method::RenameOrCopy };
        match Self::start(folder, PRIVATE_MODE, method) {
            Ok((file, pending)) => {
                if old_file::copy_owner(&old, &file) || overwrite != Overwrite::ToKeepOwner {
                    return old_file::copy_attributes(path, &old, &file).map(|()| (file, pending));
                }
            }
            Err(cause) if !is_refusal(&cause) => return Err(cause),
            Err(cause) if overwrite == Overwrite::Never => {
                return Err(io::Error::new(cause.kind(), "its folder cannot be written"));
            }
            Err(_) => {}
        }
        let temp_dir = std::env::temp_dir();
        Self::start(&temp_dir, PRIVATE_MODE, Method::Copy)
            .map_err(|cause| io::Error::other(format!("no file can be made beside it or in {temp_dir:?}: {cause}")))
    }

    /// Opens `path` for output. A device or a pipe is written directly. For anything else it starts a file that is
    /// [like the old one](Self::replacing), and also gives that and the path at which to [persist](Self::persist) it.
    pub fn for_output(path: &Path) -> io::Result<(File, Option<(Self, PathBuf)>)> {
        let old = path.metadata().ok();
        let Some(path) = file_behind_links(path).filter(|_| old.as_ref().is_none_or(fs::Metadata::is_file)) else {
            return Ok((File::options().append(true).open(path)?, None));
        };
        let (file, pending) = Self::replacing(&path, Overwrite::ToKeepOwner)?;
        Ok((file, Some((pending, path))))
    }

    fn start(folder: &Path, mode: u16, method: Method) -> io::Result<(File, Self)> {
        #[cfg(target_os = "linux")]
        if let Some(file) = linux::unnamed_in(folder, mode) {
            return Ok((file.try_clone()?, Self { state: State::Unnamed(file, folder.to_owned()), method }));
        }
        let _guard = leftovers::delay_exit();
        let named = Builder::new().prefix(PREFIX).permissions(Permissions::from_mode(mode.into())).tempfile_in(folder);
        // The message would name the temporary file.
        let (file, path) = named.map_err(|cause| io::Error::from(cause.kind()))?.into_parts();
        let registration = Registration::new(Leftover::File(path.to_path_buf()));
        Ok((file, Self { state: State::Named(path, registration), method }))
    }

    /// Gives it a hidden name, which holds no descriptor.
    pub fn into_named(self) -> io::Result<TempPath> {
        match self.state {
            #[cfg(target_os = "linux")]
            State::Unnamed(file, folder) => {
                Ok(Builder::new().prefix(PREFIX).make_in(folder, |path| linux::link(&file, path))?.into_temp_path())
            }
            State::Named(path, _) => Ok(path),
        }
    }

    /// Puts it at `path`, in the place of any file there.
    pub fn persist(self, path: &Path) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if let (State::Unnamed(file, _), Method::Rename) = (&self.state, self.method)
            && linux::link(file, path).is_ok()
        {
            return Ok(());
        }
        // Only a file with a name can be renamed over another.
        let _guard = leftovers::delay_exit();
        self.method.apply(self.into_named()?, path)
    }

    /// Has `prepare` called before each step that makes a hidden name, so that it can start to handle signals.
    pub fn before_naming(prepare: fn()) {
        _ = leftovers::BEFORE_NAMING.set(prepare);
    }

    /// Removes every unfinished file of the process, which must then exit.
    ///
    /// Replacements that have begun are completed first. Any later one blocks for ever.
    pub fn discard_all() {
        leftovers::remove_all();
    }
}

impl Method {
    fn apply(self, mut finished: TempPath, path: &Path) -> io::Result<()> {
        if !matches!(self, Self::Copy) {
            let Err(failure) = finished.persist(path) else { return Ok(()) };
            if matches!(self, Self::Rename) || !is_refusal(&failure.error) {
                return Err(failure.error);
            }
            finished = failure.path;
        }
        old_file::overwrite(path, &finished)
    }
}

/// Whether a folder refuses a change of its names. A file that is a mount point, as in a container, is busy.
fn is_refusal(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem | ErrorKind::ResourceBusy)
}

/// The name that `path` leads to, which need not exist. None if it leads to an open descriptor, as `/dev/stdout`
/// does: whoever opened that expects the output there, and not in a new file of the same name.
fn file_behind_links(path: &Path) -> Option<PathBuf> {
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MAX_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            break;
        }
        match fs::read_link(&path) {
            Ok(next) => path = path.parent()?.join(next),
            Err(_) => return Some(path),
        }
    }
    None
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::fd::AsRawFd;
    use std::sync::OnceLock;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    /// None if the file system cannot make one, or there is no `/proc` to link it through.
    pub fn unnamed_in(folder: &Path, mode: u16) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = open(folder, flags, Mode::from_raw_mode(mode.into())).ok()?.into();
        static HAS_PROC: OnceLock<bool> = OnceLock::new();
        HAS_PROC.get_or_init(|| handle(&file).exists()).then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_appears_or_is_replaced_only_when_it_is_whole() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        for content in ["first", "second"] {
            let (mut file, pending) = PendingFile::create(folder.path()).unwrap();
            file.write_all(content.as_bytes()).unwrap();
            assert_ne!(fs::read_to_string(&path).unwrap_or_default(), content);
            pending.persist(&path).unwrap();
            assert_eq!(fs::read_to_string(&path).unwrap(), content);
        }
        drop(PendingFile::create(folder.path()).unwrap());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_copy_leaves_the_same_file_with_only_the_new_content() {
        let folder = tempfile::tempdir().unwrap();
        let (path, link) = (folder.path().join("out"), folder.path().join("link"));
        fs::write(&path, "the old content").unwrap();
        fs::hard_link(&path, &link).unwrap();
        for content in ["new", "new, and longer than before", ""] {
            let (mut file, pending) = PendingFile::start(folder.path(), PRIVATE_MODE, Method::Copy).unwrap();
            file.write_all(content.as_bytes()).unwrap();
            pending.persist(&path).unwrap();
            assert_eq!(fs::read_to_string(&link).unwrap(), content);
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
