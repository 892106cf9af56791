//! JSON: parsing it to maps and arrays or to XML, and writing that XML as JSON again.

mod from_xml;
mod strings;
mod to_value;
mod to_xml;

use hashbrown::HashSet;
use kauri_runtime::{Budget, Reservation};
use kauri_tree::{NameCode, Namebase, Text};

use self::from_xml::xml_to_json;
pub(super) use self::to_value::json_doc;
use self::to_value::parse_json;
use self::to_xml::json_to_xml;
use super::Builtin;
use crate::ir::Effects;
use crate::json::Grammar;
use crate::namespaces::FN_NAMESPACE;
use crate::value::Options;
use crate::{Error, Result, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:parse-json($json-text as xs:string?, $options as map(*)) as item()?", parse_json(text, options, cx))
        .optional(1),
    builtin!("fn:json-doc($href as xs:string?, $options as map(*)) as item()?", json_doc(href, options, site, cx))
        .optional(1),
    builtin!(
        "fn:json-to-xml($json-text as xs:string?, $options as map(*)) as document-node()?",
        json_to_xml(text, options, site, cx)
    )
    .optional(1)
    .effects(Effects::NEW_NODES),
    builtin!("fn:xml-to-json($input as node()?, $options as map(*)) as xs:string?", xml_to_json(input, options, cx))
        .optional(1),
];

fn grammar(options: &Options) -> Result<Grammar> {
    Ok(if options.is_set("liberal")? { Grammar::Liberal } else { Grammar::Strict })
}

#[cold]
fn duplicate_key(key: &str) -> Error {
    error!(FOJS0003, "an object in the JSON has the key {key:?} twice")
}

/// The names in the XML representation of JSON.
struct Vocabulary {
    map: NameCode,
    array: NameCode,
    string: NameCode,
    number: NameCode,
    boolean: NameCode,
    null: NameCode,
    key: NameCode,
    escaped: NameCode,
    escaped_key: NameCode,
}

impl Vocabulary {
    fn new(names: &Namebase) -> Self {
        let [map, array, string, number, boolean, null] =
            ["map", "array", "string", "number", "boolean", "null"].map(|local| names.intern(FN_NAMESPACE, local));
        let [key, escaped, escaped_key] = ["key", "escaped", "escaped-key"].map(|local| names.intern("", local));
        Self { map, array, string, number, boolean, null, key, escaped, escaped_key }
    }
}

/// The keys that one object has had so far.
#[derive(Default)]
struct Keys {
    seen: HashSet<Text<'static>>,
    bytes: usize,
    reservation: Option<Reservation>,
}

impl Keys {
    /// A set this small is not reserved, to avoid contention on the shared budget.
    const UNRESERVED_BYTES: usize = 4 << 10;

    /// Adds a key, and says whether it is new.
    fn insert(&mut self, key: Text<'static>, budget: &Budget) -> Result<bool> {
        self.bytes += 2 * size_of::<Text>() + key.heap_size();
        if self.bytes > Self::UNRESERVED_BYTES {
            self.reservation.get_or_insert_with(|| budget.reservation("the keys of an object")).ensure(self.bytes)?;
        }
        Ok(self.seen.insert(key))
    }
}
