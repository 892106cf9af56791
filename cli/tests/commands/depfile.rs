//! `kauri transform --depfile`.

use crate::Folder;

#[test]
fn it_lists_every_file_that_was_read() {
    let folder = Folder::new();
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='included.xml'/>";
    folder.write("in.xml", format!("<!DOCTYPE a SYSTEM 'urn:a'><a>&e;{include}</a>"));
    let entry = "<system systemId='urn:a' uri='a.dtd'/>";
    folder.write("catalog", format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entry}</catalog>"));
    folder.write("a.dtd", "<!ENTITY e SYSTEM 'entity'>");
    ["entity", "included.xml", "a b#$:.txt"].into_iter().for_each(|name| folder.write(name, "<b/>"));
    folder.write_stylesheet("lib/part.xsl", "");
    let reads = "doc('shop.xml'), doc('shop.xml'), unparsed-text('a b%23$%3A.txt')";
    let rule = format!(r#"<xsl:template match='/' version='3.0'><xsl:value-of select="{reads}"/></xsl:template>"#);
    folder.write_stylesheet("s.xsl", &format!("<xsl:import href='lib/part.xsl'/>{rule}"));
    let run = |flags: &[&str]| {
        folder.run(&[&["transform", "s.xsl", "in.xml", "--xinclude", "--catalog", "catalog"], flags].concat())
    };
    run(&["-o", "o t", "--depfile", "o.d"]).result();
    let names = [
        "s.xsl",
        "catalog",
        "lib/part.xsl",
        "in.xml",
        "a.dtd",
        "entity",
        "included.xml",
        "shop.xml",
        r"a\ b\#$$\:.txt",
    ];
    let expected = format!("o\\ t: \\\n  {}\n{}:\n", names.join(" \\\n  "), names.join(":\n"));
    assert_eq!(String::from_utf8(folder.read("o.d")).unwrap(), expected);
    run(&["--depfile", "o.d"]).fails(2, "error[usage]: --depfile");
    run(&["-o", "out", "--depfile", "entity"]).fails(1, "error[io]: cannot write entity: the run has read it");
}
