//! A store of many pages, damaged in many seeded places, gives an error or the right answer.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use kauri::{Engine, Input, Result};
use tempfile::TempDir;

/// Either of the header's two slots serves for the other, so damage to one does no harm.
const HEADER_BYTES: usize = 8192;

/// Between them they read the name index, scattered pages, long values and every page.
const QUERIES: [&str; 4] = [
    "count(//rare)",
    "string((//record)[700]/preceding-sibling::*[300]/@n)",
    "string-join(//long)",
    "string-join(//@n) || string(/)",
];

fn sample() -> (TempDir, PathBuf, Vec<u8>) {
    let record = |n: usize| match n % 500 {
        0 => format!("<rare/><long>{}</long>", format!("ā{n} ").repeat(12_000)),
        _ => format!("<record n='{n}'>text {n}</record>"),
    };
    let xml = format!("<all>{}</all>", (0..1000).map(record).collect::<String>());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    Engine::new().create_store(Input::text(&xml), &path).unwrap();
    let bytes = fs::read(&path).unwrap();
    (folder, path, bytes)
}

/// The answers of an engine that maps the store, and then of one that reads it through a cache.
fn answers(path: &Path) -> Vec<Result<String>> {
    let engines = [Engine::new(), Engine::builder().tiny_pages_on_disk().build().unwrap()];
    let answer = |engine: &Engine, query| {
        let document = engine.open_store(path)?.document()?;
        engine.xpath(&format!("string({query})"))?.evaluate().context(document).into_value()?.try_into()
    };
    engines.iter().flat_map(|engine| QUERIES.map(|query| answer(engine, query))).collect()
}

#[test]
fn damage_anywhere_is_an_error_or_harmless_and_check_finds_it() {
    let (_folder, path, sound) = sample();
    let expected: Vec<_> = answers(&path).into_iter().map(Result::unwrap).collect();
    let (mut right, mut pages_named) = (0, 0);
    for seed in 0..120 {
        let (mut random, mut bytes) = (Rng::with_seed(seed), sound.clone());
        let [at, from] = [(); 2].map(|()| random.usize(HEADER_BYTES..sound.len() - 512));
        match seed % 4 {
            0 => bytes[at] ^= random.u8(1..),
            1 => bytes[at..at + 512].fill(0),
            2 => bytes.copy_within(from..from + 512, at),
            _ => bytes.truncate(random.usize(..sound.len())),
        }
        fs::write(&path, &bytes).unwrap();
        for (answer, expected) in answers(&path).into_iter().zip(&expected) {
            match answer {
                Ok(answer) => {
                    assert!(answer == *expected, "seed {seed} gives a wrong answer");
                    right += 1;
                }
                Err(error) => assert_eq!((error.code(), error.file()), ("store", path.to_str()), "seed {seed}"),
            }
        }
        let checked = Engine::new().open_store(&path).and_then(|store| store.check());
        assert_eq!(checked.is_ok(), bytes == sound, "seed {seed}");
        pages_named += usize::from(checked.is_err_and(|error| error.message().starts_with("page ")));
    }
    assert!(right > 0 && pages_named > 0, "the damage must reach pages, and spare some queries");
}

#[test]
fn a_program_can_neither_catch_damage_nor_take_it_for_absence() {
    let (folder, path, mut bytes) = sample();
    let source = folder.path().join("s.xsl");
    let outcome = |select: &str| {
        let body = format!(r#"<xsl:try select="{select}"><xsl:catch/></xsl:try>"#);
        let xsl = format!("<r xsl:version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>{body}</r>");
        fs::write(&source, xsl).unwrap();
        Engine::new().stylesheet(&source)?.transform().input(Input::text("<a/>")).into_string()
    };
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(&path, &bytes).unwrap();
    assert_eq!(outcome("doc('store')").unwrap_err().code(), "store");
    fs::write(&path, &bytes[..middle]).unwrap();
    assert_eq!(outcome("doc-available('store')").unwrap_err().code(), "store");
}
