//! `fn:normalize-unicode`.

use std::borrow::Cow;

use kauri_tree::Text;
use kauri_xml::serialize::Normalizer;

use super::Builtin;
use crate::atomic::trim_space;
use crate::{Result, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin!(
    "fn:normalize-unicode($arg as xs:string?, $normalizationForm as xs:string) as xs:string",
    normalize_unicode(text, form)
)
.optional(1)];

fn normalize_unicode<'a>(text: Text<'a>, form: Option<Text>) -> Result<Text<'a>> {
    let form = form.as_deref().map_or("NFC", trim_space);
    if form.is_empty() {
        return Ok(text);
    }
    let is_full = form.eq_ignore_ascii_case("FULLY-NORMALIZED");
    let known = ["NFC", "NFD", "NFKC", "NFKD"].into_iter().find(|known| known.eq_ignore_ascii_case(form));
    let normalizer = known.or(is_full.then_some("NFC")).and_then(Normalizer::named);
    let normalizer = normalizer.ok_or_else(|| error!(FOCH0003, "the normalization form {form:?} is not supported"))?;
    let needs_space = is_full && text.starts_with(|c| normalizer.is_composing(c));
    let text = if needs_space { format!(" {text}").into() } else { text };
    Ok(match normalizer.normalize(&text) {
        Cow::Borrowed(_) => text,
        Cow::Owned(normalized) => normalized.into(),
    })
}
