//! HTML in any encoding. Its tree, written as XML, must be well-formed and read back the same.

#![no_main]

use kauri::{Document, Engine, Input};

fn as_xml(engine: &Engine, document: &Document) -> String {
    let written = engine.xpath("serialize(.)").and_then(|xpath| xpath.evaluate().context(document).into_value());
    written.and_then(String::try_from).expect("any tree can be written")
}

libfuzzer_sys::fuzz_target!(|page: &[u8]| {
    let engine = kauri_fuzz::engine();
    let Ok(document) = engine.open(Input::reader(page).html(true)) else { return };
    let xml = as_xml(&engine, &document);
    let again = engine.open(Input::text(&*xml)).expect("the output is well-formed");
    // A comment cannot escape a carriage return, and the parser normalizes the value of `xml:id`.
    assert!(xml.contains('\r') || xml.contains("xml:id") || as_xml(&engine, &again) == xml, "{xml}");
});
