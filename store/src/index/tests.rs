//! Both indexes against a walk over the document.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::{ControlFlow, RangeBounds};

use kauri_runtime::{Budget, Result};
use kauri_tree::words::Splitter;
use kauri_tree::{
    Axis, IndexKind, Lookup, Name, Namebase, Node, NodeKind, NodeTest, Position, Sink, Values, parse_float,
};

use super::word_rules::WordRules;
use crate::build::Builder;
use crate::options::StoreOptions;
use crate::store::Store;
use crate::testing;
use crate::transaction::{BuildContext, Transaction};

const LONG: &str = "https://example.org/a/very/long/start/";
const VALUES: [&str; 14] =
    ["1", "1.0", "01", " 1 ", "-0", "0", "-2.5", "NaN", "INF", "a", "ab", "Ab cd ab", "é", "\u{10000}"];

fn value(random: &mut fastrand::Rng) -> String {
    match random.u8(..20) {
        0 => format!("{LONG}{}", random.u8(..3)),
        1 => LONG[..random.usize(30..35)].to_owned(),
        2 if random.u8(..9) == 0 => "ab ".repeat(2) + &"x".repeat(4096),
        _ => VALUES[random.usize(..VALUES.len())].to_owned(),
    }
}

/// A store of a random document, with both indexes.
fn store(seed: u64, elements: usize, budget: &Budget, options: &StoreOptions, names: &Namebase) -> Result<Store> {
    let folder = testing::quick_folder().unwrap();
    let mut change = Transaction::create(&folder.path().join("s"), BuildContext { names, budget, options }, None)?;
    change.set_indexes(&IndexKind::ALL)?;
    change.put("a.xml", |mut builder| send(seed, elements, names, &mut builder).map(|()| builder))?;
    change.commit()?;
    Store::open(folder.path().join("s"), names, budget, options)
}

fn send(seed: u64, elements: usize, names: &Namebase, writer: &mut Builder) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(seed);
    writer.start_document()?;
    let mut depth = 0;
    for _ in 0..elements {
        writer.start_element(Name { code: names.intern("", ["a", "b"][random.usize(..2)]), ..Name::NONE })?;
        depth += 1;
        if random.bool() {
            writer.attribute(Name { code: names.intern("", "a"), ..Name::NONE }, &value(&mut random))?;
        }
        while depth > 0 && random.u8(..4) > 0 {
            match random.u8(..8) {
                0 => writer.comment("ab")?,
                1..5 => writer.text(&value(&mut random))?,
                _ => writer.end_element().map(|()| depth -= 1)?,
            }
        }
    }
    (0..depth).try_for_each(|_| writer.end_element())?;
    writer.end_document()
}

fn is_sought(lookup: Lookup<'_>, node: Node<'_>) -> Result<bool> {
    let has_word = |kind, test: &dyn Fn(&str) -> bool| -> Result<bool> {
        let mut visit = |word: &str| if test(word) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        Ok(node.kind()? == kind && Splitter::default().split(&node.string_value()?, &mut visit).is_break())
    };
    let (test, values) = match lookup {
        Lookup::Word(kind, word) => return has_word(kind, &|own| own == word),
        Lookup::WordPrefix(kind, prefix) => return has_word(kind, &|own| own.starts_with(prefix)),
        Lookup::Values(test, _) if !node.matches(&test)? => return Ok(false),
        Lookup::Values(test, values) => (test, values),
    };
    let is_simple =
        node.count(Axis::Child, &NodeTest::ANY)? == node.count(Axis::Child, &NodeTest::of(NodeKind::Text))?;
    let value = is_simple.then(|| node.string_value()).transpose()?.filter(|value| value.len() <= 4096);
    Ok(match (values, value.as_deref()) {
        (Values::Repeated, _) => node.first(Axis::PrecedingSibling, &test)?.is_some(),
        (Values::Unlisted, value) => value.is_none(),
        (_, None) => false,
        (Values::Equal(text), Some(value)) => value == text,
        (Values::Prefix(text), Some(value)) => value.starts_with(text),
        (Values::Strings(from, to), Some(value)) => RangeBounds::<&str>::contains(&(from, to), &value),
        (Values::Numbers(from, to), Some(value)) => parse_float(value).is_some_and(|it| (from..=to).contains(&it)),
        (Values::NotNumbers, Some(value)) => parse_float::<f64>(value).is_none(),
    })
}

