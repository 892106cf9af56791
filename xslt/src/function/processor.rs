//! The functions that ask about the processor.

use std::sync::Arc;

use kauri_eval::atomic::Integer;
use kauri_eval::library::Builtin;
use kauri_eval::lower::FN_NAMESPACE;
use kauri_eval::{Result, StaticContext, builtin};
use kauri_tree::Text;

use super::resolve;
use crate::syntax::{Kind, XSLT_NAMESPACE};

/// The most arguments that a function needs.
const GREATEST_LEAST_ARITY: usize = 8;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:system-property($name as xs:string) as xs:string", system_property(name, context)),
    builtin!("fn:element-available($name as xs:string) as xs:boolean", element_available(name, context)),
    builtin!(
        "fn:function-available($name as xs:string, $arity as xs:integer) as xs:boolean",
        function_available(name, arity, context)
    )
    .optional(1),
];

fn system_property(name: Text<'_>, context: &Arc<StaticContext>) -> Result<Text<'static>> {
    let name = resolve(&name, "", context, "XTDE1390")?;
    Ok(Text::borrowed(match context.names.local_of(name) {
        _ if context.names.uri_of(name) != XSLT_NAMESPACE => "",
        "version" => "3.0",
        "vendor" | "product-name" => "Kauri",
        "vendor-url" => "urn:kauri",
        "product-version" => env!("CARGO_PKG_VERSION"),
        "xpath-version" => "3.1",
        "xsd-version" => "1.1",
        "supports-serialization" | "supports-backwards-compatibility" | "supports-namespace-axis" => "yes",
        "is-schema-aware"
        | "supports-streaming"
        | "supports-dynamic-evaluation"
        | "supports-higher-order-functions" => "no",
        _ => "",
    }))
}

fn element_available(name: Text<'_>, context: &Arc<StaticContext>) -> Result<bool> {
    let name = resolve(&name, context.uri_for("").unwrap_or_default(), context, "XTDE1440")?;
    let kind = Kind::named(context.names.local_of(name)).filter(|_| context.names.uri_of(name) == XSLT_NAMESPACE);
    Ok(kind.is_some_and(|kind| kind.is_supported() && kind != Kind::ImportSchema))
}

fn function_available(name: Text<'_>, arity: Option<Integer>, context: &Arc<StaticContext>) -> Result<bool> {
    let name = resolve(&name, FN_NAMESPACE, context, "XTDE1400")?;
    let takes =
        |arity| context.functions.find(context.names.uri_of(name), context.names.local_of(name), arity).is_some();
    Ok(match arity {
        Some(arity) => usize::try_from(arity.saturating_i64()).is_ok_and(takes),
        None => (0..=GREATEST_LEAST_ARITY).any(takes),
    })
}
