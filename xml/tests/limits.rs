//! The serializer under a small budget.

use kauri_runtime::Budget;
use kauri_tree::{Namebase, Sink};
use kauri_xml::serialize::{Method, Output, Serializer};

fn within(limit: usize) -> Namebase {
    Namebase::charged_to(Budget::new(limit).reservation("the table of names"))
}

fn serializer(names: &Namebase, method: Method) -> Serializer<Vec<u8>> {
    let output = Output { method: Some(method), omit_xml_declaration: true, ..Output::default() };
    Serializer::new(Vec::new(), &output, names).unwrap()
}

#[test]
fn the_serializer_reserves_for_open_elements() {
    let names = within(1 << 20);
    let (mut serializer, name) = (serializer(&names, Method::Xml), names.intern_name("", "", "a"));
    let error = (0..500_000).try_for_each(|_| serializer.start_element(name)).unwrap_err();
    assert!(error.message().starts_with("the markup being written needs more"), "{error}");
}

#[test]
fn a_long_attribute_is_written_in_pieces_or_reserved() {
    let names = within(1 << 20);
    let (name, value) = (names.intern_name("", "", "a"), "\"\u{e9}".repeat(400_000));
    let write = |method| {
        let mut serializer = serializer(&names, method);
        serializer.start_element(name)?;
        serializer.attribute(name, &value)?;
        serializer.end_element()?;
        serializer.finish()
    };
    assert!(write(Method::Xml).unwrap() == format!("<a a=\"{}\"/>", value.replace('"', "&quot;")).as_bytes());
    assert!(write(Method::Html).unwrap_err().message().starts_with("the markup being written needs more"));
}
