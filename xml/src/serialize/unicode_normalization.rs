//! Unicode normalization of text that comes in pieces.

use kauri_runtime::{Result, W3cCode};

use super::{Output, rule_error};

pub use implementation::Normalizer;

impl Normalizer {
    /// The normalizer that `output` asks for, if any.
    pub(super) fn of(output: &Output) -> Result<Option<Self>> {
        match output.normalization_form.as_deref() {
            None | Some("none") => Ok(None),
            Some(form) => Self::named(form).map(Some).ok_or_else(|| {
                rule_error(W3cCode::SESU0011, format!("the normalization form \"{form}\" is not supported"))
            }),
        }
    }
}

#[cfg(feature = "unicode")]
mod implementation {
    use std::borrow::Cow;
    use std::collections::BTreeSet;
    use std::sync::LazyLock;

    use icu_normalizer::properties::{
        CanonicalCombiningClassMapBorrowed as CombiningClasses, CanonicalCompositionBorrowed,
        CanonicalDecompositionBorrowed, Decomposed,
    };
    use icu_normalizer::{ComposingNormalizerBorrowed as Composing, DecomposingNormalizerBorrowed as Decomposing};

    /// A Unicode normalization form.
    pub enum Normalizer {
        /// NFC or NFKC.
        Composing(Composing<'static>),
        /// NFD or NFKD.
        Decomposing(Decomposing<'static>),
    }

    impl Normalizer {
        /// The form with a name such as `NFC`.
        pub fn named(form: &str) -> Option<Self> {
            Some(match form {
                "NFC" => Self::Composing(Composing::new_nfc()),
                "NFKC" => Self::Composing(Composing::new_nfkc()),
                "NFD" => Self::Decomposing(Decomposing::new_nfd()),
                "NFKD" => Self::Decomposing(Decomposing::new_nfkd()),
                _ => return None,
            })
        }

        /// `text` in this form, borrowed if it is so already.
        pub fn normalize<'t>(&self, text: &'t str) -> Cow<'t, str> {
            match self {
                Self::Composing(normalizer) => normalizer.normalize(text),
                Self::Decomposing(normalizer) => normalizer.normalize(text),
            }
        }

        /// Whether `character` can combine with the one before it, so that no fully normalized text starts with it.
        pub fn is_composing(&self, character: char) -> bool {
            static SECONDS_OF_PAIRS: LazyLock<BTreeSet<char>> = LazyLock::new(|| {
                let second_of = |whole| match CanonicalDecompositionBorrowed::new().decompose(whole) {
                    Decomposed::Expansion(first, second) => {
                        CanonicalCompositionBorrowed::new().compose(first, second).map(|_| second)
                    }
                    _ => None,
                };
                ('\0'..=char::MAX).filter_map(second_of).collect()
            });
            !character.is_ascii()
                && (CombiningClasses::new().get_u8(character) != 0 || SECONDS_OF_PAIRS.contains(&character))
        }

        /// How much of `normalized` no text that follows can change: all before its last starter.
        pub(in crate::serialize) fn stable_len(&self, normalized: &str) -> usize {
            normalized.rfind(|character| CombiningClasses::new().get_u8(character) == 0).unwrap_or(0)
        }
    }
}

#[cfg(not(feature = "unicode"))]
mod implementation {
    use std::borrow::Cow;

    /// Without the Unicode data there is no normalizer.
    pub enum Normalizer {}

    impl Normalizer {
        /// No form.
        pub fn named(_form: &str) -> Option<Self> {
            None
        }

        /// Cannot be called.
        pub fn normalize<'t>(&self, _text: &'t str) -> Cow<'t, str> {
            match *self {}
        }

        /// Cannot be called.
        pub fn is_composing(&self, _character: char) -> bool {
            match *self {}
        }

        pub(in crate::serialize) fn stable_len(&self, _normalized: &str) -> usize {
            match *self {}
        }
    }
}
