//! What a program can reach under `--sandbox`, and how long it can run under `--timeout`.

use std::fs;
use std::os::unix::fs::symlink;

use crate::{Folder, Outcome};

const SHEET: &str = "<r xsl:version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>hidden</r>";
const PARAMETERS: &str = "<serialization-parameters xmlns='http://www.w3.org/2010/xslt-xquery-serialization'>
    <omit-xml-declaration value='yes'/></serialization-parameters>";

/// A folder with `shut`, which has a file of each kind, and `open`, which has a link to it.
fn with_files() -> Folder {
    let folder = Folder::new();
    folder.write("shut/a.xml", "<a>hidden</a>");
    folder.write("shut/a.json", r#""hidden""#);
    folder.write("shut/a.xsl", SHEET);
    folder.write("shut/parameters", PARAMETERS);
    folder.write("open/b.xml", "<b>shown</b>");
    symlink("../shut", folder.path("open/link")).unwrap();
    folder
}

fn initial(body: &str) -> String {
    format!("<xsl:template name='xsl:initial-template' version='3.0'>{body}</xsl:template>")
}

fn value_of(expression: &str) -> String {
    initial(&format!(r#"<xsl:value-of select="{expression}"/>"#))
}

fn transform(folder: &Folder, declarations: &str, flags: &[&str]) -> Outcome {
    folder.write_stylesheet("s.xsl", declarations);
    folder.run(&[&["transform", "s.xsl"], flags].concat())
}

#[test]
fn every_way_to_read_is_denied_alike_whether_or_not_the_file_exists() {
    let expressions = [
        "doc('DIR/a.xml')",
        "document('DIR/a.xml')",
        "unparsed-text('DIR/a.xml')",
        "unparsed-text-lines('DIR/a.xml')",
        "json-doc('DIR/a.json')",
        "collection('DIR/')",
        "uri-collection('DIR/')",
        "parse-xml('&lt;!DOCTYPE a [&lt;!ENTITY e SYSTEM &quot;DIR/a.xml&quot;>]>&lt;a>&amp;e;&lt;/a>')",
        "transform(map { 'stylesheet-location': 'DIR/a.xsl', 'source-node': parse-xml('&lt;a/>') })?output",
        "transform(map { 'stylesheet-text': '&lt;!DOCTYPE a [&lt;!ENTITY e SYSTEM &quot;DIR/a.xsl&quot;>]>
           &lt;r x:version=&quot;3.0&quot; xmlns:x=&quot;http://www.w3.org/1999/XSL/Transform&quot;>&amp;e;&lt;/r>',
           'source-node': parse-xml('&lt;a/>') })?output",
    ];
    let others = [
        initial("<xsl:source-document href='DIR/a.xml'><xsl:value-of select='.'/></xsl:source-document>"),
        initial(r#"<xsl:evaluate xpath="'doc(''DIR/a.xml'')'"/>"#),
        format!("<xsl:import href='DIR/a.xsl'/>{}", initial("")),
        format!("<xsl:include href='DIR/a.xsl'/>{}", initial("")),
        format!("<xsl:output parameter-document='DIR/parameters'/>{}", initial("")),
        format!(r#"<xsl:variable name="v" static="yes" select="unparsed-text('DIR/a.xml')"/>{}"#, initial("")),
    ];
    let (folder, emptied) = (with_files(), with_files());
    fs::remove_dir_all(emptied.path("shut")).unwrap();
    for program in expressions.map(value_of).into_iter().chain(others) {
        let allowed = transform(&folder, &program.replace("DIR", "shut"), &["--sandbox", "--allow-read", "shut"]);
        assert_eq!((allowed.code, &*allowed.stderr), (Some(0), ""), "{program}");
        for way in ["shut", "open/link", "open/%2E%2E/shut"] {
            let [present, absent] = [&folder, &emptied].map(|folder| {
                let outcome = transform(folder, &program.replace("DIR", way), &["--sandbox", "--allow-read", "open"]);
                outcome.stderr.replace(folder.0.path().to_str().unwrap(), "") + &outcome.stdout
            });
            assert!(present.contains("allow it with --allow-read") && !present.contains("hidden"), "{present}");
            assert_eq!(present, absent);
        }
    }
}

#[test]
fn what_is_denied_is_not_available_or_listed() {
    let folder = with_files();
    symlink("../shut/a.xml", folder.path("open/a.xml")).unwrap();
    let program = value_of(
        "('shut/a.xml', 'open/b.xml') ! (doc-available(.), unparsed-text-available(.), stream-available(.)),
         collection('open/?recurse=yes')",
    );
    let outcome = transform(&folder, &program, &["--sandbox", "--allow-read", "open"]);
    assert_eq!(outcome.result(), "false false false true true true shown");
}

#[test]
fn only_the_input_may_read_entities_from_its_own_folder() {
    let folder = with_files();
    let with_entity = |root: &str| format!("<!DOCTYPE r [<!ENTITY e SYSTEM 'a.xml'>]>{root}");
    folder.write("shut/user.xml", with_entity("<r>&e;</r>"));
    folder.write("shut/user.xsl", with_entity(&SHEET.replace("hidden", "&e;")));
    assert_eq!(folder.run(&["query", "--sandbox", "string()", "shut/user.xml"]).result(), "hidden\n");
    let by_query = ["query", "--sandbox", "--allow-read", "shut/user.xml", "doc('shut/user.xml')"];
    for arguments in [&by_query[..], &["transform", "--sandbox", "shut/user.xsl", "shop.xml"]] {
        assert!(folder.run(arguments).fails(1, "").contains("may not read other files; allow it with --allow-read"));
    }
}

#[test]
fn result_documents_go_only_where_they_are_allowed() {
    let folder = with_files();
    symlink("../shut/new.xml", folder.path("open/dangling")).unwrap();
    let write = |href: &str| {
        let program = initial(&format!("<xsl:result-document href='{href}'>new</xsl:result-document>"));
        transform(&folder, &program, &["--sandbox", "--allow-write", "open", "--allow-read", "."])
    };
    for href in ["shut/a.xml", "made/c.xml", "open/link/a.xml", "open/dangling", "open/%2E%2E/c.xml"] {
        assert!(write(href).fails(1, "").contains("outside the sandbox; allow it with --allow-write"), "{href}");
    }
    assert_eq!(folder.names(), ["open", "s.xsl", "shop.xml", "shut"]);
    assert_eq!((folder.read("shut/a.xml"), folder.path("shut/new.xml").exists()), (b"<a>hidden</a>".into(), false));
    assert_eq!((write("open/made/c.txt").result(), folder.read("open/made/c.txt")), (String::new(), b"new".into()));
}

#[test]
fn only_the_named_variables_are_seen() {
    let query = "available-environment-variables(), ('SHOWN', 'HIDDEN') ! environment-variable(.)";
    let folder = Folder::new();
    let mut command = folder.command(&["query", "--sandbox", "--allow-env", "SHOWN", query]);
    assert_eq!(command.envs([("SHOWN", "yes"), ("HIDDEN", "no")]).output().unwrap().stdout, b"SHOWN\nyes\n");
    folder.run(&["query", "--allow-env", "SHOWN", "1"]).fails(2, "error: the following required arguments");
}

#[test]
fn a_timeout_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write("out", "old");
    let flags = ["--timeout", "200ms", "-o", "out"];
    let error = transform(&folder, &value_of("(1 to 1000000000000)[. mod 2 = 2]"), &flags).fails(1, "s.xsl:2:");
    assert!(error.contains("error[cancelled]: the timeout of 200ms has passed"), "{error}");
    assert_eq!((folder.read("out"), folder.names().len()), (b"old".into(), 3));
    assert_eq!(transform(&folder, &value_of("1"), &["--timeout", "1h"]).result(), "1");
}

#[test]
fn a_timeout_ends_a_wait_for_input() {
    let folder = Folder::new();
    let mut child = folder.command(&["query", "--timeout", "10ms", ".", "-"]).spawn().unwrap();
    let _silent = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.ends_with(b"error[cancelled]: the timeout of 10ms has passed\n"));
}
