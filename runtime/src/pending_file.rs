//! A file that takes its place only once it is whole.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".kauri-";
/// The permissions of any new file, before the umask.
const MODE: u16 = 0o666;
/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that is being written in some folder. Dropping this removes it.
///
/// Where the system allows, it has no name, so that even a kill leaves nothing behind.
pub struct PendingFile(State);

enum State {
    /// The file, and its folder.
    #[cfg(target_os = "linux")]
    Unnamed(File, PathBuf),
    Named(TempPath),
}

impl PendingFile {
    /// Starts a file in `folder`, and gives a handle to write it through.
    pub fn create(folder: &Path) -> io::Result<(File, Self)> {
        #[cfg(target_os = "linux")]
        if let Some(file) = linux::unnamed_in(folder) {
            return Ok((file.try_clone()?, Self(State::Unnamed(file, folder.to_owned()))));
        }
        let named = Builder::new().prefix(PREFIX).permissions(Permissions::from_mode(MODE.into())).tempfile_in(folder);
        // The message would name the temporary file.
        let (file, path) = named.map_err(|cause| io::Error::from(cause.kind()))?.into_parts();
        Ok((file, Self(State::Named(path))))
    }

    /// Opens `path` for output. A device or a pipe is written directly. For anything else it starts a file with the
    /// permissions of the old one, and also gives that and the path at which to [persist](Self::persist) it.
    pub fn for_output(path: &Path) -> io::Result<(File, Option<(Self, PathBuf)>)> {
        let old = path.metadata().ok();
        let Some(path) = file_behind_links(path).filter(|_| old.as_ref().is_none_or(fs::Metadata::is_file)) else {
            return Ok((File::options().append(true).open(path)?, None));
        };
        let (file, pending) = Self::create(path.parent().unwrap_or(Path::new(".")))?;
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok((file, Some((pending, path))))
    }

    /// Gives it a hidden name, which holds no descriptor.
    pub fn into_named(self) -> io::Result<TempPath> {
        match self.0 {
            #[cfg(target_os = "linux")]
            State::Unnamed(file, folder) => {
                Ok(Builder::new().prefix(PREFIX).make_in(folder, |path| linux::link(&file, path))?.into_temp_path())
            }
            State::Named(path) => Ok(path),
        }
    }

    /// Puts it at `path`, in the place of any file there.
    pub fn persist(self, path: &Path) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if let State::Unnamed(file, _) = &self.0
            && linux::link(file, path).is_ok()
        {
            return Ok(());
        }
        // Only a rename can replace a file.
        self.into_named()?.persist(path).map_err(|failure| failure.error)
    }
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
    pub fn unnamed_in(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = open(folder, flags, Mode::from_raw_mode(MODE.into())).ok()?.into();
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
}
