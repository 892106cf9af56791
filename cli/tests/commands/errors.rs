//! Bad input gives its place and cause, and a non-zero exit.

use crate::store::with_store;
use crate::{Folder, SHOP};

/// The text from the caret on, in the excerpt above it.
fn pointed_at(error: &str) -> String {
    let lines: Vec<_> = error.lines().filter(|line| line.starts_with("  | ")).collect();
    let [excerpt, caret] = lines[..] else { panic!("no excerpt in {error}") };
    excerpt.chars().skip(caret.find('^').unwrap()).collect()
}

#[test]
fn malformed_xml() {
    let folder = Folder::new();
    folder.write("bad.xml", "<a>\n\t<b>é</c>\n</a>");
    folder.write_stylesheet("s.xsl", "");
    for arguments in
        [&["query", ".", "bad.xml"][..], &["transform", "s.xsl", "bad.xml"], &["load", "bad.xml", "-o", "x"]]
    {
        let error = folder.run(arguments).fails(1, "bad.xml:2:6: error[malformed]");
        assert_eq!(pointed_at(&error), "</c>");
    }
    folder.run(&["transform", "bad.xml", "shop.xml"]).fails(1, "bad.xml:2:6: error[malformed]");
}

#[test]
fn a_cut_file() {
    let folder = Folder::new();
    for len in (0..SHOP.len()).step_by(7) {
        folder.write("cut.xml", &SHOP[..len]);
        let error = folder.run(&["query", "count(//*)", "cut.xml"]).fails(1, "cut.xml:1:");
        assert!(error.contains("error[malformed]"), "{error}");
    }
}

#[test]
fn a_cut_store() {
    let folder = with_store();
    let store = folder.read("shop.kauri");
    for len in [20, store.len() / 2, store.len() - 1] {
        folder.write("cut.kauri", &store[..len]);
        for command in [&["info"][..], &["check"], &["export"], &["query", "."]] {
            folder.run(&[command, &["cut.kauri"]].concat()).fails(1, "cut.kauri: error[store]");
        }
        folder.pipe(&store[..len], &["check", "-"]).fails(1, "<stdin>: error[store]");
    }
}

#[test]
fn a_file_that_is_not_a_store() {
    let folder = Folder::new();
    folder.write("empty", "");
    for (command, file) in [("info", "shop.xml"), ("check", "shop.xml"), ("export", "shop.xml"), ("info", "empty")] {
        folder.run(&[command, file]).fails(1, &format!("{file}: error[store]: the file is not a Kauri store"));
    }
}

#[test]
fn a_missing_file() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "");
    let commands = [&["query", "."][..], &["transform"], &["transform", "s.xsl"], &["load", "-o", "x"], &["info"]];
    for command in commands {
        folder.run(&[command, &["none"]].concat()).fails(1, "none: error[io]: cannot open the file: No such file");
    }
    folder.run(&["transform", "s.xsl", "shop.xml", "-o", "none/out"]).fails(1, "error[io]: cannot write none/out");
    assert_eq!(folder.names(), ["s.xsl", "shop.xml"]);
}

#[test]
fn a_mistake_in_a_stylesheet() {
    let folder = Folder::new();
    let error_of = |declarations, start| {
        folder.write_stylesheet("s.xsl", declarations);
        folder.run(&["transform", "s.xsl", "shop.xml"]).fails(1, start)
    };
    let syntax = "<xsl:template match='/'>\n<xsl:value-of select='1 + ) 2'/></xsl:template>";
    assert_eq!(pointed_at(&error_of(syntax, "s.xsl:3:27: error[XPST0003]")), ") 2");
    error_of("<xsl:template match='/'>\n  <xsl:vaule-of/></xsl:template>", "s.xsl:3:3: error[XTSE0010]");
    error_of(
        "<xsl:template match='/'>\n<xsl:value-of select='1 idiv 0'/></xsl:template>",
        "s.xsl:3:23: error[FOAR0001]",
    );
    assert!(error_of("<xsl:include href='none.xsl'/>", "s.xsl:2:").contains("none.xsl"));
    let missing = "<xsl:template match='/'><xsl:copy-of select='document(\"none.xml\")'/></xsl:template>";
    assert!(error_of(missing, "s.xsl:2:55: error[FODC0002]").contains("none.xml"));
}

#[test]
fn a_mistake_in_a_query() {
    let error = Folder::new().run(&["query", "count(//a) + $b"]).fails(1, "1:14: error[XPST0008]");
    assert_eq!(pointed_at(&error), "$b");
}

