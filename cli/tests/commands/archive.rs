//! zip and tar as INPUT and as collections, and `jar:` URIs.

use std::io::Write;

use flate2::write::{DeflateEncoder, GzEncoder};
use flate2::{Compression, Crc};

use super::Folder;

/// A zip whose members are deflated. Their names are written as they are, with no flag for UTF-8.
fn zip(members: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let (short, long) = (|number: usize| (number as u16).to_le_bytes(), |number: usize| (number as u32).to_le_bytes());
    for (name, content) in members.iter().map(|(name, content)| (name.as_ref(), content.as_ref())) {
        let (mut encoder, mut crc) = (DeflateEncoder::new(Vec::new(), Compression::default()), Crc::new());
        crc.update(content);
        let packed = encoder.write_all(content).and_then(|()| encoder.finish()).unwrap();
        let sizes = [crc.sum().to_le_bytes(), long(packed.len()), long(content.len())].concat();
        let fields = [&[20, 0, 0, 0, 8, 0, 0, 0, 33, 0][..], &sizes, &short(name.len()), &[0; 2]].concat();
        directory.extend([&b"PK\x01\x02\x14\0"[..], &fields, &[0; 10], &long(file.len()), name].concat());
        file.extend([&b"PK\x03\x04"[..], &fields, name, &packed].concat());
    }
    let count = short(members.len());
    let end = [&b"PK\x05\x06\0\0\0\0"[..], &count, &count, &long(directory.len()), &long(file.len()), &[0; 2]].concat();
    [file, directory, end].concat()
}

