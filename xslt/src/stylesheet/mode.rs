//! `xsl:mode`. Each property of a mode comes from the declaration of highest precedence that gives it.

use hashbrown::HashMap;
use kauri_eval::{Result, error};
use kauri_tree::NameCode;

use crate::accumulator::{Accumulators, Applicable};
use crate::rule::{ModeOptions, OnMultipleMatch, OnNoMatch};
use crate::syntax::{Element, HighestPrecedence, Kind, Modules};

/// The value of one attribute, in a form that is equal for all ways of writing it.
#[derive(PartialEq)]
enum Property {
    OnNoMatch(OnNoMatch),
    OnMultipleMatch(OnMultipleMatch),
    Accumulators(Applicable),
    Boolean(bool),
    Word(&'static str),
}

const KEYWORDS: [&str; 8] = [
    "on-no-match",
    "on-multiple-match",
    "warning-on-no-match",
    "warning-on-multiple-match",
    "typed",
    "use-accumulators",
    "streamable",
    "visibility",
];

/// The options of each declared mode. None is the unnamed one.
pub(super) fn merge(modules: &Modules, accumulators: &Accumulators) -> Result<HashMap<Option<NameCode>, ModeOptions>> {
    let (mut modes, mut settings) = (HashMap::<_, ModeOptions>::new(), HighestPrecedence::new());
    for declaration in modules.all(Kind::Mode).rev() {
        let (element, name) = (&declaration.element, declaration.element.optional_name()?);
        modes.entry(name).or_default();
        for keyword in KEYWORDS {
            let Some(text) = element.attribute(keyword) else { continue };
            let read = || property(element, keyword, accumulators);
            if let Some(winner) = settings.offer(declaration, (name, keyword), read()?)
                && *winner != read()?
            {
                return Err(error!(XTSE0545, "two declarations of one mode give {keyword} different values").at(text));
            }
        }
    }
    for ((name, keyword), property) in settings.into_winners() {
        let mode = modes.entry(name).or_default();
        match (keyword, property) {
            (_, Property::OnNoMatch(rules)) => mode.on_no_match = rules,
            (_, Property::OnMultipleMatch(OnMultipleMatch::Fail)) => mode.on_multiple_match = OnMultipleMatch::Fail,
            (_, Property::Accumulators(accumulators)) => mode.accumulators = accumulators,
            ("warning-on-no-match", Property::Boolean(warns)) => mode.warns_on_no_match = warns,
            ("warning-on-multiple-match", Property::Boolean(warns))
                if mode.on_multiple_match != OnMultipleMatch::Fail =>
            {
                mode.on_multiple_match = if warns { OnMultipleMatch::Warn } else { OnMultipleMatch::UseLast };
            }
            ("streamable", Property::Boolean(is_streamable)) => mode.is_streamable = is_streamable,
            ("typed", Property::Boolean(true) | Property::Word("strict" | "lax")) => mode.is_typed = true,
            _ => {}
        }
    }
    Ok(modes)
}

fn property(element: &Element, keyword: &str, accumulators: &Accumulators) -> Result<Property> {
    let text = element.token(keyword).unwrap_or_default();
    let word = |words: &[&'static str], wanted| {
        let word = words.iter().find(|&&word| word == text);
        word.map(|word| Property::Word(word)).ok_or_else(|| element.invalid(keyword, wanted))
    };
    Ok(match (keyword, text) {
        ("on-no-match", _) => Property::OnNoMatch(match text {
            "text-only-copy" => OnNoMatch::TextOnlyCopy,
            "shallow-copy" => OnNoMatch::ShallowCopy,
            "deep-copy" => OnNoMatch::DeepCopy,
            "shallow-skip" => OnNoMatch::ShallowSkip,
            "deep-skip" => OnNoMatch::DeepSkip,
            "fail" => OnNoMatch::Fail,
            _ => {
                let wanted = "text-only-copy, shallow-copy, deep-copy, shallow-skip, deep-skip or fail";
                return Err(element.invalid(keyword, wanted));
            }
        }),
        ("on-multiple-match", "use-last") => Property::OnMultipleMatch(OnMultipleMatch::UseLast),
        ("on-multiple-match", "fail") => Property::OnMultipleMatch(OnMultipleMatch::Fail),
        ("on-multiple-match", _) => return Err(element.invalid(keyword, "use-last or fail")),
        ("use-accumulators", _) => Property::Accumulators(Applicable::listed_by(element, accumulators)?),
        ("visibility", _) if element.attribute("name").is_none() => word(&["private"], "private, as it has no name")?,
        ("visibility", _) => word(&["public", "private", "final"], "public, private or final")?,
        ("typed", _) if Element::parse_boolean(text).is_none() => {
            word(&["strict", "lax", "unspecified"], "yes, no, strict, lax or unspecified")?
        }
        _ => Property::Boolean(element.boolean(keyword)? == Some(true)),
    })
}
