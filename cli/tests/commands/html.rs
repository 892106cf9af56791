//! `--html`.

use super::{Folder, Outcome};

fn query(xpath: &str, page: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let folder = Folder::new();
    folder.write("page.html", page);
    folder.run(&[&["query", xpath, "page.html", "--html"], flags].concat())
}

#[test]
fn a_page_is_read_as_a_browser_reads_it() {
    for (page, body) in [
        ("<P CLASS=a>one<br>two<p>&eacute;&nbsp &x;", "<p class=\"a\">one<br/>two</p><p>\u{e9}\u{a0} &amp;x;</p>"),
        ("<b>1<p>2</b>3", "<b>1</b><p><b>2</b>3</p>"),
        ("<table>a<tr><td>1</td>b<td>2</table>", "ab<table><tbody><tr><td>1</td><td>2</td></tr></tbody></table>"),
        ("<body><noscript><p>a</noscript>", "<noscript><p>a</p></noscript>"),
        ("<body><template><i>a</i></template>", "<template><i>a</i></template>"),
        ("<svg xmlns='urn:x' viewbox=1><a/></svg>", "<svg viewBox=\"1\"><a/></svg>"),
        (
            "<o:p @click=a xmlns:o=b xml:lang=en>\u{1}\u{c}",
            "<oU00003Ap U000040click=\"a\" xml:lang=\"en\">\u{fffd} </oU00003Ap>",
        ),
        ("a\r\nb\rc<!--d---e--->", "a\nb\nc<!--d- - -e- -->"),
    ] {
        assert_eq!(query("serialize(/html/body/node())", page, &[]).result(), format!("{body}\n"));
    }
    let page = "<body a=1><p id=x>one<svg><use xlink:href=y /></svg><body a=2 b=3>";
    let asked = query("string-join(//body/@*), string(id('x')), namespace-uri(//use/@*)", page, &[]);
    assert_eq!(asked.result(), "13\none\nhttp://www.w3.org/1999/xlink\n");
    assert_eq!(query("count(//*)", "", &[]).result(), "3\n");
}

#[test]
fn the_encoding_is_found_however_the_page_was_saved() {
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let late = [&b"<!--"[..], &[b' '; 100_000], b"--><p>\xE9\x80"].concat();
    for page in [
        "<p>é€".as_bytes(),
        "\u{FEFF}<meta charset=koi8-r><p>é€".as_bytes(),
        "<meta charset=utf-16><p>é€".as_bytes(),
        b"<p>\xE9\x80",
        b"<title>\xA4</title><!-- <meta charset=utf-8> --><META CHARSET='ISO-8859-15'><p>\xE9\xA4",
        b"<meta content='text/html; charset=iso-8859-15' http-equiv=Content-Type><p>\xE9\xA4",
        b"<?xml version='1.0' encoding='iso-8859-15'?><p>\xE9\xA4",
        &utf16("\u{FEFF}<p>é€"),
        &utf16("<p>é€"),
        &Vec::from_iter("\u{FEFF}<p>é€".chars().flat_map(|c| u32::from(c).to_le_bytes())),
        &late,
    ] {
        assert_eq!(query("string(//p)", page, &[]).result(), "é€\n");
    }
    let mislabelled = b"<meta charset=utf-8><p>\xE9";
    assert_eq!(query("string(//p)", mislabelled, &["--encoding", "latin1"]).result(), "é\n");
    let mended = query("string(//p)", mislabelled, &[]);
    assert!(mended.stdout == "\u{fffd}\n" && mended.stderr.contains("--encoding"), "{mended:?}");
}

#[test]
fn deep_nesting_loses_no_element_and_no_text() {
    let deep = query("count(//div), string-length(.), max(//div/count(ancestor::*)) < 520", "<div>x".repeat(2000), &[]);
    assert!(deep.stdout == "2000\n2000\ntrue\n" && deep.stderr.contains("more than 512 deep"), "{deep:?}");
    assert!(query(".", "<b><i><u>", &["--max-element-depth", "4"]).fails(1, "").contains("--max-element-depth"));
    let unclosed = String::from_iter((0..400).map(|n| format!("<b a={n}>")));
    let reopened = query("1", format!("<p>{unclosed}{}", "<p>x".repeat(500)), &[]);
    assert!(reopened.fails(1, "").contains("--max-expansion"));
}

#[test]
fn a_tree_too_large_for_memory_is_built_on_disk() {
    let rows = format!("<tr><td>{}</td>x", "y".repeat(4000)).repeat(2500);
    let xpath = "count(//td), string-length(//table), string-length(//body/text())";
    assert_eq!(query(xpath, format!("<table>{rows}"), &["--memory", "64M"]).result(), "2500\n10000000\n2500\n");
}

#[test]
fn every_command_takes_the_flag_for_its_inputs_alone() {
    let folder = Folder::new();
    folder.write("site/A.HTM", "<title>one</title><p>");
    folder.write("site/b.html", "<title>two</title><p>");
    let value = "<xsl:value-of select=\"concat(//title, count(document('shop.xml')/shop))\"/>";
    folder.write_stylesheet("s.xsl", &format!("<xsl:template match='/'>{value}</xsl:template>"));
    for command in ["transform", "xsltproc"] {
        assert_eq!(folder.run(&[command, "--html", "s.xsl", "site/A.HTM"]).result().trim_end(), "one1");
    }
    folder.run(&["load", "site", "--html", "-o", "s.kauri"]).result();
    assert_eq!(folder.run(&["query", "string-join(//title)", "s.kauri"]).result(), "onetwo\n");
    assert!(folder.run(&["query", ".", "site/A.HTM"]).fails(1, "").contains("--html"));
}
