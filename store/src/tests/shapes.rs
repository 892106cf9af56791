//! Trees of unusual shapes and sizes.

use std::ops::ControlFlow;

use kauri_runtime::{ErrorKind, LineColumn};
use kauri_tree::{Declaration, IdRole, UnparsedEntity};

use super::*;

#[test]
fn the_root_may_be_of_any_kind() {
    let binding = |names: &Namebase| Binding { prefix: names.intern_prefix("p"), uri: names.intern_uri("urn:p") };
    let roots: [(NodeKind, &str, &str, Events<'_>); 6] = [
        (NodeKind::Attribute, "a", "value", &|names, sink| sink.attribute(name(names, "a"), "value")),
        (NodeKind::Text, "", "", &|_, sink| sink.text("")),
        (NodeKind::Text, "", "one two", &|_, sink| ["", "one", " two"].iter().try_for_each(|piece| sink.text(piece))),
        (NodeKind::Comment, "", "note", &|_, sink| sink.comment("note")),
        (NodeKind::ProcessingInstruction, "t", "d", &|names, sink| {
            sink.processing_instruction(name(names, "t").code, "d")
        }),
        (NodeKind::Namespace, "p", "urn:p", &|names, sink| sink.namespace(binding(names))),
    ];
    for (kind, local, value, events) in roots {
        in_every_form(false, events, |document| {
            let root = document.root();
            assert_eq!((root.kind().unwrap(), root.parent().unwrap()), (kind, None));
            assert_eq!(root.namebase().local_of(root.name().unwrap().code), local);
            assert_eq!(root.string_value().unwrap(), value);
            assert_eq!(root.count(Axis::DescendantOrSelf, &NodeTest::ANY).unwrap(), 1);
        });
    }
}

#[test]
fn events_that_make_no_single_tree_are_an_error() {
    let names = Namebase::new();
    let new = || Builder::new(&names, &budget(), &StoreOptions::default());
    assert_eq!(new().finish().unwrap_err().kind(), ErrorKind::Malformed);
    assert!(new().end_element().is_err());
    let (mut unclosed, mut two_roots) = (new(), new());
    unclosed.start_document().unwrap();
    assert!(unclosed.finish().is_err());
    two_roots.comment("one").unwrap();
    assert!(two_roots.comment("two").is_err());
}

#[test]
fn values_of_every_length_survive() {
    let lengths = [0, 1, 8, 9, 63, 64, 65, 125, 126, 127, 128, 4095, 4096, 4097, 32_768, 32_769, 70_001];
    // The run of medium values overfills a page's text.
    let values = lengths.into_iter().chain([3000; 40]).map(|len| "\né東".repeat(len / 6) + &"x".repeat(len % 6));
    let values: Vec<_> = values.collect();
    let events: Events<'_> = &|names, sink| {
        sink.start_element(name(names, "values"))?;
        for value in &values {
            sink.start_element(name(names, "value"))?;
            sink.attribute(name(names, "copy"), value)?;
            let (head, tail) = value.split_at(value.floor_char_boundary(value.len() / 3));
            [head, "", tail].iter().try_for_each(|piece| sink.text(piece))?;
            sink.comment(value)?;
            sink.end_element()?;
        }
        sink.end_element()
    };
    let expected = Dump::of_events(events);
    in_every_form(false, events, |document| {
        assert!(Dump::of_tree(document).unwrap() == expected);
        assert!(*document.root().string_value().unwrap() == values.concat());
        for (element, value) in document.root().axis(Axis::Child, &NodeTest::ANY).map(Result::unwrap).zip(&values) {
            assert!(element.string_value().unwrap() == **value);
            assert_eq!(element.count(Axis::Child, &NodeTest::of(NodeKind::Text)).unwrap(), (!value.is_empty()).into());
        }
    });
}

#[test]
fn a_text_larger_than_the_budget_streams_in_and_out() {
    let (budget, piece) = (Budget::new(4 << 20), "東".repeat(100_000));
    let document = build(&budget, &StoreOptions::default(), &|names, sink| {
        sink.start_element(name(names, "text"))?;
        (0..50).try_for_each(|_| sink.text(&piece))?;
        sink.comment("after")?;
        sink.end_element()
    });
    let (root, mut bytes, mut pieces) = (document.root(), 0, 0);
    let mut measure = |piece: &str| {
        bytes += piece.len();
        ControlFlow::Continue(())
    };
    root.write_string_value(&mut measure).unwrap();
    assert_eq!(bytes, 15_000_000);
    let mut stop = |_: &str| {
        pieces += 1;
        ControlFlow::Break(())
    };
    root.write_string_value(&mut stop).unwrap();
    assert_eq!(pieces, 1);
    let after = root.first(Axis::Child, &NodeTest::of(NodeKind::Comment)).unwrap().unwrap();
    assert_eq!(after.string_value().unwrap(), "after");
    assert_eq!(root.string_value().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_deep_tree_takes_linear_space() {
    const DEPTH: u64 = 30_000;
    let events: Events<'_> = &|names, sink| {
        let level = name(names, "level");
        (0..DEPTH).try_for_each(|_| sink.start_element(level))?;
        (0..DEPTH).try_for_each(|_| sink.text("x").and_then(|()| sink.end_element()))
    };
    in_every_form(false, events, |document| {
        let tree = document.tree();
        for level in (0..DEPTH).step_by(37) {
            let end = 2 * DEPTH - level;
            assert_eq!(tree.end(Position(level)).unwrap(), Position(end));
            assert_eq!(tree.parent(Position(end - 1)).unwrap(), Some(Position(level)));
        }
        assert_eq!(tree.count(Walk::new(Axis::Ancestor, Position(DEPTH)), &NodeTest::ANY).unwrap(), DEPTH);
    });
    let budget = budget();
    let _tree = build(&budget, &StoreOptions::default(), events);
    assert!(budget.reserved() < 50 * DEPTH as usize);
}

#[test]
fn thousands_of_names_are_told_apart() {
    let events: Events<'_> = &|names, sink| {
        sink.start_element(name(names, "root"))?;
        for number in 0..9000 {
            sink.start_element(name(names, &format!("n{}", number % 3000)))?;
            sink.end_element()?;
        }
        sink.end_element()
    };
    let expected = Dump::of_events(events);
    in_every_form(false, events, |document| {
        assert!(Dump::of_tree(document).unwrap() == expected);
        for local in ["n0", "n255", "n256", "n1024", "n2999"] {
            let test = named(document, local);
            assert_eq!(document.root().count(Axis::Descendant, &test).unwrap(), 3);
            assert_walks_agree(document, &Walk::new(Axis::Descendant, Position::ROOT), &test);
            assert_walks_agree(document, &Walk::new(Axis::Preceding, Position(8000)), &test);
        }
    });
}

