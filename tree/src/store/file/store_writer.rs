//! Writes a store that the user keeps.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::block_writer::{BlockWriter, Disk};
use super::catalog::{self, NameTable, Section, SectionKind};
use super::descriptor::Descriptor;
use super::header::{Commit, HEADER_BYTES};
use super::table::TableWriter;
use crate::spill::Unfinished;
use crate::store::options::Geometry;
use crate::{
    Binding, Budget, Builder, Declaration, Error, LineColumn, Name, NameCode, Namebase, Result, Sink, StoreOptions,
};

/// Writes a store of the one document that it takes as a [`Sink`].
///
/// The store grows beside its target and takes the target's place in [`Self::commit`]. A writer that is dropped
/// before then removes what it wrote.
pub struct StoreWriter {
    builder: Builder,
    names: Namebase,
    budget: Budget,
    disk: Arc<dyn Disk>,
    unfinished: Unfinished,
    target: PathBuf,
}

impl StoreWriter {
    /// Starts a store that will be at `path`, from events that carry codes of `names`.
    pub fn create(path: impl AsRef<Path>, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Result<Self> {
        Self::create_on(path.as_ref(), names, budget, options, |file| Arc::new(file))
    }

    pub(super) fn create_on(
        path: &Path,
        names: &Namebase,
        budget: &Budget,
        options: &StoreOptions,
        disk: impl FnOnce(File) -> Arc<dyn Disk>,
    ) -> Result<Self> {
        let target = path.canonicalize().ok().filter(|_| path.is_symlink()).unwrap_or_else(|| path.into());
        let cannot_create = |cause: io::Error| {
            let reason = match cause.kind() {
                io::ErrorKind::NotFound => io::Error::new(cause.kind(), "its folder does not exist"),
                _ => cause,
            };
            Error::io(format_args!("cannot create {}", path.display()), &reason)
        };
        let (file, unfinished) = Unfinished::create(folder_of(&target)).map_err(cannot_create)?;
        if let Ok(old) = target.metadata() {
            file.set_permissions(old.permissions()).map_err(cannot_create)?;
        }
        let (disk, name) = (disk(file), path.display().to_string());
        let writer = BlockWriter::new(disk.clone(), name, Geometry::of(options), HEADER_BYTES as u64, budget);
        let builder = Builder::onto(writer, names, budget, options);
        Ok(Self { builder, names: names.clone(), budget: budget.clone(), disk, unfinished, target })
    }

    /// Sets the base URI of the document.
    pub fn set_base_uri(&mut self, uri: &str) {
        self.builder.set_base_uri(uri);
    }

    /// Sets the URI that the document was read from.
    pub fn set_document_uri(&mut self, uri: &str) {
        self.builder.set_document_uri(uri);
    }

    /// Completes the store, syncs it, and renames it to its target.
    pub fn commit(self) -> Result<()> {
        let (mut writer, outline, census) = self.builder.finish_onto()?;
        let descriptor = Descriptor { outline, census, directories: writer.end_tree()? };
        let mut table = NameTable::new(&self.budget);
        let descriptor = TableWriter::write(&mut writer, |out| descriptor.encode(&self.names, &mut table, out))?;
        let names = TableWriter::write(&mut writer, |out| {
            table.encode(&self.names, out);
            Ok(())
        })?;
        let documents = writer.append(&catalog::encode_documents(&[("", descriptor)]))?;
        let sections = [(SectionKind::NAMES, names), (SectionKind::DOCUMENTS, documents)].map(|(kind, span)| Section {
            kind,
            is_required: true,
            span,
        });
        let catalog = writer.append(&catalog::encode_catalog(&sections))?;
        let commit = Commit { generation: 1, len: writer.len(), catalog };
        writer.commit(&commit.header())?;

        let target = self.target.display();
        let renamed = self.unfinished.persist(&self.target);
        renamed.map_err(|cause| Error::io(format_args!("cannot replace {target}"), &cause))?;
        let synced = self.disk.sync_folder(folder_of(&self.target));
        synced.map_err(|cause| Error::io(format_args!("cannot sync the folder of {target}"), &cause))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Sink for StoreWriter {
    fn start_document(&mut self) -> Result<()> {
        self.builder.start_document()
    }

    fn end_document(&mut self) -> Result<()> {
        self.builder.end_document()
    }

    #[inline(always)]
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.builder.start_element(name)
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.builder.namespace(binding)
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.builder.attribute(name, value)
    }

    #[inline(always)]
    fn end_element(&mut self) -> Result<()> {
        self.builder.end_element()
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Result<()> {
        self.builder.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.builder.comment(text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.builder.processing_instruction(target, data)
    }

    fn locate(&mut self, place: LineColumn) {
        self.builder.locate(place);
    }

    fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.builder.declare(declaration)
    }
}
