//! A DocBook manual, with sections, lists, tables, listings, notes and cross-references.
//!
//! Whatever the stylesheets link to has an id, so that no generated one gets into the result.

use std::io::{Result, Write};

use crate::prose::Prose;

/// Writes a DocBook 4 book of at least `bytes` bytes.
pub fn write_docbook(seed: u64, bytes: u64, out: &mut dyn Write) -> Result<()> {
    let xml = &mut Prose::new(seed, out);
    writeln!(xml, r#"<book id="manual">"#)?;
    xml.phrase("title")?;
    xml.fill(bytes, chapter)?;
    writeln!(xml, "</book>")
}

fn chapter(xml: &mut Prose<'_>, number: u64) -> Result<()> {
    writeln!(xml, r#"<chapter id="c{number}">"#)?;
    xml.phrase("title")?;
    paragraph(xml, number)?;
    for index in 0..xml.random.u32(4..10) {
        section(xml, number, &format!("c{number}.{index}"), true)?;
    }
    writeln!(xml, "</chapter>")
}

fn section(xml: &mut Prose<'_>, chapter: u64, id: &str, is_outermost: bool) -> Result<()> {
    writeln!(xml, r#"<section id="{id}">"#)?;
    xml.phrase("title")?;
    for index in 0..xml.random.u32(3..10) {
        match xml.random.u32(..20) {
            0 => table(xml, &format!("{id}-t{index}"))?,
            1 | 2 => list(xml, chapter)?,
            3 | 4 => xml.phrase("programlisting")?,
            5 => within(xml, "note", |xml| paragraph(xml, chapter))?,
            _ => paragraph(xml, chapter)?,
        }
    }
    if is_outermost {
        (0..xml.random.u32(..4)).try_for_each(|index| section(xml, chapter, &format!("{id}.{index}"), false))?;
    }
    writeln!(xml, "</section>")
}

fn table(xml: &mut Prose<'_>, id: &str) -> Result<()> {
    let row = |xml: &mut Prose<'_>| within(xml, "row", |xml| (0..3).try_for_each(|_| xml.phrase("entry")));
    write!(xml, r#"<table id="{id}">"#)?;
    xml.phrase("title")?;
    write!(xml, r#"<tgroup cols="3">"#)?;
    within(xml, "thead", row)?;
    within(xml, "tbody", |xml| (0..xml.random.u32(2..8)).try_for_each(|_| row(xml)))?;
    writeln!(xml, "</tgroup></table>")
}

fn list(xml: &mut Prose<'_>, chapter: u64) -> Result<()> {
    let name = if xml.random.bool() { "itemizedlist" } else { "orderedlist" };
    let item = |xml: &mut Prose<'_>| within(xml, "listitem", |xml| paragraph(xml, chapter));
    within(xml, name, |xml| (0..xml.random.u32(2..6)).try_for_each(|_| item(xml)))
}

fn paragraph(xml: &mut Prose<'_>, chapter: u64) -> Result<()> {
    write!(xml, "<para>")?;
    for _ in 0..xml.random.u32(1..6) {
        xml.words(30)?;
        match xml.random.u32(..20) {
            0 => {
                let target = xml.random.u64(..=chapter);
                write!(xml, r#"<xref linkend="c{target}.0"/>"#)?;
            }
            1..4 => xml.phrase("emphasis")?,
            4..7 => xml.phrase("literal")?,
            _ => {}
        }
    }
    writeln!(xml, "</para>")
}

fn within(xml: &mut Prose<'_>, name: &str, content: impl FnOnce(&mut Prose<'_>) -> Result<()>) -> Result<()> {
    write!(xml, "<{name}>")?;
    content(xml)?;
    writeln!(xml, "</{name}>")
}
