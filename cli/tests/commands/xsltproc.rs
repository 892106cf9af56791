//! `kauri xsltproc`. The results and the exit codes are those of xsltproc 1.1.35.

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::{Folder, Outcome};

const XINCLUDE: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

/// A folder with two documents and some stylesheets.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("a.xml", "<a>1</a>");
    folder.write("b.xml", "<b>2</b>");
    folder.write("bad.xml", "<a>");
    write_rule(&folder, "name.xsl", "<xsl:value-of select='name(*)'/>");
    write_rule(&folder, "all.xsl", "<xsl:for-each select='//@* | //text()'><xsl:value-of select='.'/></xsl:for-each>");
    write_rule(&folder, "side.xsl", "<e:document href='sub/side.txt' method='text'>side</e:document>");
    folder
}

/// Writes a stylesheet with one rule, for the root.
fn write_rule(folder: &Folder, name: &str, body: &str) {
    let extension = "xmlns:e='http://exslt.org/common' extension-element-prefixes='e'";
    folder.write_stylesheet(name, &format!("<xsl:template match='/' {extension}>{body}</xsl:template>"));
}

fn xsltproc(folder: &Folder, line: &str) -> Outcome {
    pipe(folder, b"", line)
}

fn pipe(folder: &Folder, input: &[u8], line: &str) -> Outcome {
    folder.pipe(input, &["xsltproc"].into_iter().chain(line.split_whitespace()).collect::<Vec<_>>())
}

#[test]
fn a_link_by_that_name_is_the_command() {
    let folder = folder();
    symlink(env!("CARGO_BIN_EXE_kauri"), folder.path("xsltproc")).unwrap();
    write_rule(&folder, "big.xsl", "<xsl:value-of select='1000 * 10000 div *'/>");
    let mut command = Command::new(folder.path("xsltproc"));
    let output = command.args(["-nonet", "big.xsl", "a.xml", "b.xml"]).current_dir(folder.path("")).output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(0), &b"100000005000000"[..]));
}

#[test]
fn flags_come_anywhere_in_either_spelling() {
    let folder = folder();
    let line = "--huge name.xsl -output out/put --memory 64M a.xml -threads 1 --temp-dir . --maxdepth 9 --nonet -nonet";
    assert_eq!(xsltproc(&folder, line).result(), "");
    assert_eq!(folder.read("out/put"), b"a");
    assert_eq!(xsltproc(&folder, "--noout name.xsl a.xml").result(), "");
    assert!(xsltproc(&folder, "-version").result().starts_with("Using kauri"));
    xsltproc(&folder, "--sgml name.xsl a.xml").fails(3, "Unknown option --sgml\n");
    xsltproc(&folder, "name.xsl a.xml -o").fails(3, "error: a value is required");
    let steps = xsltproc(&folder, "--timing name.xsl a.xml").stderr;
    let steps: Vec<_> = steps.lines().map(|line| line.split(" took ").next().unwrap()).collect();
    assert_eq!(
        steps,
        ["Parsing stylesheet name.xsl", "Parsing document a.xml", "Running stylesheet and saving result"]
    );
}

#[test]
fn each_kind_of_failure_has_its_exit_code() {
    let folder = folder();
    folder.write_stylesheet("import.xsl", "<xsl:import href='none.xsl'/>");
    write_rule(&folder, "syntax.xsl", "<xsl:value-of select='1 +'/>");
    write_rule(&folder, "element.xsl", "<xsl:element name='{*}'/>");
    write_rule(&folder, "variable.xsl", "<xsl:value-of select='$none'/>");
    write_rule(&folder, "stop.xsl", "<xsl:message terminate='yes'/>");
    write_rule(&folder, "deep.xsl", "<a><xsl:apply-templates select='.'/></a>");
    let codes = [
        ("", 1),
        ("name.xsl", 0),
        ("none.xsl a.xml", 4),
        ("bad.xml a.xml", 4),
        ("urn:none a.xml", 4),
        ("a.xml a.xml", 5),
        ("import.xsl a.xml", 5),
        ("syntax.xsl a.xml", 5),
        ("name.xsl none.xml", 6),
        ("name.xsl bad.xml a.xml", 6),
        ("--stringparam p '\" name.xsl a.xml", 8),
        ("element.xsl a.xml", 9),
        ("--param p 1 --stringparam p 2 name.xsl a.xml", 9),
        ("--param p 1+ name.xsl a.xml", 10),
        ("variable.xsl a.xml", 10),
        ("deep.xsl a.xml", 10),
        ("stop.xsl bad.xml a.xml", 10),
        ("stop.xsl a.xml bad.xml", 6),
        ("-o out stop.xsl a.xml", 11),
        ("-o ./ name.xsl a.xml", 11),
    ];
    assert_eq!(codes.map(|(line, _)| (line, xsltproc(&folder, line).code.unwrap())), codes);
    assert!(!folder.path("out").exists());
}