/// A content that starts with `->` makes a symbolic link, and one that starts with `=>` a hard link.
fn tar(members: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, mut content) in members.iter().map(|(name, content)| (name.as_ref(), content.as_ref())) {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        if let [arrow @ (b'-' | b'='), b'>', target @ ..] = content {
            header.set_entry_type(if *arrow == b'-' { tar::EntryType::Symlink } else { tar::EntryType::Link });
            header.set_link_name_literal(target).unwrap();
            content = b"";
        }
        header.set_size(content.len() as u64);
        header.set_cksum();
        builder.append(&header, content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn every_form(members: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> [Vec<u8>; 4] {
    [zip(members), gzip(&zip(members)), tar(members), gzip(&tar(members))]
}

const ORDERS: &[(&str, &str)] = &[
    ("2025/B.XML", "<o n='2'/>"),
    ("2024/", ""),
    ("2024\\a.xml", "<o n='1'/>"),
    ("README.txt", "<not xml"),
    ("_rels/.rels", "<rels/>"),
    ("__MACOSX/2025/._B.XML", "\0\u{5}"),
    ("2024/._a.xml", "\0\u{5}"),
];

impl Folder {
    fn ask(&self, xpath: &str, rest: &[&str]) -> String {
        self.run(&[&["query", xpath], rest].concat()).result()
    }
}

#[test]
fn an_archive_of_one_document_is_that_document() {
    let folder = Folder::new();
    let document = "<!DOCTYPE d SYSTEM '../dtd/d.dtd'><d>&e;</d>";
    for name in ["data/ONE.XML", "data/one.kml"] {
        for archive in every_form(&[(name, document), ("dtd/d.dtd", "<!ENTITY e 'hi'>"), ("notes.txt", "none")]) {
            folder.write("X.ZIP", &archive);
            assert_eq!(
                folder.ask("string(.), substring-after(base-uri(), 'X.ZIP')", &["X.ZIP"]),
                format!("hi\n!/{name}\n")
            );
            assert_eq!(folder.pipe(&archive, &["query", "string(.)", "-"]).result(), "hi\n");
            assert_eq!(folder.ask("string(doc('X.ZIP'))", &[]), "hi\n");
        }
    }
    folder.run(&["load", "X.ZIP", "--as", "b.xml", "-o", "s.kauri"]).result();
    assert_eq!(folder.ask("string(doc('s.kauri/b.xml'))", &[]), "hi\n");
}

#[test]
fn an_archive_of_many_is_read_as_a_store() {
    let folder = Folder::new();
    for archive in every_form(ORDERS) {
        folder.write("a", &archive);
        assert_eq!(folder.ask("string-join(/o/@n), doc('2025/B.XML') is collection()[2]", &["a"]), "12\ntrue\n");
        assert_eq!(
            folder.ask("name(doc(resolve-uri('../_rels/.rels', base-uri(collection()[1])))/*)", &["a"]),
            "rels\n"
        );
        assert_eq!(folder.pipe(&archive, &["query", "string-join(/o/@n)", "-"]).result(), "12\n");
        assert_eq!(folder.ask("string(/o/@n)", &["a/2025/B.XML"]), "2\n");
        folder.pipe(&archive, &["load", "-", "-o", "s.kauri"]).result();
        assert_eq!(
            folder.ask("uri-collection() ! substring-after(., 'kauri/')", &["s.kauri"]),
            "2024/a.xml\n2025/B.XML\n"
        );
    }
    assert!(folder.run(&["query", "doc('a')"]).fails(1, "").contains("has 2 documents, where one is needed"));
    assert!(folder.run(&["query", ".", "a/c.xml"]).fails(1, "").contains("no member \"c.xml\""));
}

#[test]
fn an_archive_is_a_collection() {
    let folder = Folder::new();
    folder.write("a b!.zip", zip(ORDERS));
    let paths = |uri| folder.ask(&format!("string-join(uri-collection('{uri}') ! substring-after(., '!/'), ' ')"), &[]);
    assert_eq!(paths("a b!.zip"), "2024/a.xml 2025/B.XML\n");
    assert_eq!(paths("jar:a b!.zip!/2024"), "2024/a.xml\n");
    assert_eq!(paths("jar:file:a%20b!.zip!/?select=*.(txt|rels)"), "README.txt _rels/.rels\n");
    assert_eq!(folder.ask("sum(collection('a b!.zip')/o/@n)", &[]), "3\n");
    assert!(folder.run(&["query", "collection('jar:a b!.zip!/2026')"]).fails(1, "").contains("FODC0002"));
}

#[test]
fn a_batch_and_a_load_take_an_archive_as_a_folder() {
    let folder = Folder::new();
    folder.write("in/a.zip", zip(ORDERS));
    folder.write("in/b.tar.gz", gzip(&tar(ORDERS)));
    folder.write_stylesheet("s.xsl", "<xsl:template match='/'><xsl:value-of select='o/@n'/></xsl:template>");
    folder.run(&["transform", "s.xsl", "in/a.zip", "-o", "one/", "-q"]).result();
    folder.run(&["transform", "s.xsl", "in/a.zip", "in/b.tar.gz", "-o", "two/", "-q"]).result();
    let outputs = ["one/2024/a.xml", "one/2025/B.XML", "two/a/2024/a.xml", "two/b/2025/B.XML"];
    assert_eq!(outputs.map(|name| folder.read(name)).concat(), b"1212");
    let loaded = |inputs: &[&str]| {
        folder.run(&[&["load", "-o", "s.kauri"], inputs].concat()).result();
        folder.ask("uri-collection() ! substring-after(., 'kauri/')", &["s.kauri"])
    };
    assert_eq!(loaded(&["in", "--include", "*.tar"]), "b/2024/a.xml\nb/2025/B.XML\n");
    assert_eq!(loaded(&["in/a.zip", "--include", "*.rels", "--include", "a.*"]), "2024/a.xml\n_rels/.rels\n");
}

#[test]
fn the_chapters_of_an_epub_are_its_documents() {
    let folder = Folder::new();
    let book = [("mimetype", "application/epub+zip"), ("META-INF/container.xml", "<c/>"), ("1.html", "\u{FEFF}\n<p/>")];
    folder.write("b.epub", zip(&book));
    assert_eq!(folder.ask("/*/name()", &["b.epub"]), "p\nc\n");
}

#[test]
fn references_resolve_inside_an_archive_and_the_sandbox_judges_its_file() {
    let folder = Folder::new();
    let module = |body: &str| {
        format!("<xsl:transform version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>{body}</xsl:transform>")
    };
    let rule =
        "<xsl:template match='/'><xsl:value-of select=\"doc('../d.xml'), unparsed-text('/t.txt')\"/></xsl:template>";
    folder.write(
        "lib/l.jar",
        zip(&[
            ("x/a.xsl", module("<xsl:include href='b.xsl'/>")),
            ("x/b.xsl", module(rule)),
            ("d.xml", "<d>one</d>".into()),
            ("t.txt", "two".into()),
            ("e.ent", "three".into()),
        ]),
    );
    folder.write("s.xsl", module("<xsl:import href='jar:lib/l.jar!/x/a.xsl'/><xsl:output method='text'/>"));
    let run = |flags: &[&str]| folder.run(&[&["transform", "s.xsl", "shop.xml"], flags].concat());
    assert_eq!(run(&[]).result().trim_end(), "one two");
    assert_eq!(run(&["--sandbox", "--allow-read", "lib/l.jar"]).result().trim_end(), "one two");
    assert!(run(&["--sandbox"]).fails(1, "").contains("outside the sandbox"));

    let naming = |uri: &str| format!("<!DOCTYPE d [<!ENTITY e SYSTEM '{uri}'>]><d>&e;</d>");
    folder.write("near.xml", naming("jar:lib/l.jar!/e.ent"));
    folder.write("far/far.xml", naming("jar:../lib/l.jar!/e.ent"));
    folder.write("out.zip", zip(&[("a.xml", naming(&format!("file://{}", folder.path("shop.xml").display())))]));
    assert_eq!(folder.ask("string(.)", &["near.xml"]), "three\n");
    for input in ["far/far.xml", "out.zip"] {
        assert!(folder.run(&["query", ".", input]).fails(1, "").contains("--allow-read"));
    }
}

#[test]
fn no_name_or_link_leads_outside() {
    let folder = Folder::new();
    let names: [&[u8]; 5] = [b"../../up.xml", b"/abs.xml", b"C:\\win.xml", b"caf\x82.xml", "\u{fc}.xml".as_bytes()];
    folder.write("in/a.zip", zip(&names.map(|name| (name, "<a/>"))));
    folder.write_stylesheet("s.xsl", "<xsl:template match='/'>x</xsl:template>");
    folder.run(&["transform", "s.xsl", "in/a.zip", "-o", "out/deep/", "-q"]).result();
    for name in ["up", "abs", "win", "caf\u{e9}", "\u{fc}"] {
        assert_eq!(folder.read(&format!("out/deep/{name}.xml")), b"x");
    }
    let links = [("a/b.xml", "<b/>"), ("c.xml", "=>a/b.xml"), ("a/d.xml", "->b.xml"), ("e.xml", "->../shop.xml")];
    folder.write("in/l.tar", tar(&[&links[..], &[("f.xml", "->g.xml"), ("g.xml", "->f.xml")]].concat()));
    assert_eq!(folder.ask("/b ! substring-after(base-uri(), '!/')", &["in/l.tar"]), "a/b.xml\na/d.xml\nc.xml\n");
}

#[test]
fn of_two_members_at_a_path_the_last_is_read() {
    let folder = Folder::new();
    let outcome = folder.pipe(&tar(&[("a.xml", "<old/>"), ("./a.xml", "<new/>")]), &["query", "name(*)", "-"]);
    assert!(outcome.stdout == "new\n" && outcome.stderr.contains("several members at \"a.xml\""), "{outcome:?}");
}

#[test]
fn damage_is_reported() {
    let folder = Folder::new();
    let refusal = |archive: &[u8]| {
        folder.write("a", archive);
        folder.run(&["query", "count(/*)", "a"]).fails(1, "")
    };
    let members = [("a.xml", "<a>one</a>"), ("b.xml", "<b>two</b>")];
    let (whole, with) =
        (zip(&members), |archive: &[u8], at: usize, byte: u8| [&archive[..at], &[byte], &archive[at + 1..]].concat());
    let entry = whole.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    for (at, byte, message) in
        [(8, 1, "encrypted"), (10, 14, "LZMA"), (16, 0, "checksum"), (24, 3, "longer"), (24, 99, "shorter")]
    {
        let error = refusal(&with(&whole, entry + at, byte));
        assert!(error.contains("a/a.xml") && error.contains(message), "{error}");
    }
    assert!(refusal(&whole[..whole.len() - 9]).contains("cut short"));
    for len in [515, 1024, 1100, 2048] {
        let cut = &tar(&members)[..len];
        assert!(refusal(cut).contains("cut short") && refusal(&gzip(cut)).contains("cut short"), "{len}");
    }
    assert!(refusal(&zip(&[("a.txt", "text")])).contains("no XML document"));
    assert!(refusal(&zip(&[("a.xml", &whole)])).contains("an archive within an archive"));
    assert!(refusal(&zip(&[("a.xml", "<a/>"), ("b.xml", "<b>")])).contains("a/b.xml:1"));
}

#[test]
fn members_are_under_the_limit_on_expansion() {
    let folder = Folder::new();
    let members = [("a.xml", "<a/>".to_owned()), ("blank", " ".repeat(9 << 20))];
    for archive in [zip(&members), gzip(&tar(&members))] {
        folder.write("a", archive);
        assert!(folder.run(&["query", "name(*)", "a"]).fails(1, "").contains("--max-expansion"));
        assert_eq!(folder.ask("name(*)", &["a", "--max-expansion", "2000"]), "a\n");
    }
}

#[test]
fn a_long_list_of_members_is_searched_on_disk() {
    let folder = Folder::new();
    folder.write("a.tar", tar(&Vec::from_iter((0..4000).map(|n| (format!("{n}.xml"), format!("<n>{n}</n>"))))));
    assert_eq!(folder.ask("sum(/n), string(doc('jar:a.tar!/2718.xml'))", &["a.tar"]), "7.998E6\n2718\n");
}

#[test]
fn no_output_replaces_the_archive_or_the_store_that_is_being_read() {
    let (folder, archive) = (Folder::new(), zip(&[("a.xml", "<a/>"), ("b.xml", "<b/>")]));
    let stylesheet = |body: &str| {
        format!(
            r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
                 <xsl:output method="text"/><xsl:template match="/">{body}</xsl:template>
               </xsl:stylesheet>"#
        )
    };
    let result = |content| stylesheet(&format!(r#"<xsl:result-document href="m.zip">{content}</xsl:result-document>"#));
    folder.write("m.zip", &archive);
    folder.write("in.xml", "<in/>");
    folder.write("text.xsl", stylesheet("x"));
    folder.write("over.xsl", result("x"));
    folder.write("late.xsl", result(r#"<xsl:copy-of select="doc('jar:m.zip!/b.xml')"/>"#));
    folder.run(&["load", "m.zip", "-o", "s.kauri"]).result();
    for (arguments, status, cause) in [
        ("transform text.xsl m.zip/a.xml -o m.zip", 1, "it is the input"),
        ("transform text.xsl m.zip -o m.zip", 1, "it is the input"),
        ("transform text.xsl s.kauri -o s.kauri", 1, "it is the input"),
        ("transform over.xsl m.zip/a.xml", 1, "m.zip"),
        ("transform over.xsl m.zip/a.xml in.xml -o ./", 1, "one of the inputs"),
        ("transform late.xsl in.xml", 1, "because the transformation writes it"),
        ("load m.zip/a.xml -o m.zip", 2, "replace"),
        ("load s.kauri/a.xml -o s.kauri", 2, "replace"),
    ] {
        let outcome = folder.run(&Vec::from_iter(arguments.split(' ')));
        assert!(outcome.code == Some(status) && outcome.stderr.contains(cause), "{arguments}: {outcome:?}");
        for file in ["m.zip", "s.kauri"] {
            assert_eq!(folder.run(&["query", "count(/*)", file]).result(), "2\n", "{arguments}");
        }
    }
}

#[test]
fn an_archive_named_with_dots_stays_in_the_folder_of_outputs() {
    let folder = Folder::new();
    for name in ["...zip", "p.zip"] {
        folder.write(name, zip(&[("x.xml", "<x/>")]));
    }
    folder.write("s.xsl", r#"<o xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"/>"#);
    folder.run(&["transform", "s.xsl", "...zip", "p.zip", "-o", "top/out/", "-q"]).result();
    assert_eq!(folder.read("top/out/...zip/x.xml"), folder.read("top/out/p/x.xml"));
}

#[test]
fn saxons_command_takes_a_jar_uri_and_its_ext_option_widens_no_sandbox() {
    let folder = Folder::new();
    folder.write("m.zip", zip(&[("a.xml", "<a/>"), ("b.xml", "<b/>")]));
    folder.write("secret.xml", "<secret/>");
    folder.write(
        "s.xsl",
        r#"<o xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" a="{name(*), doc-available('secret.xml')}"/>"#,
    );
    let arguments = ["saxon", "-s:jar:file:m.zip!/b.xml", "-xsl:s.xsl", "-ext:off"];
    assert!(folder.run(&arguments).result().contains("b true"));
    assert!(folder.run(&[&arguments[..], &["--sandbox"]].concat()).result().contains("b false"));
}

#[test]
fn a_member_is_one_document_however_its_uri_is_written() {
    let folder = Folder::new();
    folder.write("ü a.zip", zip(&[("é b.xml", "<a/>")]));
    let uris = "'jar:ü a.zip!/é b.xml', 'jar:file:%c3%bc%20a.zip!/./%C3%A9%20b.xml'";
    assert_eq!(folder.ask(&format!("count(. | ({uris}) ! doc(.))"), &["ü a.zip"]), "1\n");
}
