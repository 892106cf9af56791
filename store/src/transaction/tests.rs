//! Changes to a store: against a model, under power cuts, and beside other writers and readers.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, mpsc};
use std::{io, thread};

use fastrand::Rng;
use kauri_tree::Sink;
use tempfile::TempDir;

use super::*;
use crate::options::Backing;
use crate::store::Store;
use crate::swap::SwapFile;
use crate::tests::{budget, name, open, options};

/// The text of each document, by path.
type State = BTreeMap<String, String>;

static NAMES: LazyLock<Namebase> = LazyLock::new(Namebase::new);
static BUDGET: LazyLock<Budget> = LazyLock::new(budget);
static TINY: LazyLock<StoreOptions> = LazyLock::new(|| options(true, Backing::Automatic));

fn context() -> BuildContext<'static> {
    BuildContext { names: &NAMES, budget: &BUDGET, options: &TINY }
}

fn holding(text: &str) -> impl FnOnce(Builder) -> Result<Builder> {
    move |mut builder| {
        builder.start_document()?;
        builder.start_element(name(&NAMES, if text.len().is_multiple_of(2) { "even" } else { "odd" }))?;
        builder.text(text)?;
        builder.end_element()?;
        builder.end_document().map(|()| builder)
    }
}

fn numbered(count: usize) -> State {
    (0..count).map(|number| (format!("é/{number}"), number.to_string())).collect()
}

fn stored(state: &State) -> (TempDir, PathBuf) {
    let folder = crate::testing::quick_folder().unwrap();
    let path = folder.path().join("store");
    let mut store = Transaction::create(&path, context(), None).unwrap();
    for (path, text) in state {
        store.put_prebuilt(path, &PrebuiltDocument::build(context(), holding(text)).unwrap()).unwrap();
    }
    store.commit().unwrap();
    (folder, path)
}

fn index(path: &Path) {
    let mut change = Transaction::open(path, context(), None).unwrap();
    change.set_indexes(&IndexKind::ALL).unwrap();
    change.commit().unwrap();
}

fn state_of(store: &Store) -> State {
    let (mut state, mut last) = (State::new(), None);
    let mut note = |member: crate::Member<'_>| {
        let document = member.document()?;
        assert!(last.replace(document.id()) < Some(document.id()));
        state.insert(member.path().to_owned(), document.root().string_value()?.to_string());
        Ok(ControlFlow::Continue(()))
    };
    store.scan::<Error>("", &mut note).unwrap();
    assert_eq!(store.count(), state.len() as u64);
    state
}

fn checked_state(path: &Path) -> State {
    let store = open(path, Backing::Automatic).unwrap();
    store.check().unwrap();
    state_of(&store)
}

#[test]
fn random_changes_agree_with_a_model() {
    let (mut random, mut model, (_folder, path)) = (Rng::with_seed(9), State::new(), stored(&State::new()));
    for round in 0..120 {
        let (before, reader) = (model.clone(), open(&path, Backing::Automatic).unwrap());
        let (mut change, mut counts) = (Transaction::open(&path, context(), None).unwrap(), ChangeCounts::default());
        let removals = if round % 40 < 25 { 0.2 } else { 0.97 };
        let most = [2, 8, 90][round % 3];
        for number in random.choose_multiple(0..150, most) {
            let (at, text) = (format!("é{}/ê{number}", number % 7), format!("{round}.{number}"));
            if random.f64() < removals {
                change.remove(&at).unwrap();
                counts.removed += u64::from(model.remove(&at).is_some());
            } else {
                change.put(&at, holding(&text)).unwrap();
                *if model.insert(at, text).is_some() { &mut counts.replaced } else { &mut counts.added } += 1;
            }
        }
        assert_eq!(change.commit().unwrap(), counts);
        if round % 50 == 20 {
            Transaction::compacting(&path, context(), None).unwrap().commit().unwrap();
            let info = open(&path, Backing::Automatic).unwrap().info().unwrap();
            assert_eq!(info.sections.last(), Some(&("dead space", 0)));
        }
        assert_eq!((checked_state(&path), state_of(&reader)), (model.clone(), before));
        let (store, wanted) = (open(&path, Backing::Cached).unwrap(), format!("é{}/ê{round}", round % 7));
        let found = store.find(&wanted, |member| Ok(member.document()?.root().string_value()?.to_string()));
        assert_eq!(found.unwrap().as_ref(), model.get(&wanted));
    }
}

#[test]
fn a_change_costs_what_it_changes() {
    let (_folder, path) = stored(&numbered(3000));
    let size = fs::metadata(&path).unwrap().len();
    let mut change = Transaction::open(&path, context(), None).unwrap();
    change.put("é/1500", holding("new")).unwrap();
    change.commit().unwrap();
    assert!(size < 3000 * 110 && fs::metadata(&path).unwrap().len() - size < 700, "{size}");
}

