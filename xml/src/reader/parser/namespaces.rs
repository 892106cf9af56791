//! Namespace declarations: which are allowed, and which are in scope.

use kauri_runtime::{Error, ErrorKind, Result};
use kauri_tree::{Binding, CodeMap, NodeId, PrefixCode, UriCode, XML_NAMESPACE, XMLNS_NAMESPACE};

/// A state of a [`Scope`] to go back to.
#[derive(Clone, Copy)]
pub struct Mark(usize);

pub struct Scope {
    /// The namespace of each prefix, by its code.
    uris: CodeMap<UriCode>,
    /// What each declaration on the open elements replaced.
    shadowed: Vec<Binding>,
    /// How many prefixes are bound, apart from `xml`.
    bound: usize,
}

impl Scope {
    pub fn new() -> Self {
        let mut uris = CodeMap::default();
        uris.replace(PrefixCode::XML.index(), UriCode::XML);
        Self { uris, shadowed: Vec::new(), bound: 0 }
    }

    /// The namespace of `prefix`, which is none if it is not bound.
    #[inline]
    pub fn uri(&self, prefix: PrefixCode) -> UriCode {
        self.uris.get(prefix.index()).copied().unwrap_or(UriCode::NONE)
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.shadowed.len())
    }

    /// Adds a declaration. An error has no place.
    pub fn declare(&mut self, binding: Binding) -> Result<()> {
        let shadowed = self.replace(binding);
        self.shadowed.push(shadowed);
        let limit = NodeId::MAX_NAMESPACES - 1;
        if self.bound > limit {
            return Err(Error::new(ErrorKind::Limit, format!("more than {limit} namespaces are in scope")));
        }
        Ok(())
    }

    /// Changes the declaration of the same prefix that was made since `mark`, and says whether there is one.
    pub fn amend(&mut self, mark: Mark, binding: Binding) -> bool {
        let is_declared = self.shadowed[mark.0..].iter().any(|shadowed| shadowed.prefix == binding.prefix);
        if is_declared {
            self.replace(binding);
        }
        is_declared
    }

    /// The declarations made since `mark`.
    #[inline]
    pub fn since(&self, mark: Mark) -> impl Iterator<Item = Binding> {
        self.shadowed[mark.0..].iter().map(|&Binding { prefix, .. }| Binding { prefix, uri: self.uri(prefix) })
    }

    /// Takes back the declarations made since `mark`.
    #[inline]
    pub fn restore(&mut self, mark: Mark) {
        while self.shadowed.len() > mark.0
            && let Some(binding) = self.shadowed.pop()
        {
            self.replace(binding);
        }
    }

    pub fn bytes(&self) -> usize {
        self.uris.heap_size() + size_of_val(&*self.shadowed)
    }

    fn replace(&mut self, Binding { prefix, uri }: Binding) -> Binding {
        let old = self.uris.replace(prefix.index(), uri);
        self.bound = self.bound + usize::from(uri != UriCode::NONE) - usize::from(old != UriCode::NONE);
        Binding { prefix, uri: old }
    }
}

/// Why a namespace declaration is not allowed, if it misuses a reserved prefix or namespace, or undeclares a prefix.
pub fn forbidden_declaration(attribute: &str, uri: &str, is_version_1_1: bool) -> Option<&'static str> {
    match (attribute, uri) {
        ("xmlns:xml", XML_NAMESPACE) | ("xmlns", "") => None,
        ("xmlns:xml", _) => Some("the prefix \"xml\" cannot be bound to another namespace"),
        ("xmlns:xmlns", _) => Some("the prefix \"xmlns\" cannot be declared"),
        (_, XML_NAMESPACE) => Some("only the prefix \"xml\" can be bound to the XML namespace"),
        (_, XMLNS_NAMESPACE) => Some("the namespace of \"xmlns\" cannot be declared"),
        (_, "") if !is_version_1_1 => Some("a prefix cannot be undeclared in XML 1.0"),
        _ => None,
    }
}
