//! Stores of many documents: `load`, `add`, `remove`, `compact` and `export`, and how programs reach the documents.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;

use crate::Folder;

const STYLESHEET: &str = r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
    <xsl:output method="text"/><xsl:strip-space elements="*"/>"#;

/// A folder with the store `s`, whose XML is gone.
fn with_collection() -> Folder {
    let folder = Folder::new();
    for (number, path) in (1..).zip(["a.xml", "b/c d#.xml", "b/e/f.xml", "b2.xml"]) {
        folder.write(&format!("docs/{path}"), format!("<r n='{number}'> <x>{number}</x> <x href='../a.xml'/></r>"));
    }
    folder.write("docs/notes.txt", "not XML");
    folder.run(&["load", "docs", "-o", "s"]).result();
    fs::remove_dir_all(folder.path("docs")).unwrap();
    folder
}

#[track_caller]
fn ask(folder: &Folder, query: &str) -> String {
    folder.run(&["query", query, "s"]).result().trim_end().replace('\n', " ")
}

fn paths(folder: &Folder) -> Vec<String> {
    let info = folder.run(&["info", "s"]).result();
    info.lines().skip_while(|&line| line != "paths").skip(1).map(|line| line.trim().to_owned()).collect()
}

#[test]
fn a_path_runs_over_all_documents() {
    let folder = with_collection();
    assert_eq!(paths(&folder), ["a.xml", "b/c d#.xml", "b/e/f.xml", "b2.xml"]);
    for (query, answer) in [
        ("count(//x)", "8"),
        ("//x[1]/string()", "1 2 3 4"),
        ("(//x)[3]/string()", "2"),
        ("count(r[1]), count((r)[1]), count(.), count(/)", "4 1 4 4"),
        ("/r[x = /r/@n][. = //x/..] ! string(@n)", "1 2 3 4"),
        ("for $n in ('4', '2') return //x[. = $n]/string()", "4 2"),
        ("/string(r/@n)", "1 2 3 4"),
    ] {
        assert_eq!(ask(&folder, query), answer, "{query}");
    }
}

#[test]
fn collections_are_narrowed_by_a_folder_or_a_glob() {
    let folder = with_collection();
    for (argument, answer) in [
        ("", "1 2 3 4"),
        ("'b'", "2 3"),
        ("'/b/e/'", "3"),
        ("'b2.xml'", "4"),
        ("'*.xml'", "1 4"),
        ("'**/[af].xml'", "1 3"),
        ("'b?recurse=no'", "2"),
        ("'?select=f.*'", "3"),
        ("'none'", ""),
        ("'s/b'", "2 3"),
        ("'.?select=shop.xml'", ""),
    ] {
        assert_eq!(ask(&folder, &format!("collection({argument})/r/string(@n)")), answer, "{argument}");
    }
    let by_name = "count(collection('s')), count(collection('s/b/*.xml')), doc('s/b/e/f.xml')/r/string(@n)";
    assert_eq!(folder.run(&["query", by_name]).result(), "4\n1\n3\n");
    folder.run(&["query", "doc('s/none.xml')"]).fails(1, "1:1: error[FODC0002]");
    folder.run(&["query", "--sandbox", "doc('s/a.xml')"]).fails(1, "1:1: error[FODC0002]");
    assert_eq!(
        folder.run(&["query", "--sandbox", "count(doc('a.xml')), doc-available('shop.xml')", "s"]).result(),
        "1\nfalse\n"
    );
}

#[test]
fn a_document_is_one_node_however_it_is_reached() {
    let folder = with_collection();
    for query in [
        "doc('b2.xml') >> doc('a.xml') and doc('b2.xml') is collection()[4] and doc('s/b2.xml') is (/)[4]",
        "every $d in collection() satisfies doc(document-uri($d)) is $d",
        "count(collection() | collection('b') | collection('s') | uri-collection() ! doc(.)) = 4",
        "doc('b/c%20d%23.xml')//@href/doc(resolve-uri(., base-uri(.))) is doc('a.xml')",
        "ends-with(base-uri(collection()[3]), '/s/b/e/f.xml')",
        "exists(doc('shop.xml')/shop) and not(doc-available('none.xml'))",
    ] {
        assert_eq!(ask(&folder, query), "true", "{query}");
    }
    folder.run(&["load", "shop.xml", "-o", "s"]).result();
    assert_eq!(ask(&folder, "collection() is . and doc('shop.xml') is . and doc('s') is ."), "true");
}