#[test]
fn a_swapped_document_of_a_store_comes_back_as_itself() {
    let (_folder, path) = stored(&numbered(40));
    let (store, swap_file) = (open(&path, Backing::Automatic).unwrap(), SwapFile::of(&budget()).unwrap());
    for (at, text) in numbered(40) {
        let document = store.find(&at, |member| member.document()).unwrap().unwrap();
        let recent = swap_file.swap_in(swap_file.swap_out(&document).unwrap().unwrap()).unwrap();
        assert_eq!((recent.root(), &*recent.root().string_value().unwrap()), (document.root(), &*text));
    }
}

#[test]
fn what_fails_or_is_dropped_changes_nothing() {
    let (_folder, path) = stored(&numbered(5));
    let bytes = fs::read(&path).unwrap();
    let mut change = Transaction::open(&path, context(), None).unwrap();
    change.put("twice", holding("one")).unwrap();
    change.put("twice", holding("two")).unwrap();
    assert_eq!(change.commit().unwrap_err().message(), "two of the new documents have the path \"twice\"");
    assert_eq!(fs::read(&path).unwrap(), bytes);

    let mut change = Transaction::open(&path, context(), None).unwrap();
    assert!(change.put("../out", holding("")).is_err());
    let unended = |mut builder: Builder| {
        builder.start_document()?;
        builder.text(&"long".repeat(100_000)).map(|()| builder)
    };
    assert!(change.put("é/0", unended).is_err());
    change.put("é/5", holding("5")).unwrap();
    change.commit().unwrap();
    assert_eq!(checked_state(&path), numbered(6));
    assert!(fs::metadata(&path).unwrap().len() < bytes.len() as u64 + 1000);
}

#[test]
fn unknown_sections_and_their_kinds_outlast_changes_and_compaction() {
    let (_folder, path) = stored(&numbered(9));
    let mut change = Transaction::open(&path, context(), None).unwrap();
    change.index_kinds = vec![77];
    let attach = |change: &mut Transaction, entry: &mut Entry| {
        change.segments.write(|writer| writer.append(b"x")).map(|segment| entry.sections.push((77, segment)))
    };
    change.update_entries(attach).unwrap();
    change.commit().unwrap();
    let mut change = Transaction::open(&path, context(), None).unwrap();
    change.set_indexes(&[]).unwrap();
    change.commit().unwrap();
    Transaction::compacting(&path, context(), None).unwrap().commit().unwrap();
    let store = open(&path, Backing::Automatic).unwrap();
    assert_eq!((checked_state(&path), &*store.snapshot().catalog.index_kinds), (numbered(9), &[77][..]));
    assert!(store.info().unwrap().sections.contains(&("other sections", 9 * 6)));
}

#[derive(Clone)]
enum Step {
    Write(Vec<u8>, usize),
    Truncate(usize),
    Sync,
}

/// Notes all that it is asked to do.
struct Recorder(Arc<File>, Arc<Mutex<Vec<Step>>>);

impl Disk for Recorder {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.1.lock().unwrap().push(Step::Write(bytes.to_vec(), offset as usize));
        Disk::write_at(&*self.0, bytes, offset)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.1.lock().unwrap().push(Step::Truncate(len as usize));
        self.0.truncate(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.1.lock().unwrap().push(Step::Sync);
        Ok(())
    }
}

/// What a disk may hold if the power fails after `steps`: since the last sync, each is done, dropped, cut or garbled.
fn after_power_cut(mut file: Vec<u8>, steps: &[Step], random: &mut Rng) -> Vec<u8> {
    let durable = steps.iter().rposition(|step| matches!(step, Step::Sync)).unwrap_or(0);
    for (number, step) in steps.iter().enumerate() {
        match (step.clone(), if number < durable { 0 } else { random.u8(..5) }) {
            (Step::Sync, _) | (_, 4) => {}
            (Step::Truncate(len), _) => file.resize(len, 0),
            (Step::Write(mut bytes, offset), fate) => {
                let tear = random.usize(..=bytes.len());
                match fate {
                    2 => bytes.truncate(tear),
                    3 => random.fill(&mut bytes[..tear]),
                    _ => {}
                }
                file.resize(file.len().max(offset + bytes.len()), 0);
                file[offset..][..bytes.len()].copy_from_slice(&bytes);
            }
        }
    }
    file
}

