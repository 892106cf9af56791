//! Indexes change no answer. Each test runs the same programs on stores with and without them.

mod generate;
mod reading;
mod words;

use std::path::Path;

use fastrand::Rng;
use kauri::{Engine, EngineBuilder, Index, Input, Store};
use kauri_tree::testing::quick_folder;

const KINDS: [&[Index]; 3] = [&[], &[Index::Values, Index::Words], &[Index::Values]];

/// The result as text, or the code of the error.
type Outcome = Result<String, String>;

/// An engine that asks an index wherever it can, and one that weighs the cost.
fn engines() -> [Engine; 2] {
    let builder = || Engine::builder().tiny_pages_on_disk();
    [builder().spilling_at_once(), builder()].map(|builder: EngineBuilder| builder.build().unwrap())
}

fn store_of(engine: &Engine, path: &Path, kinds: &[Index], xml: &str) -> Store {
    let mut change = engine.new_store(path).unwrap();
    change.set_indexes(kinds.iter().copied()).unwrap();
    change.add("a.xml", Input::text(xml)).unwrap();
    change.commit().unwrap();
    engine.open_store(path).unwrap()
}

/// The same document with no index and with both.
fn twins(engine: &Engine, xml: &str) -> [Store; 2] {
    let folder = quick_folder().unwrap();
    [0, 1].map(|number| store_of(engine, &folder.path().join(number.to_string()), KINDS[number], xml))
}

fn query(engine: &Engine, store: &Store, xpath: &str) -> Outcome {
    let joined = format!("string-join(({xpath}) ! (if (. instance of node()) then path() else .), ' ')");
    let xpath = engine.xpath(&joined).unwrap_or_else(|error| panic!("{xpath}: {error}"));
    xpath.evaluate().store(store).into_value().and_then(String::try_from).map_err(|error| error.code().to_owned())
}

fn transform(engine: &Engine, store: &Store, attributes: &str, declarations: &str, select: &str) -> Outcome {
    let stylesheet = format!(
        r#"<xsl:stylesheet {attributes} xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:words="urn:kauri:words"
          xmlns:xs="http://www.w3.org/2001/XMLSchema"><xsl:output method="text"/>{declarations}
          <xsl:template match="/"><xsl:for-each select="{}"><xsl:value-of select="path()"/>;</xsl:for-each></xsl:template>
        </xsl:stylesheet>"#,
        select.replace('<', "&lt;")
    );
    let stylesheet = engine.stylesheet(Input::text(&stylesheet)).unwrap_or_else(|error| panic!("{select}: {error}"));
    let mut output = Vec::new();
    let outcome = stylesheet.transform().input(store).write_to(&mut output);
    outcome.map(|_| String::from_utf8(output).unwrap()).map_err(|error| error.code().to_owned())
}

/// Counts the cases that found something, so that a test cannot pass by finding nothing.
#[derive(Default)]
struct Score {
    found: usize,
    failed: usize,
}

impl Score {
    /// With several tests in one path, an index may leave unseen an error in a node that could not be selected.
    fn compare(&mut self, [plain, indexed]: [Outcome; 2], has_one_test: bool, case: &str) {
        self.found += usize::from(plain.as_ref().is_ok_and(|result| !result.is_empty()));
        self.failed += usize::from(plain.is_err());
        if plain.is_ok() || has_one_test {
            assert_eq!(plain, indexed, "{case}");
        }
    }
}

#[test]
fn one_test_gives_the_same_nodes_or_the_same_error() {
    let (mut score, engines) = (Score::default(), engines());
    for seed in 0..8 {
        let (mut random, engine) = (Rng::with_seed(seed), &engines[usize::from(seed % 4 == 3)]);
        let stores = twins(engine, &generate::document(&mut random, 40, seed % 2 == 0));
        for _ in 0..150 {
            let xpath = format!("{}[{}]", generate::path(&mut random), generate::test(&mut random));
            score.compare(stores.each_ref().map(|it| query(engine, it, &xpath)), true, &format!("{seed}: {xpath}"));
        }
    }
    assert!(score.found > 200 && score.failed > 50, "{} and {}", score.found, score.failed);
}

#[test]
fn longer_queries_give_the_same_nodes() {
    let (mut score, engines) = (Score::default(), engines());
    for seed in 0..8 {
        let (mut random, engine) = (Rng::with_seed(seed), &engines[usize::from(seed % 4 == 3)]);
        let stores = twins(engine, &generate::document(&mut random, 40, seed % 2 == 0));
        for _ in 0..120 {
            let xpath = generate::query(&mut random);
            score.compare(stores.each_ref().map(|it| query(engine, it, &xpath)), false, &format!("{seed}: {xpath}"));
        }
    }
    assert!(score.found > 150, "{}", score.found);
}

