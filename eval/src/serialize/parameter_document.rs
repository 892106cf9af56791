//! Serialization parameters from an `output:serialization-parameters` element.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use kauri_parser::ast::Qualifier;
use kauri_tree::{Axis, Binding, NameCode, Node, NodeKind, NodeTest, Text, UriCode, XMLNS_NAMESPACE};

use super::Parameters;
use super::parameter_map::only_character;
use crate::atomic::{is_space, trim_space};
use crate::{Error, Item, Result, W3cCode, bail, error};

/// The namespace of a parameter document's elements.
pub const OUTPUT_NAMESPACE: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

/// Sets the parameters that `node` gives, which is an `output:serialization-parameters` element or its document.
///
/// Characters that it maps are added to any that are mapped already.
pub fn apply_parameter_document(node: Node<'_>, parameters: &mut Parameters) -> Result<()> {
    let is_document = node.kind()? == NodeKind::Document;
    let root = if is_document { node.first(Axis::Child, &NodeTest::of(NodeKind::Element))? } else { None };
    let root = root.unwrap_or(node);
    if standard_name(root)? != Some("serialization-parameters") {
        bail!(SEPM0019, "{} is not output:serialization-parameters", Item::from(root).describe());
    }
    let [] = attributes(root, [])?;
    let mut given = HashSet::new();
    for element in children(root)? {
        if !given.insert(element.name()?.code) {
            bail!(SEPM0019, "the serialization parameters have {} twice", Item::from(element).describe());
        }
        match standard_name(element)? {
            Some("use-character-maps") => parameters.character_map.extend(character_map(element)?),
            Some(name) => apply(element, name, parameters)?,
            None => check_is_extension(element)?,
        }
    }
    Ok(())
}

fn apply(element: Node<'_>, name: &str, parameters: &mut Parameters) -> Result<()> {
    let [value] = attributes(element, ["value"])?;
    if !children(element)?.is_empty() {
        return Err(invalid(element, "must be empty"));
    }
    let is_extension = |method: &str| method.contains(':') && !method.starts_with("Q{}");
    match name {
        "cdata-section-elements" => parameters.cdata_section_elements = element_names(&value, element)?,
        "suppress-indentation" => parameters.suppress_indentation = element_names(&value, element)?,
        "method" | "json-node-output-method" if is_extension(trim_space(&value)) => parameters.set(name, &value)?,
        _ => parameters.set(name, &value).map_err(|error| Error::from(error).recoded(W3cCode::SEPM0017))?,
    }
    Ok(())
}

fn character_map(element: Node<'_>) -> Result<BTreeMap<char, String>> {
    let [] = attributes(element, [])?;
    let mut map = BTreeMap::new();
    for entry in children(element)? {
        if standard_name(entry)? != Some("character-map") {
            check_is_extension(entry)?;
            continue;
        }
        let [character, replacement] = attributes(entry, ["character", "map-string"])?;
        let character = only_character(&character).map_err(|error| error.recoded(W3cCode::SEPM0017))?;
        if map.insert(character, replacement.to_string()).is_some() {
            bail!(SEPM0018, "the serialization parameters map {character:?} twice");
        }
    }
    Ok(map)
}

/// Resolves a list of names by the namespaces of `element`, its default one included.
fn element_names(list: &str, element: Node<'_>) -> Result<Vec<NameCode>> {
    let (names, in_scope) = (element.namebase(), element.namespaces_in_scope()?);
    let uri_for = |prefix: &str| {
        let binding = [&Binding::XML].into_iter().chain(&in_scope).find(|it| names.prefix(it.prefix) == prefix)?;
        (binding.uri != UriCode::NONE).then(|| names.uri(binding.uri))
    };
    let resolve = |token| {
        let code = kauri_parser::parse_eqname(token).and_then(|name| {
            let uri = match &name.qualifier {
                Qualifier::None => uri_for("").unwrap_or_default(),
                Qualifier::Prefix(prefix) => uri_for(prefix)?,
                Qualifier::Uri(uri) => (uri != XMLNS_NAMESPACE).then_some(uri.as_str())?,
            };
            Some(names.intern(uri, &name.local))
        });
        code.ok_or_else(|| invalid(element, &format!("has {token:?}, which is not a name with a known prefix")))
    };
    list.split(is_space).filter(|token| !token.is_empty()).map(resolve).collect()
}

/// The local name of an element in [`OUTPUT_NAMESPACE`].
fn standard_name(node: Node<'_>) -> Result<Option<&str>> {
    let (label, names) = (node.label()?, node.namebase());
    let is_standard = label.kind == NodeKind::Element && names.uri_of(label.name.code) == OUTPUT_NAMESPACE;
    Ok(is_standard.then(|| names.local_of(label.name.code)))
}

/// An element or attribute of another processor's is passed over.
fn check_is_extension(node: Node<'_>) -> Result<()> {
    match node.namebase().uri_of(node.name()?.code) {
        "" | OUTPUT_NAMESPACE => Err(invalid(node, "is not allowed where it stands")),
        _ => Ok(()),
    }
}

/// The values of the attributes that `element` must have, and beside which it may have only extensions.
fn attributes<'t, const N: usize>(element: Node<'t>, locals: [&str; N]) -> Result<[Text<'t>; N]> {
    let codes = locals.map(|local| element.namebase().intern("", local));
    for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
        let attribute = attribute?;
        if !codes.contains(&attribute.name()?.code) {
            check_is_extension(attribute)?;
        }
    }
    let mut values = [Text::EMPTY; N];
    for ((value, code), local) in values.iter_mut().zip(codes).zip(locals) {
        *value = element.attribute(code)?.ok_or_else(|| invalid(element, &format!("needs the attribute {local}")))?;
    }
    Ok(values)
}

fn children(element: Node<'_>) -> Result<Vec<Node<'_>>> {
    for text in element.axis(Axis::Child, &NodeTest::of(NodeKind::Text)) {
        if !trim_space(&text?.string_value()?).is_empty() {
            return Err(invalid(element, "cannot hold text"));
        }
    }
    Ok(element.axis(Axis::Child, &NodeTest::of(NodeKind::Element)).collect::<Result<_, _>>()?)
}

#[cold]
fn invalid(node: Node<'_>, fault: &str) -> Error {
    error!(SEPM0017, "in the serialization parameters, {} {fault}", Item::from(node).describe())
}