#[test]
fn a_power_cut_at_any_write_or_sync_leaves_the_old_state_or_the_new() {
    let (mut random, (folder, path), steps) = (Rng::with_seed(4), stored(&numbered(9)), Arc::new(Mutex::new(vec![])));
    let (disk_for, cut) = (|file| Arc::new(Recorder(file, steps.clone())) as _, folder.path().join("cut"));
    let mut seen = [0; 2];
    index(&path);
    for round in 0..6 {
        let (start, old) = (fs::read(&path).unwrap(), checked_state(&path));
        let mut change = Transaction::open_on(&path, context(), None, &disk_for).unwrap();
        if let 2 | 3 = round {
            change.set_indexes(&IndexKind::ALL[..round - 1]).unwrap();
        }
        change.put("é/3", holding(&format!("replaced {round} ").repeat(1 + round % 2 * 30))).unwrap();
        change
            .put_prebuilt(&format!("new/{round}"), &PrebuiltDocument::build(context(), holding("added")).unwrap())
            .unwrap();
        change.remove(&format!("é/{}", 4 + round)).unwrap();
        change.commit().unwrap();
        let (steps, new) = (std::mem::take(&mut *steps.lock().unwrap()), checked_state(&path));
        let acknowledged = steps.iter().rposition(|step| matches!(step, Step::Sync)).unwrap();
        for done in (0..=steps.len()).flat_map(|done| [done; 12]) {
            fs::write(&cut, after_power_cut(start.clone(), &steps[..done], &mut random)).unwrap();
            let state = checked_state(&cut);
            assert!(state == new || state == old && done <= acknowledged, "after step {done}");
            seen[usize::from(state == new)] += 1;
        }
        // The next change starts from what a cut has left, with a torn slot perhaps.
        fs::write(&path, after_power_cut(start, &steps[..steps.len() - 2 * (round % 2)], &mut random)).unwrap();
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}

/// Fails from some write or sync on, as a disk does that has filled up. It can still cut the file.
struct Filling(Arc<File>, AtomicIsize);

impl Filling {
    fn step(&self) -> io::Result<()> {
        if self.1.fetch_sub(1, Relaxed) > 0 { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
    }
}

impl Disk for Filling {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let outcome = self.step();
        Disk::write_at(&*self.0, if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 2] }, offset).and(outcome)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.0.truncate(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.step()
    }
}

#[test]
fn a_disk_that_fails_at_any_write_or_sync_gives_an_error_and_a_whole_store() {
    let ((_folder, path), text) = (stored(&numbered(9)), "long ".repeat(80));
    index(&path);
    let (bytes, mut new) = (fs::read(&path).unwrap(), numbered(8));
    new.insert("é/3".to_owned(), text.clone());
    for start in [Transaction::open_on, Transaction::compacting_on] {
        let succeeds = |steps: isize| {
            fs::write(&path, &bytes).unwrap();
            let disk_for = |file| Arc::new(Filling(file, steps.into())) as _;
            let outcome = start(&path, context(), None, &disk_for).and_then(|mut change| {
                ["é/3", "é/8"].into_iter().try_for_each(|path| change.remove(path))?;
                change.put("é/3", holding(&text))?;
                change.commit()
            });
            match &outcome {
                Ok(_) => assert_eq!(checked_state(&path), new),
                Err(error) if error.to_string().contains("whole change or none") => {
                    assert!([&new, &numbered(9)].contains(&&checked_state(&path)));
                }
                Err(error) => assert!(fs::read(&path).unwrap() == bytes, "after {steps}: {error}"),
            }
            outcome.is_ok()
        };
        assert!((0..).position(succeeds) > Some(8));
    }
}

#[test]
fn check_compares_a_shared_index_with_its_documents() {
    let ((_one, path), (_other, twin)) = (stored(&numbered(9)), stored(&numbered(9)));
    let mut change = Transaction::open(&twin, context(), None).unwrap();
    change.put("é/3", holding("4")).unwrap();
    change.commit().unwrap();
    Transaction::compacting(&twin, context(), None).unwrap().commit().unwrap();
    Transaction::compacting(&path, context(), None).unwrap().commit().unwrap();
    let other = fs::read(&twin).unwrap();
    index(&path);
    // Every checksum is right, but one document is not the one that was indexed.
    let mut bytes = fs::read(&path).unwrap();
    bytes[HEADER_BYTES..other.len()].copy_from_slice(&other[HEADER_BYTES..]);
    fs::write(&path, bytes).unwrap();
    let error = open(&path, Backing::Automatic).unwrap().check().unwrap_err();
    assert!(error.message().contains("shared value index") && error.message().contains("does not match"), "{error}");
}

