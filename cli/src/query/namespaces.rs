//! Explains that a path found nothing because its names have no namespace, while the document has a default one.

use kauri::{Engine, Opened, Result, XPath};

use super::context::with_context;

/// How many documents of a store are looked at.
const FIRST_DOCUMENTS: usize = 100;

/// What to tell the user, if `xpath` missed elements of `input` because no default namespace is declared.
pub fn advice(engine: &Engine, xpath: &XPath, input: &Opened) -> Result<Option<String>> {
    let roots = engine.xpath(&format!("subsequence(/, 1, {FIRST_DOCUMENTS})"))?;
    for root in with_context(roots.evaluate(), input) {
        if let Some(name) = xpath.missed_element(&root?.try_into()?)? {
            let (uri, local) = (name.namespace(), name.local_name());
            let quoted = uri.replace('\'', r"'\''");
            return Ok(Some(format!(
                "`{local}` finds nothing, because the document's default namespace is {uri}\n  \
                 hint: add --ns '={quoted}', or write *:{local}"
            )));
        }
    }
    Ok(None)
}
