//! The operations that go through a whole store: `info` and `check`.

use std::collections::BTreeMap;

use kauri_runtime::{Charge, Result};
use kauri_tree::{IndexKind, NameCode, NodeKind};
use roaring::{RoaringBitmap, RoaringTreemap};

use super::Store;
use crate::block::Series;
use crate::catalog::{HEADER_BYTES, VERSION};
use crate::index::index_kind;
use crate::snapshot::check;

/// What a store holds.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// The kinds of index that it keeps.
    pub indexes: Vec<IndexKind>,
    /// The size of the store.
    pub bytes: u64,
    /// The parts of the store, such as `name index`, each with its size. The last is what compaction would give back.
    pub sections: Vec<(&'static str, u64)>,
}

impl Store {
    /// What the store holds, from its tables alone.
    pub fn info(&self) -> Result<StoreInfo> {
        let (snapshot, mut series_bytes) = (self.snapshot(), [0_u64; Series::ALL.len()]);
        let (mut nodes, mut pages) = (NodeKind::ALL.map(|kind| (kind, 0_u64)), 0_u64);
        let (mut names, mut tag_tables) = (RoaringBitmap::new(), RoaringTreemap::new());
        let (mut tag_bytes, mut document_bytes, mut index_bytes) = (0_u64, snapshot.table.bytes()?, BTreeMap::new());
        let add = |total: &mut u64, more: u64| *total = total.saturating_add(more);
        snapshot.table.each(|row| {
            let mut charge = Charge::new(&snapshot.opener.budget);
            let (descriptor, _) = snapshot.opener.describe(row.entry, &snapshot.name_of(row), &mut charge)?;
            nodes.iter_mut().zip(descriptor.node_counts).for_each(|((_, total), count)| add(total, count));
            series_bytes.iter_mut().zip(&descriptor.directories).for_each(|(total, series)| add(total, series.bytes));
            add(&mut pages, descriptor.metadata.pages());
            add(&mut document_bytes, row.entry.body.root().framed_len());
            for index in snapshot.opener.indexes(row.entry, &snapshot.name_of(row)) {
                let part = index_part(index.kind, index.is_current(&snapshot.opener.budget)?);
                add(index_bytes.entry(part).or_default(), index.bytes());
            }
            for (_, segment) in row.entry.sections.iter().filter(|(kind, _)| index_kind(*kind).is_none()) {
                add(index_bytes.entry("other sections").or_default(), segment.len);
            }
            if tag_tables.insert(row.entry.tags.offset) {
                add(&mut tag_bytes, row.entry.tags.len);
                names.extend(descriptor.metadata.tags.all().iter().map(|tag| tag.label.name.code.0));
            }
            Ok(())
        })?;
        for index in &snapshot.catalog.shared {
            let (bytes, is_current) = index.size_and_usability(snapshot)?;
            add(index_bytes.entry(index_part(index.kind, is_current)).or_default(), bytes);
        }
        names.remove(NameCode::NONE.0);
        let catalog_bytes = snapshot.commit.catalog.framed_len().saturating_add(snapshot.catalog.other_bytes());
        let mut sections = vec![("header", catalog_bytes.saturating_add(HEADER_BYTES as u64))];
        sections.extend(["pages", "long values", "name index", "line numbers"].into_iter().zip(series_bytes));
        sections.extend(index_bytes);
        sections.extend([("names", tag_bytes), ("documents", document_bytes)]);
        let bytes = snapshot.commit.len;
        sections.push(("dead space", sections.iter().fold(bytes, |rest, part| rest.saturating_sub(part.1))));
        let (documents, names) = (self.count(), names.len());
        let indexes = snapshot.catalog.index_kinds.iter().copied().filter_map(index_kind).collect();
        Ok(StoreInfo { format_version: VERSION, documents, nodes, pages, names, indexes, bytes, sections })
    }

    /// Reads the whole store, and verifies every checksum and the structure of every document.
    pub fn check(&self) -> Result<()> {
        let (snapshot, opener) = (self.snapshot(), &self.snapshot().opener);
        for section in &snapshot.catalog.sections {
            snapshot.source.verify_table(section.span, &format!("the section of type {}", section.kind))?;
        }
        snapshot.table.each(|row| {
            let (name, mut charge) = (snapshot.name_of(row), Charge::new(&opener.budget));
            let (descriptor, source) = opener.describe(row.entry, &name, &mut charge)?;
            check::document(&source, descriptor, &opener.names, charge)?;
            opener.check_indexes(row.entry, &name)?;
            row.entry.sections.iter().try_for_each(|&(kind, segment)| {
                opener.source(segment, &name).verify_table(segment.root(), &format!("the section of type {kind}"))
            })
        })?;
        snapshot.catalog.shared.iter().try_for_each(|index| index.check(snapshot))
    }
}

fn index_part(kind: IndexKind, is_current: bool) -> &'static str {
    if is_current { kind.title() } else { "outdated word index" }
}
