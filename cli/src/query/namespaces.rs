//! Detects that a path found nothing because its names have no namespace, while the document has a default one.

use kauri::{Opened, Result, XPathBuilder};

use super::context::with_context;

/// Whether the context element is in a default namespace.
const IN_DEFAULT_NAMESPACE: &str = "namespace-uri() and name() = local-name()";
/// A document with no default namespace among this many first elements is not searched further.
const FIRST_ELEMENTS: usize = 2000;

/// What to tell the user, if the expression `text` missed elements of `input` because no default namespace is declared.
pub fn advice(declarations: &XPathBuilder, text: &str, input: &Opened) -> Result<Option<String>> {
    let first = |xpath: String| with_context(declarations.compile(&xpath)?.evaluate(), input).first();
    if first(format!("subsequence(descendant::*, 1, {FIRST_ELEMENTS})[{IN_DEFAULT_NAMESPACE}]"))?.is_none() {
        return Ok(None);
    }
    for word in text.split(|c: char| !(c.is_alphanumeric() || "_-.".contains(c))).filter(|word| !word.is_empty()) {
        let before = &text[..word.as_ptr().addr() - text.as_ptr().addr()];
        if before.ends_with(['@', '$', '}']) || before.ends_with(':') && !before.ends_with("::") {
            continue;
        }
        // A word that is not a name does not compile.
        let search = format!("descendant::*:{word}[{IN_DEFAULT_NAMESPACE}][1]/string(namespace-uri())");
        let Ok(Some(uri)) = first(search) else { continue };
        let uri = uri.string()?;
        // If --ns would not change the plan, the word is not used as an unprefixed element name.
        let plan = |declarations: XPathBuilder| declarations.compile(text).map(|xpath| xpath.explain());
        if plan(declarations.clone().namespace("", &uri))? == plan(declarations.clone())? {
            return Ok(None);
        }
        if first(format!("descendant::{word}"))?.is_none() {
            let quoted = uri.replace('\'', r"'\''");
            return Ok(Some(format!(
                "`{word}` finds nothing, because the document's default namespace is {uri}\n  \
                 hint: add --ns '={quoted}', or write *:{word}"
            )));
        }
    }
    Ok(None)
}
