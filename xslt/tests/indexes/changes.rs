//! Stores of many documents give the same answers with and without each index, whatever is added, replaced or removed.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use kauri::{Engine, Index, Input, Store};
use kauri_store::testing::quick_folder;

use crate::{CASELESS, Score, engines, generate, query, transform};

/// The last store changes its kinds as it goes.
const KINDS: [&[Index]; 4] = [&[], &[Index::Values], &[Index::Words], &[Index::Values, Index::Words]];
const SPOILT: &str = "SPOILT";

/// Each is asked after every change, and must find something after most.
const TRAPS: [&str; 10] = [
    "//a[@n = 1][@n != '1']",
    "//*[n = 1.0]",
    "//a[@k = '01' or @k = '1.0']",
    "//a[@n >= 0][not(@n = 'NaN')]",
    "//*[@n = xs:double('NaN') or @n = 'NaN']",
    "//*[number(@k) = 1][starts-with(@k, ' ')]",
    "//b[. = (' x', ' ', ' 1 ')]",
    "//a[* or comment()][. >= '1' and . < '2']",
    "//a[words:phrase(., 'x y')]",
    "//*[words:prefix(@k, 'EXAM')]",
];

/// What the traps look for and few generated documents have.
const RARE: &str = "<r><b> x</b><a>x<b/> y</a></r>";

/// Documents too small for an index of their own, those that have one, and those that a shared index leaves out.
fn some_documents(random: &mut Rng, count: usize) -> Vec<(String, String)> {
    let numbers = random.choose_multiple(0..14_usize, count).into_iter();
    let mut document = |number| {
        let records = [0, 1, 1, 2, 4, 4, 24][random.usize(..7)];
        (format!("{}/{number}.xml", ["p", "q"][number % 2]), generate::document(random, records, true))
    };
    numbers.map(&mut document).collect()
}

fn start(engine: &Engine, path: &Path, kinds: &[Index], documents: &[(String, String)]) {
    let mut change = engine.new_store(path).unwrap();
    change.set_indexes(kinds.iter().copied()).unwrap();
    change.add("z.xml", Input::text(format!("<z><!--{SPOILT}--></z>"))).unwrap();
    documents.iter().for_each(|(path, xml)| change.add(path, Input::text(xml)).unwrap());
    change.commit().unwrap();
}

/// A copy of a store in which `z.xml` cannot be opened, so that only a query which asks a shared index succeeds.
fn witness(engine: &Engine, path: &Path) -> Store {
    let (mut bytes, copy) = (fs::read(path).unwrap(), path.with_extension("spoilt"));
    let place = bytes.windows(SPOILT.len()).position(|window| window == SPOILT.as_bytes()).unwrap();
    bytes[place] ^= 1;
    fs::write(&copy, bytes).unwrap();
    engine.open_store(&*copy).unwrap()
}

fn across_documents(random: &mut Rng) -> (String, bool) {
    let (path, test) = (generate::path(random), generate::test(random));
    let collection = ["collection()", "collection('p')", "collection('*/1*.xml')", "collection('q/3.xml')"];
    let collection = collection[random.usize(..collection.len())];
    match random.u8(..7) {
        0 => (format!("{collection}{path}[{test}]"), true),
        1 => (format!("{collection}[.//a[{test}]]"), true),
        2 => (format!("{collection} ! {path}[{test}]"), true),
        3 => (format!("{path}[{test}]"), true),
        4 => (format!("for $v in ('x', '1', 'x', '2', '0', 'y') return {collection}//a[@k = $v]"), true),
        _ => (generate::query(random), false),
    }
}

fn with_documents(xpath: &str) -> String {
    format!("({xpath}) ! (tokenize(base-uri(), '/')[last()], .)")
}

