//! The store, at both page sizes and behind every backing, against the naive tree.

use kauri_runtime::Budget;
use kauri_store::{Backing, BuildContext, Builder, Store, StoreOptions};
use kauri_tree::{Document, NameTest, Namebase, NodeKind, Space, SpaceRules};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::Config;

use crate::compare::assert_same_tree;
use crate::events::Events;
use crate::join::{assert_joins, picks};
use crate::sample::{Sample, Step, sample};

const BACKINGS: &[Backing] = &[Backing::Heap, Backing::Copied, Backing::Cached];

fn built(events: &Events, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Document {
    let mut builder = Builder::new(names, budget, options);
    events.send(&mut builder).unwrap();
    builder.finish().unwrap()
}

/// Written with a namebase of its own, so that the codes in the file are not those of `names`.
fn kept(sample: &Sample, names: &Namebase, budget: &Budget, options: &StoreOptions) -> Document {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.kauri");
    let writer_names = Namebase::new();
    writer_names.intern_name("only", "known to", "the writer");
    let context = BuildContext { names: &writer_names, budget, options };
    kauri_store::testing::write_store(&path, context, |builder| sample.events(&writer_names).send(builder)).unwrap();
    let store = Store::open(&path, names, budget, options).unwrap();
    store.check().unwrap();
    store.document().unwrap()
}

fn assert_stored(sample: &Sample, options: &StoreOptions, is_kept: bool, origins: usize, picks: &[bool]) {
    let (names, budget) = (Namebase::new(), Budget::new(64 << 20));
    let events = sample.events(&names);
    let stored =
        if is_kept { kept(sample, &names, &budget, options) } else { built(&events, &names, &budget, options) };
    let (naive, rules) = (events.naive(&names), SpaceRules::new(vec![(NameTest::Any, Space::Strip)]));
    assert_same_tree(&stored, &naive, origins);
    assert_same_tree(&rules.view(stored.clone()), &rules.view(naive), origins / 4);
    assert_joins(&[stored], picks, 2 * origins);
    budget.sweep_strings();
    assert_eq!(budget.reserved(), 0, "a dropped tree gives back what it reserved");
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn tiny_pages(sample in sample(50, 40), backing in select(BACKINGS), is_kept: bool, picks in picks()) {
        let options = StoreOptions { tiny_pages: true, backing, ..StoreOptions::default() };
        assert_stored(&sample, &options, is_kept, 8, &picks);
    }

    #[test]
    fn trees_of_a_few_nodes(sample in sample(6, 3), is_kept: bool, picks in picks()) {
        assert_stored(&sample, &StoreOptions::default(), is_kept, 16, &picks);
    }
}

proptest! {
    #![proptest_config(Config { max_shrink_iters: 200, ..crate::seeded(2) })]

    /// Extents, distances to parents and the number of names all outgrow a byte.
    #[test]
    fn full_pages(mut sample in sample(120, 100), is_kept: bool, picks in picks()) {
        sample.root = NodeKind::Document;
        sample.steps.insert(sample.steps.len() / 3, Step::Wide(400, true));
        sample.steps.insert(sample.steps.len() * 2 / 3, Step::Deep(270));
        for &backing in BACKINGS {
            assert_stored(&sample, &StoreOptions { backing, ..StoreOptions::default() }, is_kept, 4, &picks);
        }
    }
}
