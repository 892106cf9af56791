//! No module imports one above it, in the order that "Layers" in `docs/architecture.md` gives for each crate.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use walkdir::WalkDir;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The rank of each module in a cell such as `` `a` `b` (`c` `d`) ``. Those in one bracket share a rank.
fn ranks(cell: &str) -> BTreeMap<&str, usize> {
    let (mut rank, mut is_in_circle, mut ranks) = (0, false, BTreeMap::new());
    for word in cell.split_whitespace() {
        is_in_circle = (is_in_circle || word.starts_with('(')) && !word.ends_with(')');
        ranks.insert(word.trim_matches(['(', '`', ')']), rank);
        rank += usize::from(!is_in_circle);
    }
    ranks
}

/// The tokens of a file without its brackets, other than braces, and without a module of tests at its end.
fn words(source: &str) -> Vec<String> {
    fn flatten(tokens: TokenStream, words: &mut Vec<String>) {
        for token in tokens {
            let TokenTree::Group(group) = token else {
                words.push(token.to_string());
                continue;
            };
            words.push("{".into());
            flatten(group.stream(), words);
            words.push("}".into());
        }
    }
    let mut words = Vec::new();
    flatten(source.split("#[cfg(test)]\nmod tests {").next().unwrap().parse().unwrap(), &mut words);
    words
}

/// The first name of each path in the tree of paths that `words` starts with: `a` and `c` in `{a::b, c}`.
fn heads(words: &[String]) -> Vec<&str> {
    let (mut depth, mut heads) = (0, Vec::new());
    for (index, word) in words.iter().enumerate() {
        match word.as_str() {
            "{" => depth += 1,
            "}" => depth -= 1,
            _ if index == 0 || depth == 1 && ["{", ","].contains(&&*words[index - 1]) => heads.push(&**word),
            _ => {}
        }
        if depth == 0 {
            break;
        }
    }
    heads
}

/// What a file that lies `depth` modules down takes from the root of its crate.
fn imports(words: &[String], depth: usize) -> BTreeSet<&str> {
    let prefixes = [vec!["crate", ":", ":"], ["super", ":", ":"].repeat(depth)];
    let after = |start: usize, prefix: &[&str]| {
        let rest = &words[start..];
        rest.get(..prefix.len()).is_some_and(|first| first == prefix).then(|| heads(&rest[prefix.len()..]))
    };
    (0..words.len())
        .flat_map(|start| prefixes.iter().filter_map(move |prefix| after(start, prefix)))
        .flatten()
        .collect()
}

/// The module that each name at the root of a crate comes from, or none if the root itself defines it.
fn owners<'r>(root: &'r [String], modules: &BTreeMap<&str, usize>) -> BTreeMap<&'r str, Option<&'r str>> {
    let mut owners = BTreeMap::new();
    for (index, pair) in root.windows(2).enumerate() {
        match (&*pair[0], &*pair[1]) {
            ("mod", module) => _ = owners.insert(module, Some(module)),
            ("use", module) if modules.contains_key(module) => {
                for name in root[index..].iter().take_while(|word| *word != ";") {
                    owners.entry(&**name).or_insert(Some(module));
                }
            }
            ("fn" | "struct" | "enum" | "type" | "const" | "trait", name) => _ = owners.entry(name).or_insert(None),
            _ => {}
        }
    }
    owners
}

/// Each upward import in the crate whose source is in `folder`, and each module that `cell` lacks or invents.
fn faults(folder: &Path, cell: &str) -> Vec<String> {
    let read = |path: &Path| words(&fs::read_to_string(path).unwrap());
    let root_file = ["lib.rs", "main.rs"].map(|name| folder.join(name)).into_iter().find(|it| it.exists()).unwrap();
    let (root, ranks) = (read(&root_file), ranks(cell));
    let (owners, mut faults) = (owners(&root, &ranks), Vec::new());
    faults.extend(ranks.keys().filter(|it| !owners.contains_key(*it)).map(|it| format!("there is no module {it}")));
    for file in WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path()) {
        let stem = file.strip_prefix(folder).unwrap().with_extension("");
        let path = Vec::from_iter(stem.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod"));
        if file.extension().is_none_or(|it| it != "rs") || file == root_file || path.contains(&"tests") {
            continue;
        }
        let Some(rank) = ranks.get(path[0]) else {
            faults.push(format!("the module {} is not listed", path[0]));
            continue;
        };
        for name in imports(&read(&file), path.len()) {
            if owners.get(name).is_some_and(|owner| owner.is_none_or(|it| ranks.get(it).is_some_and(|it| it > rank))) {
                faults.push(format!("{} imports {name}, which is above it", stem.display()));
            }
        }
    }
    faults
}

#[test]
fn no_module_imports_one_above_it() {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with("Layers")).unwrap();
    let rows = Vec::from_iter(section.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` | ")));
    assert_eq!(rows.len(), 9, "a row for each crate");
    for (folder, cell) in rows {
        assert_eq!(faults(&repository().join(folder).join("src"), cell.trim_end_matches('|')), [""; 0], "in {folder}");
    }
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    let source = "use crate::{a::{b, c}, D}; use super::super::e; fn f() { super::g(); crate::h::i(\"crate::j\") }";
    assert_eq!(Vec::from_iter(imports(&words(source), 2)), ["D", "a", "e", "h"]);
    let reversed = faults(&repository().join("xml/src"), "`reader` `serialize` `uri` `chars` `compression`");
    assert!(reversed.iter().any(|fault| fault.ends_with("imports uri, which is above it")));
}
