//! The functions that give other results in xsltproc.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use kauri_eval::atomic::Atomic;
use kauri_eval::format::write_leniently;
use kauri_eval::ir::{Effects, Expr};
use kauri_eval::library::{Builtin, BuiltinTable, CallSite, FunctionDefinition, Implied, Stream, decimal_format};
use kauri_eval::namespaces::FN_NAMESPACE;
use kauri_eval::types::SequenceType;
use kauri_eval::{Context, NodeItem, Result, Sequence, StaticContext, W3cCode, builtin};
use kauri_tree::Text;
use kauri_xml::uri;

use super::document::{documents, entity_uri};
use super::processor::system_property;
use crate::dialect::number::{numbers_as_text, text_as_numbers};
use crate::syntax::{EXSLT_COMMON, SAXON_6, XSLT_NAMESPACE, XT, resolve_name};
use crate::{Dialect, exslt};

const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:document($uris as item()*, $base as node()?) as node()*", stored document(uris, base, context, cx))
        .optional(1)
        .sorted(),
    builtin!(
        "fn:format-number($value as xs:double, $picture as xs:string, $format-name as xs:string) as xs:string",
        format_number(value, picture, name, context)
    )
    .optional(1),
    builtin!("fn:generate-id($arg as node()?) as xs:string", generate_id(node, cx)).implying(Implied::ContextItem),
    builtin!("fn:unparsed-entity-uri($name as xs:string) as xs:string", entity_path(name, cx)).effects(Effects::ITEM),
    builtin!("fn:system-property($name as xs:string) as xs:string", property(name, context)),
    builtin!("math:constant($name as xs:string?, $precision as xs:double?) as xs:double", constant(name, precision)),
];

static TABLE: LazyLock<BuiltinTable> =
    LazyLock::new(|| BuiltinTable::new(&[("fn", FN_NAMESPACE), ("math", exslt::MATH)], &[FUNCTIONS]));

type Definition = Arc<dyn FunctionDefinition>;

impl Dialect {
    /// The usual name of the function that libxslt also knows by this one.
    pub(super) fn usual_name<'n>(self, uri: &'n str, local: &'n str) -> (&'n str, &'n str) {
        match (local, uri) {
            _ if self != Self::Xsltproc => (uri, local),
            ("node-set", "http://xmlsoft.org/XSLT/namespace" | XT | SAXON_6) => (EXSLT_COMMON, local),
            // A stored expression is its text, which is compiled when it is first evaluated.
            ("evaluate" | "eval", SAXON_6) => (exslt::DYNAMIC, "evaluate"),
            ("expression", SAXON_6) => (FN_NAMESPACE, "string"),
            _ => (uri, local),
        }
    }

    /// The function to call instead of `standard`, the built-in function with this name and arity.
    pub(super) fn function(self, uri: &str, local: &str, arity: usize, standard: Definition) -> Definition {
        let convert = match (self, uri, local) {
            (Self::Standard | Self::Saxon, ..) => return standard,
            (_, FN_NAMESPACE, "number" | "sum") => text_as_numbers,
            (_, FN_NAMESPACE, "key") | (_, _, "node-set" | "replace") => numbers_as_text,
            _ => return TABLE.find(uri, local, arity).unwrap_or(standard),
        };
        Arc::new(Converting { function: standard, convert })
    }
}

/// A function whose arguments are converted first.
struct Converting {
    function: Definition,
    convert: fn(Expr) -> Expr,
}

impl FunctionDefinition for Converting {
    fn parameter(&self, index: usize) -> &SequenceType {
        self.function.parameter(index)
    }

    fn result(&self) -> &SequenceType {
        self.function.result()
    }

    fn call(&self, arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        self.function.call(arguments.into_iter().map(self.convert).collect(), site)
    }
}

/// A document that cannot be read is only a warning.
fn document<'a>(
    references: Stream<'_, 'a>,
    base: Option<NodeItem<'a>>,
    context: &Arc<StaticContext>,
    cx: &Context<'a>,
) -> Result<Sequence<'a>> {
    documents(references, base, context, |error| {
        if error.is_fatal() {
            return Err(error);
        }
        cx.host()?.warn(error);
        Ok(())
    })
}

fn format_number(value: Atomic, picture: Text, name: Option<Text>, context: &Arc<StaticContext>) -> Result<String> {
    Ok(write_leniently(value.number(), &picture, decimal_format(name.as_deref(), context)?))
}

/// Scripts that compare results know libxslt's ids by their form, which is `id`, perhaps `m`, and digits.
fn generate_id(node: Option<NodeItem<'_>>, cx: &Context<'_>) -> Result<String> {
    let Some(node) = node.as_ref().map(NodeItem::get) else { return Ok(String::new()) };
    // In octal, so that a 9 can separate the numbers.
    let (tree, position) = (cx.tree_number(node.document().id())?, node.id().position().0);
    Ok(match node.id().namespace_index() {
        None => format!("id{tree:o}9{position}"),
        Some(index) => format!("idm{tree:o}9{index:o}9{position}"),
    })
}

/// libxml2 resolves the name of a file against the path that the document was given by, which is mostly relative.
fn entity_path(name: Text<'_>, cx: &Context<'_>) -> Result<Text<'static>> {
    let (target, here) = (entity_uri(name, None, cx)?.into_text(), uri::reference_to(Path::new("./")));
    let below = target.strip_prefix(here.trim_end_matches('/')).and_then(|rest| rest.strip_prefix('/'));
    Ok(Text::copied(below.or(target.strip_prefix("file://")).unwrap_or(&target)))
}

fn property(name: Text<'_>, context: &Arc<StaticContext>) -> Result<Text<'static>> {
    if kauri_parser::parse_eqname(name.trim_ascii()).is_none() {
        return Ok(Text::borrowed(""));
    }
    if resolve_name(&name, "", context, W3cCode::XTDE1390)? == context.names.intern(XSLT_NAMESPACE, "version") {
        return Ok(Text::borrowed("1.0"));
    }
    system_property(name, context)
}

fn constant(name: Text, precision: Option<f64>) -> f64 {
    exslt::math::constant(name, precision).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
