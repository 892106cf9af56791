//! The names of the output, each with the rules that apply to it, and the namespaces that the output has declared.

use kauri_runtime::Result;
use kauri_tree::{Binding, CodeMap, Name, NameCode, Namebase, PrefixCode, UriCode};

use super::Output;
use super::escape::{Escaper, Literal, Place};
use super::html_elements::{AttributeRules, Dialect, ElementRules};

/// The tables start again when they have grown to this, each entry being counted as its text and the overhead.
const MOST_BYTES: usize = 1 << 20;
const ENTRY_OVERHEAD: usize = 96;

/// A name that the encoding can write, and what it means.
pub(super) struct Entry {
    pub(super) local: Box<str>,
    pub(super) element: ElementRules,
    pub(super) attribute: AttributeRules,
    pub(super) has_cdata: bool,
    pub(super) suppresses_indentation: bool,
}

/// The names and prefixes met lately, by the indexes of their codes.
pub(super) struct NameTable {
    pub(super) namebase: Namebase,
    dialect: Option<Dialect>,
    cdata_section_elements: Vec<NameCode>,
    suppress_indentation: Vec<NameCode>,
    entries: CodeMap<Option<Entry>>,
    /// Each with its colon.
    prefixes: CodeMap<Option<Box<str>>>,
    /// About what the two tables take.
    bytes: usize,
}

impl NameTable {
    pub(super) fn new(output: &Output, dialect: Option<Dialect>, namebase: &Namebase) -> Self {
        Self {
            namebase: namebase.clone(),
            dialect,
            cdata_section_elements: output.cdata_section_elements.clone(),
            suppress_indentation: output.suppress_indentation.clone(),
            entries: CodeMap::default(),
            prefixes: CodeMap::default(),
            bytes: 0,
        }
    }

    #[inline]
    pub(super) fn entry(&mut self, name: NameCode, escaper: &mut Escaper) -> Result<&Entry> {
        if !matches!(self.entries.get(name.index()), Some(Some(_))) {
            self.add_entry(name, escaper)?;
        }
        Ok(self.entries.get(name.index()).and_then(Option::as_ref).expect("the entry was just added"))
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
        if let Some(Some(text)) = self.prefixes.get(prefix.index()) {
            out.push_str(text);
            return Ok(());
        }
        let text = checked(&format!("{}:", self.namebase.prefix(prefix)), escaper)?;
        self.make_room(text.len());
        out.push_str(self.prefixes.slot(prefix.index()).insert(text));
        Ok(())
    }

    fn make_room(&mut self, text_len: usize) {
        if self.bytes > MOST_BYTES {
            (self.entries, self.prefixes, self.bytes) = Default::default();
        }
        self.bytes += text_len + ENTRY_OVERHEAD;
    }

    #[cold]
    fn add_entry(&mut self, name: NameCode, escaper: &mut Escaper) -> Result<()> {
        self.make_room(self.namebase.local_of(name).len());
        let parts = |name| (self.namebase.uri_of(name), self.namebase.local_of(name));
        let (uri, local) = parts(name);
        let element = self.dialect.map(|dialect| dialect.element(uri, local)).unwrap_or_default();
        let knows_cdata = !element.is_html || self.dialect.is_some_and(|dialect| dialect.is_xhtml);
        let is_same = |&other: &NameCode| {
            other == name || self.dialect.is_some_and(|dialect| dialect.equates((uri, local), parts(other)))
        };
        *self.entries.slot(name.index()) = Some(Entry {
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

/// The namespaces that the output has declared on the open elements.
#[derive(Default)]
pub(super) struct Scope {
    /// By the index of the prefix.
    uris: CodeMap<UriCode>,
    /// The bindings that were replaced, each with the depth of the element that replaced it.
    replaced: Vec<(usize, Binding)>,
}

impl Scope {
    pub(super) fn heap_size(&self) -> usize {
        self.uris.heap_size() + self.replaced.capacity() * size_of::<(usize, Binding)>()
    }

    /// Binds a prefix on the element at `depth`, and says whether that changes anything.
    #[inline]
    pub(super) fn bind(&mut self, binding: Binding, depth: usize) -> bool {
        let uri = self.uris.replace(binding.prefix.index(), binding.uri);
        if uri != binding.uri {
            self.replaced.push((depth, Binding { uri, ..binding }));
        }
        uri != binding.uri
    }

    /// Undoes the bindings of the element at `depth`.
    #[inline]
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((_, binding)) = self.replaced.pop_if(|(bound_at, _)| *bound_at == depth) {
            self.uris.replace(binding.prefix.index(), binding.uri);
        }
    }
}
