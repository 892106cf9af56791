//! Serialization parameters from a map, as `fn:serialize` takes them.

use kauri_tree::NameCode;

use super::Parameters;
use crate::atomic::{Atomic, AtomicType};
use crate::types::{ItemType, SequenceType};
use crate::value::Options;
use crate::{Item, Result, Sequence, bail};

/// The parameters with one atomic value, by its type. A method may be a string or a QName.
const PLAIN: [(AtomicType, &str); 4] = [
    (
        AtomicType::Boolean,
        "allow-duplicate-names byte-order-mark escape-uri-attributes include-content-type indent omit-xml-declaration
         standalone undeclare-prefixes",
    ),
    (AtomicType::String, "doctype-public doctype-system encoding item-separator media-type normalization-form version"),
    (AtomicType::Decimal, "html-version"),
    (AtomicType::AnyAtomic, "method json-node-output-method"),
];

/// Sets the parameters for which `options` has a value that is not empty.
pub fn apply_parameter_map(options: &Options<'_>, parameters: &mut Parameters) -> Result<()> {
    for (ty, names) in PLAIN {
        for name in names.split_whitespace() {
            let value = options.get(name, SequenceType::optional(ItemType::Atomic(ty)))?.unwrap_or_default();
            match value.as_single().and_then(Item::as_atomic) {
                None => {}
                Some(Atomic::QName(method, _)) => {
                    bail!(SEPM0016, "there is no output method Q{{{}}}{}", method.uri, method.local)
                }
                Some(value) if ty == AtomicType::AnyAtomic && !matches!(value, Atomic::String(..)) => {
                    bail!(XPTY0004, "the option {name} must be a string or a QName, but is {}", value.describe())
                }
                Some(value) => parameters.set(name, &value.to_text())?,
            }
        }
    }
    parameters.cdata_section_elements.extend(element_names(options, "cdata-section-elements")?);
    parameters.suppress_indentation.extend(element_names(options, "suppress-indentation")?);

    let characters = options.get("use-character-maps", SequenceType::optional(ItemType::Map(None)))?;
    if let Some(Item::Map(map)) = characters.as_ref().and_then(Sequence::as_single) {
        for (character, replacement) in map.iter() {
            let character = only_character(string_in(&Item::from(character.clone()).into())?)?;
            parameters.character_map.insert(character, string_in(replacement)?.to_owned());
        }
    }
    Ok(())
}

fn element_names(options: &Options<'_>, name: &str) -> Result<Vec<NameCode>> {
    let mut codes = Vec::new();
    for item in options.get(name, SequenceType::many(ItemType::Atomic(AtomicType::QName)))?.unwrap_or_default().iter() {
        if let Item::Atomic(Atomic::QName(name, _)) = item? {
            codes.push(options.names().intern(&name.uri, &name.local));
        }
    }
    Ok(codes)
}

/// No conversion reaches into a map, so its keys and values must be strings already.
fn string_in<'v>(value: &'v Sequence<'_>) -> Result<&'v str> {
    match value.as_single() {
        Some(Item::Atomic(Atomic::String(text, ty))) if ty.is_subtype_of(AtomicType::String) => Ok(text),
        _ => bail!(XPTY0004, "use-character-maps must map strings to strings, but holds {}", value.describe()),
    }
}

pub(super) fn only_character(text: &str) -> Result<char> {
    let Ok(character) = text.parse() else { bail!(SEPM0016, "a character map maps one character, not {text:?}") };
    Ok(character)
}
