//! An index is used where it should be. These stores have a damaged page that only a scan would read.

use std::fs;

use kauri::{Engine, Index, Store};
use kauri_store::testing::quick_folder;

use crate::{query, store_of, transform};

/// Spoils the block that has `needle`.
fn damaged(engine: &Engine, needle: &[u8]) -> Store {
    let record = |n| {
        let (kind, text) = (n % 2, if n == 1500 { "SPOILT".to_owned() } else { format!("Word{n} of many") });
        format!("<item id='i{n}' kind='k{kind}'><price>{n}</price><note>a <b>{text}</b></note></item>")
    };
    let folder = quick_folder().unwrap();
    let (path, xml) = (folder.path().join("s"), format!("<r>{}</r>", String::from_iter((0..3000).map(record))));
    store_of(engine, &path, &[Index::Values, Index::Words], &xml);
    let mut bytes = fs::read(&path).unwrap();
    let place = bytes.windows(needle.len()).position(|window| window == needle).unwrap();
    bytes[place] ^= 1;
    fs::write(&path, bytes).unwrap();
    engine.open_store(&*path).unwrap()
}

#[test]
fn a_selective_query_reads_only_its_own_pages() {
    let engine = Engine::new();
    let store = damaged(&engine, b"SPOILT");
    for xpath in [
        "//item[@id = 'i2900']",
        "/r/item[@id eq 'i2900']",
        "//*[@id = ('i2900', 'none')]",
        "//item[price = 2900.0]",
        "//item[price/text() = '2900']",
        "//price[. = 2900]/..",
        "//item[price > 2899 and price < 2901]",
        "//item[@id >= 'i2900'][@id < 'i2901']",
        "//item[starts-with(@id, 'i2900')]",
        "//item[@kind = 'k0' and number(price) = 2900]",
        "//item[@id = 'none' or price[. = 2900]]",
        "//item[@id = 'i2900'][1]",
        "//item[price = //item[@id = 'i2900']/price]",
        "for $n in 2900 to 2920 return //item[@id = 'i' || $n][price < 2901]",
        "collection()/r/item[@id = 'i2900']",
        "//item[words:all(., 'many WORD2900')]",
        "//item[words:phrase(note, 'a word2900 of')]",
        "//item[words:prefix(@id, 'i2900')]",
        "(/)[not(words:any(., 'none'))]//item[words:any(., 'none word2900')]",
    ] {
        assert_eq!(query(&engine, &store, &format!("({xpath})/string(@id)")).as_deref(), Ok("i2900"), "{xpath}");
    }
    let key = "<xsl:key name='k' match='r/item' use='@id'/>";
    assert!(transform(&engine, &store, "version='1.0'", key, "key('k', 'i3')").is_ok_and(|it| it.contains("item[4]")));
    assert!(query(&engine, &store, "count(//item[contains(@id, 'i2900')])").is_err());
}

#[test]
fn an_unselective_query_and_a_long_loop_leave_the_index() {
    let engine = Engine::new();
    let store = damaged(&engine, b"SPOILT");
    // An index would find these without the damaged page.
    assert!(query(&engine, &store, "count(//item[price > 1600])").is_err());
    assert!(query(&engine, &store, "count(for $n in 2000 to 2999 return //item[@id = 'i' || $n])").is_err());
}

#[test]
fn damage_to_an_index_is_named() {
    let engine = Engine::new();
    let error = damaged(&engine, b"spoilt").check().unwrap_err().to_string();
    assert!(error.contains("word index block") && error.contains("checksum"), "{error}");
}
