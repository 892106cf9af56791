//! Resolving and escaping URIs: Functions and Operators 3.1, section 6.

use std::borrow::Cow;
use std::sync::Arc;

use kauri_tree::Text;
use kauri_xml::uri;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Builtin;
use crate::atomic::Atomic;
use crate::{Result, StaticContext, bail, builtin, error};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:resolve-uri($relative as xs:string?, $base as xs:string) as xs:anyURI?",
        resolve_uri(reference, base, site)
    )
    .optional(1),
    builtin!("fn:encode-for-uri($uri-part as xs:string?) as xs:string", encode_for_uri(text)),
    builtin!("fn:iri-to-uri($iri as xs:string?) as xs:string", iri_to_uri(text)),
    builtin!("fn:escape-html-uri($uri as xs:string?) as xs:string", escape_html_uri(text)),
];

fn resolve_uri<'a>(
    reference: Option<Text<'a>>,
    base: Option<Text>,
    site: &Arc<StaticContext>,
) -> Result<Option<Atomic<'a>>> {
    let Some(reference) = reference else { return Ok(None) };
    if uri::is_absolute(&reference) {
        return Ok(Some(Atomic::any_uri(reference)));
    }
    let Some(base) = base.as_deref().or(site.base_uri.as_deref()) else {
        bail!(FONS0005, "there is no base URI to resolve {reference:?} against");
    };
    if let Some(stray) = [&reference, base].into_iter().find(|text| has_stray_percent(text)) {
        bail!(FORG0002, "{stray:?} is not a valid URI: % needs two hexadecimal digits after it");
    }
    if uri::split_fragment(base).1.is_some() {
        bail!(FORG0002, "the base URI {base:?} has a fragment identifier");
    }
    if uri::scheme(base).is_some_and(|scheme| !is_hierarchic(&base[scheme.len() + 1..])) {
        bail!(FORG0002, "the base URI {base:?} has no path to resolve {reference:?} against");
    }
    Ok(Some(Atomic::any_uri(uri::resolve(&reference, base).map_err(|cause| error!(FORG0002, "{cause}"))?)))
}

/// A path into an archive, as in `jar:file:/a.jar!/b`, counts.
fn is_hierarchic(after_scheme: &str) -> bool {
    after_scheme.contains('/')
}

fn has_stray_percent(text: &str) -> bool {
    text.split('%').skip(1).any(|after| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() < 2)
}

fn encode_for_uri(text: Text) -> Text {
    const ALL_BUT_UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    escape(text, ALL_BUT_UNRESERVED)
}

fn iri_to_uri(text: Text) -> Text {
    escape(text, uri::NEVER_IN_URI)
}

fn escape_html_uri(text: Text) -> Text {
    escape(text, CONTROLS)
}

/// Escapes these characters and all outside ASCII.
fn escape<'a>(text: Text<'a>, characters: &'static AsciiSet) -> Text<'a> {
    match Cow::from(utf8_percent_encode(&text, characters)) {
        Cow::Borrowed(same) if same.len() == text.len() => text,
        escaped => escaped.into_owned().into(),
    }
}
