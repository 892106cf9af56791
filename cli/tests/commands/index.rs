//! `load --index` and `kauri index`.

use crate::Folder;

/// A folder with `long.xml`, which is long enough to be given indexes.
fn folder() -> Folder {
    let (folder, item) = (Folder::new(), |n| format!("<item id='i{n}'>Number {n}</item>"));
    folder.write("long.xml", format!("<shop>{}</shop>", String::from_iter((0..1000).map(item))));
    folder
}

/// The lines of `info` on value and word indexes, without their sizes.
fn indexes(folder: &Folder) -> Vec<String> {
    let words = |line: &str| Vec::from_iter(line.split_whitespace().filter(|it| it.parse::<u64>().is_err())).join(" ");
    let info = folder.run(&["info", "s"]).result();
    info.lines().map(words).filter(|line| line.contains("index") && line != "name index").collect()
}

#[test]
fn indexes_are_added_kept_and_dropped() {
    let folder = folder();
    folder.run(&["load", "shop.xml", "-o", "s", "--index", "values"]).result();
    assert_eq!(indexes(&folder), ["indexes values"]);
    folder.run(&["add", "-q", "s", "long.xml"]).result();
    assert_eq!(indexes(&folder), ["value index", "indexes values"]);
    folder.run(&["index", "s", "words"]).result();
    let indexed = folder.read("s");
    folder.run(&["index", "s", "values", "words"]).result();
    assert!(folder.read("s") == indexed, "nothing is built again");
    folder.run(&["compact", "-q", "s"]).result();
    assert_eq!(indexes(&folder), ["value index", "word index", "indexes values, words"]);
    folder.run(&["check", "-q", "s"]).result();
    let query = "//item[@id = 'i7' or words:phrase(., 'NUMBER 900')]/string()";
    assert_eq!(folder.run(&["query", query, "s"]).result(), "Number 7\nNumber 900\n");
    folder.run(&["index", "s", "--drop", "values,words"]).result();
    assert_eq!(indexes(&folder), ["indexes none"]);
}

#[test]
fn the_plan_shows_what_an_index_is_asked() {
    let plan = folder().run(&["query", "--explain", "//item[@id = 'i7']", "long.xml"]).stderr;
    assert!(plan.contains("ask a store's index for ./attribute(id) = ?"), "{plan}");
}

#[test]
fn only_a_store_can_be_indexed() {
    let folder = folder();
    assert!(
        folder.run(&["index", "long.xml", "values"]).fails(1, "long.xml: error[store]").contains("not a Kauri store")
    );
    assert!(folder.run(&["index", "s", "names"]).fails(2, "error").contains("values, words"));
}
