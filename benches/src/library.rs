//! A library of books. It has the shapes that real XML has: flat records with attributes, references between distant
//! parts, and nested sections of mixed content.

use std::io::{Result, Write};

use crate::prose::Prose;

/// How deep sections nest.
const DEEPEST: u32 = 5;

/// How many different subjects there are.
const SUBJECTS: u32 = 5000;

/// Writes a library of at least `bytes` bytes.
pub fn write_library(seed: u64, bytes: u64, out: &mut dyn Write) -> Result<()> {
    let xml = &mut Prose::new(seed, out);
    writeln!(xml, "<library>")?;
    xml.fill(bytes, book)?;
    writeln!(xml, "</library>")
}

/// What [`write_library`] writes.
pub fn library(seed: u64, bytes: usize) -> String {
    let mut xml = Vec::with_capacity(bytes);
    write_library(seed, bytes as u64, &mut xml).expect("a vector takes any bytes");
    String::from_utf8(xml).expect("only strings were written")
}

fn book(xml: &mut Prose<'_>, id: u64) -> Result<()> {
    let (year, month, day) = (xml.random.u32(1900..2030), xml.random.u32(1..=12), xml.random.u32(1..=28));
    writeln!(xml, r#"<book id="b{id}" year="{year}">"#)?;
    xml.phrase("title")?;
    for _ in 0..xml.random.u32(1..4) {
        xml.phrase("author")?;
    }
    let cents = xml.random.u32(500..20_000);
    writeln!(xml, r#"<price currency="NZD">{}.{:02}</price>"#, cents / 100, cents % 100)?;
    writeln!(xml, "<published>{year}-{month:02}-{day:02}</published>")?;
    let subjects: Vec<_> = (0..xml.random.u32(1..8)).map(|_| format!("s{}", xml.random.u32(..SUBJECTS))).collect();
    writeln!(xml, "<subjects>{}</subjects>", subjects.join(","))?;
    for _ in 0..xml.random.u32(..4) {
        let cited = xml.random.u64(..=id);
        writeln!(xml, r#"<cites book="b{cited}"/>"#)?;
    }
    section(xml, 1)?;
    writeln!(xml, "</book>")
}

fn section(xml: &mut Prose<'_>, depth: u32) -> Result<()> {
    writeln!(xml, "<section>")?;
    xml.phrase("title")?;
    for _ in 0..xml.random.u32(1..4) {
        if depth < DEEPEST && xml.random.bool() { section(xml, depth + 1) } else { paragraph(xml) }?;
    }
    writeln!(xml, "</section>")
}

fn paragraph(xml: &mut Prose<'_>) -> Result<()> {
    write!(xml, "<para>")?;
    for _ in 0..xml.random.u32(1..5) {
        xml.words(12)?;
        match xml.random.u32(..200) {
            0 => xml.phrase("erratum")?,
            1..60 => xml.phrase("emphasis")?,
            _ => {}
        }
    }
    writeln!(xml, "</para>")
}
