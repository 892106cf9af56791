//! The named characters of HTML, which stand in for the DTDs of XHTML and MathML as they do in a browser.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::input::ExternalId;

/// How the public identifiers start of the DTDs and entity sets whose entities HTML has.
const PUBLIC_IDS: [&str; 12] = [
    "-//W3C//DTD XHTML",
    "-//W3C//DTD HTML",
    "-//W3C//DTD MathML",
    "-//WAPFORUM//DTD XHTML",
    "-//OMA//DTD XHTML",
    "-//W3C//ENTITIES Latin 1 for XHTML",
    "-//W3C//ENTITIES Symbols for XHTML",
    "-//W3C//ENTITIES Special for XHTML",
    "-//W3C//ENTITIES Latin1//EN//HTML",
    "-//W3C//ENTITIES Symbols//EN//HTML",
    "-//W3C//ENTITIES Special//EN//HTML",
    "-//W3C//ENTITIES HTML MathML Set",
];

/// How their system identifiers start, after the scheme.
const SYSTEM_IDS: [&str; 2] = ["//www.w3.org/TR/xhtml", "//www.w3.org/MarkUp/DTD/xhtml"];

/// Whether `id` names a DTD or an entity set whose entities HTML has.
pub fn stand_in_for(id: &ExternalId) -> bool {
    let starts_with_any = |text: &str, starts: &[&str]| starts.iter().any(|start| text.starts_with(start));
    id.public.as_ref().is_some_and(|public| starts_with_any(public, &PUBLIC_IDS))
        || id.system.split_once(':').is_some_and(|(_, rest)| starts_with_any(rest, &SYSTEM_IDS))
}

/// The replacement text of the entity `name`.
pub fn replacement_text(name: &str) -> Option<&'static str> {
    static TABLE: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let named = |entry: &entities::Entity| Some((entry.entity[1..].strip_suffix(';')?, entry.characters));
        entities::ENTITIES.iter().filter_map(named).collect()
    });
    Some(match (name, *TABLE.get(name)?) {
        // HTML has since moved these two.
        ("lang", _) => "\u{2329}",
        ("rang", _) => "\u{232A}",
        // The text is parsed again.
        (_, "&") => "&amp;",
        (_, "<") => "&lt;",
        (_, "<\u{20D2}") => "&lt;\u{20D2}",
        (_, text) => text,
    })
}
