//! Kept stores under damage and failure.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kauri_runtime::{Charge, ErrorKind, Result};
use kauri_tree::{Axis, Namebase, NodeKind, NodeTest, Position, Sink, Walk};
use tempfile::TempDir;

use super::{Dump, budget, name, named, open, options, records, write};
use crate::build::Builder;
use crate::catalog::{Commit, HEADER_BYTES, Section};
use crate::file::{BlockFile, BlockWriter, Disk, Source, Span, TRAILER, frame};
use crate::options::{Backing, Geometry, StoreOptions};
use crate::store::Store;
use crate::transaction::{BuildContext, Transaction};
use crate::{catalog, read};

/// A store of `count` records in a folder of its own, and its bytes.
fn sample(count: usize, tiny_pages: bool) -> (TempDir, PathBuf, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.kauri");
    write(&path, &options(tiny_pages, Backing::Automatic), &|names, sink| records(count, names, sink));
    let bytes = fs::read(&path).unwrap();
    (folder, path, bytes)
}

fn read_all(path: &Path, backing: Backing) -> Result<String> {
    let document = open(path, backing)?.document()?;
    let titles = document.root().count(Axis::Descendant, &named(&document, "title"))?;
    Ok(format!("{titles} {}", Dump::of_tree(&document)?))
}

#[track_caller]
fn refusal(path: &Path) -> String {
    let error = open(path, Backing::Automatic).and_then(|store| store.check()).unwrap_err();
    assert_eq!((error.kind(), error.location().file.as_deref()), (ErrorKind::Store, path.to_str()), "{error}");
    error.message().to_owned()
}

#[test]
fn a_flipped_byte_gives_an_error_or_the_right_answer() {
    let (_folder, path, bytes) = sample(6, true);
    let (file, expected) = (OpenOptions::new().write(true).open(&path).unwrap(), read_all(&path, Backing::Copied));
    let expected = expected.unwrap();
    for offset in (0..64).chain(4096..4160).chain(HEADER_BYTES..bytes.len()) {
        file.write_all_at(&[bytes[offset] ^ 1 << (offset % 8)], offset as u64).unwrap();
        for backing in [Backing::Copied, Backing::Cached] {
            match read_all(&path, backing) {
                Ok(found) => assert_eq!(found, expected, "at {offset}"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Store, "at {offset}"),
            }
        }
        if offset >= HEADER_BYTES {
            assert!(refusal(&path).contains("is damaged"));
        }
        file.write_all_at(&bytes[offset..=offset], offset as u64).unwrap();
    }
}

#[test]
fn a_damaged_page_is_named_and_harms_only_those_who_read_it() {
    let (_folder, path, mut bytes) = sample(3000, false);
    let offset = memchr::memmem::find(&bytes, b"r2000").unwrap();
    bytes[offset] = b'R';
    fs::write(&path, bytes).unwrap();
    assert_eq!(refusal(&path), "page 51 of the store is damaged: its checksum is wrong");
    for backing in [Backing::Copied, Backing::Cached] {
        let document = open(&path, backing).unwrap().document().unwrap();
        assert_eq!(document.tree().string_value(Position(5)).unwrap(), "r0");
        assert!(document.root().string_value().unwrap_err().message().starts_with("page 51 "));
    }
}

#[test]
fn a_search_by_name_reads_only_the_pages_that_have_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    write(&path, &StoreOptions::default(), &|names, sink| {
        sink.start_element(name(names, "root"))?;
        for number in 0..2000 {
            sink.start_element(name(names, if number % 1999 == 0 { "rare" } else { "common" }))?;
            sink.text(&format!("text {number};"))?;
            sink.end_element()?;
        }
        sink.end_element()
    });
    let mut bytes = fs::read(&path).unwrap();
    let offset = memchr::memmem::find(&bytes, b"text 1000;").unwrap();
    bytes[offset] ^= 1;
    fs::write(&path, bytes).unwrap();
    let document = open(&path, Backing::Automatic).unwrap().document().unwrap();
    let (root, rare) = (document.root(), named(&document, "rare"));
    let found: Vec<_> = root.axis(Axis::Descendant, &rare).map(Result::unwrap).collect();
    assert_eq!((found.len(), root.count(Axis::Descendant, &rare).unwrap()), (2, 2));
    assert_eq!(found[1].first(Axis::Preceding, &rare).unwrap(), Some(found[0]));
    assert!(root.count(Axis::Descendant, &named(&document, "common")).is_err());
}

#[test]
fn a_cut_file_is_refused_and_a_longer_one_is_not() {
    let (_folder, path, bytes) = sample(40, false);
    let expected = read_all(&path, Backing::Copied).unwrap();
    for len in (8..bytes.len()).step_by(97).chain([bytes.len() - 1]) {
        fs::write(&path, &bytes[..len]).unwrap();
        assert!(refusal(&path).starts_with("the store is cut short"));
    }
    fs::write(&path, [&bytes[..], b"an unfinished change"].concat()).unwrap();
    assert_eq!(read_all(&path, Backing::Copied).unwrap(), expected);
}

