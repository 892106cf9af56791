//! The names of new elements and attributes.

use std::sync::Arc;

use kauri_parser::ast::Qualifier;
use kauri_tree::{Name, XMLNS_NAMESPACE};

use crate::atomic::trim_space;
use crate::compile::{Code, Compiler, Memo};
use crate::ir::{Expr, NodeName};
use crate::{Context, Error, ErrorCode, Result, StaticContext, W3cCode};

/// What a name is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Named {
    Element,
    Attribute,
}

pub(crate) enum NameSource {
    Fixed(Name),
    Computed {
        named: Named,
        lexical: Code,
        namespace: Option<Box<Code>>,
        context: Arc<StaticContext>,
        memo: Memo<Name>,
    },
}

impl Compiler {
    pub(crate) fn name(&mut self, name: &NodeName, operands: &[Expr], named: Named) -> NameSource {
        match name {
            NodeName::Fixed(name) => NameSource::Fixed(*name),
            NodeName::Computed(context) => NameSource::Computed {
                named,
                lexical: self.code(&operands[0]),
                namespace: operands.get(1).map(|namespace| Box::new(self.code(namespace))),
                context: context.clone(),
                memo: Memo::default(),
            },
        }
    }
}

impl NameSource {
    #[inline]
    pub(crate) fn get(&self, cx: &Context<'_>) -> Result<Name> {
        match self {
            Self::Fixed(name) => Ok(*name),
            Self::Computed { named, lexical, namespace, context, memo } => {
                let namespace = namespace.as_ref().map(|namespace| namespace.string(cx)).transpose()?;
                let (lexical, namespace) = (lexical.string(cx)?, namespace.as_deref());
                let resolve = || resolve(*named, trim_space(&lexical), namespace, context);
                Ok(*memo.get([&lexical, namespace.unwrap_or_default()], resolve)?)
            }
        }
    }
}

fn resolve(named: Named, lexical: &str, namespace: Option<&str>, context: &StaticContext) -> Result<Name> {
    let fail = |for_element, for_attribute, cause: &str| {
        let (code, what) =
            if named == Named::Element { (for_element, "element") } else { (for_attribute, "attribute") };
        Error::new(ErrorCode::w3c(code), format!("{lexical:?} cannot be the name of an {what}: {cause}"))
    };
    let name = kauri_parser::parse_qname(lexical)
        .ok_or_else(|| fail(W3cCode::XTDE0820, W3cCode::XTDE0850, "it is not a QName"))?;
    let prefix = if let Qualifier::Prefix(prefix) = &name.qualifier { prefix.as_str() } else { "" };
    let uri = match (namespace, prefix, named) {
        (None, "", Named::Attribute) if lexical == "xmlns" => {
            return Err(fail(W3cCode::XTDE0855, W3cCode::XTDE0855, "it is reserved"));
        }
        (Some(""), _, Named::Attribute) if name.local == "xmlns" => {
            return Err(fail(W3cCode::XTDE0855, W3cCode::XTDE0855, "it is reserved"));
        }
        (Some(XMLNS_NAMESPACE), ..) => {
            return Err(fail(W3cCode::XTDE0835, W3cCode::XTDE0865, "its namespace is reserved"));
        }
        (Some(uri), ..) => uri,
        (None, "", Named::Attribute) => "",
        (None, "", Named::Element) => context.uri_for("").unwrap_or_default(),
        (None, ..) => context
            .uri_for(prefix)
            .ok_or_else(|| fail(W3cCode::XTDE0830, W3cCode::XTDE0860, "its prefix is not declared"))?,
    };
    let prefix = if uri.is_empty() || prefix == "xmlns" { "" } else { prefix };
    let name = context.names.intern_name(prefix, uri, &name.local);
    context.names.settle()?;
    Ok(name)
}
