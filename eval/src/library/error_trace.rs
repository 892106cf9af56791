//! Raising errors and tracing: Functions and Operators 3.1, section 3.

use std::sync::Arc;

use kauri_tree::Text;

use super::Builtin;
use crate::atomic::QName;
use crate::ir::{Effects, Expr, Facts};
use crate::{Context, Error, ErrorCode, Item, Message, Result, Sequence, W3cCode, bail, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:error($code as xs:QName?, $description as xs:string, $error-object as item()*) as xs:error",
        error(code, description, value)
    )
    .optional(3),
    builtin!("fn:trace($value as item()*, $label as xs:string) as item()*", stored trace(value, label, cx))
        .optional(1)
        .inferring(unchanged)
        .effects(Effects::SIDE_EFFECTS),
    builtin!("fn:load-xquery-module($module-uri as xs:string, $options as map(*)) as map(*)", load_xquery_module(uri))
        .optional(1),
];

fn error(code: Option<Arc<QName>>, description: Option<Text>, value: Sequence) -> Result<Item<'static>> {
    let code =
        code.unwrap_or_else(|| Arc::new(QName::new("err", ErrorCode::W3C_NAMESPACE, W3cCode::FOER0000.as_str())));
    Err(Error::raised(&code, description.as_deref().unwrap_or("error() was called"), value))
}

fn unchanged(arguments: &[Expr]) -> Facts {
    arguments[0].facts.clone()
}

/// Sends a message for each item, so that none is longer than a line.
fn trace<'a>(value: Sequence<'a>, label: Text, cx: &Context) -> Result<Sequence<'a>> {
    let label = if label.is_empty() { "trace" } else { &label };
    let host = cx.host()?;
    let say = |text: String| host.message(Message { text: &text, content: None, code: None });
    if value.len() < 2 {
        say(format!("{label}: {}", value.describe()));
    } else {
        for (index, item) in value.iter().enumerate() {
            say(format!("{label} [{}]: {}", index + 1, item?.describe()));
        }
    }
    Ok(value)
}

fn load_xquery_module(uri: Text) -> Result<Item<'static>> {
    bail!(FOQM0006, "the module {uri:?} cannot be loaded, because Kauri has no XQuery processor")
}
