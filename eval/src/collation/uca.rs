//! The Unicode Collation Algorithm: the parameters of its URIs, mapped to ICU4X.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_locale_core::{Locale, locale};

use super::saxon;

/// A tailoring of the algorithm.
#[derive(Debug)]
pub(super) struct Uca {
    collator: Arc<CollatorBorrowed<'static>>,
    /// Whether spaces, dashes and punctuation are ordered as Java's collators order them.
    imitates_java: bool,
}

impl Uca {
    /// The tailoring that comes closest to the parameters, and one of them that it does not meet, if any.
    pub fn closest_to(parameters: &[(&str, &str)]) -> (Self, Option<String>) {
        let mut request = Request::default();
        let mut unmet = None;
        for (keyword, value) in parameters {
            if request.set(keyword, value).is_none() {
                unmet = Some(format!("{keyword}={value}"));
            }
        }
        let Request { mut locale, mut options, case_first, numeric, is_blanked, is_backwards } = request;

        // ICU4X reverses accents only for Canadian French, which is otherwise the root order, as English and French
        // are.
        if is_backwards {
            match locale.as_ref().map(|locale| locale.id.language.as_str()) {
                None | Some("und" | "en" | "fr") => locale = Some(locale!("fr-CA")),
                Some(language) => unmet = Some(format!("backwards=yes with lang={language}")),
            }
        }
        // Blanked is shifted without the fourth level, which ICU4X cannot leave out from under the fifth.
        match options.strength {
            Some(Strength::Quaternary) if is_blanked => options.strength = Some(Strength::Tertiary),
            Some(Strength::Identical) if is_blanked => unmet = Some("alternate=blanked with strength=identical".into()),
            _ => {}
        }

        let mut preferences = locale.map(CollatorPreferences::from).unwrap_or_default();
        preferences.case_first = case_first.or(preferences.case_first);
        preferences.numeric_ordering = numeric.or(preferences.numeric_ordering);
        let collator = CollatorBorrowed::try_new(preferences, options).unwrap_or_else(|_| {
            unmet = Some("its language".into());
            CollatorBorrowed::try_new(CollatorPreferences::default(), options).expect("the root order is compiled in")
        });
        (Self { collator: collator.into(), imitates_java: false }, unmet)
    }

    /// This tailoring with Java's order of punctuation, unless it ignores punctuation.
    pub fn imitating_java(&self) -> Self {
        let imitates_java = self.collator.resolved_options().alternate_handling != AlternateHandling::Shifted;
        Self { collator: self.collator.clone(), imitates_java }
    }

    fn prepared<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.imitates_java { text.chars().map(saxon::stand_in).collect() } else { text.into() }
    }

    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        self.collator.compare(&self.prepared(left), &self.prepared(right))
    }

    pub fn write_key(&self, text: &str, key: &mut Vec<u8>) {
        let Ok(()) = self.collator.write_sort_key_to(&self.prepared(text), key);
    }

    /// Whether a run of digits counts as one number.
    pub fn is_numeric(&self) -> bool {
        self.collator.resolved_options().numeric == CollationNumericOrdering::True
    }
}

/// What the parameters ask for.
#[derive(Default)]
struct Request {
    locale: Option<Locale>,
    options: CollatorOptions,
    case_first: Option<CollationCaseFirst>,
    numeric: Option<CollationNumericOrdering>,
    is_blanked: bool,
    is_backwards: bool,
}

impl Request {
    /// `None` if the parameter is unknown, or is `version` or `reorder`, which ICU4X has no way to set.
    fn set(&mut self, keyword: &str, value: &str) -> Option<()> {
        let options = &mut self.options;
        match (keyword, value) {
            // Text is always normalised, which `normalization=no` allows.
            ("fallback" | "normalization", "yes" | "no") => {}
            ("lang", _) => self.locale = Some(value.parse().ok()?),
            ("strength", "primary" | "1") => options.strength = Some(Strength::Primary),
            ("strength", "secondary" | "2") => options.strength = Some(Strength::Secondary),
            ("strength", "tertiary" | "3") => options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable") => options.alternate_handling = Some(AlternateHandling::NonIgnorable),
            ("alternate", "shifted" | "blanked") => {
                options.alternate_handling = Some(AlternateHandling::Shifted);
                self.is_blanked = value == "blanked";
            }
            ("backwards", "yes" | "no") => self.is_backwards = value == "yes",
            ("caseLevel", "yes") => options.case_level = Some(CaseLevel::On),
            ("caseLevel", "no") => options.case_level = Some(CaseLevel::Off),
            ("caseFirst", "upper") => self.case_first = Some(CollationCaseFirst::Upper),
            ("caseFirst", "lower") => self.case_first = Some(CollationCaseFirst::Lower),
            ("numeric", "yes") => self.numeric = Some(CollationNumericOrdering::True),
            ("numeric", "no") => self.numeric = Some(CollationNumericOrdering::False),
            _ => return None,
        }
        Some(())
    }
}