#[test]
fn a_compacted_file_is_durable_before_it_has_a_name() {
    let ((_folder, path), steps) = (stored(&numbered(9)), Arc::new(Mutex::new(vec![])));
    let disk_for = |file| Arc::new(Recorder(file, steps.clone())) as _;
    Transaction::compacting_on(&path, context(), None, &disk_for).unwrap().commit().unwrap();
    let steps = steps.lock().unwrap();
    assert!(matches!(steps.last(), Some(Step::Sync)));
    assert_eq!(after_power_cut(Vec::new(), &steps, &mut Rng::with_seed(0)), fs::read(&path).unwrap());
}

#[test]
fn a_second_writer_waits_and_then_changes_the_file_that_is_there() {
    for start in [Transaction::open, Transaction::compacting] {
        let ((_folder, path), (waits, waiting)) = (stored(&numbered(2)), mpsc::channel());
        let mut first = start(&path, context(), None).unwrap();
        first.put("é/2", holding("2")).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut second =
                    Transaction::open(&path, context(), Some(Box::new(move || waits.send(()).unwrap()))).unwrap();
                second.put("é/3", holding("3")).unwrap();
                second.commit().unwrap();
            });
            waiting.recv().unwrap();
            assert_eq!(checked_state(&path), numbered(2));
            first.commit().unwrap();
        });
        assert_eq!(checked_state(&path), numbered(4));
    }
}

#[test]
fn a_new_store_waits_for_a_compaction_of_the_old() {
    let ((_folder, path), (waits, waiting)) = (stored(&numbered(2)), mpsc::channel());
    let compaction = Transaction::compacting(&path, context(), None).unwrap();
    let empty = Transaction::create(&path, context(), Some(Box::new(move || waits.send(()).unwrap()))).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| empty.commit().unwrap());
        waiting.recv().unwrap();
        compaction.commit().unwrap();
    });
    assert_eq!(checked_state(&path), State::new());
}

#[test]
fn a_reader_beside_a_writer_sees_only_whole_states() {
    let all_with = |text: usize| State::from_iter(numbered(6).into_keys().map(|path| (path, text.to_string())));
    let ((_folder, path), is_done) = (stored(&all_with(0)), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Relaxed) {
                let state = checked_state(&path);
                assert_eq!(state, all_with(state["é/0"].parse().unwrap()));
            }
        });
        let write = |round| {
            let mut change = Transaction::open(&path, context(), None)?;
            all_with(round).iter().try_for_each(|(at, text)| change.put(at, holding(text)))?;
            change.commit()?;
            (round % 10 == 0).then(|| Transaction::compacting(&path, context(), None)?.commit()).transpose().map(drop)
        };
        let written = (1..50).try_for_each(write);
        is_done.store(true, Relaxed);
        written.unwrap();
    });
}

#[test]
fn a_new_path_is_not_both_a_document_and_a_folder() {
    let (_folder, path) = stored(&["a", "a.b", "c/d/e"].map(|path| (path.to_owned(), String::new())).into());
    let commit = |mut change: Transaction, removed: &[&str], added: &[&str]| {
        removed.iter().for_each(|path| change.remove(path).unwrap());
        added.iter().for_each(|path| change.put(path, holding("")).unwrap());
        change.commit()
    };
    let change = || Transaction::open(&path, context(), None).unwrap();
    for added in [&["a/b"][..], &["a/b/c"], &["c"], &["c/d"], &["c/d/a", "c/d/e/f"], &["x", "x.y", "x/y"]] {
        assert!(commit(change(), &[], added).unwrap_err().message().contains("both a document and a folder"));
    }
    assert!(commit(Transaction::create(&path, context(), None).unwrap(), &[], &["x", "x.y", "x/y/z"]).is_err());
    commit(change(), &["a", "c/d/e"], &["a/b", "c"]).unwrap();
    assert!(checked_state(&path).keys().eq(["a.b", "a/b", "c"]));
}

#[test]
fn a_store_that_is_overwritten_or_cut_while_it_is_open_is_an_error() {
    let state = |text: &str| State::from_iter((0..40).map(|number| (format!("{number:02}"), text.repeat(9))));
    let (_other_folder, other) = stored(&state("new"));
    for backing in [Backing::Automatic, Backing::Copied, Backing::Cached] {
        for content in [fs::read(&other).unwrap(), Vec::new()] {
            let (_folder, path) = stored(&state("old"));
            let store = open(&path, backing).unwrap();
            let text = |path| store.find(path, |member| Ok(member.document()?.root().string_value()?.to_string()));
            assert_eq!(text("00").unwrap(), Some("old".repeat(9)));
            // The time of a file moves in ticks.
            std::thread::sleep(std::time::Duration::from_millis(20));
            fs::write(&path, content).unwrap();
            assert!(text("39").unwrap_err().message().contains("while it was being read"));
        }
    }
}