#[test]
fn messages_are_bare_text_and_a_failure_spares_other_documents() {
    let folder = folder();
    let messages =
        "<xsl:message>x<b>&lt;</b>z&#10;</xsl:message><xsl:message/><xsl:message terminate='yes'>y</xsl:message>";
    write_rule(&folder, "s.xsl", &format!("done<xsl:if test='a'>{messages}</xsl:if>"));
    let Outcome { code, stdout, stderr } = xsltproc(&folder, "s.xsl a.xml b.xml");
    assert_eq!((code, &*stdout, &*stderr), (Some(10), "done", "x<z\ny\nno result for a.xml\n"));
}

#[test]
fn parameters_see_each_document_and_each_other() {
    let folder = folder();
    folder.write(
        "p.xsl",
        "<xsl:transform version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:n='urn:n'>
           <xsl:output method='text'/><xsl:param name='p'/><xsl:param name='n:q'/>
           <xsl:template match='/'>[<xsl:value-of select='$p'/>|<xsl:value-of select='$n:q'/>]</xsl:template>
         </xsl:transform>",
    );
    let result = |flags| xsltproc(&folder, &format!("{flags} p.xsl a.xml b.xml")).result();
    assert_eq!(result("-stringparam p --<&'{ --param n:q name(*)"), "[--<&'{|a][--<&'{|b]");
    assert_eq!(result("--param p -* --param {urn:n}q concat($p,\"<&\",1e7)"), "[-1|-1<&10000000][-2|-2<&10000000]");
    assert_eq!(result("--param p document('b.xml') --stringparam other 1"), "[2|][2|]");
}

#[test]
fn either_file_can_come_through_a_pipe() {
    let folder = folder();
    folder.write("word.txt", "word");
    assert_eq!(pipe(&folder, &folder.read("name.xsl"), "- a.xml").result(), "a");
    assert_eq!(pipe(&folder, b"<!DOCTYPE a [<!ENTITY e SYSTEM 'word.txt'>]><a>&e;</a>", "all.xsl -").result(), "word");
    assert_eq!(pipe(&folder, b"<a>\xE9</a>", "--encoding latin1 -o - all.xsl -").result(), "é");
}

#[test]
fn a_document_names_its_stylesheet() {
    let folder = folder();
    let names = |href| {
        format!("<?xml-stylesheet type='text/css' href='s.css'?><?xml-stylesheet href='{href}' type='text/xsl'?>")
    };
    folder.write("in/linked.xml", names("../name.xsl") + "<linked/>");
    folder.write("lost.xml", names("none.xsl") + "<lost/>");
    let inner = String::from_utf8(folder.read("name.xsl")).unwrap().replacen("version", "xml:id='s' version", 1);
    let embedding = format!("{}<embedding>{inner}</embedding>", names("#s"));
    assert_eq!(xsltproc(&folder, "in/linked.xml").result(), "linked");
    assert_eq!(pipe(&folder, embedding.as_bytes(), "-").result(), "embedding");
    assert_eq!(xsltproc(&folder, "all.xsl in/linked.xml a.xml").result(), "1");
    xsltproc(&folder, "lost.xml").fails(5, "none.xsl: error[io]");
}

#[test]
fn results_go_beside_the_output_and_an_empty_one_makes_no_file() {
    let folder = folder();
    for (output, side) in [("", "sub"), ("-o dir/", "dir/sub"), ("-o to/page", "to/sub")] {
        assert_eq!(xsltproc(&folder, &format!("{output} side.xsl a.xml")).result(), "");
        assert_eq!(folder.read(&format!("{side}/side.txt")), b"side");
    }
    assert!(!folder.path("to/page").exists());
    write_rule(&folder, "silent.xsl", "<a/>");
    xsltproc(&folder, "-o to/page name.xsl a.xml b.xml").result();
    assert_eq!(folder.read("to/page"), b"b");
    xsltproc(&folder, "-o to/page silent.xsl a.xml").result();
    assert_eq!(folder.read("to/page"), b"");
}

#[test]
fn an_href_is_the_name_of_a_file() {
    let folder = folder();
    for name in ["C#.txt", "C?.txt", "Foo::Bar.3"] {
        write_rule(&folder, "named.xsl", &format!("<e:document href='{name}' method='text'>{name}</e:document>"));
        xsltproc(&folder, "named.xsl a.xml").result();
        assert_eq!(folder.read(name), name.as_bytes());
    }
}

#[test]
fn a_timeout_ends_the_list_of_documents() {
    let folder = folder();
    write_rule(&folder, "endless.xsl", "<xsl:value-of select='sum(1 to 1000000000000)'/>");
    let outcome = xsltproc(&folder, "--timeout 500ms endless.xsl a.xml b.xml b.xml");
    assert!(outcome.code == Some(10) && !outcome.stderr.contains("b.xml"), "{}", outcome.stderr);
}

