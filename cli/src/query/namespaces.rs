//! Telling that a path has found nothing because its names have no namespace, and those of the document have one.

use kauri::{Opened, Result, XPathBuilder};

use super::context::over;

/// Whether the context element is in a default namespace.
const IS_DEFAULTED: &str = "namespace-uri() and name() = local-name()";
/// A document with no default namespace among this many first elements is not searched further.
const FIRST_ELEMENTS: usize = 2000;

/// What to tell the user, if the expression `text` has missed elements of `input` for want of a default namespace.
pub fn advice(declarations: &XPathBuilder, text: &str, input: &Opened) -> Result<Option<String>> {
    let first = |question: String| over(declarations.compile(&question)?.evaluate(), input).first();
    if first(format!("subsequence(descendant::*, 1, {FIRST_ELEMENTS})[{IS_DEFAULTED}]"))?.is_none() {
        return Ok(None);
    }
    for word in text.split(|c: char| !(c.is_alphanumeric() || "_-.".contains(c))).filter(|word| !word.is_empty()) {
        let before = &text[..word.as_ptr().addr() - text.as_ptr().addr()];
        if before.ends_with(['@', '$', '}']) || before.ends_with(':') && !before.ends_with("::") {
            continue;
        }
        // A word that is not a name does not compile.
        let search = format!("descendant::*:{word}[{IS_DEFAULTED}][1]/string(namespace-uri())");
        let Ok(Some(uri)) = first(search) else { continue };
        let uri = uri.string()?;
        // Only an unprefixed name of an element is changed by the flag, and not a word that happens to be the same.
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
