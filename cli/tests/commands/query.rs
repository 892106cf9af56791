//! `kauri query`.

use std::io::{BufRead, BufReader, Write};

use crate::{Folder, SHOP};

#[test]
fn each_kind_of_item_has_its_form() {
    let folder = Folder::new();
    let query = |xpath| folder.run(&["query", xpath, "shop.xml"]).result();
    assert_eq!(query("//item"), "<item xmlns:p=\"urn:p\" id=\"a&amp;&quot;\">tea &lt; milk</item>\n");
    assert_eq!(query("//@id"), "id=\"a&amp;&quot;\"\nid=\"b\"\n");
    assert_eq!(query("//text(), //comment(), /*/namespace::p"), "tea &lt; milk\n<!--end-->\nxmlns:p=\"urn:p\"\n");
    assert_eq!(query("string(//item), count(//*), 1 = 1"), "tea < milk\n3\ntrue\n");
    assert_eq!(query("map { 'a': [1, //@id[. = 'b']] }, abs#1"), "map{\"a\":[1,id=\"b\"]}\nfn:abs#1\n");
    assert_eq!(query("//nothing"), "");
}

#[test]
fn prefixes_and_the_default_namespace_are_declared() {
    let folder = Folder::new();
    assert_eq!(folder.run(&["query", "--ns", "q=urn:p", "string(//q:item/@id)", "shop.xml"]).result(), "b\n");
    assert_eq!(folder.run(&["query", "--ns", "=urn:p", "string(//item/@id)", "shop.xml"]).result(), "b\n");
    assert_eq!(folder.run(&["query", "--", "-xs:integer('7')"]).result(), "-7\n");
}

#[test]
fn each_input_is_the_context_in_turn() {
    let folder = Folder::new();
    assert_eq!(folder.pipe(b"<piped/>", &["query", "name(*)", "shop.xml", "-"]).result(), "shop\npiped\n");
    assert_eq!(folder.pipe(SHOP.as_bytes(), &["query", "name(*)", "/dev/stdin"]).result(), "shop\n");
    folder.run(&["query", "name(*)"]).fails(1, "1:6: error[XPDY0002]");
}

#[test]
fn results_do_not_wait_for_later_ones() {
    let folder = Folder::new();
    let mut child = folder.command(&["query", "//*/name()", "shop.xml", "-"]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.by_ref().take(3).collect::<Vec<_>>(), ["shop", "item", "p:item"]);
    child.stdin.take().unwrap().write_all(b"<late/>").unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["late"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    for xpath in ["1 to 1000000000000", "for $n in 1 to 1000000000000 return /*"] {
        let mut child = folder.command(&["query", xpath, "shop.xml"]).spawn().unwrap();
        assert!(BufReader::new(child.stdout.take().unwrap()).lines().next().is_some());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
    }
}

#[test]
fn the_plan_goes_to_standard_error() {
    let outcome = Folder::new().run(&["query", "--explain", "count(//item)", "shop.xml"]);
    assert!(outcome.stdout == "1\n" && outcome.stderr.contains("descendant::"), "{outcome:?}");
}

#[test]
fn the_environment_sets_the_clock() {
    let folder = Folder::new();
    let query = |xpath, name, value| {
        let output =
            folder.command(&["query", xpath]).env_remove("SOURCE_DATE_EPOCH").env(name, value).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_eq!(query("implicit-timezone()", "TZ", "XYZ-5:30"), "PT5H30M\n");
    assert_eq!(query("xs:time('05:30:00') eq xs:time('00:00:00Z')", "TZ", "XYZ-5:30"), "true\n");
    assert_eq!(query("current-dateTime()", "SOURCE_DATE_EPOCH", "86401"), "1970-01-02T00:00:01Z\n");
    assert!(query("current-date()", "SOURCE_DATE_EPOCH", "soon").contains("SOURCE_DATE_EPOCH must be"));
}

#[test]
fn a_string_may_be_longer_than_memory_allows() {
    let folder = Folder::new();
    folder.write("long.xml", format!("<r>{}</r>", format!("<a>{}</a>", "x".repeat(1 << 20)).repeat(40)));
    assert_eq!(folder.run(&["query", "--memory", "64M", "string(/)", "long.xml"]).result().len(), (40 << 20) + 1);
}

#[test]
fn a_closed_pipe_ends_the_search_for_a_rare_item() {
    let folder = Folder::new();
    let mut child = folder.command(&["query", "(1 to 1000000000000)[. * . < 5]"]).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.take(2).collect::<Vec<_>>(), ["1", "2"]);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn json_has_a_line_for_each_item() {
    let folder = Folder::new();
    let query = |xpath| folder.run(&["query", "--json", xpath, "shop.xml"]).result();
    assert_eq!(query("1.50, true(), 'a\nb', number('x')"), "1.5\ntrue\n\"a\\nb\"\nnull\n");
    assert_eq!(query("//item/(@id, text()), //comment()"), "\"a&\\\"\"\n\"tea < milk\"\n\"<!--end-->\"\n");
    assert_eq!(query("map { 'ids': [//@id, //none, //@id[. = 'b']] }"), "{\"ids\":[[\"a&\\\"\",\"b\"],null,\"b\"]}\n");
    assert_eq!(query("map { 'a/b': 'http://c/\"' }, parse-xml('<a/>')"), "{\"a/b\":\"http://c/\\\"\"}\n\"<a/>\"\n");
    folder.run(&["query", "--json", "abs#1"]).fails(1, "error[SERE0021]");
}

#[test]
fn a_default_namespace_that_hides_elements_is_named() {
    let folder = Folder::new();
    folder.write("feed.xml", "<e:box xmlns:e='urn:e'><own/><feed xmlns='urn:f'><entry/><own/><div/></feed></e:box>");
    let advice = |arguments: &[&str]| {
        let outcome = folder.run(&[&["query"], arguments, &["feed.xml", "feed.xml"]].concat());
        assert_eq!(outcome.code, Some(0));
        outcome.stderr
    };
    for xpath in ["//entry", "count(//feed/*)", "string(//*:feed/entry/@id)"] {
        assert_eq!(advice(&[xpath]).matches("--ns '=urn:f'").count(), 1, "{xpath}");
    }
    assert!(advice(&["//*:feed/entry"]).contains("`entry` finds nothing"));
    for xpath in ["//absent", "//own/@id", "//*:entry/@id", "0 div 1", "//entry, 'found'"] {
        assert_eq!(advice(&[xpath]), "", "{xpath}");
    }
    assert_eq!(advice(&["-q", "//entry"]) + &advice(&["--ns", "=urn:f", "//entry/@id"]), "");
}

#[test]
fn a_failure_names_its_input_and_a_bad_file_does_not_stop_the_rest() {
    let folder = Folder::new();
    let outcome = folder.pipe(b"<a>", &["query", "name(*)", "-", "absent.xml", "shop.xml"]);
    assert_eq!(outcome.stdout, "shop\n");
    assert!(outcome.fails(1, "<stdin>:1:").contains("\nabsent.xml: error[io]"));
    folder.write("one.xml", "<n>1</n>");
    let outcome = folder.run(&["query", "xs:integer(*)", "one.xml", "shop.xml", "one.xml"]);
    assert_eq!(outcome.stdout, "1\n");
    outcome.fails(1, "shop.xml: 1:1: error[FORG0001]");
}