#[test]
fn writing_can_be_confined() {
    let folder = folder();
    folder.write("open/keep", "");
    symlink("..", folder.path("open/up")).unwrap();
    let before = folder.names();
    let refused = [
        ("--nowrite side.xsl", 9),
        ("--nomkdir side.xsl", 9),
        ("--writesubtree su side.xsl", 9),
        ("--nowrite -o out name.xsl", 9),
        ("--nomkdir -o new/out name.xsl", 11),
        ("--writesubtree open -o open/up/out name.xsl", 9),
        ("--writesubtree open -o open/new/../../out name.xsl", 9),
    ];
    for (line, code) in refused {
        assert!(xsltproc(&folder, &format!("{line} a.xml")).fails(code, "").contains("refused"), "{line}");
    }
    assert_eq!(folder.names(), before);
    xsltproc(&folder, "--writesubtree open -o open/ side.xsl a.xml").result();
    assert_eq!(folder.read("open/sub/side.txt"), b"side");
}

#[test]
fn the_dtd_can_be_passed_over() {
    let folder = folder();
    folder.write("outside.dtd", "<!ATTLIST a x CDATA 'X'><!ENTITY e 'E'>");
    folder.write(
        "in/d.xml",
        "<!DOCTYPE a SYSTEM '../outside.dtd' [<!ATTLIST a i CDATA 'I'><!ENTITY f 'F'>]><a>&e;&f;</a>",
    );
    let results =
        ["", "--nodtdattr", "--novalid"].map(|flag| xsltproc(&folder, &format!("{flag} all.xsl in/d.xml")).stdout);
    assert_eq!(results, ["IXEF", "EF", "F"]);
}

#[test]
fn files_are_found_through_catalogs_and_then_on_the_path() {
    let folder = folder();
    let entry = "<uri name='http://example.org/s.xsl' uri='name.xsl'/>";
    folder.write(
        "catalog.xml",
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>"),
    );
    write_rule(&folder, "lib/s.xsl", "<xsl:value-of select='concat(*, document(\"no/c.xml\"))'/>");
    folder.write("lib/e.dtd", "<!ENTITY e 'E'>");
    folder.write("more/c.xml", "<c>C</c>");
    folder.write("more/d.xml", "<!DOCTYPE d SYSTEM 'http://example.org/e.dtd'><d>&e;</d>");
    assert_eq!(xsltproc(&folder, "--path none:lib --path more s.xsl d.xml").result(), "EC");
    assert_eq!(xsltproc(&folder, "--path lib --catalog catalog.xml http://example.org/s.xsl a.xml").result(), "a");
}

#[test]
fn documents_and_stylesheets_have_their_own_flags_for_xinclude() {
    let folder = folder();
    folder.write("in/i.xml", format!("<i {XINCLUDE}><xi:include href='../a.xml'/></i>"));
    write_rule(&folder, "i.xsl", &format!("<xsl:value-of select='.'/><xi:include {XINCLUDE} href='b.xml'/>"));
    let results =
        ["--xinclude", "--xincludestyle"].map(|flag| xsltproc(&folder, &format!("{flag} i.xsl in/i.xml")).result());
    assert_eq!(results, ["1", "2"]);
}

#[test]
fn tail_calls_count_towards_the_depth() {
    let folder = folder();
    let call = "<xsl:call-template name='on'><xsl:with-param name='n' select='$n + 1'/></xsl:call-template>";
    let body = format!("<xsl:param name='n' select='0'/><xsl:if test='$n &lt; 20'>{call}</xsl:if>");
    folder.write_stylesheet("s.xsl", &format!("<xsl:template match='/' name='on'>{body}</xsl:template>"));
    assert_eq!(xsltproc(&folder, "--maxdepth 30 s.xsl a.xml").result(), "");
    assert!(xsltproc(&folder, "--maxdepth 10 s.xsl a.xml").fails(10, "").contains("more than 10 deep"));
}

#[test]
fn the_other_names_of_exsl_document_write_and_append() {
    let folder = folder();
    folder.write("log.xml", "<old/>\n");
    let body = "<r:write select='concat(\"l\", \"og.xml\")' append='true'><a/></r:write>\
        <s:output file='new.txt' method='text'>1</s:output><r:write file='new.txt' method='text' append='yes'>2</r:write>\
        <t:document href='-' method='text'>out</t:document>";
    folder.write(
        "more.xsl",
        format!(
            "<xsl:transform version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:s='http://icl.com/saxon' \
             xmlns:r='org.apache.xalan.xslt.extensions.Redirect' xmlns:t='http://www.jclark.com/xt' \
             extension-element-prefixes='r s t'><xsl:template match='/'>{body}</xsl:template></xsl:transform>"
        ),
    );
    assert!(xsltproc(&folder, "--nowrite more.xsl a.xml").stderr.contains("refused"));
    assert!(folder.run(&["transform", "more.xsl", "a.xml"]).stderr.contains("cannot append"));
    assert_eq!(xsltproc(&folder, "more.xsl a.xml").result(), "out");
    assert_eq!((&*folder.read("log.xml"), &*folder.read("new.txt")), (&b"<old/>\n<a/>\n"[..], &b"12"[..]));
}

