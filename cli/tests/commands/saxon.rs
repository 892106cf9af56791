//! `kauri saxon`, and the dialect. The expected results are those of Saxon-HE 12.5.

use crate::{Folder, Outcome};

/// A folder with `s.xsl`, which is of XSLT 3.0 and has text output.
fn with_stylesheet(declarations: &str) -> Folder {
    let folder = Folder::new();
    let start = r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:u="urn:u"
                                   exclude-result-prefixes="u" expand-text="yes">"#;
    folder.write("s.xsl", format!("{start}<xsl:output method='text'/>{declarations}</xsl:stylesheet>"));
    folder
}

fn saxon(folder: &Folder, line: &str) -> Outcome {
    folder.run(&Vec::from_iter(["saxon"].into_iter().chain(line.split(' '))))
}

#[test]
fn files_are_named_by_options_positions_or_uris() {
    let folder = with_stylesheet("<xsl:template match='/'>{name(*)}</xsl:template>");
    folder.write("ü.xml", "<?xml-stylesheet type='text/xsl' href='s.xsl'?><named/>");
    let by_uri = format!("-s:file:{}/%C3%BC.xml -xsl:file://{0}/s.xsl", folder.0.path().display());
    for line in ["-s:ü.xml -xsl:s.xsl", "ü.xml s.xsl", "-xsl:s.xsl ü.xml -l -opt:0 --memory 64M", "-a ü.xml", &by_uri]
    {
        assert_eq!(saxon(&folder, line).result(), "named", "{line}");
    }
    assert_eq!(folder.pipe(b"<piped/>", &["saxon", "-s:-", "s.xsl"]).result(), "piped");
    folder.write("soup", "<p>one<p>two");
    assert_eq!(saxon(&folder, "soup s.xsl -x:org.ccil.cowan.tagsoup.Parser").result(), "html");
    saxon(&folder, "shop.xml s.xsl -o:a/b/out").result();
    assert_eq!(folder.read("a/b/out"), b"shop");
    let entry = "<uri name='http://example.org/s.xsl' uri='s.xsl'/>";
    folder.write("c.xml", format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>"));
    assert_eq!(saxon(&folder, "shop.xml -xsl:http://example.org/s.xsl -catalog:c.xml").result(), "shop");
}

#[test]
fn parameters_are_text_documents_expressions_or_for_the_serializer() {
    let folder = with_stylesheet(
        "<xsl:param name='a'/><xsl:param name='u:b'/>
         <xsl:template name='xsl:initial-template'><o>{$a} {$u:b}</o></xsl:template>",
    );
    folder.write("it's/1.x", "<a>one</a>");
    folder.write("it's/2.x", "<a>two</a>");
    let run = |line| saxon(&folder, &format!("-it -xsl:s.xsl {line}")).result();
    assert_eq!(run("?a=1 a=x=y ?{urn:u}b=2*3"), "x=y 6");
    assert_eq!(run("+a=it's/2.x +{urn:u}b=it's"), "two one two");
    assert_eq!(run("a=1 !method=xml !omit-xml-declaration=yes !{http://saxon.sf.net/}line-length=9"), "<o>1 </o>");
}

#[test]
fn options_choose_the_start_and_how_sources_are_read() {
    let folder = with_stylesheet(
        "<xsl:template match='/'>{count(//text())}{//@d}</xsl:template>
         <xsl:template match='/' mode='u:m'><xsl:assert test='false()'/>{current-dateTime()}</xsl:template>
         <xsl:template name='u:t'>{?k}</xsl:template>",
    );
    folder.write("d.xml", "<!DOCTYPE r [<!ELEMENT r (a)><!ATTLIST a d CDATA 'D'>]><r> <a> </a> </r>");
    folder.write("j.json", r#"{"k": 5}"#);
    let run = |line| saxon(&folder, &format!("-xsl:s.xsl {line}"));
    let read = ["d.xml", "d.xml -strip:none", "d.xml -strip:all -expand:off"];
    assert_eq!(read.map(|line| run(line).result()), ["1D", "3D", "0"]);
    assert_eq!(run("d.xml -im:{urn:u}m -now:2001-02-03T04:05:06+07:00").result(), "2001-02-03T04:05:06+07:00");
    assert!(run("d.xml -im:{urn:u}m -ea").fails(2, "").contains("XTMM9001"));
    assert_eq!(run("-it:{urn:u}t -json:j.json").result(), "5");
    assert_eq!(run("-nogo").result(), "");
}

#[test]
fn a_folder_gives_a_result_for_each_file_in_it() {
    let folder = with_stylesheet("<xsl:template match='/'>{name(*)}</xsl:template>");
    ["in/a.XML", "in/b.dita", "in/.c.xml", "in/sub/d.xml"].iter().for_each(|name| folder.write(name, "<x/>"));
    folder.write_stylesheet("html.xsl", "<xsl:output media-type='text/html'/>");
    for (stylesheet, extension) in [("s", "xml"), ("html", "html")] {
        assert_eq!(saxon(&folder, &format!("-s:in -xsl:{stylesheet}.xsl -o:{stylesheet}")).code, Some(0));
        let mut names = Vec::from_iter(folder.path(stylesheet).read_dir().unwrap().map(|it| it.unwrap().file_name()));
        names.sort();
        assert_eq!(names, [&*format!("a.{extension}"), &*format!("b.dita.{extension}")]);
    }
}

#[test]
fn every_failure_has_the_exit_code_2() {
    let folder = with_stylesheet("<xsl:template match='/'>{error()}</xsl:template>");
    for (line, words) in [
        ("shop.xml s.xsl", "FOER0000"),
        ("absent.xml s.xsl", "absent.xml"),
        ("-xsl:s.xsl", "no source"),
        ("shop.xml s.xsl more", "more is neither"),
        ("shop.xml s.xsl -sx", "-sx is not an option"),
        ("shop.xml s.xsl -o", "needs a value"),
        ("shop.xml s.xsl -o:.", "-o names a folder"),
        (". s.xsl", "-o must name one"),
        ("shop.xml s.xsl -dtd:on", "does not validate"),
        ("shop.xml s.xsl -init:a.B", "no Java"),
        ("shop.xml s.xsl -now:today", "not a date and time"),
        ("shop.xml s.xsl !colour=red", "not a serialization parameter"),
        ("-a shop.xml", "no xml-stylesheet"),
    ] {
        let message = saxon(&folder, line).fails(2, "");
        assert!(message.contains(words), "{line}: {message}");
    }
}

#[test]
fn a_collection_takes_saxons_parameters() {
    let folder = Folder::new();
    let files = [("a.xml", "<a/>"), ("b2.xml", "<b"), ("c.tei", "<c/>"), ("d.svg", "<?xml version='1.0'?><d/>")];
    for (name, content) in files.into_iter().chain([("e.txt", "words"), ("f.json", "[1]"), ("g.bin", "\0")]) {
        folder.write(&format!("in/{name}"), content);
    }
    let query = |dialect, xpath: &str| folder.run(&["query", "--dialect", dialect, xpath]);
    let names = |dialect, parameters| {
        query(dialect, &format!("string-join(uri-collection('in?{parameters}') ! replace(., '.*/|\\..*', ''))"))
            .result()
    };
    assert_eq!([names("standard", ""), names("saxon", "")], ["ab2\n", "ab2cdefg\n"]);
    assert_eq!(names("standard", r"match=[a-c]\..*"), "ac\n");
    assert_eq!(names("standard", "select=[a-z]+.xml"), "a\n");
    assert_eq!(names("standard", "select=a.xml%7C*.tei"), "ac\n");
    let all =
        "collection('in?select=*;on-error=ignore') ! (if (. instance of node()) then name(*) else string(data()))";
    assert_eq!(query("standard", all).result(), "a\nc\nd\nwords\n1\n");
    assert_eq!(query("saxon", all).result(), "a\nPGMvPg==\nd\nwords\n1\nAA==\n");
    let warned = query("standard", "count(collection('in?on-error=warning'))");
    assert!(warned.stdout == "1\n" && warned.stderr.contains("b2.xml"), "{warned:?}");
    assert_eq!(query("standard", "collection('in?select=a.*;content-type=text/plain') = '<a/>'").result(), "true\n");
    assert!(query("standard", "collection('in?select=g.*')").fails(1, "").contains("--dialect saxon"));
}

#[test]
fn an_error_names_the_dialect_that_avoids_it() {
    let folder = with_stylesheet("<xsl:template match='/'><xsl:assert test='false()'/></xsl:template>");
    let failure = |stylesheet| folder.run(&["transform", stylesheet, "shop.xml"]).fails(1, "");
    assert!(failure("s.xsl").contains("hint: --dialect saxon"));
    for (body, is_avoided) in [
        ("<xsl:value-of select='1 = 1 = 1'/>", true),
        ("<xsl:if test='0'><xsl:call-template name='absent'/></xsl:if>", true),
        ("<xsl:copy-of select='document(\"absent.xml\")'/>", true),
        ("<xsl:value-of select='1 +'/>", false),
    ] {
        folder.write_stylesheet("old.xsl", &format!("<xsl:template match='/'>{body}</xsl:template>"));
        assert_eq!(failure("old.xsl").contains("hint: --dialect xsltproc"), is_avoided, "{body}");
    }
}
