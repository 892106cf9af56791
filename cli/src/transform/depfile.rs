//! `--depfile`: the files that a run has read, as a rule in the syntax that make and ninja share.

use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, iter};

use tempfile::SpooledTempFile;

use super::hash_table::HashTable;
use crate::output::{Target, cannot_write};
use crate::paths::FileId;

const BYTES_IN_MEMORY: usize = 1 << 20;

#[derive(Hash)]
enum Key<'p> {
    Name(&'p Path),
    File(FileId),
}

/// The list moves to a temporary file when it is long.
pub struct Depfile {
    current_folder: PathBuf,
    target: PathBuf,
    known: HashTable,
    /// The escaped names, one on each line.
    names: SpooledTempFile,
    outcome: io::Result<()>,
}

impl Depfile {
    pub fn new(target: &Path, temp_dir: &Path) -> io::Result<Self> {
        Ok(Self {
            current_folder: env::current_dir()?,
            target: target.to_owned(),
            known: HashTable::new(temp_dir)?,
            names: tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, temp_dir),
            outcome: Ok(()),
        })
    }

    /// Adds a prerequisite, unless it is known or not a regular file. A failure is left for [`Self::write`] to report.
    pub fn add(&mut self, path: &Path) {
        if self.outcome.is_ok() {
            self.outcome = self.try_add(path);
        }
    }

    fn try_add(&mut self, path: &Path) -> io::Result<()> {
        // A build tool knows the files that it makes by their relative names.
        let name = path.strip_prefix(&self.current_folder).or_else(|_| path.strip_prefix(".")).unwrap_or(path);
        if self.known.get(Key::Name(name))?.is_some() {
            return Ok(());
        }
        let Some(file) = FileId::of_regular(path) else { return Ok(()) };
        [Key::Name(name), Key::File(file)].into_iter().try_for_each(|key| self.known.set(key, [0, 0]))?;
        if Some(file) == FileId::at(&self.target) {
            return Ok(());
        }
        self.names.write_all(&[&escaped(name)?[..], b"\n"].concat())
    }

    pub fn write(&mut self, path: &Path) -> io::Result<()> {
        self.check(path).map_err(|cause| cannot_write(path, &cause))?;
        let mut out = BufWriter::new(Target::open(Some(path), None)?);
        out.write_all(&[&escaped(&self.target)?[..], b":"].concat())?;
        self.write_names(&mut out, b" \\\n  ", b"")?;
        out.write_all(b"\n")?;
        // With a rule of its own, a file that is later deleted does not stop make.
        self.write_names(&mut out, b"", b":\n")?;
        out.into_inner()?.commit()
    }

    fn check(&mut self, path: &Path) -> io::Result<()> {
        std::mem::replace(&mut self.outcome, Ok(()))?;
        match FileId::of_regular(path) {
            Some(old) if Some(old) == FileId::at(&self.target) => Err(io::Error::other("it is the output")),
            Some(old) if self.known.get(Key::File(old))?.is_some() => Err(io::Error::other("the run has read it")),
            _ => Ok(()),
        }
    }

    fn write_names(&mut self, out: &mut impl Write, before: &[u8], after: &[u8]) -> io::Result<()> {
        self.names.rewind()?;
        BufReader::new(&mut self.names)
            .split(b'\n')
            .try_for_each(|name| out.write_all(&[before, &name?, after].concat()))
    }
}

fn escaped(path: &Path) -> io::Result<Vec<u8>> {
    let (mut name, mut backslashes) = (Vec::new(), 0);
    for &byte in path.as_os_str().as_bytes() {
        match byte {
            b'\n' | b'\r' | b'\t' => return Err(io::Error::other(format!("a rule cannot name {path:?}"))),
            b' ' => name.extend(iter::repeat_n(b'\\', backslashes + 1)),
            b'#' | b':' => name.push(b'\\'),
            b'$' => name.push(b'$'),
            _ => {}
        }
        name.push(byte);
        backslashes = if byte == b'\\' { backslashes + 1 } else { 0 };
    }
    Ok(name)
}
