//! Literal result elements.

use kauri_eval::Result;
use kauri_eval::ir::{Expr, NodeName, Op};
use kauri_tree::{Binding, Name, Namebase, PrefixCode, UriCode};

use super::construct::inherits_namespaces;
use super::{Instructions, xsltproc};
use crate::dialect::Dialect;
use crate::ir::concatenated;
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn literal_element(&mut self, element: &Element, parent: &Element) -> Result<Expr> {
        let names = element.names();
        let mut content = self.used_attribute_sets(element)?;
        for attribute in element.attributes.iter().filter(|attribute| attribute.keyword.is_none()) {
            // An alias for no namespace is for elements alone.
            let is_plain = attribute.name.prefix == PrefixCode::NONE;
            let name = if is_plain { attribute.name } else { self.aliased(attribute.name, names) };
            let value = self.expressions.template(element, &attribute.value)?;
            content.push(Expr::new(Op::Attribute(NodeName::Fixed(name)), [value], &attribute.value));
        }
        if !element.children.is_empty() {
            content.push(self.content(element)?);
        }
        let name = self.aliased(element.name, names);
        let mut namespaces = match element.scope.dialect {
            Dialect::Standard | Dialect::Saxon => self.copied_namespaces(element),
            Dialect::Xsltproc => xsltproc::copied_namespaces(element, parent, &self.aliases),
        };
        namespaces.retain(|binding| binding.prefix != PrefixCode::NONE || !names.uri_of(name.code).is_empty());
        let op = Op::Element {
            name: NodeName::Fixed(name),
            namespaces: self.namespace_lists.get_or_insert(namespaces.into()).clone(),
            passes_on: inherits_namespaces(element)?,
            base_uri: element.scope.context.base_uri.clone(),
        };
        Ok(Expr::new(op, [concatenated(content, &element.span)], &element.span))
    }

    fn aliased(&self, name: Name, names: &Namebase) -> Name {
        let (uri, local) = names.parts(name.code);
        self.aliases
            .get(&uri)
            .map_or(name, |alias| Name { code: names.combine(alias.uri, local), prefix: alias.prefix })
    }

    /// The namespaces in scope, without those that are excluded or aliased. The target of an alias always stays.
    fn copied_namespaces(&self, element: &Element) -> Vec<Binding> {
        let is_target = |uri: UriCode| self.aliases.values().any(|alias| alias.uri == uri);
        let stays = |uri| is_target(uri) || !(element.scope.excluded.contains(&uri) || self.aliases.contains_key(&uri));
        element.scope.context.namespaces.iter().copied().filter(|binding| stays(binding.uri)).collect()
    }
}