#[test]
fn other_files_and_newer_formats_are_refused() {
    let (_folder, path, mut bytes) = sample(1, false);
    assert!(Store::is_store(&bytes[..Store::MAGIC_LEN]) && !Store::is_store(b"<?xml version"));
    for other in ["", "<doc/>"] {
        fs::write(&path, other).unwrap();
        assert_eq!(refusal(&path), "this is not a Kauri store");
    }
    bytes[8] = 2;
    fs::write(&path, bytes).unwrap();
    assert_eq!(refusal(&path), "the store has format version 2, and this Kauri reads up to 1");
}

#[test]
fn an_unknown_section_is_skipped_unless_it_is_required() {
    let (_folder, path, original) = sample(3, false);
    let expected = read_all(&path, Backing::Copied).unwrap();
    let with_section = |is_required| {
        let mut bytes = original.clone();
        fs::write(&path, &bytes).unwrap();
        let mut sections = open(&path, Backing::Copied).unwrap().snapshot().catalog.sections.clone();
        let mut append = |table: &[u8]| {
            let offset = bytes.len() as u64;
            bytes.extend([table, &frame::trailer(offset, table)].concat());
            Span { offset, len: table.len() as u64 }
        };
        sections.push(Section { kind: 77, is_required, span: append(b"from a later release") });
        let catalog = append(&catalog::encode(&sections));
        let header = Commit { generation: 2, len: bytes.len() as u64, catalog }.header();
        bytes[HEADER_BYTES / 2..HEADER_BYTES].copy_from_slice(&header[..HEADER_BYTES / 2]);
        fs::write(&path, bytes).unwrap();
    };
    with_section(false);
    assert_eq!(read_all(&path, Backing::Copied).unwrap(), expected);
    let context = BuildContext { names: &Namebase::new(), budget: &budget(), options: &StoreOptions::default() };
    let refused = Transaction::open(&path, context, None).err().unwrap();
    assert_eq!(refused.message(), "to change the store needs a newer Kauri, for its section of type 77");
    with_section(true);
    assert_eq!(refusal(&path), "the store needs a newer Kauri, for its section of type 77");
}

/// Reads all that can be read of every node.
fn exercise(store: &Store) -> Result<()> {
    store.info()?;
    let document = store.document()?;
    let (tree, title) = (document.tree(), named(&document, "title"));
    let nodes = (0..tree.end(Position::ROOT)?.0).map(Position);
    let each_node = nodes.map(|node| {
        let walks = Axis::ALL.map(|axis| [NodeTest::ANY, title].map(|test| tree.count(Walk::new(axis, node), &test)));
        assert!(str::from_utf8(tree.string_value(node)?.as_bytes()).is_ok());
        tree.namespaces_in_scope(node)?;
        walks.into_iter().flatten().try_for_each(|count| count.map(drop))
    });
    let results: Vec<_> = each_node.chain([Dump::of_tree(&document).map(drop)]).collect();
    results.into_iter().collect()
}

#[test]
fn nonsense_under_a_right_checksum_neither_panics_nor_hangs() {
    let (_folder, path, bytes) = sample(3, true);
    let file = OpenOptions::new().write(true).open(&path).unwrap();
    let (mut start, mut segment, mut refused) = (HEADER_BYTES, HEADER_BYTES, 0);
    while start < bytes.len() {
        let counted_from = |base: usize| {
            let block =
                (start..bytes.len()).find_map(|end| frame::unframe((start - base) as u64, &bytes[start..=end]).ok());
            block.map(|block| (base, block))
        };
        let block;
        (segment, block) = [segment, start, 0].into_iter().find_map(counted_from).unwrap();
        for (index, flip) in (0..block.len()).flat_map(|index| [(index, 1), (index, 0xc2)]) {
            let mut changed = block.to_vec();
            changed[index] ^= flip;
            changed.extend(frame::trailer((start - segment) as u64, &changed));
            file.write_all_at(&changed, start as u64).unwrap();
            let Ok(store) = open(&path, [Backing::Copied, Backing::Cached][index % 2]) else { continue };
            let (checked, read) = (store.check(), exercise(&store));
            assert!(checked.is_err() || read.is_ok(), "check passed {start}+{index}, and then: {read:?}");
            refused += usize::from(checked.is_err());
        }
        let end = start + block.len() + TRAILER;
        file.write_all_at(&bytes[start..end], start as u64).unwrap();
        start = end;
    }
    assert!(refused > 500);
}

/// Fails one write or sync, after so many have worked.
struct FailingDisk(Arc<File>, Arc<AtomicUsize>);

impl FailingDisk {
    fn step(&self) -> io::Result<()> {
        if self.1.fetch_sub(1, Relaxed) == 0 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }
}

