//! The entries of one catalog file.

use std::fs::File;
use std::io;

use crate::xml::{self, Access, ReadOptions};
use crate::{
    Axis, Budget, Builder, Error, ErrorKind, NameCode, Namebase, Node, NodeKind, NodeTest, Result, StoreOptions, uri,
};

const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// Enough for any catalog to stay on the heap.
const BUDGET_BYTES: usize = 16 << 20;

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
    let file = File::open(&path).map_err(|cause| Error::io("cannot open the file", &cause))?;
    let (names, options) = (Namebase::new(), ReadOptions { access: Access::None, ..ReadOptions::for_path(&path)? });
    let mut builder = Builder::new(&names, &Budget::new(BUDGET_BYTES), &StoreOptions::default());
    xml::read(file, &names, &options, &mut builder)?;
    let document = builder.finish()?;

    let elements = NodeTest::of(NodeKind::Element);
    let mut entries = Vec::new();
    let mut open = vec![(document.root().axis(Axis::Child, &elements), uri.to_owned(), true)];
    while let Some((children, base, prefers_public)) = open.last_mut() {
        let Some(element) = children.next().transpose()? else {
            open.pop();
            continue;
        };
        let name = element.name()?.code;
        // A catalog may leave its namespace to its DTD, which is not read.
        if !matches!(names.uri_of(name), NAMESPACE | "") {
            continue;
        }
        let own_base = element.attribute(NameCode::XML_BASE)?.and_then(|own| uri::resolve(&own, base).ok());
        let base = own_base.unwrap_or_else(|| base.clone());
        let prefers_public = attribute(element, "prefer")?.map_or(*prefers_public, |prefer| prefer != "system");
        match names.local_of(name) {
            "catalog" | "group" => open.push((element.axis(Axis::Child, &elements), base, prefers_public)),
            local => {
                let Some(&(_, key, action, pattern, target)) = ELEMENTS.iter().find(|it| it.0 == local) else {
                    continue;
                };
                let target = attribute(element, target)?.and_then(|target| uri::resolve(&target, &base).ok());
                if let Some((pattern, target)) = attribute(element, pattern)?.zip(target) {
                    entries.push(Entry { key, action, pattern: key.normalise(&pattern), target, prefers_public });
                }
            }
        }
    }
    Ok(entries)
}

fn attribute(element: Node<'_>, name: &str) -> Result<Option<String>> {
    Ok(element.attribute(element.namebase().intern("", name))?.map(|value| value.to_string()))
}
