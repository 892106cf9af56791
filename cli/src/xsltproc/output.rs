//! Writes xsltproc's results, where its flags allow them.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::path::{Component, Path, PathBuf};

use kauri::{PendingFile, Result, ResultDocument};

use super::failure::Failure;
use crate::arguments::xsltproc::Flags;
use crate::output::cannot_write;
use crate::paths::is_standard_stream;

/// What `--nowrite`, `--nomkdir` and `--writesubtree` allow.
#[derive(Clone)]
pub struct Policy {
    writes_files: bool,
    makes_folders: bool,
    subtree: Option<PathBuf>,
}

impl Policy {
    pub fn new(flags: &Flags) -> Self {
        Self { writes_files: !flags.nowrite, makes_folders: !flags.nomkdir, subtree: flags.writesubtree.clone() }
    }

    /// Writes a result of `exsl:document`.
    pub fn write(&self, result: ResultDocument<'_>) -> Result<()> {
        self.deliver(result, Destination::File)
    }

    /// Adds a result of `exsl:document` to the end of its file.
    pub fn append(&self, result: ResultDocument<'_>) -> Result<()> {
        self.deliver(result, Destination::EndOfFile)
    }

    fn deliver(&self, result: ResultDocument<'_>, destination: fn(PathBuf) -> Destination) -> Result<()> {
        let path = result.path()?;
        self.check_allowed(&path)?;
        self.make_folder(&path)?;
        let is_dash = path.ends_with("-") && std::path::absolute("-").is_ok_and(|dash| dash == path);
        let mut output = Output::to(if is_dash { Destination::Stdout } else { destination(path) });
        result.write_to(&mut output)?;
        Ok(output.commit()?)
    }

    fn check_allowed(&self, path: &Path) -> io::Result<()> {
        let is_under =
            |subtree: &PathBuf| real_path(path).zip(real_path(subtree)).is_some_and(|(it, top)| it.starts_with(top));
        match self.writes_files && self.subtree.iter().all(is_under) {
            true => Ok(()),
            false => Err(denied("File write", path)),
        }
    }

    /// Makes the folder that `path` is in, or that it names if it ends in a slash.
    fn make_folder(&self, path: &Path) -> io::Result<()> {
        let is_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let folder = if is_folder { Some(path) } else { path.parent() };
        match folder.filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
            Some(_) if !self.makes_folders => Err(denied("Directory creation", path)),
            Some(folder) => fs::create_dir_all(folder).map_err(|cause| cannot_write(path, &cause)),
            None => Ok(()),
        }
    }
}

fn denied(action: &str, path: &Path) -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, format!("{action} for {} refused", path.display()))
}

/// Where `path` leads once links are followed, though its last components need not exist. None if that is unknown.
fn real_path(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let rest =
        path.strip_prefix(existing).ok().filter(|rest| rest.components().all(|it| it != Component::ParentDir))?;
    Some(existing.canonicalize().ok()?.join(rest))
}

enum Destination {
    Nowhere,
    Stdout,
    File(PathBuf),
    EndOfFile(PathBuf),
}

/// A writer that opens its destination when it is first used, since xsltproc makes no file of an empty result.
///
/// Dropped without [`Self::commit`], it leaves a file as it was.
pub struct Output {
    destination: Destination,
    file: Option<File>,
    /// The temporary file being written, and the path that it will replace.
    replacement: Option<(PendingFile, PathBuf)>,
    has_failed: bool,
}

impl Output {
    fn to(destination: Destination) -> Self {
        Self { destination, file: None, replacement: None, has_failed: false }
    }

    /// Where `-o` and `--noout` send the principal result.
    pub fn principal(flags: &Flags, policy: &Policy) -> Result<Self, Failure> {
        let path = match &flags.output {
            None if flags.noout => return Ok(Self::to(Destination::Nowhere)),
            Some(path) if !is_standard_stream(path) => path,
            _ => return Ok(Self::to(Destination::Stdout)),
        };
        let path = path.to_str().and_then(|uri| uri.strip_prefix("file://")).map_or(path.clone(), PathBuf::from);
        policy.check_allowed(&path).map_err(|cause| Failure::Transform.report(&cause.into()))?;
        policy.make_folder(&path).map_err(|cause| Failure::Write.report(&cause.into()))?;
        Ok(Self::to(Destination::File(path)))
    }

    /// What the `href` of another result is relative to.
    pub fn base(&self) -> &Path {
        if let Destination::File(path) = &self.destination { path } else { Path::new("./") }
    }

    /// Whether a write has failed.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Moves the temporary file, if there is one, to its final path.
    pub fn commit(self) -> io::Result<()> {
        let Some((temporary, path)) = self.replacement else { return Ok(()) };
        temporary.persist(&path).map_err(|cause| cannot_write(&path, &cause))
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match (&mut self.file, &self.destination) {
            (_, Destination::Nowhere) => return Ok(()),
            (Some(file), _) => file,
            (unopened, Destination::Stdout) => unopened.insert(io::stdout().as_fd().try_clone_to_owned()?.into()),
            (unopened, Destination::EndOfFile(path)) => {
                let file = File::options().append(true).create(true).open(path);
                unopened.insert(file.map_err(|cause| cannot_write(path, &cause))?)
            }
            (unopened, Destination::File(path)) => {
                let file;
                (file, self.replacement) = PendingFile::for_output(path).map_err(|cause| cannot_write(path, &cause))?;
                unopened.insert(file)
            }
        };
        file.write_all(bytes)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(bytes).inspect_err(|_| self.has_failed = true).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write(&[]).map(drop)
    }
}
