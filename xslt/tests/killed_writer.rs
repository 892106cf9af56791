//! A process that changes and compacts a store without end is killed at seeded moments, while a reader looks on.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{env, thread};

use kauri::{Engine, Index, Input, Result, StoreChange};

const TEST: &str = "a_killed_writer_leaves_the_old_state_or_the_new";
/// Has the test play the writer, on the store at this path.
const WRITER: &str = "KAURI_TEST_WRITER_OF";
const KILLS: usize = 200;

/// The documents of a state: two that every change replaces, and one that the next removes.
fn paths(state: u64) -> [String; 3] {
    ["a.xml".to_owned(), "b.xml".to_owned(), format!("c/{state}.xml")]
}

fn commit(mut change: StoreChange, state: u64) -> Result<()> {
    change.remove("c")?;
    for path in paths(state) {
        change.add(&path, Input::text(format!("<state n='{state}'>{}</state>", "<x/>".repeat(state as usize % 9))))?;
    }
    change.commit().map(drop)
}

/// The state of the store, which must be sound and whole.
fn state_of(engine: &Engine, path: &Path) -> Result<u64> {
    let (store, mut found) = (engine.open_store(path)?, Vec::new());
    store.check()?;
    let state = engine.xpath("xs:integer(distinct-values(/state/@n))")?.evaluate().store(&store).into_value()?;
    let state = i64::try_from(state)? as u64;
    store.for_each_path("", |path| {
        found.push(path.to_owned());
        Ok(())
    })?;
    assert_eq!(found, paths(state));
    Ok(state)
}

fn write_until_killed(engine: &Engine, path: &Path) -> Result<()> {
    for state in state_of(engine, path)?.. {
        eprintln!("{state}");
        commit(engine.change_store(path)?, state + 1)?;
        if state % 4 == 0 {
            engine.compact_store(path)?;
        }
    }
    Ok(())
}

fn kill_writers(engine: &Engine, path: &Path) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..KILLS {
        let mut command = Command::new(env::current_exe()?);
        command.args([TEST, "--exact", "--nocapture"]).env(WRITER, path).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut writer = command.spawn()?;
        let said = BufReader::new(writer.stderr.take().unwrap()).lines();
        let mut states = said.map(|line| line.unwrap().parse::<u64>().unwrap());
        let seen = states.nth(random.usize(..2)).unwrap();
        thread::sleep(Duration::from_micros(random.u64(..4000)));
        writer.kill()?;
        writer.wait()?;
        // A kill may cut the last line short.
        let acknowledged = states.fold(seen, u64::max);
        assert!((acknowledged..=acknowledged + 1).contains(&state_of(engine, path)?));
    }
    Ok(())
}

#[test]
fn a_killed_writer_leaves_the_old_state_or_the_new() -> Result<()> {
    // With tiny pages, documents this small and this few have indexes.
    let engine = Engine::builder().tiny_pages_on_disk().build()?;
    if let Some(path) = env::var_os(WRITER) {
        return write_until_killed(&engine, path.as_ref());
    }
    let (folder, is_over) = (kauri_store::testing::quick_folder()?, AtomicBool::new(false));
    let path = folder.path().join("store");
    let mut first = engine.new_store(&path)?;
    first.set_indexes([Index::Values, Index::Words])?;
    commit(first, 0)?;
    thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let mut latest = 0;
            while !is_over.load(Relaxed) {
                let state = state_of(&engine, &path)?;
                assert!(std::mem::replace(&mut latest, state) <= state);
                thread::sleep(Duration::from_millis(1));
            }
            Ok(())
        });
        let killed = scope.spawn(|| kill_writers(&engine, &path)).join();
        is_over.store(true, Relaxed);
        killed.unwrap().and(reader.join().unwrap())
    })
}