#[test]
fn version_collation_and_stripping_are_respected() {
    const CASELESS: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
    let (mut score, [engine, _]) = (Score::default(), engines());
    let settings = [
        ("version='1.0'".to_owned(), ""),
        ("version='3.0'".to_owned(), "<xsl:strip-space elements='*'/>"),
        (format!("version='3.0' default-collation='{CASELESS}'"), ""),
    ];
    for seed in 0..6 {
        let (mut random, (attributes, declarations)) = (Rng::with_seed(seed), &settings[seed as usize % 3]);
        let stores = twins(&engine, &generate::document(&mut random, 40, false));
        for _ in 0..100 {
            let select = format!("{}[{}]", generate::path(&mut random), generate::test(&mut random));
            let outcomes = stores.each_ref().map(|store| transform(&engine, store, attributes, declarations, &select));
            score.compare(outcomes, true, &format!("{seed}: {select}"));
        }
    }
    assert!(score.found > 100, "{}", score.found);
}

#[test]
fn keys_find_the_same_nodes() {
    let (mut score, [engine, _]) = (Score::default(), engines());
    for seed in 0..4 {
        let mut random = Rng::with_seed(seed);
        let stores = twins(&engine, &generate::document(&mut random, 40, false));
        let version = ["version='1.0'", "version='3.0'"][seed as usize % 2];
        for _ in 0..60 {
            let (keys, select) = generate::keys(&mut random);
            let outcomes = stores.each_ref().map(|store| transform(&engine, store, version, &keys, &select));
            score.compare(outcomes, true, &format!("{seed}: {keys} {select}"));
        }
    }
    assert!(score.found > 50, "{}", score.found);
}

#[test]
fn indexes_stay_right_through_changes() {
    let (folder, [engine, _], mut random) = (quick_folder().unwrap(), engines(), Rng::with_seed(9));
    let (paths, mut score) = ([0, 1, 2].map(|number| folder.path().join(number.to_string())), Score::default());
    for (path, kinds) in paths.iter().zip(KINDS) {
        let mut change = engine.new_store(path).unwrap();
        change.set_indexes(kinds.iter().copied()).unwrap();
        change.add("first.xml", Input::text("<a k='1'/>")).unwrap();
        change.commit().unwrap();
    }
    for round in 0..12 {
        let (name, size) = (format!("{}.xml", random.u8(..4)), [2, 25, 25][random.usize(..3)]);
        let (xml, removed) = (generate::document(&mut random, size, true), format!("{}.xml", random.u8(..8)));
        for (number, path) in paths.iter().enumerate() {
            let mut change = engine.change_store(path).unwrap();
            if number == 2 && round % 3 == 2 {
                change.set_indexes([[Index::Words, Index::Values][round / 3 % 2]]).unwrap();
            }
            change.remove(&removed).unwrap();
            change.add(&name, Input::text(&xml)).unwrap();
            change.commit().unwrap();
            if round % 5 == 4 {
                engine.compact_store(path).unwrap();
            }
        }
        let stores = paths.each_ref().map(|path| engine.open_store(&**path).unwrap());
        stores.iter().for_each(|store| store.check().unwrap());
        for _ in 0..15 {
            let xpath = format!("({}) ! (tokenize(base-uri(), '/')[last()], .)", generate::query(&mut random));
            let xpath = if random.bool() { xpath } else { xpath.replacen("(//", "(collection()/*/", 1) };
            let [plain, both, one] = stores.each_ref().map(|store| query(&engine, store, &xpath));
            score.compare([plain.clone(), both], false, &format!("{round}: {xpath}"));
            score.compare([plain, one], false, &format!("{round}: {xpath}"));
        }
    }
    let info = engine.open_store(&*paths[1]).unwrap().info().unwrap();
    assert!(["value index", "word index"].iter().all(|name| info.parts().any(|part| part.0 == *name && part.1 > 0)));
    assert!(score.found > 50, "{}", score.found);
}

#[test]
fn indexes_are_set_before_any_other_edit() {
    let (folder, engine) = (quick_folder().unwrap(), Engine::new());
    let mut change = engine.new_store(folder.path().join("s")).unwrap();
    change.add("a.xml", Input::text("<a/>")).unwrap();
    assert!(change.set_indexes([Index::Values]).unwrap_err().to_string().contains("before anything else"));
}
