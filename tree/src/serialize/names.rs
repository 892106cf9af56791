//! Names and namespaces on their way out. What there is to know of a name is worked out once.

use super::Output;
use super::escape::{Escaper, Literal, Place};
use super::html::{AttributeRules, Dialect, ElementRules};
use crate::{Binding, Name, NameCode, Namebase, PrefixCode, Result, UriCode};

/// A name that the encoding can write, and what it means.
pub(super) struct Entry {
    pub(super) local: Box<str>,
    pub(super) element: ElementRules,
    pub(super) attribute: AttributeRules,
    pub(super) has_cdata: bool,
    pub(super) suppresses_indentation: bool,
}

/// The names and prefixes met so far, by the indexes of their codes.
pub(super) struct NameTable {
    pub(super) namebase: Namebase,
    dialect: Option<Dialect>,
    cdata_section_elements: Vec<NameCode>,
    suppress_indentation: Vec<NameCode>,
    entries: Vec<Option<Entry>>,
    /// Each with its colon.
    prefixes: Vec<Option<Box<str>>>,
}

impl NameTable {
    pub(super) fn new(output: &Output, dialect: Option<Dialect>, namebase: &Namebase) -> Self {
        Self {
            namebase: namebase.clone(),
            dialect,
            cdata_section_elements: output.cdata_section_elements.clone(),
            suppress_indentation: output.suppress_indentation.clone(),
            entries: Vec::new(),
            prefixes: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn entry(&mut self, name: NameCode, escaper: &mut Escaper) -> Result<&Entry> {
        if !matches!(self.entries.get(name.index()), Some(Some(_))) {
            self.add_entry(name, escaper)?;
        }
        Ok(self.entries[name.index()].as_ref().expect("the entry was just added"))
    }

    /// Appends `name` with its prefix.
    #[inline(always)]
    pub(super) fn write(&mut self, out: &mut String, name: Name, escaper: &mut Escaper) -> Result<&Entry> {
        if name.prefix != PrefixCode::NONE {
            self.write_prefix(out, name.prefix, escaper)?;
        }
        let entry = self.entry(name.code, escaper)?;
        out.push_str(&entry.local);
        Ok(entry)
    }

    fn write_prefix(&mut self, out: &mut String, prefix: PrefixCode, escaper: &mut Escaper) -> Result<()> {
        match slot(&mut self.prefixes, prefix.index()) {
            Some(text) => out.push_str(text),
            empty => out.push_str(empty.insert(checked(&format!("{}:", self.namebase.prefix(prefix)), escaper)?)),
        }
        Ok(())
    }

    #[cold]
    fn add_entry(&mut self, name: NameCode, escaper: &mut Escaper) -> Result<()> {
        let parts = |name| (self.namebase.uri_of(name), self.namebase.local_of(name));
        let (uri, local) = parts(name);
        let element = self.dialect.map(|dialect| dialect.element(uri, local)).unwrap_or_default();
        let knows_cdata = !element.is_html || self.dialect.is_some_and(|dialect| dialect.is_xhtml);
        let is_same = |&other: &NameCode| {
            other == name || self.dialect.is_some_and(|dialect| dialect.equates((uri, local), parts(other)))
        };
        *slot(&mut self.entries, name.index()) = Some(Entry {
            local: checked(local, escaper)?,
            element,
            attribute: self.dialect.map(|dialect| dialect.attribute(uri, local)).unwrap_or_default(),
            has_cdata: knows_cdata && self.cdata_section_elements.contains(&name),
            suppresses_indentation: element.is_formatted || self.suppress_indentation.iter().any(is_same),
        });
        Ok(())
    }
}

fn checked(name: &str, escaper: &mut Escaper) -> Result<Box<str>> {
    let mut text = String::with_capacity(name.len());
    escaper.write(&mut text, name, Place::Literal(Literal::Name))?;
    Ok(text.into())
}

#[inline]
fn slot<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if index >= table.len() {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}

/// The namespaces that the output has declared on the open elements.
#[derive(Default)]
pub(super) struct Scope {
    /// By the index of the prefix.
    uris: Vec<UriCode>,
    /// The bindings that were replaced, each with the depth of the element that replaced it.
    replaced: Vec<(usize, Binding)>,
}

impl Scope {
    /// Binds a prefix on the element at `depth`, and says whether that changes anything.
    #[inline]
    pub(super) fn bind(&mut self, binding: Binding, depth: usize) -> bool {
        let uri = std::mem::replace(slot(&mut self.uris, binding.prefix.index()), binding.uri);
        if uri != binding.uri {
            self.replaced.push((depth, Binding { uri, ..binding }));
        }
        uri != binding.uri
    }

    /// Undoes the bindings of the element at `depth`.
    #[inline]
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((_, binding)) = self.replaced.pop_if(|(bound_at, _)| *bound_at == depth) {
            self.uris[binding.prefix.index()] = binding.uri;
        }
    }
}
