//! Compression, encodings, catalogs, XInclude, dirty dumps and limits.

use std::process::Command;

use super::Folder;

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

impl Folder {
    fn query(&self, xpath: &str, xml: impl AsRef<[u8]>, flags: &[&str]) -> super::Outcome {
        self.write("in.xml", xml);
        self.run(&[&["query", xpath, "in.xml"], flags].concat())
    }

    #[track_caller]
    fn refuses(&self, xpath: &str, xml: impl AsRef<[u8]>, flags: &[&str], advice: &str) {
        let error = self.query(xpath, xml, flags).fails(1, "");
        assert!(error.contains(advice), "{error}");
    }

    /// What `tool` makes of a file, if it is installed.
    fn through(&self, tool: &str, flags: &str, name: &str) -> Option<Vec<u8>> {
        let output = Command::new(tool).arg(flags).arg(self.path(name)).output().ok()?;
        assert!(output.status.success());
        Some(output.stdout)
    }
}

#[test]
fn every_member_is_read_and_a_cut_one_is_reported() {
    let folder = Folder::new();
    folder.write("1", "<a>one ");
    folder.write("2", "two</a>");
    for tool in ["gzip", "bzip2", "xz", "zstd"] {
        let Some((one, two)) = folder.through(tool, "-c", "1").zip(folder.through(tool, "-c", "2")) else { continue };
        let packed = [one, two].concat();
        assert_eq!(folder.pipe(&packed, &["query", "string()", "-"]).result(), "one two\n");
        assert_eq!(folder.query("string(doc('in.xml'))", &packed, &[]).result(), "one two\n");
        for padding in [&[0; 100_000][..], b"\r\n", b"\x1A"] {
            assert_eq!(folder.query("string()", [&packed[..], padding].concat(), &[]).result(), "one two\n");
        }
        let followed = [&packed[..], b"<a>a record that would be lost</a>"].concat();
        let warned = folder.query("string()", &followed, &[]);
        assert!(warned.stdout == "one two\n" && warned.stderr.contains("other bytes follow"), "{warned:#?}");
        folder.refuses("1", &followed, &["--fragments"], "other bytes follow");
        for missing in [1, 9, 15] {
            let cut = &packed[..packed.len() - missing];
            folder.refuses("1", cut, &[], &format!("the {tool} data is cut short (--recover"));
            let mended = folder.query("substring(., 1, 3)", cut, &["--recover", "--quiet"]);
            assert!(mended.stdout == "one\n" && mended.stderr.contains("warning[truncated]"), "{mended:#?}");
        }
    }
}

#[test]
fn an_output_is_compressed_by_its_name_and_a_store_is_unpacked() {
    let folder = Folder::new();
    folder.run(&["load", "shop.xml", "-o", "store"]).result();
    for (name, magic) in [("out.gz", 0x1F), ("out.zst", 0x28)] {
        folder.run(&["export", "store", "-o", name]).result();
        assert_eq!(folder.read(name)[0], magic);
        assert_eq!(folder.run(&["query", "string()", name]).result(), "tea < milk\n");
    }
    if let Some(packed) = folder.through("gzip", "-c", "store") {
        assert_eq!(folder.pipe(&packed, &["query", "string()", "-"]).result(), "tea < milk\n");
    }
}

#[test]
fn threads_change_no_byte_of_a_long_store_or_compressed_output() {
    let folder = Folder::new();
    let records: String = (0..25_000).map(|number| format!("<r n='{number}'>{:0>140}</r>", number * number)).collect();
    let xml = format!("<all>{records}</all>");
    folder.write("in.xml", &xml);
    let [alone, helped] = ["1", "8"].map(|threads| {
        folder.run(&["load", "in.xml", "-o", "store", "--threads", threads]).result();
        ["store", "out.gz", "out.zst"].map(|name| {
            if name != "store" {
                folder.run(&["export", "store", "-o", name, "--threads", threads]).result();
            }
            let length = folder.run(&["query", "string-length()", name, "--threads", threads]).result();
            assert_eq!(length, "3500000\n");
            folder.read(name)
        })
    });
    assert!(alone == helped);
}

#[test]
fn a_dirty_dump_is_refused_with_the_flag_that_mends_it() {
    let folder = Folder::new();
    folder.refuses("1", b"<a>\xE9</a>", &[], "--encoding");
    assert_eq!(folder.query("string()", b"<a>\x80</a>", &["--encoding", "windows-1252"]).result(), "€\n");
    for flaw in ["\u{1}", "&#1;", "R&D", "&#;", "&nbsp;"] {
        folder.refuses("1", format!("<a>{flaw}</a>"), &[], "--recover");
    }
    let mended =
        folder.query("string(a/@b), string()", b"<a b='?x&y=&#2;'>\x01\xFF&nbsp;\n& &amp;</a>", &["--recover"]);
    assert_eq!(mended.stdout, "?x&y=\u{FFFD}\n\u{FFFD}\u{FFFD}&nbsp;\n& &\n");
    for count in ["2 forbidden characters", "1 invalid byte sequence with U+FFFD, at 1:19", "3 bare ampersands"] {
        assert!(mended.stderr.contains(count), "{mended:#?}");
    }
}

