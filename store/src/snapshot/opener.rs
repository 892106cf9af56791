//! From an entry of the document table to a tree.

use std::sync::Arc;

use kauri_runtime::{Budget, Charge, Result};
use kauri_tree::{Document, Namebase};

use crate::backing::Packed;
use crate::catalog::{Entry, Memo, Segment};
use crate::encode::{Descriptor, tag_table};
use crate::file::{BlockFile, SharedFile, Source, Watch};
use crate::layout::Tags;
use crate::options::{Backing, StoreOptions};
use crate::read;
use crate::read::{PagedTree, SMALL_BYTES};

/// The longest table of tags that documents share.
pub(crate) const SHARED_TAG_BYTES: u64 = 16 << 10;

pub(crate) struct Opener {
    file: SharedFile,
    pub watch: Option<Arc<Watch>>,
    pub names: Namebase,
    pub budget: Budget,
    backing: Backing,
    tags: Memo<(u64, u64), Arc<Tags>>,
}

impl Opener {
    pub fn new(file: SharedFile, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Self {
        let (names, tags) = (names.clone(), Memo::new(budget));
        Self { file, watch: None, names, budget: budget.clone(), backing: options.backing, tags }
    }

    /// A segment as a file of its own, which errors call `name`.
    pub fn source(&self, segment: Segment, name: &str) -> Arc<Source> {
        let (file, name) = (self.file.clone(), name.to_owned());
        Arc::new(Source::new(file, name, segment.offset, segment.len).watched_by(self.watch.clone()))
    }

    /// The descriptor of a document, and the segment that it describes.
    pub fn describe(&self, entry: &Entry, name: &str, charge: &mut Charge) -> Result<(Descriptor, Arc<Source>)> {
        let (tags, source) = (self.tags(entry.tags, name, charge)?, self.source(entry.body, name));
        let descriptor = source.decode_table(entry.body.root(), "a document's descriptor", &self.budget, |input| {
            Descriptor::decode(input, tags, source.len, charge)
        })?;
        Ok((descriptor, source))
    }

    /// A new tree. It has `uri`, unless it is alone in its store and was stored with a URI of its own.
    pub fn open(&self, entry: &Entry, name: &str, uri: String, is_alone: bool) -> Result<Document> {
        let mut charge = Charge::new(&self.budget);
        let (Descriptor { mut metadata, directories, .. }, source) = self.describe(entry, name, &mut charge)?;
        // One read costs less than a copy that is filled on demand.
        let is_read_whole = !is_alone && self.backing == Backing::Automatic && source.len <= SMALL_BYTES / 2;
        if !is_alone || metadata.base_uri.is_none() {
            metadata.base_uri = Some(uri.as_str().into());
            metadata.extras_mut().document_uri = Some(uri);
        }
        let indexes = self.indexes(entry, name).into();
        let file = BlockFile::new(source, directories, &metadata);
        if !is_read_whole {
            return read::open(self.names.clone(), metadata, file, indexes, self.backing, charge);
        }
        let blocks = Packed::read(&file)?;
        let size = blocks.heap_size() + 2 * metadata.base_uri.as_ref().map_or(0, |uri| uri.len());
        PagedTree::document(self.names.clone(), metadata, blocks, indexes, size, charge)
    }

    fn tags(&self, segment: Segment, name: &str, charge: &mut Charge) -> Result<Tags> {
        let key = (segment.offset, segment.root_len);
        if let Some(known) = self.tags.get(&key) {
            return known.copy(&self.budget);
        }
        let tags =
            self.source(segment, name).decode_table(segment.root(), "a table of tags", &self.budget, |input| {
                tag_table::decode(input, &self.names, charge)
            })?;
        if segment.len <= SHARED_TAG_BYTES {
            self.tags.insert(key, Arc::new(tags.copy(&self.budget)?), size_of::<Tags>() + tags.heap_size());
        }
        Ok(tags)
    }
}
