//! Expands the INPUTs of a batch or a load, which may be folders or archives, into files, each with the path of its output.

use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use globset::{Glob, GlobBuilder, GlobSet};
use kauri::{Archive, ArchiveMember};

use crate::arguments::Transform;
use crate::paths::{FileId, is_standard_stream};

const XML_PATTERNS: &[&str] = &["*.xml"];
const HTML_PATTERNS: &[&str] = &["*.html", "*.htm", "*.xhtml"];
const COMPRESSED: [&str; 4] = ["gz", "bz2", "xz", "zst"];
/// The entries of a folder are read and sorted this many at a time, so that a huge folder needs no more memory.
const SORTED_AT_ONCE: usize = 4096;

/// A file to read.
pub struct InputFile {
    pub path: PathBuf,
    /// None if it cannot be read, which its job will report.
    pub metadata: Option<Metadata>,
    /// Its path relative to the INPUT, if that is a folder.
    pub within: Option<PathBuf>,
    pub output: Option<PathBuf>,
}

impl InputFile {
    pub fn bytes(&self) -> u64 {
        self.metadata.as_ref().map_or(0, Metadata::len)
    }
}

/// A callback for each file, or for the error of a folder that cannot be listed.
type Visit<'v> = dyn FnMut(io::Result<InputFile>) -> io::Result<()> + 'v;

pub struct InputFiles<'a> {
    paths: &'a [PathBuf],
    /// The flags that decide the output of each file. None for a load.
    transform: Option<&'a Transform>,
    patterns: Vec<&'a str>,
    names: GlobSet,
    /// Whether the patterns were given, so that they also choose among the members of an archive.
    has_include: bool,
    output_folder: Option<FileId>,
    /// The extension of the outputs, if a folder is read as Saxon reads it: every file, and no subfolder.
    saxon_extension: Option<&'static str>,
}

impl<'a> InputFiles<'a> {
    /// `media_type` is the one that the stylesheet declares.
    pub fn with_outputs(arguments: &'a Transform, media_type: Option<&str>) -> io::Result<Self> {
        let (transform, output_folder) = (Some(arguments), arguments.output_path().and_then(FileId::at));
        let saxon_extension = arguments.saxon.as_ref().map(|_| match media_type {
            Some("text/html") => "html",
            Some("text/plain") => "txt",
            _ => "xml",
        });
        let files = Self::new(&arguments.inputs, &arguments.include, arguments.program.reading.html)?;
        Ok(Self { transform, output_folder, saxon_extension, ..files })
    }

    /// Files that have no outputs.
    pub fn new(paths: &'a [PathBuf], include: &'a [Glob], is_html: bool) -> io::Result<Self> {
        let patterns = match include {
            [] if is_html => HTML_PATTERNS.to_vec(),
            [] => XML_PATTERNS.to_vec(),
            given => given.iter().map(|glob| glob.glob()).collect(),
        };
        let globs = patterns.iter().map(|pattern| GlobBuilder::new(pattern).case_insensitive(true).build());
        let names = globs.collect::<Result<Vec<_>, _>>().and_then(GlobSet::new).map_err(io::Error::other)?;
        let has_include = !include.is_empty();
        Ok(Self { paths, transform: None, patterns, names, has_include, output_folder: None, saxon_extension: None })
    }

    pub fn visit(&self, visit: &mut Visit<'_>) -> io::Result<()> {
        self.paths.iter().try_for_each(|path| match path.metadata() {
            Ok(metadata) if metadata.is_dir() && !is_standard_stream(path) => {
                self.visit_folder(path, Path::new(""), visit)
            }
            metadata => {
                let output = self.output_for(Path::new(path.file_name().unwrap_or(path.as_os_str())));
                visit(Ok(InputFile { path: path.clone(), metadata: metadata.ok(), within: None, output }))
            }
        })
    }

    /// Whether to look for an archive in `file`. The documents of a large folder are not opened twice.
    pub fn may_be_archive(&self, file: &InputFile) -> bool {
        let is_document =
            || ["xml", "html", "htm", "xhtml"].iter().any(|it| has_extension(&uncompressed(&file.path), it));
        file.within.is_none() || !is_document()
    }

