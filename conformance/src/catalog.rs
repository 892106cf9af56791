//! The files that describe a suite. They are read with another parser, so that a bug in Kauri's cannot alter a test.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kauri::XPathBuilder;

use crate::error::Result;

const LATIN_1: &[u8] = b"iso-8859-1";

/// The list of a suite's test sets, and the environments that they share.
pub struct Catalog {
    pub root: Element,
}

impl Catalog {
    /// The entries for the test sets, each with a name and a file.
    pub fn sets(&self) -> impl Iterator<Item = &Element> {
        self.root.all("test-set")
    }
}

/// A test case, with what it inherits.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub element: &'a Element,
    pub set: &'a Element,
    pub catalog: &'a Catalog,
}

impl<'a> Case<'a> {
    /// The elements of the case's environment, or of the one that it refers to.
    pub fn environment(self) -> Result<Vec<&'a Element>> {
        let Some(mut environment) = self.element.child("environment") else { return Ok(Vec::new()) };
        if let Some(name) = environment.get("ref") {
            let mut shared = self.set.all("environment").chain(self.catalog.root.all("environment"));
            let named = shared.find(|it| it.get("name") == Some(name));
            environment = named.ok_or_else(|| format!("there is no environment {name}"))?;
        }
        Ok(environment.children.iter().collect())
    }

    pub fn test(self) -> Result<&'a Element> {
        Ok(self.element.child("test").ok_or("the case has no test")?)
    }

    pub fn assertion(self) -> Result<&'a Element> {
        self.element.child("result").ok_or("the case has no result")?.only_child()
    }
}

/// An element of a catalog or a test set, known by its local name.
pub struct Element {
    pub name: String,
    pub children: Vec<Element>,
    /// Its own text, without that of its children.
    pub text: String,
    /// The prefixes in scope, with their namespaces.
    namespaces: Vec<(String, String)>,
    /// The file that holds it.
    pub origin: Arc<Path>,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub fn parse(xml: &str, file: &Path) -> Result<Self> {
        let document = parse_xml(xml).map_err(|error| format!("{}: {error}", file.display()))?;
        Ok(Self::copy(document.root_element(), &file.into()))
    }

    fn copy(node: roxmltree::Node<'_, '_>, origin: &Arc<Path>) -> Self {
        Self {
            name: node.tag_name().name().to_owned(),
            children: node.children().filter(|it| it.is_element()).map(|it| Self::copy(it, origin)).collect(),
            text: node.children().filter(|it| it.is_text()).filter_map(|it| it.text()).collect(),
            namespaces: node.namespaces().filter_map(|it| Some((it.name()?.into(), it.uri().into()))).collect(),
            origin: origin.clone(),
            attributes: node.attributes().map(|it| (it.name().to_owned(), it.value().to_owned())).collect(),
        }
    }

    /// Turns this element into a `test-case` with the given name.
    pub fn into_case(mut self, name: String) -> Self {
        self.attributes.push(("name".to_owned(), name));
        Self { name: "test-case".to_owned(), ..self }
    }

    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes().find(|&(name, _)| name == attribute).map(|(_, value)| value)
    }

    pub fn require(&self, attribute: &str) -> Result<&str> {
        Ok(self.get(attribute).ok_or_else(|| format!("<{}> has no {attribute}", self.name))?)
    }

    /// An attribute that is an `xs:boolean`, or `yes` or `no`.
    pub fn flag(&self, attribute: &str) -> Option<bool> {
        self.get(attribute).map(|value| matches!(value.trim(), "true" | "1" | "yes"))
    }

    /// An attribute that is a QName, as `local` or `Q{uri}local`.
    pub fn expanded_name(&self, attribute: &str) -> Result<String> {
        let name = self.require(attribute)?.trim();
        let Some((prefix, local)) = name.split_once(':').filter(|_| !name.starts_with("Q{")) else {
            return Ok(name.to_owned());
        };
        let binding = self.namespaces.iter().find(|(bound, _)| bound == prefix);
        Ok(binding.map_or_else(|| name.to_owned(), |(_, uri)| format!("Q{{{uri}}}{local}")))
    }

    /// Adds the prefixes that an expression in this element can use.
    pub fn declare_prefixes(&self, declarations: &XPathBuilder) -> XPathBuilder {
        self.namespaces.iter().fold(declarations.clone(), |it, (prefix, uri)| it.namespace(prefix, uri))
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    pub fn only_child(&self) -> Result<&Self> {
        let [child] = &self.children[..] else { return Err(format!("<{}> needs one child", self.name).into()) };
        Ok(child)
    }

    /// The file that its `file` attribute names.
    pub fn file(&self) -> Option<PathBuf> {
        self.get("file").map(|file| self.origin.with_file_name(file))
    }

    /// The text of its file if it names one, or else its own.
    pub fn content(&self) -> Result<String> {
        self.file().map_or_else(|| Ok(self.text.clone()), |file| read_xml(&file))
    }
}

pub fn parse_xml(xml: &str) -> Result<roxmltree::Document<'_>, roxmltree::Error> {
    roxmltree::Document::parse_with_options(xml, roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() })
}

pub fn read(file: &Path) -> Result<Vec<u8>> {
    Ok(std::fs::read(file).map_err(|error| format!("{}: {error}", file.display()))?)
}

pub fn read_xml(file: &Path) -> Result<String> {
    Ok(decode(&read(file)?, None))
}

/// Decodes by a byte order mark, or else by `encoding`, or else by an XML declaration, or else as UTF-8 or Latin-1.
pub fn decode(bytes: &[u8], encoding: Option<&str>) -> String {
    let label = encoding.map(str::as_bytes).or_else(|| declared_encoding(bytes));
    let label = label.or_else(|| is_unmarked_and_not_utf8(bytes).then_some(LATIN_1));
    // `encoding_rs` follows the web, which reads this label as Windows-1252.
    if label.is_some_and(|label| label.eq_ignore_ascii_case(LATIN_1)) {
        return encoding_rs::mem::decode_latin1(bytes).into_owned();
    }
    let encoding = match bytes {
        [0, b'<', ..] => Some(encoding_rs::UTF_16BE),
        [b'<', 0, ..] => Some(encoding_rs::UTF_16LE),
        _ => label.and_then(encoding_rs::Encoding::for_label),
    };
    encoding.unwrap_or(encoding_rs::UTF_8).decode(bytes).0.into_owned()
}

fn is_unmarked_and_not_utf8(bytes: &[u8]) -> bool {
    encoding_rs::Encoding::for_bom(bytes).is_none() && !bytes.contains(&0) && str::from_utf8(bytes).is_err()
}

fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.strip_prefix(b"<?xml ")?.split(|&byte| byte == b'>').next()?;
    let mut pieces = declaration.split(|byte| matches!(byte, b'"' | b'\''));
    pieces.find(|piece| piece.trim_ascii_start().starts_with(b"encoding"))?;
    pieces.next()
}
