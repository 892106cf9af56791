//! Finished files that wait to replace old ones together.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::leftovers::{self, Leftover, Registration};
use super::{Method, PendingFile};

/// Any number of finished files, each with the path that it is to have. Dropping this removes them.
///
/// They take no descriptor and no memory: each has a hidden name, and the list of those is in an unlinked file. A record
/// of the list is a digit for the method, the hidden name, a NUL, the path, and a NUL.
#[derive(Default)]
pub struct Replacements(Option<(Arc<File>, Registration)>);

const METHODS: [Method; 3] = [Method::Rename, Method::RenameOrCopy, Method::Copy];

impl Replacements {
    /// Keeps `finished`, which is to be at `path`.
    pub fn push(&mut self, finished: PendingFile, path: &Path) -> io::Result<()> {
        let _guard = leftovers::delay_exit();
        let (digit, name) = (b'0' + finished.method as u8, finished.into_named()?);
        let (list, _) = match &mut self.0 {
            Some(list) => list,
            none => {
                let list = Arc::new(tempfile::tempfile_in(name.parent().unwrap_or(Path::new(".")))?);
                none.insert((list.clone(), Registration::new(Leftover::List(list))))
            }
        };
        let record = [&[digit], name.as_os_str().as_bytes(), b"\0", path.as_os_str().as_bytes(), b"\0"].concat();
        (&**list).write_all(&record)?;
        name.keep().map(drop).map_err(|failure| failure.error)
    }

    /// Puts each file in its place. If any cannot be, gives what `explain` makes of the first such path and error.
    pub fn commit(mut self, explain: impl Fn(&Path, &io::Error) -> io::Error) -> io::Result<()> {
        if self.0.is_none() {
            return Ok(());
        }
        let _guard = leftovers::delay_exit();
        self.0.take().map_or(Ok(()), |(list, _registration)| {
            for_each(&list, |method, name, path| {
                method.apply(TempPath::try_from_path(name)?, path).map_err(|cause| explain(path, &cause))
            })
        })
    }
}

impl Drop for Replacements {
    fn drop(&mut self) {
        if let Some((list, _)) = &self.0 {
            let _guard = leftovers::delay_exit();
            _ = discard(list);
        }
    }
}

/// Removes the files in a list.
pub(super) fn discard(list: &File) -> io::Result<()> {
    for_each(list, |_, name, _| fs::remove_file(name))
}

/// Applies `action` to every record, and returns the first error.
fn for_each(mut list: &File, action: impl Fn(Method, PathBuf, &Path) -> io::Result<()>) -> io::Result<()> {
    list.rewind()?;
    let (mut fields, mut outcome) = (BufReader::new(list).split(0), Ok(()));
    while let Some((name, path)) = fields.next().zip(fields.next()) {
        let (mut name, path) = (name?, PathBuf::from(OsString::from_vec(path?)));
        let method = METHODS[usize::from(name.remove(0) - b'0')];
        outcome = outcome.and(action(method, OsString::from_vec(name).into(), &path));
    }
    outcome
}
