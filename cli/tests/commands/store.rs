//! `kauri load`, `info`, `check` and `export`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::{Folder, SHOP};

pub fn with_store() -> Folder {
    let folder = Folder::new();
    assert_eq!(folder.run(&["load", "shop.xml", "-o", "shop.kauri"]).result(), "");
    folder
}

#[test]
fn export_gives_back_the_document() {
    let folder = with_store();
    let exported = folder.run(&["export", "shop.kauri"]).result();
    assert_eq!(exported.strip_prefix(r#"<?xml version="1.0" encoding="UTF-8"?>"#).unwrap().trim(), SHOP);
    folder.run(&["export", "shop.kauri", "-o", "again.xml"]).result();
    assert_eq!(folder.read("again.xml"), exported.as_bytes());
}

#[test]
fn a_store_is_known_by_its_content() {
    let folder = with_store();
    let store = folder.read("shop.kauri");
    folder.write("misnamed.xml", &store);
    assert_eq!(folder.run(&["query", "count(//*)", "misnamed.xml"]).result(), "3\n");
    assert_eq!(folder.pipe(&store, &["query", "count(//*)", "-"]).result(), "3\n");
    assert_eq!(folder.pipe(&store, &["query", "count(//*)", "/dev/stdin"]).result(), "3\n");
}

#[test]
fn info_counts_nodes_and_bytes() {
    let folder = with_store();
    let info = folder.run(&["info", "shop.kauri"]).result();
    let figure = |label| info.lines().find_map(|line| line.strip_prefix(label)?.trim().parse::<usize>().ok());
    let figures = ["elements", "attributes", "text nodes", "comments", "bytes"].map(figure);
    assert_eq!(figures, [3, 2, 1, 1, folder.read("shop.kauri").len()].map(Some));
}

#[test]
fn check_tells_a_sound_store_from_a_damaged_one() {
    let folder = with_store();
    assert_eq!(folder.run(&["check", "shop.kauri"]).stderr, "shop.kauri: the store is sound\n");
    assert_eq!(folder.run(&["check", "--quiet", "shop.kauri"]).result(), "");
    let mut store = folder.read("shop.kauri");
    let text = store.windows(4).position(|bytes| bytes == b"milk").unwrap();
    store[text] = b's';
    folder.write("shop.kauri", store);
    folder.run(&["check", "shop.kauri"]).fails(1, "shop.kauri: error[store]");
    folder.run(&["query", "string()", "shop.kauri"]).fails(1, "shop.kauri: error[store]");
}

#[test]
fn only_a_whole_load_replaces_a_store() {
    let folder = with_store();
    folder.pipe(b"<cut>", &["load", "-", "-o", "shop.kauri"]).fails(1, "<stdin>:1:");
    assert_eq!(folder.run(&["query", "name(*)", "shop.kauri"]).result(), "shop\n");
    folder.pipe(b"<new/>", &["load", "-", "-o", "shop.kauri"]).result();
    assert_eq!(folder.run(&["query", "name(*)", "shop.kauri"]).result(), "new\n");
    assert_eq!(folder.names(), ["shop.kauri", "shop.xml"]);
}

#[test]
fn load_refuses_what_it_should_not_replace() {
    let folder = with_store();
    folder.write("folder/file", "");
    folder
        .run(&["load", "shop.xml", "-o", "./shop.xml"])
        .fails(2, "error[usage]: the store would replace its own input");
    folder.run(&["load", "shop.xml", "-o", "-"]).fails(2, "error[usage]: a store cannot be written to standard output");
    folder.run(&["load", "shop.xml", "-o", "folder"]).fails(2, "error[usage]: a store must be a plain file");
    folder.run(&["load", "shop.kauri", "-o", "copy"]).fails(2, "error[usage]: shop.kauri is a store already");
    assert_eq!(folder.read("shop.xml"), SHOP.as_bytes());
}

#[test]
fn load_follows_a_link_and_keeps_permissions() {
    let folder = with_store();
    fs::set_permissions(folder.path("shop.kauri"), Permissions::from_mode(0o600)).unwrap();
    symlink("shop.kauri", folder.path("link")).unwrap();
    folder.pipe(b"<new/>", &["load", "-", "-o", "link"]).result();
    assert_eq!(folder.run(&["query", "name(*)", "shop.kauri"]).result(), "new\n");
    assert_eq!(folder.path("shop.kauri").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn load_says_when_the_folder_is_missing() {
    let outcome = Folder::new().run(&["load", "shop.xml", "-o", "no/store"]);
    outcome.fails(1, "error[io]: cannot create no/store: its folder does not exist");
}