#[test]
fn an_index_finds_what_a_walk_does() -> Result<()> {
    let long = format!("{LONG}1");
    let exact = [
        Values::Equal("1"),
        Values::Equal(""),
        Values::Equal(&long),
        Values::Equal(&LONG[..32]),
        Values::Prefix("a"),
        Values::Strings(Excluded("1"), Included("ab")),
        Values::Strings(Included("a"), Excluded("é")),
        Values::Strings(Excluded(&LONG[..32]), Unbounded),
        Values::Strings(Included("b"), Included("a")),
        Values::Numbers(1.0, 1.0),
        Values::Numbers(0.0, f64::INFINITY),
        Values::Numbers(-3.0, -0.0),
        Values::Numbers(f64::NAN, f64::NAN),
        Values::NotNumbers,
        Values::Unlisted,
    ];
    let loose = [Values::Prefix(&long), Values::Strings(Unbounded, Excluded(&long)), Values::Repeated];
    for (seed, tiny_pages, elements) in [(1, true, 20), (2, true, 150), (3, true, 60), (4, false, 1200)] {
        let (names, budget) = (Namebase::new(), Budget::new(16 << 20));
        let budget = if seed == 3 { budget.spilling_at_once() } else { budget };
        let store = store(seed, elements, &budget, &StoreOptions { tiny_pages, ..StoreOptions::default() }, &names)?;
        store.check()?;
        let document = store.document()?;
        let (tree, end) = (document.tree(), document.tree().end(Position::ROOT)?.0);
        let mut lookups = Vec::new();
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            let test = NodeTest::named(kind, names.intern("", "a"));
            lookups.extend(exact.map(|values| (Lookup::Values(test, values), true)));
            lookups.extend(loose.map(|values| (Lookup::Values(test, values), false)));
            lookups.push((Lookup::Values(NodeTest::of(kind), Values::Equal("ab")), true));
        }
        for kind in [NodeKind::Text, NodeKind::Attribute] {
            lookups.extend([(Lookup::Word(kind, "ab"), true), (Lookup::WordPrefix(kind, "1"), true)]);
        }
        for ((lookup, is_exact), within) in lookups.iter().flat_map(|&it| [(it, 0..end), (it, end / 3..end / 2)]) {
            let mut hits = tree.look_up(lookup, Position(within.start)..Position(within.end))?.expect("an index");
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            while hits.read(&mut found)? {}
            assert!(found.len() as u64 <= hits.count() && (!hits.are_sorted() || found.is_sorted_by(|a, b| a < b)));
            found.sort();
            found.dedup();
            for node in within.map(Position) {
                expected.extend(is_sought(lookup, document.node(node.into()))?.then_some(node));
            }
            found.retain(|node| is_exact || expected.contains(node));
            assert_eq!(found, expected, "{lookup:?} with seed {seed}");
        }
    }
    Ok(())
}

#[test]
fn a_small_document_has_no_index() -> Result<()> {
    let store = store(1, 5, &Budget::new(16 << 20), &StoreOptions::default(), &Namebase::new())?;
    assert!(!store.document()?.tree().has_index(IndexKind::Values));
    Ok(())
}

#[test]
fn rules_are_out_of_date_after_any_change() {
    let rules = WordRules::current([1, 7].into());
    assert!(rules.are_current());
    assert!(!WordRules { unicode: [15, 0, 0], ..rules.clone() }.are_current());
    assert!(!WordRules { folding: !rules.folding, ..rules }.are_current());
}