#[test]
fn flags_that_look_into_libxslt_change_nothing() {
    let line =
        "-v --verbose --debug --repeat --nodict --dumpextensions --seed-rand 7 --maxparserdepth 9 name.xsl a.xml";
    assert_eq!(xsltproc(&folder(), line).result(), "a");
}

#[test]
fn each_file_that_is_read_can_be_traced() {
    let folder = folder();
    write_rule(&folder, "other.xsl", "<xsl:value-of select='document(\"b.xml\")'/>");
    let lines = ["other.xsl", "a.xml", "b.xml"].map(|name| format!("Loaded URL=\"{name}\" ID=\"(null)\"\n"));
    assert_eq!(xsltproc(&folder, "--load-trace other.xsl a.xml").stderr, lines.concat());
}

#[test]
fn catalogs_are_searched_in_the_order_of_libxml2() {
    let folder = folder();
    let catalog = |entries| {
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog' prefer='system'>{entries}</catalog>")
    };
    folder.write(
        "one.cat",
        catalog(
            "<uri name='urn:both' uri='a.xml'/><uri name='a.xml' uri='b.xml'/><uri name='alias/x.xml' uri='b.xml'/>",
        ),
    );
    folder.write("two.cat", catalog("<system systemId='urn:both' uri='b.xml'/><system systemId='urn:twice' uri='alias/x.xml'/><public publicId='-//P' uri='e.dtd'/>"));
    folder.write("old.cat", "-- a comment --\nOVERRIDE YES\nPUBLIC '-//P' \"e.dtd\"");
    folder.write("e.dtd", "<!ENTITY e 'entity'>");
    folder.write("typed.xml", "<!DOCTYPE a PUBLIC '-//P' 'absent.dtd'><a>&e;</a>");
    let run = |variable, files, arguments: &[&str]| {
        let output = folder.command(&[&["xsltproc"], arguments].concat()).env(variable, files).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    for (name, expected) in
        [("a.xml", "1"), ("urn:both", "2"), ("alias/x.xml", "2"), ("urn:twice", "2"), ("typed.xml", "entity")]
    {
        assert_eq!(run("XML_CATALOG_FILES", "one.cat two.cat", &["all.xsl", name]), expected, "{name}");
    }
    assert_eq!(run("SGML_CATALOG_FILES", "absent:old.cat", &["--catalogs", "all.xsl", "typed.xml"]), "entity");
}

#[test]
fn inclusions_go_on_where_those_of_libxml2_do() {
    let folder = folder();
    folder.write("c.xml", "<c><d xml:id='i'>3</d><d>4</d></c>");
    folder.write("nested.xml", format!("<n {XINCLUDE}>5<xi:include href='absent'/></n>"));
    write_rule(&folder, "text.xsl", "<xsl:value-of select='.'/>");
    let run = |attributes, content| {
        folder.write("in.xml", format!("<r {XINCLUDE}><xi:include {attributes}>{content}</xi:include></r>"));
        xsltproc(&folder, "--quiet --xinclude text.xsl in.xml")
    };
    for (attributes, expected) in [
        ("href='bad.xml'", "none"),
        ("href='bad.xml' xpointer='i'", "none"),
        ("href='c.xml#i'", "3"),
        ("xi:href='c.xml' xpointer='/1/2'", "4"),
        ("href='a.xml' parse='text' xpointer='i'", "<a>1</a>"),
        ("href='nested.xml'", "5"),
    ] {
        assert_eq!(run(attributes, "<xi:other/><xi:fallback>none</xi:fallback>").result(), expected, "{attributes}");
    }
    assert!(run("href='bad.xml'", " ").stderr.contains("unable to parse"));
    assert!(run("href='absent'", "").stderr.contains("unable to parse"));
}

#[test]
fn a_fragment_can_be_an_xpointer() {
    let folder = folder();
    folder.write("c.xml", "<c><d>3</d><d>4</d><d>5</d></c>");
    write_rule(&folder, "part.xsl", "<xsl:copy-of select='document(\"c.xml#xpointer(//d[. > 3])\")'/>");
    assert_eq!(xsltproc(&folder, "part.xsl a.xml").result(), "45");
}
