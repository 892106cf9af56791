//! `kauri transform`.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::Folder;

fn with_stylesheet(declarations: &str) -> Folder {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", declarations);
    folder
}

#[test]
fn the_example_runs_on_xml_and_on_its_store() {
    let example = |name| format!("{}/../examples/{name}", env!("CARGO_MANIFEST_DIR"));
    let (folder, report, orders) = (Folder::new(), example("report.xsl"), example("orders.xml"));
    let expected = "\
Chen Wei, Singapore: 1,240.00
  2025-02-02  1 x Workbench, 4 x Holdfast
Aroha Ngata, Whangārei: 253.75
  2025-01-14  1 x Marking gauge
  2025-03-09  1 x Block plane, 2 x Whetstone
";
    folder.run(&["load", &orders, "-o", "orders.kauri"]).result();
    for input in [&orders, "orders.kauri"] {
        let flags = ["--param", "year=2025", "--memory", "64M", "--threads", "4", "--temp-dir", "."];
        assert_eq!(folder.run(&[&["transform", &report, input], &flags[..]].concat()).result(), expected);
    }
}

#[test]
fn parameters_are_text_or_expressions() {
    let folder = with_stylesheet(
        r#"<xsl:param name="a"/> <xsl:param name="n:b" xmlns:n="urn:n"/> <xsl:param name="c" select="'unset'"/>
           <xsl:template match="/" xmlns:n="urn:n"><xsl:value-of select="concat($a, '|', $n:b, '|', $c)"/></xsl:template>"#,
    );
    let arguments = ["transform", "s.xsl", "shop.xml", "--param", "a=it's 1=1", "--param-expr", "Q{urn:n}b=6 * 7"];
    assert_eq!(folder.run(&arguments).result(), "it's 1=1|42|unset");
}

#[test]
fn a_run_starts_where_it_is_told() {
    let folder = with_stylesheet(
        r#"<xsl:template match="/">rule</xsl:template> <xsl:template match="/" mode="m">mode</xsl:template>
           <xsl:template name="t">named <xsl:value-of select="name(*)"/></xsl:template>
           <xsl:template name="xsl:initial-template">initial</xsl:template>"#,
    );
    let run = |more: &[&str]| folder.run(&[&["transform", "s.xsl"], more].concat());
    assert_eq!(run(&["shop.xml"]).result(), "rule");
    assert_eq!(run(&["shop.xml", "--mode", "m"]).result(), "mode");
    assert_eq!(run(&["shop.xml", "--template", "t"]).result(), "named shop");
    assert_eq!(run(&[]).result(), "initial");
    run(&["--mode", "m"]).fails(1, "error[XTDE0044]");
    assert!(run(&["--template", "none"]).fails(1, "").contains("XTDE0040"));
}