#[test]
fn a_stylesheet_gets_each_document_or_starts_at_its_initial_template() {
    let folder = with_collection();
    let each = "<xsl:template match='/'>[<xsl:value-of select='position(), count(//text())'/>]</xsl:template>";
    let initial = r#"<xsl:key name="k" match="x" use="."/><xsl:template name="xsl:initial-template">
        <xsl:value-of select="collection()/key('k', '3'), document('a.xml') is collection()[1], count(doc('a.xml')//text())"/>
        </xsl:template>"#;
    folder.write("each.xsl", format!("{STYLESHEET}{each}</xsl:stylesheet>"));
    folder.write("once.xsl", format!("{STYLESHEET}{each}{initial}</xsl:stylesheet>"));
    assert_eq!(folder.run(&["transform", "each.xsl", "s"]).result(), "[1 1][2 1][3 1][4 1]");
    assert_eq!(folder.run(&["transform", "once.xsl", "s"]).result(), "3 true 1");
}

#[test]
fn documents_are_added_replaced_and_removed() {
    let folder = with_collection();
    folder.write("b/e/f.xml", "<r n='new'/>");
    let said = |arguments: &[&str]| folder.run(arguments).stderr;
    let outside = folder.path("shop.xml").into_os_string().into_string().unwrap();
    assert_eq!(said(&["add", "s", "./b/e/f.xml", &outside]), "s: 1 document added, 1 document replaced\n");
    assert_eq!(folder.pipe(b"<r n='in'/>", &["add", "s", "-", "--as", "a.xml"]).stderr, "s: 1 document replaced\n");
    assert_eq!(said(&["add", "s", "b", "--as", "z"]), "s: 1 document added\n");
    assert_eq!(ask(&folder, "/r/string(@n)"), "in 2 new 4 new");
    assert_eq!(said(&["remove", "s", "b", "s*.xml", "b/e/f.xml"]), "s: 3 documents removed\n");
    let size = folder.read("s").len();
    folder.run(&["compact", "-q", "s"]).result();
    assert!(folder.read("s").len() < size);
    assert_eq!(paths(&folder), ["a.xml", "b2.xml", "z/e/f.xml"]);
    folder.run(&["remove", "-q", "s", "**"]).result();
    assert_eq!((ask(&folder, "count(//x)"), folder.run(&["check", "-q", "s"]).result()), ("0".into(), "".into()));
}

#[test]
fn a_change_that_fails_leaves_every_byte() {
    let folder = with_collection();
    let before = folder.read("s");
    for number in 0..40 {
        folder.write(&format!("more/{number:02}.xml"), if number < 30 { "<fine/>" } else { "<cut>" });
    }
    folder.run(&["add", "s", "more"]).fails(1, "more/30.xml:1:");
    folder.run(&["add", "s", "shop.xml", "./shop.xml"]).fails(1, "s: error[store]: two of the new documents");
    folder.run(&["add", "s", "shop.xml", "--as", "../out.xml"]).fails(1, "error[store]: \"../out.xml\" cannot be");
    for missing in ["none", "", "/"] {
        folder.run(&["remove", "s", "a.xml", missing]).fails(1, "error[io]: s has no document");
    }
    folder.run(&["add", "shop.xml", "more/00.xml"]).fails(1, "shop.xml: error[store]: this is not a Kauri store");
    assert_eq!((folder.read("s"), folder.read("shop.xml")), (before, crate::SHOP.into()));
}

#[test]
fn a_store_does_not_depend_on_the_threads() {
    let folder = Folder::new();
    (0..600).for_each(|number| folder.write(&format!("docs/{number}.xml"), format!("<e{} n='{number}'/>", number % 9)));
    for threads in ["1", "4"] {
        folder.run(&["load", "docs", "--threads", threads, "-o", threads]).result();
    }
    assert!(folder.read("1") == folder.read("4"));
    assert_eq!(folder.run(&["query", "sum(//@n)", "4"]).result(), "179700\n");
}

#[test]
fn export_writes_each_document_and_follows_no_link() {
    let folder = with_collection();
    folder.run(&["export", "s", "-o", "out"]).result();
    folder.run(&["load", "out", "-o", "again"]).result();
    assert_eq!(folder.run(&["query", "/", "again"]).result(), folder.run(&["query", "/", "s"]).result());
    assert!(folder.path("out/b/c d#.xml").is_file());
    assert!(folder.run(&["export", "s"]).fails(1, "s: error[store]").contains("give -o a folder"));

    fs::remove_dir_all(folder.path("out/b")).unwrap();
    fs::create_dir(folder.path("elsewhere")).unwrap();
    symlink("../elsewhere", folder.path("out/b")).unwrap();
    folder.run(&["export", "s", "-o", "out"]).fails(1, "error[io]: cannot write out/b: it is a link");
    assert_eq!(fs::read_dir(folder.path("elsewhere")).unwrap().count(), 0);
}