#[test]
fn a_dtd_on_the_web_is_one_short_warning_unless_it_is_skipped() {
    let folder = Folder::new();
    let xml = "<!DOCTYPE a SYSTEM 'http://example.org/a.dtd'><a/>";
    assert_eq!(
        folder.query("name(*)", xml, &["in.xml"]).stderr,
        "in.xml:1:13: warning[io]: the DTD http://example.org/a.dtd is not fetched (--no-external-dtd skips it)\n"
    );
    assert_eq!(folder.query("name(*)", xml, &["--no-external-dtd"]).stderr, "");
}

#[test]
fn the_control_characters_of_xml_1_1_are_written_as_references() {
    let folder = Folder::new();
    let element = r#"<a b="&#x1;">&#x1B;&#x85;</a>"#;
    let printed = folder.query("a, a/@b", format!("<?xml version='1.1'?>{element}"), &[]).result();
    assert_eq!(printed, format!("{element}\nb=\"&#x1;\"\n"));
    folder.run(&["load", "in.xml", "-o", "store"]).result();
    let exported = folder.run(&["export", "store"]).result();
    assert_eq!(exported, format!("<?xml version=\"1.1\" encoding=\"UTF-8\"?>{element}\n"));
}

#[test]
fn records_need_no_root() {
    let folder = Folder::new();
    let record = |text| format!("<?xml version='1.0'?>\n<!DOCTYPE r [<!ENTITY e '{text}'>]><r>&e;</r>\n");
    let joined = ["a", "a", "b"].map(record).concat().repeat(500);
    for xml in ["<r/><r/>", &joined] {
        folder.refuses("1", xml, &[], "--fragments");
    }
    assert_eq!(folder.query("string()", &joined, &["--fragments"]).result(), "aab".repeat(500) + "\n");
    folder.refuses("1", "<r/><r>", &["--fragments"], "expected </r>");
}

#[test]
fn catalogs_map_dtds_and_documents() {
    let folder = Folder::new();
    let lib = Folder::new();
    lib.write("dtd/a.dtd", "<!ENTITY % m SYSTEM 'm.ent'>%m;");
    lib.write("dtd/m.ent", "<!ENTITY e 'found'>");
    lib.write("delegate", catalog("<public publicId='-//K//DTD  A' uri='dtd/a.dtd'/>"));
    lib.write("next", catalog("<nextCatalog catalog='top'/><uriSuffix uriSuffix=':shop' uri='shop.xml'/>"));
    lib.write(
        "top",
        catalog(
            "<delegatePublic publicIdStartString='-//K' catalog='delegate'/><nextCatalog catalog='next'/>
             <group xml:base='dtd/' prefer='system'><public publicId='shy' uri='a.dtd'/>
             <system systemId='urn:a' uri='a.dtd'/><rewriteSystem systemIdStartString='urn:k/' rewritePrefix='./'/></group>",
        ),
    );
    let top = lib.path("top");
    let flags = ["--catalog", top.to_str().unwrap()];
    let using = |id| format!("<!DOCTYPE a {id}><a>&e;</a>");
    for id in ["SYSTEM 'urn:a'", "SYSTEM 'urn:k/a.dtd'", "PUBLIC '-//K//DTD A' 'absent.dtd'"] {
        folder.refuses("1", using(id), &[], "--catalog");
        assert_eq!(folder.query("string()", using(id), &flags).result(), "found\n");
    }
    for id in ["PUBLIC 'shy' 'urn:b'", "SYSTEM 'urn:k/%2E%2E/dtd/a.dtd'"] {
        folder.refuses("1", using(id), &flags, "&e; is not declared");
    }
    let listed = folder.command(&["query", "string(doc('urn:the:shop'))"]).env("XML_CATALOG_FILES", &top).output();
    assert_eq!(listed.unwrap().stdout, b"tea < milk\n");
}

