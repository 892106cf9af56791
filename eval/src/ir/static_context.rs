//! What an expression can see where it is written, other than variables.

use std::sync::Arc;

use kauri_parser::Grammar;
use kauri_parser::ast::{Name, Qualifier};
use kauri_tree::{Binding, NameCode, Namebase, PrefixCode, UriCode, XML_NAMESPACE, XMLNS_NAMESPACE};

use super::FunctionLibrary;
use crate::collation::{Collation, CollationAliases};
use crate::format::DecimalFormats;
use crate::{Result, W3cCode, error};

/// The static context. Code that needs it while running, to resolve a computed name say, keeps a reference.
#[derive(Clone)]
pub struct StaticContext {
    /// The namebase.
    pub names: Namebase,
    /// The namespaces in scope. Of two with one prefix, the first counts.
    pub namespaces: Vec<Binding>,
    /// The namespace of unprefixed element and type names in expressions.
    pub default_element_namespace: UriCode,
    /// The static base URI.
    pub base_uri: Option<Arc<str>>,
    /// The default collation.
    pub collation: Collation,
    /// The collations that the embedder has given URIs of its own.
    pub collation_aliases: CollationAliases,
    /// The formats that `fn:format-number` can use.
    pub decimal_formats: Arc<DecimalFormats>,
    /// The white space that documents read from here lose, if that is not what the host strips.
    pub space: Option<Arc<kauri_tree::SpaceRules>>,
    /// Whether XPath 1.0 compatibility mode is on.
    pub compatible: bool,
    /// Whether functions give Saxon's results where those differ from Kauri's own.
    pub imitates_saxon: bool,
    /// The code of the error for a map constructor with one key twice, which the host language chooses.
    pub duplicate_key_code: W3cCode,
    /// Which expressions are allowed.
    pub grammar: Grammar,
    /// The functions that can be called.
    pub functions: Arc<dyn FunctionLibrary>,
}

impl StaticContext {
    /// Binds a prefix, in place of any earlier binding.
    pub fn declare(&mut self, prefix: &str, uri: &str) {
        self.namespaces
            .insert(0, Binding { prefix: self.names.intern_prefix(prefix), uri: self.names.intern_uri(uri) });
    }

    /// The namespace that `prefix` is bound to. The empty prefix asks for a declared default namespace.
    pub fn uri_for(&self, prefix: &str) -> Option<&str> {
        if prefix == self.names.prefix(PrefixCode::XML) {
            return Some(XML_NAMESPACE);
        }
        let binding = self.namespaces.iter().find(|binding| self.names.prefix(binding.prefix) == prefix)?;
        (binding.uri != UriCode::NONE).then(|| self.names.uri(binding.uri))
    }

    /// The namespace of `name`, which is `default` if it has no prefix. Fails with `XPST0081`.
    pub fn uri_of<'s>(&'s self, name: &'s Name, default: &'s str) -> Result<&'s str> {
        match &name.qualifier {
            Qualifier::None => Ok(default),
            Qualifier::Uri(uri) => braced_uri(uri),
            Qualifier::Prefix(prefix) => self.declared_uri(prefix),
        }
    }

    /// The code of `name`, which is in `default` if it has no prefix. Fails with `XPST0081`.
    pub fn code_of(&self, name: &Name, default: &str) -> Result<NameCode> {
        Ok(self.names.intern(self.uri_of(name, default)?, &name.local))
    }

    /// The namespace of unprefixed element and type names.
    pub fn default_element_uri(&self) -> &str {
        self.names.uri(self.default_element_namespace)
    }

    /// The collation with this URI, which may be relative to the base URI. Fails with `FOCH0002`.
    pub fn collation_named(&self, uri: &str) -> Result<Collation> {
        let find = |uri: &str| self.collation_aliases.get(uri).cloned().map_or_else(|| Collation::from_uri(uri), Ok);
        let found = find(uri).or_else(|unknown| {
            let absolute = self.base_uri.as_deref().and_then(|base| kauri_xml::uri::resolve(uri, base).ok());
            find(&absolute.ok_or(unknown)?)
        });
        Ok(found?.imitating_saxon(self.imitates_saxon))
    }

    pub(crate) fn declared_uri(&self, prefix: &str) -> Result<&str> {
        self.uri_for(prefix).ok_or_else(|| error!(XPST0081, "the prefix {prefix:?} is not declared"))
    }
}

/// The namespace in `Q{...}`. Fails with `XQST0070`.
pub(crate) fn braced_uri(uri: &str) -> Result<&str> {
    if uri == XMLNS_NAMESPACE { Err(error!(XQST0070, "no name can be in the namespace {uri}")) } else { Ok(uri) }
}