#[test]
fn a_mistake_on_the_command_line() {
    let folder = Folder::new();
    folder.run(&["query", "1", "--memory", "63M"]).fails(2, "error[usage]: the memory limit must be at least 64M");
    assert!(folder.run(&["query", "1", "--memory", "512"]).fails(2, "error[usage]").ends_with("is 512 bytes\n"));
    folder.run(&["query", "1", "--temp-dir", "none"]).fails(2, "error[usage]: there is no folder none");
    folder.run(&["query", "1", "--memory", "lots"]).fails(2, "error: invalid value 'lots'");
    folder.run(&["check", "a", "b"]).fails(2, "error: unexpected argument 'b'");
}

#[test]
fn a_dynamic_error_shows_its_node_and_templates() {
    let folder = Folder::new();
    folder.write("in.xml", "<a><b/><b>x</b></a>");
    let rules = r#"<xsl:template match="a"><out><xsl:apply-templates/></out></xsl:template>
                   <xsl:template match="b[text()]"><xsl:value-of select="error()"/></xsl:template>"#;
    folder.write_stylesheet("s.xsl", rules);
    let error = folder.run(&["transform", "s.xsl", "in.xml"]).fails(1, "s.xsl:");
    let [.., node, inner, outer] = error.lines().collect::<Vec<_>>()[..] else { panic!("no chain in {error}") };
    assert_eq!(node, "  at /a/b[2]");
    assert!(
        inner.starts_with(r#"  in template match="b[text()]" (s.xsl:"#) && inner.ends_with(" on /a/b[2]"),
        "{error}"
    );
    assert!(outer.starts_with(r#"  in template match="a" (s.xsl:"#) && outer.ends_with(" on /a"), "{error}");
}

#[test]
fn a_forgotten_or_repeated_input() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "<xsl:template match='/'/>");
    let has_hint = |arguments: &[&str]| folder.run(arguments).fails(1, "").contains("\n  hint: no INPUT was given");
    assert!(has_hint(&["transform", "s.xsl"]) && has_hint(&["query", "//item"]));
    assert!(!has_hint(&["transform", "s.xsl", "--template", "absent"]));
    for arguments in [&["transform", "-", "-"][..], &["query", ".", "-", "shop.xml", "-"]] {
        folder.run(arguments).fails(2, "error[usage]: standard input can be read only once");
    }
}

#[test]
fn a_code_of_the_program_is_not_taken_for_one_of_the_command() {
    let folder = Folder::new();
    folder.run(&["query", "error(QName('', 'usage'))"]).fails(1, "");
    folder.write_stylesheet(
        "s.xsl",
        r#"<xsl:template match="/"><xsl:copy-of select="error(QName('', 'cancelled'))"/></xsl:template>"#,
    );
    let report = folder.run(&["transform", "s.xsl", "shop.xml", "shop.xml"]).fails(1, "shop.xml");
    assert!(report.ends_with("; 2 failed\n"), "{report}");
}

#[test]
fn every_static_error_is_printed() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "<xsl:template match='a['/>\n<xsl:variable name='v' select='1 +'/>");
    let errors = folder.run(&["transform", "s.xsl", "shop.xml"]).fails(1, "s.xsl:2:");
    assert!(errors.contains("\ns.xsl:3:") && errors.matches("error[").count() == 2, "{errors}");
}

#[test]
fn a_bad_value_is_given_with_its_line() {
    let folder = Folder::new();
    folder.write("n.xml", "<a>\n<n>1</n>\n<n>two</n></a>");
    let error = folder.run(&["query", "sum(//n)", "n.xml"]).fails(1, "1:");
    assert!(error.ends_with("\n  at /a/n[2] (n.xml:3)\n"), "{error}");
}

#[test]
fn a_batch_warns_once_of_each_mistake() {
    let folder = Folder::new();
    ["in/a.xml", "in/b.xml", "in/c.xml"].iter().for_each(|name| folder.write(name, "<item xmlns='urn:i'/>"));
    let rules = "<xsl:template match='item'><xsl:apply-templates mode='m'/></xsl:template>\n\
        <xsl:template match='*'>1</xsl:template>\n<xsl:template match='*'>2</xsl:template>";
    folder.write_stylesheet("s.xsl", rules);
    let arguments = ["transform", "s.xsl", "in", "-o", "out/", "--param", "p=1"];
    let warnings = folder.run(&arguments).stderr;
    for code in ["missed-namespace", "unknown-param", "empty-mode", "XTDE0540"] {
        assert_eq!(warnings.matches(&format!("warning[{code}]")).count(), 1, "{warnings}");
    }
    assert_eq!(folder.run(&[&arguments[..], &["--quiet"]].concat()).result(), "");
    assert_eq!(folder.run(&["xsltproc", "--stringparam", "p", "1", "s.xsl", "in/a.xml"]).result(), "2");
}
