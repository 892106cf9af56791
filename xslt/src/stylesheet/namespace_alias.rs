//! `xsl:namespace-alias`.

use hashbrown::HashMap;
use kauri_eval::{Result, W3cCode, error};
use kauri_tree::{Binding, PrefixCode, UriCode};

use crate::Dialect;
use crate::syntax::{Element, HighestPrecedence, Kind, Modules};

/// What each aliased namespace becomes.
pub(super) fn merge(modules: &Modules) -> Result<HashMap<UriCode, Binding>> {
    let mut aliases = HighestPrecedence::new();
    for declaration in modules.all(Kind::NamespaceAlias).rev() {
        let element = &declaration.element;
        let (literal, mut target) = (binding(element, "stylesheet-prefix")?, binding(element, "result-prefix")?);
        if element.scope.dialect == Dialect::Xsltproc && ![literal.uri, target.uri].contains(&UriCode::NONE) {
            target.prefix = literal.prefix;
        }
        if aliases.offer(declaration, literal.uri, target).is_some_and(|winner| winner.uri != target.uri)
            && !element.scope.dialect.is_lenient()
        {
            let uri = element.names().uri(literal.uri);
            return Err(error!(XTSE0810, "the namespace {uri:?} has two different aliases").at(&element.span));
        }
    }
    Ok(aliases.into_winners().collect())
}

fn binding(element: &Element, keyword: &str) -> Result<Binding> {
    let prefix = element.required(keyword)?;
    let uri = element.scope.namespace(prefix).map_err(|error| error.recoded(W3cCode::XTSE0812));
    Ok(match prefix.text().trim_ascii() {
        "#default" => Binding { prefix: PrefixCode::NONE, uri: uri.unwrap_or(UriCode::NONE) },
        prefix => Binding { prefix: element.names().intern_prefix(prefix), uri: uri? },
    })
}
