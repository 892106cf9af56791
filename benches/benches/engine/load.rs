//! From XML to a tree, beside a bare pass of quick-xml, and opening a store.

use std::fs::{self, File};
use std::io::BufReader;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use criterion::{Criterion, Throughput};
use kauri::Engine;
use quick_xml::events::Event;

/// Names a file to load in place of the generated document.
const FILE_VARIABLE: &str = "KAURI_BENCH_XML";

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (generated, store) = (folder.path().join("library.xml"), folder.path().join("library.kauri"));
    fs::write(&generated, xml).unwrap();
    let engine = Engine::new();
    engine.create_store(&generated, &store).unwrap();
    let file = std::env::var_os(FILE_VARIABLE).map_or(generated, PathBuf::from);

    let mut group = criterion.benchmark_group("load");
    group.bench_function("open a store", |b| b.iter(|| engine.open(&store).unwrap()));
    group.throughput(Throughput::Bytes(file.metadata().unwrap().len()));
    group.bench_function("quick-xml alone", |b| b.iter(|| count_tokens(&file)));
    for (threads, label) in [(1, "one thread"), (2, "two threads")] {
        let engine = Engine::builder().threads(NonZeroUsize::new(threads).unwrap()).build().unwrap();
        group.bench_function(format!("to a tree, {label}"), |b| b.iter(|| engine.open(&file).unwrap()));
        group.bench_function(format!("to a store, {label}"), |b| {
            b.iter(|| engine.create_store(&file, &store).unwrap());
        });
    }
    group.finish();
}

fn count_tokens(file: &Path) -> u64 {
    let mut reader = quick_xml::Reader::from_reader(BufReader::with_capacity(64 << 10, File::open(file).unwrap()));
    let (mut token, mut count) = (Vec::new(), 0);
    while !matches!(reader.read_event_into(&mut token).unwrap(), Event::Eof) {
        token.clear();
        count += 1;
    }
    count
}
