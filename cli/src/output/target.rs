//! Where a result goes: standard output, a device or a pipe, or a file that is replaced only by a complete result.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use kauri::PendingFile;

use super::compressor::{Compression, Compressor};
use crate::paths::is_standard_stream;
use crate::progress;

/// An unbuffered output. Dropped without [`Self::commit`], it leaves a file as it was.
pub struct Target {
    file: Compressor,
    /// The temporary file being written, and the path that it will replace.
    replacement: Option<(PendingFile, PathBuf)>,
    has_begun: bool,
}

impl Target {
    /// Standard output, without the line buffer that the standard library gives it.
    pub fn stdout() -> io::Result<Self> {
        Ok(Self {
            file: Compressor::Plain(io::stdout().as_fd().try_clone_to_owned()?.into()),
            replacement: None,
            has_begun: false,
        })
    }

    /// The target that `-o` names, or else standard output.
    pub fn open(path: Option<&Path>, threads: Option<NonZeroUsize>) -> io::Result<Self> {
        match path.filter(|path| !is_standard_stream(path)) {
            Some(path) => Self::at(path, threads).map_err(|cause| cannot_write(path, &cause)),
            None => Self::stdout(),
        }
    }

    fn at(path: &Path, threads: Option<NonZeroUsize>) -> io::Result<Self> {
        let (file, replacement) = PendingFile::for_output(path)?;
        Ok(Self { file: Compressor::new(file, Compression::for_path(path), threads)?, replacement, has_begun: false })
    }

    /// Whether it is a regular file, which is written under a temporary name, and not a stream or a device.
    pub fn is_plain_file(&self) -> bool {
        self.replacement.is_some()
    }

    /// Commits the result, unless that would replace a file. In that case it returns the finished temporary file and
    /// the path that it is to have.
    pub fn commit_if_new(self) -> io::Result<Option<(PendingFile, PathBuf)>> {
        match self.replacement {
            Some((temporary, path)) if path.exists() => {
                self.file.finish()?;
                Ok(Some((temporary, path)))
            }
            _ => self.commit().map(|()| None),
        }
    }

    /// Finishes the output, and moves a temporary file to its final path.
    pub fn commit(self) -> io::Result<()> {
        self.file.finish()?;
        let Some((temporary, path)) = self.replacement else { return Ok(()) };
        temporary.persist(&path).map_err(|cause| cannot_write(&path, &cause))
    }
}

pub fn cannot_write(path: &Path, cause: &io::Error) -> io::Error {
    let reason = match cause.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        _ => cause.to_string(),
    };
    io::Error::new(cause.kind(), format!("cannot write {}: {reason}", path.display()))
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let (Compressor::Plain(stream), None) = (&self.file, &self.replacement)
            && !std::mem::replace(&mut self.has_begun, true)
        {
            progress::end_if_output_is_visible(stream);
        }
        self.file.write(bytes).inspect(|&len| progress::count_written(len))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