#[test]
fn a_second_writer_says_that_it_waits_and_a_reader_does_not() {
    let folder = with_collection();
    let lock = File::open(folder.path("s")).unwrap();
    lock.lock().unwrap();
    let mut writer = folder.command(&["add", "s", "shop.xml"]).spawn().unwrap();
    let mut said = BufReader::new(writer.stderr.take().unwrap()).lines();
    assert!(said.next().unwrap().unwrap().contains("waiting"));
    assert_eq!(ask(&folder, "count(/)"), "4");
    folder.run(&["remove", "-q", "s", "a.xml", "--timeout", "20ms"]).fails(1, "error[");
    lock.unlock().unwrap();
    assert!(writer.wait().unwrap().success());
    assert_eq!(ask(&folder, "count(/)"), "5");
}

#[test]
fn each_document_has_an_output_of_its_own() {
    let folder = with_collection();
    let rule = "<xsl:template match='/'><xsl:value-of select='r/@n, index-of(collection()!generate-id(), generate-id())'/>\
                </xsl:template>";
    folder.write("each.xsl", format!("{STYLESHEET}{rule}</xsl:stylesheet>"));
    folder.run(&["transform", "-q", "each.xsl", "s", "-o", "out/", "--extension", "txt"]).result();
    let outputs = ["a", "b/c d#", "b/e/f", "b2"].map(|name| folder.read(&format!("out/{name}.txt")));
    assert_eq!(outputs, [b"1 1", b"2 2", b"3 3", b"4 4"]);
    folder.run(&["transform", "-q", "each.xsl", "s/b", "-o", "part"]).result();
    assert_eq!(folder.read("part/e/f.xml"), b"3 3");
    assert_eq!(folder.run(&["transform", "each.xsl", "s/b2.xml"]).result(), "4 4");
    folder
        .run(&["transform", "each.xsl", "s/b2.xml", "-o", "s"])
        .fails(1, "error[io]: cannot write s: it is the input");
    folder.run(&["transform", "each.xsl", "s", "-o", "all.txt"]).result();
    assert_eq!(folder.read("all.txt"), b"1 12 23 34 4");
    let copy = "<xsl:mode on-no-match='shallow-copy'/></xsl:stylesheet>";
    folder.write("copy.xsl", STYLESHEET.replace("text", "xml") + copy);
    assert!(
        folder.run(&["transform", "copy.xsl", "s", "-o", "all.xml"]).fails(1, "").contains("several root elements")
    );
}

#[test]
fn a_path_in_a_store_is_an_input() {
    let folder = with_collection();
    assert_eq!(folder.run(&["query", "string(r/@n)", "s/b2.xml", "s/b/", "s/*.xml"]).result(), "4\n2\n3\n1\n4\n");
    folder.run(&["query", ".", "s/none.xml"]).fails(1, "error[io]: s has no document at or under \"none.xml\"");
    folder.run(&["query", ".", "shop.xml/a"]).fails(1, "shop.xml/a: error[io]");
    folder.run(&["add", "-q", "s", "s/b/e", "s/a.xml", "--as", "copy"]).result();
    assert_eq!(
        ask(&folder, "collection('copy') ! (tokenize(base-uri(), '/')[last()], string(r/@n))"),
        "a.xml 1 f.xml 3"
    );
}

#[test]
fn an_old_store_with_a_document_at_the_path_of_a_folder_loses_nothing() {
    let folder = Folder::new();
    folder.write("s", include_bytes!("../stores/conflicting-paths.kauri"));
    folder.run(&["add", "-q", "s", "s/a", "--as", "a"]).result();
    folder.run(&["compact", "-q", "s"]).result();
    assert!(folder.run(&["add", "s", "shop.xml", "--as", "a/new"]).fails(1, "s: error[store]").contains("both"));
    for _ in ["into a new folder", "over the first export"] {
        assert!(folder.run(&["export", "s", "-o", "out"]).fails(0, "s: warning").contains("\"a~2\""));
        let texts = folder.run(&["query", "string()", "out/a~2", "out/a/b.xml", "out/a~1"]).result();
        assert_eq!(texts, "a\na/b.xml\na~1\n");
    }
}
