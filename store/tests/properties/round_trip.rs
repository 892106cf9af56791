//! What the XML method writes, the XML reader reads back.

use kauri_tree::{Namebase, NodeKind};
use kauri_xml::ReadOptions;
use kauri_xml::serialize::{Method, Output, Serializer};
use proptest::prelude::*;
use proptest::sample::select;

use crate::events::{Event, Events};
use crate::sample::{Sample, name, sample};

const ENCODINGS: &[&str] = &[
    "UTF-8",
    "UTF-16",
    "UTF-16LE",
    "US-ASCII",
    "ISO-8859-1",
    "ISO-8859-9",
    "windows-1252",
    "Shift_JIS",
    "ISO-2022-JP",
];

/// The events of a document with one element, as written and as read back.
fn round_trip(sample: Sample, output: &Output, names: &Namebase) -> (Vec<Event>, Vec<Event>) {
    let mut written = Sample { root: NodeKind::Element, ..sample }.xml_events(names);
    written.0.insert(0, Event::StartDocument);
    written.0.push(Event::EndDocument);
    let mut serializer = Serializer::new(Vec::new(), output, names).unwrap();
    written.send(&mut serializer).unwrap();
    let mut read = Events::default();
    kauri_xml::read(&*serializer.finish().unwrap(), names, &ReadOptions::default(), &mut read).unwrap();
    (written.canonical().0, read.canonical().0)
}

/// Drops the white space of each element that has child elements, no other text and no `xml:space="preserve"` in force.
fn without_indentation(events: Vec<Event>) -> Vec<Event> {
    #[derive(Default)]
    struct Open {
        texts: Vec<usize>,
        has_element: bool,
        is_mixed: bool,
        is_preserved: bool,
    }
    let (mut open, mut is_kept) = (vec![Open::default()], vec![true; events.len()]);
    for (index, event) in events.iter().enumerate() {
        let parent = open.last_mut().unwrap();
        match event {
            Event::Start(_) => {
                parent.has_element = true;
                let is_preserved = parent.is_preserved;
                open.push(Open { is_preserved, ..Open::default() });
            }
            Event::Attribute(_, value) if value == "preserve" => parent.is_preserved = true,
            Event::Text(text) => {
                parent.is_mixed |= !text.trim_ascii().is_empty();
                parent.texts.push(index);
            }
            Event::End => {
                let Open { texts, has_element, is_mixed, is_preserved } = open.pop().unwrap();
                texts.into_iter().for_each(|text| is_kept[text] = !has_element || is_mixed || is_preserved);
            }
            _ => {}
        }
    }
    events.into_iter().zip(is_kept).filter_map(|(event, is_kept)| is_kept.then_some(event)).collect()
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn xml_reads_back_the_same(sample in sample(60, 100), encoding in select(ENCODINGS), has_cdata: bool) {
        let names = Namebase::new();
        let output = Output {
            encoding: Some(encoding.into()),
            cdata_section_elements: has_cdata.then(|| name(&names, "", 0)).into_iter().collect(),
            ..Output::default()
        };
        let (written, read) = round_trip(sample, &output, &names);
        prop_assert_eq!(read, written);
    }

    #[test]
    fn indentation_changes_only_the_space_between_elements(sample in sample(24, 10)) {
        let output = Output { method: Some(Method::Xml), indent: Some(true), ..Output::default() };
        let (written, read) = round_trip(sample, &output, &Namebase::new());
        prop_assert_eq!(without_indentation(read), without_indentation(written));
    }
}
