//! Indexes change no answer. Each test runs the same programs on stores with and without them.

mod changes;
mod generate;
mod reading;
mod words;

use std::fs;
use std::path::Path;

use fastrand::Rng;
use kauri::{Engine, EngineBuilder, Index, Input, Store};
use kauri_store::testing::quick_folder;

const CASELESS: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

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

/// One document in three stores.
struct Twins {
    /// With no index, and with both.
    sound: [Store; 2],
    /// With indexes that cannot be read, so that a query which asks one fails.
    witness: Store,
}

fn twins(engine: &Engine, xml: &str) -> Twins {
    let folder = quick_folder().unwrap();
    let (path, copy) = (folder.path().join("s"), folder.path().join("copy"));
    let plain = store_of(engine, &path, &[], xml);
    let mut change = engine.change_store(&path).unwrap();
    change.set_indexes([Index::Values, Index::Words]).unwrap();
    change.commit().unwrap();
    let (indexed, mut bytes) = (engine.open_store(&*path).unwrap(), fs::read(&path).unwrap());
    let is_index = |part: &(&str, u64)| matches!(part.0, "value index" | "word index");
    let len: u64 = indexed.info().unwrap().parts().filter(is_index).map(|part| part.1).sum();
    bytes[plain.info().unwrap().bytes() as usize..][..len as usize].fill(1);
    fs::write(&copy, bytes).unwrap();
    Twins { sound: [plain, indexed], witness: engine.open_store(&*copy).unwrap() }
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
#[derive(Debug, Default)]
struct Score {
    found: usize,
    failed: usize,
    /// How many asked an index.
    asked: usize,
}

impl Score {
    fn run(&mut self, stores: &Twins, run: impl Fn(&Store) -> Outcome, has_one_test: bool, case: &str) {
        self.compare(stores.sound.each_ref().map(&run), has_one_test, case);
        self.asked += usize::from(run(&stores.witness).is_err_and(|code| code == "store"));
    }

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
            score.run(&stores, |it| query(engine, it, &xpath), true, &format!("{seed}: {xpath}"));
        }
    }
    assert!(score.found > 200 && score.failed > 50 && score.asked > 600, "{score:?}");
}

#[test]
fn longer_queries_give_the_same_nodes() {
    let (mut score, engines) = (Score::default(), engines());
    for seed in 0..8 {
        let (mut random, engine) = (Rng::with_seed(seed), &engines[usize::from(seed % 4 == 3)]);
        let stores = twins(engine, &generate::document(&mut random, 40, seed % 2 == 0));
        for _ in 0..120 {
            let xpath = generate::query(&mut random);
            score.run(&stores, |it| query(engine, it, &xpath), false, &format!("{seed}: {xpath}"));
        }
    }
    assert!(score.found > 150 && score.asked > 500, "{score:?}");
}

#[test]
fn version_collation_and_stripping_are_respected() {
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
            let run = |store: &Store| transform(&engine, store, attributes, declarations, &select);
            score.run(&stores, run, true, &format!("{seed}: {select}"));
        }
    }
    assert!(score.found > 100 && score.asked > 250, "{score:?}");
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
            let run = |store: &Store| transform(&engine, store, version, &keys, &select);
            score.run(&stores, run, true, &format!("{seed}: {keys} {select}"));
        }
    }
    assert!(score.found > 50 && score.asked > 100, "{score:?}");
}

#[test]
fn a_loop_over_a_comparison_runs_when_that_is_false() {
    let [engine, _] = engines();
    let stores = twins(&engine, &format!("<r><a k='x'/>{}</r>", "<a k='y'/>".repeat(99)));
    for xpath in ["count(//a[(@k = 'x') ! $r])", "count(//a ! ((@k eq 'x') ! $r))"] {
        assert_eq!(query(&engine, &stores.sound[1], &format!("let $r := (/r)[1] return {xpath}")).unwrap(), "100");
    }
}

#[test]
fn a_recursion_keeps_the_test_that_ends_it() {
    let [engine, _] = engines();
    let stores = twins(&engine, &format!("<r><a k='x' n='z'/>{}</r>", "<a k='y'/>".repeat(99)));
    let again = "@k = ('x', Q{f}up($r, $n - 1)/@n, Q{f}up($r, $n - 2)/@n)";
    for predicates in [format!("[$n gt 0 and {again}]"), format!("[$n gt 0][{again}]")] {
        let function = format!(
            r#"<xsl:function name="Q{{f}}up"><xsl:param name="r" as="node()"/><xsl:param name="n"/>
              <xsl:sequence select="$r//a{predicates}"/></xsl:function>"#
        );
        for store in &stores.sound {
            assert_eq!(
                transform(&engine, store, "version='3.0'", &function, "Q{f}up(., 1)").unwrap(),
                "/Q{}r[1]/Q{}a[1];"
            );
        }
    }
}

#[test]
fn indexes_are_set_before_any_other_edit() {
    let (folder, engine) = (quick_folder().unwrap(), Engine::new());
    let mut change = engine.new_store(folder.path().join("s")).unwrap();
    change.add("a.xml", Input::text("<a/>")).unwrap();
    assert!(change.set_indexes([Index::Values]).unwrap_err().to_string().contains("before anything else"));
}
