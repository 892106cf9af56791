//! The entries of one catalog file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Binding, Name, NameCode, Namebase, Sink};

use super::sgml;
use crate::reader::{self, Access, ReadOptions};
use crate::uri;

const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// The most of a catalog in the SGML form that is read.
const MOST_SGML_BYTES: u64 = 4 << 20;

/// The kind of identifier that an entry maps.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Public,
    System,
    Uri,
}

/// What an entry does, in order of precedence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Replace,
    Rewrite,
    ReplaceBySuffix,
    Delegate,
    Next,
}

pub struct Entry {
    pub key: Key,
    pub action: Action,
    /// The identifier, or its start or end, normalised.
    pub pattern: String,
    /// An absolute URI.
    pub target: String,
    /// Whether a public identifier may match although there is a system identifier too.
    pub prefers_public: bool,
}

/// Each element, with the attributes that hold its pattern and its target.
const ELEMENTS: [(&str, Key, Action, &str, &str); 11] = [
    ("public", Key::Public, Action::Replace, "publicId", "uri"),
    ("delegatePublic", Key::Public, Action::Delegate, "publicIdStartString", "catalog"),
    ("system", Key::System, Action::Replace, "systemId", "uri"),
    ("rewriteSystem", Key::System, Action::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("systemSuffix", Key::System, Action::ReplaceBySuffix, "systemIdSuffix", "uri"),
    ("delegateSystem", Key::System, Action::Delegate, "systemIdStartString", "catalog"),
    ("uri", Key::Uri, Action::Replace, "name", "uri"),
    ("rewriteURI", Key::Uri, Action::Rewrite, "uriStartString", "rewritePrefix"),
    ("uriSuffix", Key::Uri, Action::ReplaceBySuffix, "uriSuffix", "uri"),
    ("delegateURI", Key::Uri, Action::Delegate, "uriStartString", "catalog"),
    ("nextCatalog", Key::Uri, Action::Next, "catalog", "catalog"),
];

/// The entries of the catalog at `uri`, in order.
pub fn read(uri: &str) -> Result<Vec<Entry>> {
    let not_local =
        || Error::new(ErrorKind::Io(io::ErrorKind::Unsupported), "it is not a local file, and nothing is fetched");
    let path = uri::to_path(uri).ok_or_else(not_local)?;
    let mut file = BufReader::new(File::open(&path).map_err(|cause| Error::io("cannot open the file", cause))?);
    let unreadable = |cause| Error::io("cannot read the file", cause);
    if sgml::is_start(file.fill_buf().map_err(unreadable)?) {
        let mut bytes = Vec::new();
        if file.take(MOST_SGML_BYTES).read_to_end(&mut bytes).map_err(unreadable)? as u64 == MOST_SGML_BYTES {
            return Err(Error::new(ErrorKind::Limit, "it is too long for a catalog in the SGML form"));
        }
        return Ok(sgml::entries(&String::from_utf8_lossy(&bytes), uri));
    }
    let (names, options) = (Namebase::new(), ReadOptions { access: Access::None, ..ReadOptions::for_path(&path)? });
    let outermost = Scope { base: uri.to_owned(), prefers_public: true };
    let mut catalog = EntryReader { names: &names, tag: None, open: vec![Some(outermost)], entries: Vec::new() };
    reader::read(file, &names, &options, &mut catalog)?;
    Ok(catalog.entries)
}

/// What an entry inherits from the `catalog` and `group` elements around it.
struct Scope {
    base: String,
    prefers_public: bool,
}

/// The sink that turns the elements of a catalog into entries.
struct EntryReader<'n> {
    names: &'n Namebase,
    /// The name and the attributes so far of the element that has just started.
    tag: Option<(NameCode, Vec<(NameCode, String)>)>,
    /// For the document and each open element, its scope if it can hold entries.
    open: Vec<Option<Scope>>,
    entries: Vec<Entry>,
}

impl EntryReader<'_> {
    fn end_start_tag(&mut self) {
        if let Some((name, attributes)) = self.tag.take() {
            let scope = self.interpret(name, &attributes);
            self.open.push(scope);
        }
    }

    /// Adds the entry that an element makes, or gives its scope if it holds entries itself.
    fn interpret(&mut self, name: NameCode, attributes: &[(NameCode, String)]) -> Option<Scope> {
        let names = self.names;
        // A catalog may leave its namespace to its DTD, which is not read.
        let outer = self.open.last()?.as_ref().filter(|_| matches!(names.uri_of(name), NAMESPACE | ""))?;
        let value = |code| attributes.iter().find(|it| it.0 == code).map(|it| it.1.as_str());
        let attribute = |local| value(names.intern("", local));
        let own_base = value(NameCode::XML_BASE).and_then(|own| uri::resolve(own, &outer.base).ok());
        let base = own_base.unwrap_or_else(|| outer.base.clone());
        let prefers_public = attribute("prefer").map_or(outer.prefers_public, |prefer| prefer != "system");
        if matches!(names.local_of(name), "catalog" | "group") {
            return Some(Scope { base, prefers_public });
        }
        let &(_, key, action, pattern, target) = ELEMENTS.iter().find(|it| it.0 == names.local_of(name))?;
        let (pattern, target) = (key.normalise(attribute(pattern)?), uri::resolve(attribute(target)?, &base).ok()?);
        self.entries.push(Entry { key, action, pattern, target, prefers_public });
        None
    }
}

impl Sink for EntryReader<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.end_start_tag();
        self.tag = Some((name.code, Vec::new()));
        Ok(())
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        if let Some((_, attributes)) = &mut self.tag {
            attributes.push((name.code, value.to_owned()));
        }
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.end_start_tag();
        self.open.pop();
        Ok(())
    }

    fn text(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: NameCode, _: &str) -> Result<()> {
        Ok(())
    }
}
