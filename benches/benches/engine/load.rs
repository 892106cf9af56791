//! From XML to a tree, and opening a store.

use criterion::{Criterion, Throughput};
use kauri::{Engine, Input};

pub fn bench(criterion: &mut Criterion, xml: &str) {
    let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let (input, store) = (|| Input::reader(xml.as_bytes()), folder.path().join("library.kauri"));
    engine.create_store(input(), &store).unwrap();

    let mut group = criterion.benchmark_group("load");
    group.bench_function("open a store", |b| b.iter(|| engine.open(&store).unwrap()));
    group.throughput(Throughput::Bytes(xml.len() as u64));
    group.bench_function("to the heap", |b| b.iter(|| engine.open(input()).unwrap()));
    group.bench_function("to a store", |b| b.iter(|| engine.create_store(input(), &store).unwrap()));
    group.finish();
}
