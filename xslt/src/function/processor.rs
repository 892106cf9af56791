//! `system-property()`, `function-available()`, `element-available()` and `type-available()`.

use std::sync::Arc;

use kauri_eval::atomic::{Atomic, AtomicType, Integer, QName};
use kauri_eval::library::{BorrowedStr, Builtin, Memo};
use kauri_eval::namespaces::FN_NAMESPACE;
use kauri_eval::{Emit, Flow, Result, StaticContext, W3cCode, builtin, memoizing};
use kauri_tree::Text;

use crate::syntax::{Extension, Kind, XSLT_NAMESPACE, resolve_name};

/// The highest arity that `function-available()` tries when it is given none.
const MAX_ARITY_TRIED: usize = 64;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:system-property($name as xs:string) as xs:string", system_property(name, context)),
    builtin!("fn:available-system-properties() as xs:QName*", streaming available_system_properties()),
    builtin!("fn:type-available($name as xs:string) as xs:boolean", type_available(name, context)),
    builtin!("fn:element-available($name as xs:string) as xs:boolean", element_available(name, context)),
    memoizing!(
        "fn:function-available($name as xs:string, $arity as xs:integer) as xs:boolean",
        function_available(name, arity, context)
    )
    .optional(1),
];

/// The local names and the values of the properties, which are all in the XSLT namespace.
const PROPERTIES: [(&str, &str); 14] = [
    ("version", "3.0"),
    ("vendor", "Kauri"),
    ("vendor-url", "urn:kauri"),
    ("product-name", "Kauri"),
    ("product-version", env!("CARGO_PKG_VERSION")),
    ("is-schema-aware", "no"),
    ("supports-serialization", "yes"),
    ("supports-backwards-compatibility", "yes"),
    ("supports-namespace-axis", "yes"),
    ("supports-streaming", "no"),
    ("supports-dynamic-evaluation", "yes"),
    ("supports-higher-order-functions", "yes"),
    ("xpath-version", "3.1"),
    ("xsd-version", "1.1"),
];

/// The value of a system property.
pub(crate) fn system_property_value(uri: &str, local: &str) -> Option<&'static str> {
    PROPERTIES.into_iter().find(|&(own, _)| own == local && uri == XSLT_NAMESPACE).map(|(_, value)| value)
}

pub(super) fn system_property(name: Text<'_>, context: &Arc<StaticContext>) -> Result<Text<'static>> {
    let name = resolve_name(&name, "", context, W3cCode::XTDE1390)?;
    Ok(Text::borrowed(
        system_property_value(context.names.uri_of(name), context.names.local_of(name)).unwrap_or_default(),
    ))
}

fn available_system_properties(emit: &mut Emit<'_>) -> Flow {
    PROPERTIES.into_iter().try_for_each(|(local, _)| {
        emit(Atomic::QName(Arc::new(QName::new("xsl", XSLT_NAMESPACE, local)), AtomicType::QName).into())
    })
}

fn type_available(name: Text<'_>, context: &Arc<StaticContext>) -> Result<bool> {
    Ok(context.has_type(resolve_name(&name, context.default_element_uri(), context, W3cCode::XTDE1428)?))
}

fn element_available(name: Text<'_>, context: &Arc<StaticContext>) -> Result<bool> {
    let name = resolve_name(&name, context.uri_for("").unwrap_or_default(), context, W3cCode::XTDE1440)?;
    let kind = Kind::named(context.names.local_of(name)).filter(|_| context.names.uri_of(name) == XSLT_NAMESPACE);
    let is_extension = Extension::named(name, &context.names).is_some();
    Ok(is_extension || kind.is_some_and(|kind| kind != Kind::ImportSchema))
}

fn function_available(
    name: BorrowedStr<'_>,
    arity: Option<Integer>,
    context: &Arc<StaticContext>,
    memo: &Memo<bool>,
) -> Result<bool> {
    let written = arity.as_ref().map(Integer::to_string).unwrap_or_default();
    Ok(*memo.get([&name, &written], || has_function(&name, arity, context))?)
}

fn has_function(name: &str, arity: Option<Integer>, context: &StaticContext) -> Result<bool> {
    let name = resolve_name(name, FN_NAMESPACE, context, W3cCode::XTDE1400)?;
    let takes =
        |arity| context.functions.look_up(context.names.uri_of(name), context.names.local_of(name), arity).is_some();
    Ok(match arity {
        Some(arity) => usize::try_from(arity.saturating_i64()).is_ok_and(takes),
        None => (0..=MAX_ARITY_TRIED).any(takes),
    })
}