#[test]
fn modules_and_documents_are_found_beside_whatever_names_them() {
    let folder = crate::store::with_store();
    folder.write_stylesheet("s.xsl", r#"<xsl:import href="my lib/a.xsl"/> <xsl:strip-space elements="*"/>"#);
    folder.write("my lib/data.xml", "<data> <a/> </data>");
    folder.write_stylesheet(
        "my lib/a.xsl",
        r#"<xsl:template match="/">
             <xsl:value-of select="concat(count(document('data.xml')/*/node()), name(document('../shop.kauri')/*))"/>
           </xsl:template>"#,
    );
    assert_eq!(folder.run(&["transform", "s.xsl", "shop.xml"]).result(), "1shop");
    assert_eq!(folder.pipe(&folder.read("s.xsl"), &["transform", "-", "shop.xml"]).result(), "1shop");
}

#[test]
fn messages_go_to_standard_error_unless_quiet() {
    let folder = with_stylesheet(r#"<xsl:template match="/">out<xsl:message>note</xsl:message></xsl:template>"#);
    let outcome = folder.run(&["transform", "s.xsl", "shop.xml"]);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("out", "note\n"));
    assert_eq!(folder.run(&["transform", "s.xsl", "shop.xml", "--quiet"]).result(), "out");
}

#[test]
fn a_failed_run_leaves_the_old_output() {
    let folder = with_stylesheet(
        r#"<xsl:template match="/">new<xsl:message terminate="yes">give up</xsl:message></xsl:template>"#,
    );
    folder.write("out", "old");
    let error = folder.run(&["transform", "s.xsl", "shop.xml", "-o", "out", "--quiet"]).fails(1, "s.xsl:2:");
    assert!(error.contains("XTMM9000") && error.contains("give up"), "{error}");
    assert_eq!(folder.read("out"), b"old");
    assert_eq!(folder.names(), ["out", "s.xsl", "shop.xml"]);
}

#[test]
fn output_follows_a_link_and_keeps_permissions() {
    let folder = with_stylesheet("");
    fs::set_permissions(folder.path("shop.xml"), Permissions::from_mode(0o640)).unwrap();
    symlink("shop.xml", folder.path("link")).unwrap();
    assert_eq!(folder.run(&["transform", "s.xsl", "shop.xml", "-o", "link"]).result(), "");
    assert_eq!(folder.read("shop.xml"), b"tea < milk");
    assert_eq!(folder.path("shop.xml").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path("link").is_symlink());
}

#[test]
fn an_open_descriptor_is_written_directly() {
    let folder = with_stylesheet("");
    let arguments = ["transform", "s.xsl", "shop.xml", "-o", "/dev/fd/1"];
    assert_eq!(folder.run(&arguments).result(), "tea < milk");
    folder.write("log", "so far: ");
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    assert!(folder.command(&arguments).stdout(log).status().unwrap().success());
    assert_eq!(folder.read("log"), b"so far: tea < milk");
}

#[test]
fn recursion_stops_at_the_stated_depth() {
    let folder = with_stylesheet(
        r#"<xsl:template match="/" name="down">
             <xsl:param name="n" select="100"/>
             <xsl:if test="$n">
               <xsl:call-template name="down"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template>
               <xsl:text>.</xsl:text>
             </xsl:if>
           </xsl:template>"#,
    );
    assert_eq!(folder.run(&["transform", "s.xsl", "shop.xml", "--max-depth", "110"]).result(), ".".repeat(100));
    let error = folder.run(&["transform", "s.xsl", "shop.xml", "--max-depth", "90"]).fails(1, "s.xsl:5:");
    assert!(error.contains("error[limit]") && error.contains("--max-depth"), "{error}");
}

#[test]
fn a_source_document_is_read_afresh() {
    let folder = Folder::new();
    folder.write("a.xml", "<a>text</a>");
    folder.write("cut.xml", "<a><b></a>");
    folder.write("plain.txt", "no markup");
    let rule = r#"<xsl:template match="/"><xsl:source-document href="a.xml" streamable="yes">
                    <xsl:value-of separator=" " version="3.0"
                      select="a, . is doc('a.xml'), ('cut.xml', 'plain.txt', 'none.xml') ! stream-available(.)"/>
                  </xsl:source-document></xsl:template>"#;
    folder.write_stylesheet("s.xsl", rule);
    assert!(folder.run(&["transform", "s.xsl", "a.xml"]).result().trim_end().ends_with("text false true false false"));
}

#[test]
fn a_package_is_offered_and_a_static_parameter_is_set() {
    let folder = with_stylesheet(
        r#"<xsl:param name="library" static="yes"/><xsl:use-package _name="{$library}"/><xsl:output method="text"/>
           <xsl:template name="xsl:initial-template"><xsl:value-of select="$greeting"/></xsl:template>"#,
    );
    folder.write(
        "library.xsl",
        r#"<xsl:package name="urn:words" version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
             <xsl:variable name="greeting" select="'kia ora'" visibility="public"/>
           </xsl:package>"#,
    );
    let outcome = folder.run(&["transform", "s.xsl", "--package", "library.xsl", "--param", "library=urn:words"]);
    assert_eq!(outcome.result().trim_end(), "kia ora");
}

#[test]
fn the_dialect_is_chosen_by_name() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "<xsl:template match='/'><xsl:value-of select='1 div 0'/></xsl:template>");
    let run = |dialect| folder.run(&["transform", "--dialect", dialect, "s.xsl", "shop.xml"]).result();
    assert_eq!([run("standard"), run("xsltproc")], ["INF", "Infinity"]);
}

#[test]
fn exslt_documents_nest_repeat_and_come_from_variables() {
    let folder = Folder::new();
    folder.write_stylesheet(
        "s.xsl",
        "<xsl:template match='/' xmlns:e='http://exslt.org/common' extension-element-prefixes='e'>
           <e:document href='out/a.txt' method='text'>first</e:document>
           <xsl:variable name='v'>
             <e:document href='out/a.txt' method='text' encoding=''>second<e:document href='b.xml'><b/></e:document></e:document>
           </xsl:variable>
           <xsl:value-of select='concat($v, element-available(\"e:document\"))'/>
         </xsl:template>",
    );
    assert_eq!(folder.run(&["transform", "s.xsl", "shop.xml"]).result(), "true");
    assert_eq!(folder.read("out/a.txt"), b"second");
    assert!(folder.read("out/b.xml").ends_with(b"?><b/>"));
}

#[test]
fn result_documents_replace_old_files_only_if_the_run_succeeds() {
    let folder = with_stylesheet(
        r#"<xsl:param name="text"/>
           <xsl:template match="/">
             <xsl:result-document href="parts/a.txt"><xsl:value-of select="$text"/></xsl:result-document>
             <xsl:if test="$text = 'bad'"><xsl:message terminate="yes"/></xsl:if>
           </xsl:template>"#,
    );
    folder.write("out/main.txt", "");
    for (text, code, kept) in [("first", 0, "first"), ("bad", 1, "first"), ("second", 0, "second")] {
        let arguments = ["transform", "s.xsl", "shop.xml", "-o", "out/main.txt", "--param", &format!("text={text}")];
        assert_eq!(folder.run(&arguments).code, Some(code));
        assert_eq!(folder.read("out/parts/a.txt"), kept.as_bytes());
        assert_eq!(folder.path("out/parts").read_dir().unwrap().count(), 1);
    }
}
