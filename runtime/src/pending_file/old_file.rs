//! The file that is being replaced: whether it may be, what the new one inherits from it, and writing over it.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use rustix::fs::{Access, AtFlags, CWD, accessat};
use rustix::io::Errno;

/// Fails if `path` could not be opened for writing. A rename asks only about the folder.
pub(super) fn check_writable(path: &Path) -> io::Result<()> {
    match accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS) {
        Err(Errno::ACCESS) => Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only")),
        _ => Ok(()),
    }
}

/// Gives `new` the owner and the group of `old`, as far as that is allowed, and says whether it has both.
pub(super) fn copy_owner(old: &Metadata, new: &File) -> bool {
    let is_kept = new.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()))
        || fchown(new, Some(old.uid()), Some(old.gid())).is_ok();
    if !is_kept {
        _ = fchown(new, None, Some(old.gid()));
    }
    is_kept
}

/// Gives `new` the permissions of the file at `path`, and those of its extended attributes that it can have.
pub(super) fn copy_attributes(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    copy_extended_attributes(path, new);
    new.set_permissions(old.permissions())
}

/// An access control list is one of these.
#[cfg(target_os = "linux")]
fn copy_extended_attributes(path: &Path, new: &File) {
    use rustix::fs::{XattrFlags, fsetxattr, getxattr, listxattr};

    /// The most that Linux allows for the list of names, and for one value.
    const LONGEST: usize = 64 << 10;
    let Ok(1..) = listxattr(path, &mut [0_u8; 0][..]) else { return };
    let (mut names, mut value) = (vec![0_u8; LONGEST], vec![0_u8; LONGEST]);
    let len = listxattr(path, &mut names[..]).unwrap_or(0);
    // The other attributes of this namespace vouch for the old content.
    let is_inherited = |name: &&[u8]| !name.starts_with(b"security.") || *name == b"security.selinux";
    for name in names[..len].split(|&byte| byte == 0).filter(is_inherited) {
        if let Ok(len) = getxattr(path, name, &mut value[..]) {
            _ = fsetxattr(new, name, &value[..len], XattrFlags::empty());
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn copy_extended_attributes(_: &Path, _: &File) {}

/// Makes the content of the file at `path` that of `finished`.
pub(super) fn overwrite(path: &Path, finished: &Path) -> io::Result<()> {
    let (mut old, mut new) = (File::options().write(true).open(path)?, File::open(finished)?);
    // A full disk should be met before the old content is touched.
    #[cfg(target_os = "linux")]
    if let Err(cause @ (Errno::NOSPC | Errno::DQUOT)) =
        rustix::fs::fallocate(&old, rustix::fs::FallocateFlags::KEEP_SIZE, 0, new.metadata()?.len())
    {
        return Err(cause.into());
    }
    let len = io::copy(&mut new, &mut old)?;
    old.set_len(len)?;
    old.sync_all()
}
