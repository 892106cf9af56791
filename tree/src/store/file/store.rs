//! Opens a store that the user keeps.

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::block_file::{BlockFile, Source};
use super::catalog::{self, NameTable, Section, SectionKind};
use super::check;
use super::descriptor::Descriptor;
use super::frame::Span;
use super::header::{Commit, HEADER_BYTES, MAGIC, VERSION};
use crate::store::blocks::Series;
use crate::store::options::Backing;
use crate::store::read;
use crate::store::share::Charge;
use crate::{Budget, Document, Error, ErrorKind, Namebase, NodeKind, Result, StoreOptions};

const NAME_TABLE: &str = "the name table";

/// A store on disk, open for reading. It keeps the state that it opened, whatever replaces the file.
pub struct Store {
    source: Arc<Source>,
    commit: Commit,
    sections: Vec<Section>,
    name_table: Span,
    descriptors: Vec<Span>,
    document: OnceLock<Document>,
    names: Namebase,
    backing: Backing,
    charge: Charge,
}

/// What a store holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreInfo {
    /// The version of the file format.
    pub format_version: u32,
    /// The number of documents.
    pub documents: u64,
    /// The number of nodes of each kind. Namespace nodes are derived, so only one that is a root counts.
    pub nodes: [(NodeKind, u64); NodeKind::ALL.len()],
    /// The number of pages.
    pub pages: u64,
    /// The number of distinct expanded names.
    pub names: u64,
    /// The size of the store.
    pub bytes: u64,
    /// The parts of the store, such as `name index`, each with its size.
    pub sections: Vec<(&'static str, u64)>,
}

impl Store {
    /// How many bytes [`Self::is_store`] needs.
    pub const MAGIC_LEN: usize = MAGIC.len();

    /// Whether a file that starts with these bytes is a store.
    pub fn is_store(first_bytes: &[u8]) -> bool {
        first_bytes.starts_with(MAGIC)
    }