#[test]
fn declarations_and_places_are_kept() {
    let entity = UnparsedEntity { name: "logo".into(), uri: "file:///logo.png".into(), public_id: Some("-//L".into()) };
    let place = |line| LineColumn { line, column: 1 << 33 };
    let events: Events<'_> = &|names, sink| {
        sink.start_document()?;
        for role in [IdRole::Id, IdRole::Reference] {
            sink.declare(Declaration::IdAttribute { element: "e".into(), attribute: "key".into(), role })?;
        }
        sink.declare(Declaration::UnparsedEntity(entity.clone()))?;
        sink.locate(place(1));
        sink.start_element(name(names, "root"))?;
        sink.attribute(name(names, "key"), "plain")?;
        sink.text("text")?;
        sink.declare(Declaration::EntityBase("file:///part.xml".into()))?;
        sink.start_element(name(names, "e"))?;
        sink.locate(place(2));
        sink.attribute(name(names, "key"), "id")?;
        sink.end_element()?;
        sink.end_element()?;
        sink.end_document()
    };
    in_every_form(true, events, |document| {
        let (tree, nodes) = (document.tree(), [0, 1, 2, 3, 4, 5].map(Position));
        assert_eq!(nodes.map(|node| tree.line_column(node)), [None, Some(place(1)), None, None, None, Some(place(2))]);
        assert_eq!([2, 5].map(|node| tree.id_role(Position(node)).unwrap()), [None, Some(IdRole::Id)]);
        assert_eq!(tree.entity_base(Position(4)).unwrap().unwrap(), "file:///part.xml");
        assert_eq!(tree.entity_base(Position(1)).unwrap(), None);
        assert_eq!(tree.unparsed_entities(), std::slice::from_ref(&entity));
    });
}

#[test]
fn a_tree_leaves_the_heap_when_it_outgrows_its_share_and_gives_all_back() {
    let events: Events<'_> = &|names, sink| records(20_000, names, sink);
    let (roomy, tight) = (budget(), Budget::new(2 << 20));
    let trees = [&roomy, &tight].map(|budget| build(budget, &StoreOptions::default(), events));
    let expected = Dump::of_events(events);
    std::thread::scope(|scope| {
        for tree in trees.iter().cycle().take(4) {
            scope.spawn(|| assert!(Dump::of_tree(tree).unwrap() == expected));
        }
    });
    assert!(roomy.reserved() > 2 << 20);
    assert!(tight.reserved() < 600 << 10);
    drop(trees);
    assert_eq!((roomy.reserved(), tight.reserved()), (0, 0));
}

#[test]
fn a_small_tree_can_be_built_while_an_operator_holds_the_whole_budget() {
    let budget = Budget::new(1 << 20);
    let mut sort = budget.reservation("a sort");
    sort.ensure(1 << 20).unwrap();
    for count in [1, 200] {
        let events: Events<'_> = &|names, sink| records(count, names, sink);
        assert_eq!(Dump::of_tree(&build(&budget, &StoreOptions::default(), events)).unwrap(), Dump::of_events(events));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn many_spilled_trees_share_a_file_that_goes_with_the_last_of_them() {
    let folder = tempfile::tempdir().unwrap();
    let budget = Budget::with_temp_dir(64 << 20, folder.path().into());
    let open_files = || {
        let targets = std::fs::read_dir("/proc/self/fd").unwrap().filter_map(|fd| fd.ok()?.path().read_link().ok());
        targets.filter(|target| target.starts_with(folder.path())).count()
    };
    let tree = |count| {
        let backing = [Backing::Cached, Backing::Copied][count % 2];
        build(&budget, &options(false, backing), &|names, sink| records(count, names, sink))
    };
    let trees: Vec<_> = (0..100).map(tree).collect();
    assert_eq!(open_files(), 1);
    for (count, tree) in trees.into_iter().enumerate() {
        assert_eq!(Dump::of_tree(&tree).unwrap(), Dump::of_events(&|names, sink| records(count, names, sink)));
    }
    assert_eq!(open_files(), 0);
}

#[test]
fn a_missing_temporary_folder_is_an_error_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let (names, budget) = (Namebase::new(), Budget::with_temp_dir(1 << 20, folder.path().join("absent")));
    let error = records(20_000, &names, &mut Builder::new(&names, &budget, &StoreOptions::default())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.message().contains("absent"));
}