#[test]
fn indexes_stay_right_through_changes() {
    let (mut score, mut found, mut spared) = (Score::default(), [0; TRAPS.len()], 0);
    for (engine, seed) in engines().iter().zip(9..) {
        let (folder, mut random) = (quick_folder().unwrap(), Rng::with_seed(seed));
        let paths = [0, 1, 2, 3].map(|n| folder.path().join(n.to_string()));
        let mut first = some_documents(&mut random, 9);
        first.push(("r/rare.xml".to_owned(), RARE.to_owned()));
        paths.iter().zip(KINDS).for_each(|(path, kinds)| start(engine, path, kinds, &first));
        for round in 0..10 {
            let removed = ["none", "*/2.xml", "p/1*", "q"][random.usize(..4)];
            let added = some_documents(&mut random, [1, 4, 1][round % 3]);
            for (number, path) in paths.iter().enumerate() {
                let mut change = engine.change_store(path).unwrap();
                if number == 3 && round % 4 >= 2 {
                    change.set_indexes(KINDS[if round % 4 == 3 { 3 } else { 1 + round / 4 % 2 }].to_vec()).unwrap();
                }
                change.remove(removed).unwrap();
                added.iter().for_each(|(path, xml)| change.add(path, Input::text(xml)).unwrap());
                change.commit().unwrap();
                if round == 6 {
                    engine.compact_store(path).unwrap();
                }
            }
            let stores = paths.each_ref().map(|path| engine.open_store(&**path).unwrap());
            stores.iter().for_each(|store| store.check().unwrap());
            let (witness, traps) = (witness(engine, &paths[3]), TRAPS.map(|trap| (trap.to_owned(), true)));
            let xpaths = traps.into_iter().chain((0..12).map(|_| across_documents(&mut random)));
            for (number, (xpath, has_one_test)) in xpaths.enumerate() {
                let (xpath, case) = (with_documents(&xpath), format!("{seed}, {round}: {xpath}"));
                let [plain, indexed @ ..] = stores.each_ref().map(|store| query(engine, store, &xpath));
                indexed.into_iter().for_each(|indexed| score.compare([plain.clone(), indexed], has_one_test, &case));
                found
                    .get_mut(number)
                    .into_iter()
                    .for_each(|it| *it += plain.iter().filter(|it| !it.is_empty()).count());
                spared +=
                    usize::from(case.contains(": //") && plain.is_ok() && query(engine, &witness, &xpath) == plain);
            }
            for (attributes, declarations) in [
                (format!("version='3.0' default-collation='{CASELESS}'"), ""),
                ("version='3.0'".to_owned(), "<xsl:strip-space elements='*'/>"),
                ("version='1.0'".to_owned(), ""),
            ] {
                let test = generate::test(&mut random);
                let select = format!("collection()//a[@k = 'X'], collection()//b[. = ''], collection()//a[{test}]");
                let select = format!("({select})[current() is collection()[1]]");
                let outcomes = [0, 3].map(|it| transform(engine, &stores[it], &attributes, declarations, &select));
                score.compare(outcomes, true, &format!("{seed}, {round}: {attributes} {select}"));
            }
        }
    }
    assert!(found.iter().all(|&rounds| rounds >= 10) && spared > 60, "{found:?} and {spared}");
    assert!(score.found > 600, "{}", score.found);
}

#[test]
fn a_lookup_opens_only_the_documents_that_may_match() {
    let (folder, engine) = (quick_folder().unwrap(), Engine::new());
    let order = |n| (format!("{}/{n}.xml", n % 3), format!("<o id='o{n}'><p:n xmlns:p='p'>{n}</p:n>Word{n} a</o>"));
    let path = folder.path().join("s");
    start(&engine, &path, KINDS[3], &Vec::from_iter((0..200).map(order)));
    // A second part, and then a document that is in none.
    for numbers in [100..300, 250..251] {
        let mut change = engine.change_store(&path).unwrap();
        numbers.map(order).for_each(|(path, xml)| change.add(&path, Input::text(xml)).unwrap());
        change.commit().unwrap();
    }
    let store = witness(&engine, &path);
    for n in [10, 151, 250] {
        for xpath in [
            format!("//o[@id = 'o{n}']"),
            format!("/o[*:n = {n}][1]"),
            format!("//o[Q{{p}}n > {n} - 1 and Q{{p}}n <= {n}]"),
            format!("collection()/o[starts-with(@id, 'o{n}') and *:n = {n}]"),
            format!("collection('**')//o[words:all(., 'a WORD{n}')]"),
            format!("collection()[o/@id = 'o{n}']/o"),
            format!("collection()[words:any(., 'word{n}')]/o"),
            format!("collection() ! //o[@id = 'o{n}']"),
            format!("for $id in ('none', 'o{n}') return //o[@id = $id]"),
            format!("//o[@id = 'o{n}'][1]"),
        ] {
            assert_eq!(query(&engine, &store, &format!("({xpath}) ! string(@id)")), Ok(format!("o{n}")), "{xpath}");
        }
    }
    assert!(query(&engine, &store, "count(//o[contains(@id, 'o10')])").is_err());
    let long_loop = "count(for $n in 1 to 200 return //o[@id = 'o' || $n])";
    assert!(query(&engine, &store, long_loop).is_err(), "the run builds its own index");
}