    /// Visits the members to read from the archive that `file` is, as if it were a folder.
    ///
    /// Unless it is the only INPUT, their paths start with its name, since the members of two often have the same.
    pub fn visit_archive(
        &self,
        file: &InputFile,
        archive: &Archive,
        visit: &mut dyn FnMut(InputFile, ArchiveMember) -> kauri::Result<()>,
    ) -> kauri::Result<()> {
        let folder = match (&file.within, self.paths) {
            (Some(within), _) => folder_for(within),
            (None, [_]) => PathBuf::new(),
            (None, _) if is_standard_stream(&file.path) => "stdin".into(),
            (None, _) => folder_for(Path::new(file.path.file_name().unwrap_or_default())),
        };
        let mut is_empty = true;
        let offer = |member: kauri::Result<ArchiveMember>| {
            let member = member?;
            let (path, within) = (file.path.join(member.path()), folder.join(member.path()));
            is_empty = false;
            visit(InputFile { path, metadata: None, output: self.output_for(&within), within: Some(within) }, member)
        };
        // In a folder, the patterns have chosen the archive itself.
        if self.has_include && file.within.is_none() {
            let is_wanted =
                |it: &ArchiveMember| self.is_wanted(Path::new(it.path().rsplit('/').next().unwrap_or_default()));
            archive.members()?.filter(|member| member.as_ref().map_or(true, is_wanted)).try_for_each(offer)?;
        } else {
            archive.documents()?.try_for_each(offer)?;
        }
        if is_empty && file.within.is_none() { Err(self.none_in(&file.path.to_string_lossy()).into()) } else { Ok(()) }
    }

    /// The error for folders that hold no file to read.
    pub fn none_found(&self) -> io::Error {
        self.none_in(&Vec::from_iter(self.paths.iter().map(|path| path.to_string_lossy())).join(" or "))
    }

    fn none_in(&self, folders: &str) -> io::Error {
        let patterns = self.patterns.join(" or ");
        io::Error::other(format!("no file under {folders} is named {patterns}; choose others with --include GLOB"))
    }

    fn is_wanted(&self, name: &Path) -> bool {
        self.names.is_match(name) || self.names.is_match(uncompressed(name))
    }

    /// `within` is the path to `folder` from the INPUT that it is under.
    fn visit_folder(&self, folder: &Path, within: &Path, visit: &mut Visit<'_>) -> io::Result<()> {
        let cannot_list =
            |cause: io::Error| io::Error::new(cause.kind(), format!("cannot list {}: {cause}", folder.display()));
        let mut entries = match fs::read_dir(folder) {
            Ok(entries) => entries,
            Err(cause) => return visit(Err(cannot_list(cause))),
        };
        loop {
            let mut chunk = match entries.by_ref().take(SORTED_AT_ONCE).collect::<io::Result<Vec<_>>>() {
                Ok(chunk) if chunk.is_empty() => return Ok(()),
                Ok(chunk) => chunk,
                Err(cause) => return visit(Err(cannot_list(cause))),
            };
            chunk.sort_by_cached_key(DirEntry::file_name);
            chunk.iter().try_for_each(|entry| self.visit_entry(entry, within, visit))?;
        }
    }

    fn visit_entry(&self, entry: &DirEntry, within: &Path, visit: &mut Visit<'_>) -> io::Result<()> {
        let (name, path) = (PathBuf::from(entry.file_name()), entry.path());
        if name.as_os_str().as_bytes().starts_with(b".") {
            return Ok(());
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            let is_output = self.output_folder.is_some() && FileId::at(&path) == self.output_folder;
            return if is_output || self.saxon_extension.is_some() {
                Ok(())
            } else {
                self.visit_folder(&path, &within.join(name), visit)
            };
        }
        let takes_all = self.transform.is_some_and(|it| it.saxon.is_some() && it.include.is_empty());
        if !(takes_all || self.is_wanted(&name)) {
            return Ok(());
        }
        match path.metadata().ok() {
            Some(metadata) if !metadata.is_file() => Ok(()),
            metadata => {
                let within = within.join(name);
                visit(Ok(InputFile { path, metadata, output: self.output_for(&within), within: Some(within) }))
            }
        }
    }

    pub fn output_for(&self, name: &Path) -> Option<PathBuf> {
        let mut output = self.transform?.output_path()?.join(uncompressed(name));
        match &self.transform?.extension {
            Some(extension) => output.set_extension(extension),
            None if let Some(extension) = self.saxon_extension => {
                if has_extension(&output, "xml") {
                    output.set_extension(extension)
                } else {
                    output.add_extension(extension)
                }
            }
            None => has_extension(&output, "kauri") && output.set_extension("xml"),
        };
        Some(output)
    }
}

/// `name` without the extension of a compression format.
pub fn uncompressed(name: &Path) -> PathBuf {
    if COMPRESSED.iter().any(|suffix| has_extension(name, suffix)) { name.with_extension("") } else { name.to_owned() }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// The folder for the members of an archive: its name without extensions, unless that would lead elsewhere.
fn folder_for(archive: &Path) -> PathBuf {
    let is_dots =
        |path: &Path| path.file_stem().is_none_or(|stem| stem.as_encoded_bytes().iter().all(|&it| it == b'.'));
    if is_dots(archive) || is_dots(uncompressed(archive).as_ref()) {
        archive.to_owned()
    } else {
        uncompressed(archive).with_extension("")
    }
}
