//! `kauri load`, `add`, `remove`, `index` and `compact`.

use std::collections::HashSet;
use std::io;
use std::path::{Component, Path, PathBuf};

use kauri::{Changes, Engine, Index, Input, Result, StoreChange};

use crate::arguments::{Add, CommonFlags, Compact, IndexKind, Indexing, Load, Remove, Sources};
use crate::input_files::{InputFile, InputFiles, uncompressed};
use crate::paths::is_standard_stream;
use crate::stored_input::{StoredInput, Stores};
use crate::{engine, report, units};

/// How many files are listed before they are read.
const LISTED_AT_ONCE: usize = 2048;

pub fn load(Load { sources, output, index, common }: &Load) -> Result<()> {
    let engine = engine::for_loading(common, &sources.reading)?;
    let mut store = engine.new_store(output)?;
    store.set_indexes(indexes(index))?;
    add_sources(&engine, sources, &mut store)?;
    store.commit().map(drop)
}

pub fn add(Add { store, sources, common }: &Add) -> Result<()> {
    let engine = engine::for_loading(common, &sources.reading)?;
    let mut change = engine.change_store(store)?;
    add_sources(&engine, sources, &mut change)?;
    change.commit().map(|changes| summarise(store, changes, common))
}

pub fn remove(Remove { store, paths, common }: &Remove) -> Result<()> {
    let mut change = engine::for_store(common)?.change_store(store)?;
    for path in paths {
        // An empty variable in a script must not stand for everything.
        if path.trim_matches(['.', '/']).is_empty() || change.remove(path)? == 0 {
            let message = format!("{} has no document at or under {path:?}, so nothing was removed", store.display());
            return Err(io::Error::new(io::ErrorKind::NotFound, message).into());
        }
    }
    change.commit().map(|changes| summarise(store, changes, common))
}

pub fn index(Indexing { store, kinds, drop: is_drop, common }: &Indexing) -> Result<()> {
    let mut change = engine::for_store(common)?.change_store(store)?;
    let others = change.indexes().filter(|&kept| indexes(kinds).all(|named| named != kept));
    change.set_indexes(others.chain(indexes(kinds).filter(|_| !is_drop)))?;
    change.commit().map(drop)
}

fn indexes(kinds: &[IndexKind]) -> impl Iterator<Item = Index> {
    kinds.iter().map(|kind| match kind {
        IndexKind::Values => Index::Values,
        IndexKind::Words => Index::Words,
    })
}

pub fn compact(Compact { store, common }: &Compact) -> Result<()> {
    let size = || store.metadata().map_or(0, |metadata| metadata.len());
    let before = size();
    engine::for_store(common)?.compact_store(store)?;
    if !common.quiet {
        report::line(format_args!("{}: from {} to {}", store.display(), units::bytes(before), units::bytes(size())));
    }
    Ok(())
}

fn summarise(store: &Path, Changes { added, replaced, removed, .. }: Changes, common: &CommonFlags) {
    let counts = [(added, "added"), (replaced, "replaced"), (removed, "removed")].into_iter();
    let parts = counts.filter(|&(count, _)| count > 0).map(|(count, verb)| (units::counted(count, "document"), verb));
    if !common.quiet {
        let parts = Vec::from_iter(parts.map(|(documents, verb)| format!("{documents} {verb}")));
        report::line(format_args!("{}: {}", store.display(), parts.join(", ")));
    }
}

fn add_sources(engine: &Engine, sources: &Sources, change: &mut StoreChange) -> Result<()> {
    let inputs = InputFiles::new(&sources.inputs, &sources.include, sources.reading.html)?;
    let (mut listed, mut count, mut failure) = (Vec::new(), 0_u64, None);
    // These are not listed, since an open document takes memory.
    let (stores, mut copied) = (Stores::new(engine), HashSet::new());
    for path in &sources.inputs {
        if let Some(stored) = stores.inside(path)? {
            add_stored(sources, &stored, change)?;
            copied.insert(path);
            count += 1;
        }
    }
    let mut list = |path: String, input: Input<'static>| {
        listed.push((path, input));
        count += 1;
        if listed.len() == LISTED_AT_ONCE { change.add_all(listed.drain(..)) } else { Ok(()) }
    };
    let visited = inputs.visit(&mut |found| {
        let found = found?;
        if !copied.contains(&found.path) {
            failure = list_documents(engine, sources, &inputs, &found, &mut list).err();
        }
        if failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
    });
    failure.map_or_else(|| Ok(visited?), Err)?;
    if count == 0 { Err(inputs.none_found().into()) } else { change.add_all(listed) }
}

/// Gives `list` each document that a file stands for, with its path in the store.
fn list_documents(
    engine: &Engine,
    sources: &Sources,
    inputs: &InputFiles<'_>,
    found: &InputFile,
    list: &mut dyn FnMut(String, Input<'static>) -> Result<()>,
) -> Result<()> {
    let mut input = sources.reading.input(&found.path);
    let Some(archive) = (if inputs.may_be_archive(found) { engine.open_archive(&mut input)? } else { None }) else {
        return list(path_in_store(sources, found)?, input);
    };
    // An archive of one document stands for that, so `--as` may give its whole path.
    let is_lone = sources.inputs.len() == 1 && found.within.is_none() && sources.include.is_empty();
    let whole_path = sources.path.as_ref().filter(|path| is_lone && !path.ends_with('/'));
    let whole_path = if archive.documents()?.take(2).count() == 1 { whole_path } else { None };
    inputs.visit_archive(found, &archive, &mut |file, member| {
        list(whole_path.map_or_else(|| path_in_store(sources, &file), |path| Ok(path.clone()))?, member.into())
    })
}

/// Copies documents from a store, under the paths that they would get as files.
fn add_stored(sources: &Sources, stored: &StoredInput, change: &mut StoreChange) -> Result<()> {
    stored.for_each_path(|path, within| {
        let found = InputFile { path: path.into(), metadata: None, within: within.map(Into::into), output: None };
        change.add(&path_in_store(sources, &found)?, stored.document(path)?)
    })
}

/// A file in a folder is stored under its path relative to that folder, and any other under the path that was given.
fn path_in_store(sources: &Sources, found: &InputFile) -> io::Result<String> {
    let own = uncompressed(&match &found.within {
        Some(within) => within.clone(),
        None if is_standard_stream(&found.path) => "stdin.xml".into(),
        None => relative(&found.path),
    });
    let not_utf8 =
        || io::Error::other(format!("the name of {} is not UTF-8, as a path in a store is", found.path.display()));
    match sources.path.as_deref() {
        Some(path) if sources.inputs.len() == 1 && found.within.is_none() && !path.ends_with('/') => Ok(path.into()),
        Some(folder) => Ok(format!("{}/{}", folder.trim_end_matches('/'), own.to_str().ok_or_else(not_utf8)?)),
        None => Ok(own.to_str().ok_or_else(not_utf8)?.into()),
    }
}

/// `path` if it stays under the current folder, and otherwise only its file name.
fn relative(path: &Path) -> PathBuf {
    let names = || path.components().filter(|part| *part != Component::CurDir);
    let stays = names().all(|part| matches!(part, Component::Normal(_)));
    if stays { names().collect() } else { path.file_name().unwrap_or(path.as_os_str()).into() }
}
