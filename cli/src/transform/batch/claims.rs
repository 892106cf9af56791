//! Decides which job may write which file. No job may overwrite an input, and no two jobs may write the same file.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::jobs::{Job, JobId, Jobs};
use crate::input_files::InputFile;
use crate::output::cannot_write;
use crate::paths::{FileId, containing_file};
use crate::transform::hash_table::HashTable;

#[derive(Hash)]
enum Key<'p> {
    Input(FileId),
    /// The real path of a file that may not exist yet. The value is the first and the last job that want to write it.
    Output(&'p Path),
}

/// The jobs of a batch, and the files that they read and write.
pub struct Claims {
    jobs: Jobs,
    table: Mutex<HashTable>,
    /// The folder of the latest output, as given and with links resolved. A cache, since most outputs share a folder.
    folder: Mutex<Option<(PathBuf, PathBuf)>>,
}

impl Claims {
    pub fn new(temp_dir: &Path) -> io::Result<Self> {
        Ok(Self { jobs: Jobs::new(temp_dir), table: Mutex::new(HashTable::new(temp_dir)?), folder: Mutex::default() })
    }

    pub fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    /// Keeps every job from writing a file.
    pub fn protect(&self, file: &Metadata) -> io::Result<()> {
        lock(&self.table).set(Key::Input(FileId::of(file)), [0, 0])
    }

    /// Adds a job for an input. Returns false, and adds none, if a job already has the same input and output.
    ///
    /// An output that two inputs want goes to neither, so the outcome does not depend on their order.
    pub fn add_job(&self, found: &InputFile) -> io::Result<bool> {
        let job = Job {
            id: self.jobs.next_id(),
            input: found.path.clone(),
            output: found.output.clone(),
            bytes: found.bytes(),
        };
        let container = || containing_file(&found.path)?.metadata().ok();
        found.metadata.clone().or_else(container).iter().try_for_each(|metadata| self.protect(metadata))?;
        // A path that cannot be followed fails again when its job claims it.
        if let Some(Ok(Some((real, _)))) = job.output.as_deref().map(|output| self.resolve_output(output)) {
            let mut table = lock(&self.table);
            let first = table.get(Key::Output(&real))?.map_or(job.id, |[first, _]| JobId(first));
            if first != job.id
                && let Some(metadata) = &found.metadata
                && FileId::at(&self.jobs.get(first)?.input) == Some(FileId::of(metadata))
            {
                return Ok(false);
            }
            table.set(Key::Output(&real), [first.0, job.id.0])?;
        }
        self.jobs.push(&job).map(|()| true)
    }

    /// Gives `job` the sole right to write `path`, or says why it cannot have it.
    pub fn claim(&self, path: &Path, job: JobId) -> io::Result<()> {
        let refuse = |reason: String| Err(cannot_write(path, &io::Error::other(reason)));
        let Some((real, old)) = self.resolve_output(path).map_err(|cause| cannot_write(path, &cause))? else {
            return Ok(());
        };
        let mut table = lock(&self.table);
        if let Some(old) = old
            && table.get(Key::Input(old))?.is_some()
        {
            return refuse("it is one of the inputs".to_owned());
        }
        let Some(claimants) = table.get(Key::Output(&real))? else {
            return table.set(Key::Output(&real), [job.0; 2]);
        };
        match claimants.into_iter().map(JobId).find(|&other| other != job) {
            Some(other) => refuse(format!("it is also an output of {}", self.jobs.get(other)?.input.display())),
            None => Ok(()),
        }
    }

    /// The real path of a file written to `path`, and the file that is there now. None for a device or a pipe, which
    /// any job may write to.
    fn resolve_output(&self, path: &Path) -> io::Result<Option<(PathBuf, Option<FileId>)>> {
        let entry = path.symlink_metadata().ok();
        let is_link = entry.as_ref().is_some_and(Metadata::is_symlink);
        let old = match if is_link { path.metadata().ok() } else { entry } {
            Some(old) if !old.is_file() => return Ok(None),
            old => old.as_ref().map(FileId::of),
        };
        let (false, Some(folder), Some(name)) = (is_link, path.parent(), path.file_name()) else {
            return Ok(Some((real_path(&path::absolute(path)?)?, old)));
        };
        let mut latest = lock(&self.folder);
        let (_, real) = match &mut *latest {
            Some(known) if known.0 == folder => known,
            other => other.insert((folder.to_owned(), real_path(&path::absolute(Path::new(".").join(folder))?)?)),
        };
        Ok(Some((real.join(name), old)))
    }
}

/// An absolute path with every link in it followed. It need not exist.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    let (mut path, mut missing) = (path.to_owned(), Vec::new());
    let mut real = loop {
        match path.canonicalize() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            outcome => break outcome?,
        }
        let (link, last) = (fs::read_link(&path), path.components().next_back().map(|it| it.as_os_str().to_owned()));
        if !path.pop() {
            return Err(ErrorKind::NotFound.into());
        }
        match link {
            Ok(target) => path.push(target),
            Err(_) => missing.extend(last),
        }
    };
    for name in missing.into_iter().rev() {
        if name == ".." { _ = real.pop() } else { real.push(name) }
    }
    Ok(real)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