    /// Opens the store at `path`. Its trees will give codes of `names`. No page is read yet.
    pub fn open(path: impl AsRef<Path>, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| Error::io("cannot open the store", &cause).in_file(&name))?;
        Self::from_file(file, &name, names, budget, options)
    }

    /// As [`Self::open`], for a file that is open already and that errors call `name`.
    pub fn from_file(
        file: File,
        name: &str,
        names: &Namebase,
        budget: &Budget,
        options: &StoreOptions,
    ) -> Result<Self> {
        let len = file.metadata().map_err(|cause| Error::io("cannot open the store", &cause).in_file(name))?.len();
        let mut source = Source { file: Arc::new(file), name: name.to_owned(), base: 0, len, is_trusted: false };
        let mut header = vec![0; len.min(HEADER_BYTES as u64) as usize];
        source.read_into(0, &mut header)?;
        let commit = Commit::latest(&header, len).map_err(|error| error.in_file(&source.name))?;
        source.len = commit.len;

        let mut charge = Charge::new(budget);
        let sections = source
            .decode_table(commit.catalog, "the catalog", budget, |input| catalog::decode_catalog(input, &mut charge))?;
        if let Some(section) = sections.iter().find(|section| section.is_required && !section.kind.is_known()) {
            let message = format!("the store needs a newer Kauri, for its section of type {}", section.kind.0);
            return Err(Error::new(ErrorKind::Store, message).in_file(&source.name));
        }
        let span_of = |kind, part| match sections.iter().find(|section| section.kind == kind) {
            Some(section) => Ok(section.span),
            None => Err(source.damaged(part, "it does not exist")),
        };
        let name_table = span_of(SectionKind::NAMES, NAME_TABLE)?;
        source.verify_table(name_table, NAME_TABLE)?;
        let part = "the document table";
        let documents = span_of(SectionKind::DOCUMENTS, part)?;
        let descriptors =
            source.decode_table(documents, part, budget, |input| catalog::decode_documents(input, &mut charge))?;
        Ok(Self {
            source: Arc::new(source),
            commit,
            sections,
            name_table,
            descriptors,
            document: OnceLock::new(),
            names: names.clone(),
            backing: options.backing,
            charge,
        })
    }

    /// The document of a store that has one. It is the same tree each time, and may outlive the `Store`.
    pub fn document(&self) -> Result<Document> {
        if let Some(document) = self.document.get() {
            return Ok(document.clone());
        }
        let &[span] = &*self.descriptors else {
            let message = format!("the store has {} documents, where one is needed", self.descriptors.len());
            return Err(Error::new(ErrorKind::Store, message).in_file(&self.source.name));
        };
        let mut charge = Charge::new(self.charge.budget());
        let Descriptor { outline, directories, .. } = self.descriptor(span, &self.strings()?, &mut charge)?;
        let file = BlockFile::new(self.source.clone(), directories, &outline);
        let document = read::open(self.names.clone(), outline, file, self.backing, charge)?;
        Ok(self.document.get_or_init(|| document).clone())
    }

    /// What the store holds, from its tables alone.
    pub fn info(&self) -> Result<StoreInfo> {
        let (strings, mut charge) = (self.strings()?, Charge::new(self.charge.budget()));
        let (mut nodes, mut pages, mut series_bytes) = (NodeKind::ALL.map(|kind| (kind, 0)), 0, [0; Series::ALL.len()]);
        let mut names = roaring::RoaringBitmap::new();
        for &span in &self.descriptors {
            let Descriptor { outline, census, directories } = self.descriptor(span, &strings, &mut charge)?;
            nodes.iter_mut().zip(census).for_each(|((_, total), count)| *total += count);
            series_bytes.iter_mut().zip(directories).for_each(|(total, series)| *total += series.bytes);
            names.extend(outline.tags.all().iter().map(|tag| tag.label.name.code.0));
            pages += outline.pages();
        }
        names.remove(crate::NameCode::NONE.0);
        let listed = |kind| self.sections.iter().filter(|s| s.kind == kind).map(|s| s.span.framed_len()).sum::<u64>();
        let descriptors: u64 = self.descriptors.iter().map(|span| span.framed_len()).sum();
        let mut sections = vec![("header", HEADER_BYTES as u64 + self.commit.catalog.framed_len())];
        sections.extend(["pages", "long values", "name index", "line numbers"].into_iter().zip(series_bytes));
        sections.push(("names", listed(SectionKind::NAMES)));
        sections.push(("documents", listed(SectionKind::DOCUMENTS) + descriptors));
        sections.push(("other", sections.iter().fold(self.commit.len, |rest, part| rest.saturating_sub(part.1))));
        Ok(StoreInfo {
            format_version: VERSION,
            documents: self.descriptors.len() as u64,
            nodes,
            pages,
            names: names.len(),
            bytes: self.commit.len,
            sections,
        })
    }

    /// Reads the whole store, and verifies every checksum and the structure of every document.
    pub fn check(&self) -> Result<()> {
        for section in &self.sections {
            let part = format!("the section of type {}", section.kind.0);
            self.source.verify_table(section.span, &part)?;
        }
        let strings = self.strings()?;
        self.descriptors.iter().try_for_each(|&span| {
            let mut charge = Charge::new(self.charge.budget());
            check::document(&self.source, self.descriptor(span, &strings, &mut charge)?, &self.names, charge)
        })
    }

    fn strings(&self) -> Result<NameTable> {
        let budget = self.charge.budget();
        self.source
            .decode_table(self.name_table, NAME_TABLE, budget, |input| NameTable::decode(input, &self.names, budget))
    }

    fn descriptor(&self, span: Span, strings: &NameTable, charge: &mut Charge) -> Result<Descriptor> {
        self.source.decode_table(span, "a document's descriptor", self.charge.budget(), |input| {
            Descriptor::decode(input, strings, &self.names, self.source.len, charge)
        })
    }
}