impl Disk for FailingDisk {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.step().and_then(|()| Disk::write_at(&*self.0, bytes, offset))
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.step().and_then(|()| self.0.truncate(len))
    }

    fn sync(&self) -> io::Result<()> {
        self.step().and_then(|()| self.0.sync())
    }

    fn sync_folder(&self, folder: &std::path::Path) -> io::Result<()> {
        self.step().and_then(|()| self.0.sync_folder(folder))
    }
}

#[test]
fn a_failed_write_or_sync_leaves_a_whole_store_and_nothing_else() {
    let (folder, path, old) = sample(1, false);
    let names = Namebase::new();
    let fails_after = |successes: &usize| {
        let left = Arc::new(AtomicUsize::new(*successes));
        let disk = |file| Arc::new(FailingDisk(file, left.clone())) as _;
        let context = BuildContext { names: &names, budget: &budget(), options: &StoreOptions::default() };
        let mut store = Transaction::create_on(&path, context, None, None, &disk).unwrap();
        let put = store.put("new.xml", |mut builder| records(7000, &names, &mut builder).map(|()| builder));
        let Err(error) = put.and_then(|()| store.commit()) else { return false };
        assert_eq!(error.kind(), ErrorKind::Io(io::ErrorKind::StorageFull));
        assert!(error.message().contains("sample.kauri"));
        // The folder is synced last, when the new store has taken its place.
        assert_eq!(fs::read(&path).unwrap() != old, error.message().contains("cannot sync the folder"));
        open(&path, Backing::Automatic).unwrap().check().unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        true
    };
    assert_eq!((0..20).take_while(fails_after).count(), 10);
    open(&path, Backing::Automatic).unwrap().check().unwrap();
}

#[test]
fn only_a_commit_replaces_a_store_and_its_readers_keep_the_old_one() {
    let (folder, path, old) = sample(2, false);
    let (names, reader) = (Namebase::new(), open(&path, Backing::Cached).unwrap());
    let context = BuildContext { names: &names, budget: &budget(), options: &StoreOptions::default() };
    let mut store = Transaction::create(&path, context, None).unwrap();
    store.put("new.xml", |mut builder| records(50, &names, &mut builder).map(|()| builder)).unwrap();
    drop(store);
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (old, 1));

    let commented = |builder: &mut Builder| {
        builder.set_base_uri("file:///base");
        builder.set_document_uri("file:///new.xml");
        builder.comment("new")
    };
    crate::testing::write_store(&path, context, commented).unwrap();
    let new = open(&path, Backing::Automatic).unwrap().document().unwrap();
    assert_eq!(new.tree().document_uri(), Some("file:///new.xml"));
    assert_eq!(new.root().entity_base().unwrap().unwrap(), "file:///base");
    let old = Dump::of_tree(&reader.document().unwrap()).unwrap();
    assert_eq!(old, Dump::of_events(&|names, sink| records(2, names, sink)));

    let ordinary = File::create(folder.path().join("ordinary")).unwrap();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode(), ordinary.metadata().unwrap().permissions().mode());
}

#[test]
fn info_counts_the_nodes_and_accounts_for_every_byte() {
    let (_folder, path, bytes) = sample(100, false);
    let info = open(&path, Backing::Automatic).unwrap().info().unwrap();
    assert_eq!((info.format_version, info.documents, info.pages, info.names), (1, 1, 3, 6));
    assert_eq!(info.nodes[..3], [(NodeKind::Document, 1), (NodeKind::Element, 201), (NodeKind::Attribute, 134)]);
    assert_eq!(info.sections.iter().map(|section| section.1).sum::<u64>(), bytes.len() as u64);
    assert_eq!((info.bytes, info.sections.last()), (bytes.len() as u64, Some(&("dead space", 0))));
}

#[test]
fn offsets_reach_past_32_bits() {
    let (_folder, path, _) = sample(500, false);
    let (names, options, start) = (Namebase::new(), options(false, Backing::Cached), (1 << 32) - 1000);
    // All before the start is a hole in the file.
    let file = Arc::new(tempfile::tempfile().unwrap());
    let writer = BlockWriter::new(file.clone(), String::new(), Geometry::of(&options), start, &budget());
    let mut builder = Builder::onto(writer, &names, &budget(), &options);
    records(500, &names, &mut builder).unwrap();
    let (mut writer, metadata, _) = builder.finish_onto().unwrap();
    let (directories, len) = (writer.end_tree().unwrap(), writer.len());
    writer.flush().unwrap();
    assert!(len > 1 << 32);

    let source = Arc::new(Source::new(file, String::new(), 0, len));
    let file = BlockFile::new(source, directories, &metadata);
    let far = read::open(names, metadata, file, Box::default(), Backing::Cached, Charge::new(&budget())).unwrap();
    let near = open(&path, Backing::Cached).unwrap().document().unwrap();
    assert_eq!(Dump::of_tree(&far).unwrap().to_string(), Dump::of_tree(&near).unwrap().to_string());
}