#[test]
fn inclusions_take_the_place_of_their_elements() {
    let folder = Folder::new();
    folder.write("sub/b.xml", "<b><c xml:id='i'>1</c><c>2</c></b>");
    folder.write("t.txt", "<&");
    for (include, expected) in [
        ("href='sub/b.xml'/", "b sub/b.xml 12"),
        ("href='sub/b.xml' xpointer='i'/", "c sub/b.xml 1"),
        ("href='sub/b.xml' xpointer='element(none)element(/1/2)'/", "c sub/b.xml 2"),
        ("href='sub/b.xml' xpointer='xpointer(//c[2]/text())'/", "2"),
        ("href='sub/b.xml' xpointer='xpointer(/b/*[not(@xml:id)] | id(\"none\"))'/", "c sub/b.xml 2"),
        (
            "href='sub/b.xml' xpointer='xmlns(p=urn:p) xpointer(//p:c) xpointer(//c[last()]/preceding::*)'/",
            "c sub/b.xml 1",
        ),
        ("href='shop.xml'/", "shop tea < milk"),
        ("href='t.txt' parse='text'/", "<&"),
        ("href='absent'><xi:fallback>none</xi:fallback></xi:include", "none"),
    ] {
        let xml = format!("<a xmlns='urn:a' {XI}><xi:include {include}></a>");
        let xpath = "string-join((*/*/concat(namespace-uri(), name()), */*/@xml:base, .) ! string(), ' ')";
        assert_eq!(folder.query(xpath, xml, &["--xinclude"]).result().trim_end(), expected);
    }
    for (href, cause) in [("in.xml", "includes itself"), ("../out.xml", "--allow-read"), ("absent", "cannot read")] {
        folder.refuses("1", format!("<a {XI}><xi:include href='{href}'/></a>"), &["--xinclude"], cause);
    }
    for (path, cause) in
        [("doc('in.xml')", "no function doc()"), ("//@*", "attribute"), ("1", "not nodes"), ("[", "fails")]
    {
        let xml = format!("<a {XI}><xi:include href='sub/b.xml' xpointer=\"xpointer({path})\"/></a>");
        folder.refuses("1", xml, &["--xinclude"], cause);
    }
}

#[test]
fn each_limit_is_raised_by_its_flag() {
    let folder = Folder::new();
    let swollen = format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(10_000), "&e;".repeat(1000));
    let (deep, nested) = ("<a>".repeat(50) + &"</a>".repeat(50), format!("{}1{}", "(".repeat(2001), ")".repeat(2001)));
    let backtracking = r"count(matches('aaaaaaaaaaaa', '^(a|aa)*\1b'))";
    for (xpath, xml, flag, low, high) in [
        ("1", &*swollen, "--max-expansion", "100", "1000"),
        ("1", &deep, "--max-element-depth", "49", "50"),
        (&nested, "<a/>", "--max-nesting", "2000", "2001"),
        (backtracking, "<a/>", "--max-backtracks", "10", "100000"),
    ] {
        folder.refuses(xpath, xml, &[flag, low], flag);
        assert_eq!(folder.query(xpath, xml, &[flag, high]).result(), "1\n");
    }
    assert_eq!(folder.query(&["count(a)"; 5000].join("+"), "<a/>", &[]).result(), "5000\n");
}

#[test]
fn a_result_document_is_compressed_by_its_name() {
    let folder = Folder::new();
    let result = "<xsl:result-document href='r.{.}' method='xml'><a>tea</a></xsl:result-document>";
    let each = format!(r#"<xsl:for-each select="'gz', 'zst'">{result}</xsl:for-each>"#);
    folder.write_stylesheet("s.xsl", &format!("<xsl:template match='/' version='3.0'>{each}</xsl:template>"));
    // The second run replaces the files of the first.
    for _ in 0..2 {
        folder.run(&["transform", "s.xsl", "shop.xml"]).result();
        for (name, magic) in [("r.gz", 0x1F), ("r.zst", 0x28)] {
            assert_eq!(folder.read(name)[0], magic);
            assert_eq!(folder.run(&["query", "string()", name]).result(), "tea\n");
        }
    }
}

#[test]
fn inclusions_nest_and_multiply_only_to_their_limits() {
    let folder = Folder::new();
    let including =
        |level: usize, times| format!("<a {XI}>{}</a>", format!("<xi:include href='{level}'/>").repeat(times));
    folder.write("0", "<leaf/>");
    (1..=40).for_each(|level| folder.write(&level.to_string(), including(level - 1, 1)));
    assert_eq!(folder.query("count(//leaf)", including(39, 1), &["--xinclude"]).result(), "1\n");
    folder.refuses("1", including(40, 1), &["--xinclude"], "inclusions nest deeper");

    (1..=9).for_each(|level| folder.write(&level.to_string(), including(level - 1, 10)));
    assert_eq!(folder.query("count(//leaf)", including(2, 1), &["--xinclude"]).result(), "100\n");
    folder.refuses("1", including(9, 1), &["--xinclude"], "--max-expansion");
}
