//! A list of jobs, which moves to a temporary file when it is long.

use std::ffi::OsStr;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::iter;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

use crate::transform::hash_table::temp_file_error;

const BYTES_IN_MEMORY: usize = 1 << 20;

/// The offset of a job in the list that it was first pushed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(pub u64);

pub struct Job {
    pub id: JobId,
    pub input: PathBuf,
    /// None is standard output.
    pub output: Option<PathBuf>,
    /// The size of the input.
    pub bytes: u64,
}

/// The id, the size, and the lengths of the two paths that follow.
type Header = [[u8; 8]; 4];

pub struct Jobs(Mutex<Records>);

struct Records {
    file: SpooledTempFile,
    len: u64,
}

impl Jobs {
    pub fn new(temp_dir: &Path) -> Self {
        Self(Mutex::new(Records { file: tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, temp_dir), len: 0 }))
    }

    /// The id for a new job that is pushed next.
    pub fn next_id(&self) -> JobId {
        JobId(self.records().len)
    }

    pub fn push(&self, job: &Job) -> io::Result<()> {
        let [input, output] =
            [&*job.input, job.output.as_deref().unwrap_or(Path::new(""))].map(|it| it.as_os_str().as_bytes());
        let header: Header = [job.id.0, job.bytes, input.len() as u64, output.len() as u64].map(u64::to_le_bytes);
        let (record, Records { file, len }) = ([header.as_flattened(), input, output].concat(), &mut *self.records());
        file.seek(SeekFrom::Start(*len)).and_then(|_| file.write_all(&record)).map_err(temp_file_error)?;
        *len += record.len() as u64;
        Ok(())
    }

    /// The job with an id that [`Self::next_id`] of this list returned.
    pub fn get(&self, id: JobId) -> io::Result<Job> {
        self.read(&mut { id.0 })
    }

    pub fn iter(&self) -> impl Iterator<Item = io::Result<Job>> + Send {
        let (mut offset, end) = (0, self.records().len);
        iter::from_fn(move || (offset < end).then(|| self.read(&mut offset).inspect_err(|_| offset = end)))
    }

    /// Reads the job at `offset`, and advances `offset` to the next.
    fn read(&self, offset: &mut u64) -> io::Result<Job> {
        let (file, mut header) = (&mut self.records().file, Header::default());
        file.seek(SeekFrom::Start(*offset))
            .and_then(|_| file.read_exact(header.as_flattened_mut()))
            .map_err(temp_file_error)?;
        let [id, bytes, input_len, output_len] = header.map(u64::from_le_bytes);
        let mut paths = vec![0; (input_len + output_len) as usize];
        file.read_exact(&mut paths).map_err(temp_file_error)?;
        *offset += (size_of::<Header>() + paths.len()) as u64;
        let ((input, output), path) = (paths.split_at(input_len as usize), |bytes| OsStr::from_bytes(bytes).into());
        Ok(Job { id: JobId(id), input: path(input), output: (output_len > 0).then(|| path(output)), bytes })
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_moves_to_a_file_and_keeps_its_order() {
        let (jobs, name) = (Jobs::new(&std::env::temp_dir()), |number| PathBuf::from(format!("{number:0500}")));
        for bytes in 0..3000 {
            jobs.push(&Job { id: jobs.next_id(), input: name(bytes), output: None, bytes }).unwrap();
        }
        assert!(jobs.records().file.is_rolled());
        assert!(jobs.iter().map(|job| jobs.get(job.unwrap().id).unwrap().input).eq((0..3000).map(name)));
    }
}
