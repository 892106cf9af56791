//! The entries of a catalog in the older, SGML form of OASIS TR 9401.

use super::file::{Action, Entry, Key};
use crate::uri;

const KEYWORDS: &str = "PUBLIC SYSTEM DELEGATE CATALOG BASE OVERRIDE SGMLDECL DOCTYPE DOCUMENT DTDDECL ENTITY NOTATION";

/// Whether a file that starts with `bytes` is such a catalog.
pub fn is_start(bytes: &[u8]) -> bool {
    let starts = |word: &str| {
        bytes.trim_ascii_start().get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes()))
    };
    starts("--") || KEYWORDS.split(' ').any(starts)
}

/// The entries in `text`, whose URI is `base`. Those that have no meaning for XML are passed over.
pub fn entries(text: &str, base: &str) -> Vec<Entry> {
    let (mut tokens, mut base, mut entries) = (Tokens(text), base.to_owned(), Vec::new());
    while let Some(keyword) = tokens.next() {
        let (key, action) = match &*keyword.to_ascii_uppercase() {
            "PUBLIC" => (Key::Public, Action::Replace),
            "SYSTEM" => (Key::System, Action::Replace),
            "DELEGATE" => (Key::Public, Action::Delegate),
            "CATALOG" => (Key::Uri, Action::Next),
            "BASE" => {
                base = tokens.next().and_then(|own| uri::resolve(own, &base).ok()).unwrap_or(base);
                continue;
            }
            _ => continue,
        };
        let pattern = if action == Action::Next { Some("") } else { tokens.next() };
        if let Some((pattern, target)) = pattern.zip(tokens.next().and_then(|it| uri::resolve(it, &base).ok())) {
            entries.push(Entry { key, action, pattern: key.normalise(pattern), target, prefers_public: true });
        }
    }
    entries
}

/// Words and quoted literals, without the comments between them.
struct Tokens<'t>(&'t str);

impl<'t> Iterator for Tokens<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let mut rest = self.0.trim_ascii_start();
        while let Some(comment) = rest.strip_prefix("--") {
            rest = comment.split_once("--")?.1.trim_ascii_start();
        }
        let token;
        (token, self.0) = match rest.chars().next()? {
            quote @ ('"' | '\'') => rest[1..].split_once(quote)?,
            _ => rest.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((rest, "")),
        };
        Some(token)
    }
}
