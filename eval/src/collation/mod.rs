//! Collations: how strings are ordered, equated and searched. Functions and Operators 3.1, section 5.3.

mod saxon;
#[cfg(feature = "unicode")]
mod search;
#[cfg(feature = "unicode")]
mod uca;

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::{Result, bail};

/// Which of two strings that differ only in case comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaseOrder {
    /// `A` before `a`.
    UpperFirst,
    /// `a` before `A`.
    LowerFirst,
}

/// Collations by the URIs that an embedder has given them.
pub type CollationAliases = Arc<HashMap<String, Collation>>;

/// A collation, which is cheap to clone. The default is by codepoint.
#[derive(Clone, Debug, Default)]
pub struct Collation {
    rules: Rules,
    /// The URI of a collation that takes parameters, whatever rules it fell back to.
    full_uri: Option<Arc<str>>,
}

#[derive(Clone, Debug, Default)]
enum Rules {
    #[default]
    Codepoint,
    AsciiCaseInsensitive,
    #[cfg(feature = "unicode")]
    Uca(Arc<uca::Uca>),
    /// Runs of digits compare as numbers, and the text between them by another collation.
    Alphanumeric(Arc<Collation>),
}

impl Collation {
    /// The Unicode codepoint collation.
    pub const CODEPOINT: Self = Self { rules: Rules::Codepoint, full_uri: None };

    /// The URI of [`Self::CODEPOINT`].
    pub const CODEPOINT_URI: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
    /// The URI of the collation that takes `A` to `Z` for `a` to `z`.
    pub const HTML_URI: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
    /// The URI of the Unicode Collation Algorithm, to which a query can add parameters.
    pub const UCA_URI: &str = "http://www.w3.org/2013/collation/UCA";
    /// The URI of Saxon's collations, to which a query can add parameters.
    pub const SAXON_URI: &str = "http://saxon.sf.net/collation";

    /// The collation that an absolute URI names.
    pub fn from_uri(uri: &str) -> Result<Self> {
        match uri.split_once('?').map_or((uri, None), |(path, query)| (path, Some(query))) {
            (Self::CODEPOINT_URI, None) => Ok(Self::CODEPOINT),
            (Self::HTML_URI, None) => Ok(Self { rules: Rules::AsciiCaseInsensitive, full_uri: None }),
            (Self::UCA_URI, query) => {
                let parameters = parameters(query.unwrap_or_default());
                let (rules, unmet) = Rules::closest_to_uca(&parameters);
                match unmet {
                    Some(unmet) if parameters.contains(&("fallback", "no")) => {
                        bail!(FOCH0002, "the collation {uri} allows no fallback, and {unmet} is not supported")
                    }
                    _ => Ok(Self { rules, full_uri: Some(uri.into()) }),
                }
            }
            (Self::SAXON_URI, query) => {
                let saxon::Request { uca, is_alphanumeric } = saxon::Request::parse(query.unwrap_or_default())?;
                let rules = uca.map_or(Rules::Codepoint, |parameters| Rules::closest_to_uca(&parameters).0);
                let of_text = Self { rules, full_uri: None }.imitating_saxon(true);
                let rules = if is_alphanumeric { Rules::Alphanumeric(of_text.into()) } else { of_text.rules };
                Ok(Self { rules, full_uri: Some(uri.into()) })
            }
            _ => bail!(FOCH0002, "{uri:?} is not the URI of a known collation"),
        }
    }

    /// The collation as Saxon-HE has it, if `imitates`. That uses Java's collators for languages and for the UCA.
    #[must_use]
    pub fn imitating_saxon(self, imitates: bool) -> Self {
        match (&self.rules, imitates) {
            #[cfg(feature = "unicode")]
            (Rules::Uca(uca), true) => Self { rules: Rules::Uca(uca.imitating_java().into()), ..self },
            _ => self,
        }
    }

    /// The collation for the `lang` and `case-order` of `xsl:sort`, which is by codepoint if there is neither.
    pub fn for_language(lang: Option<&str>, case_order: Option<CaseOrder>) -> Self {
        let lang = lang.filter(|lang| !lang.is_empty()).map(|lang| ("lang", lang));
        let case_first = case_order.map(|order| match order {
            CaseOrder::UpperFirst => ("caseFirst", "upper"),
            CaseOrder::LowerFirst => ("caseFirst", "lower"),
        });
        let parameters: Vec<_> = lang.into_iter().chain(case_first).collect();
        if parameters.is_empty() {
            return Self::CODEPOINT;
        }
        let query: Vec<_> = parameters.iter().map(|(keyword, value)| format!("{keyword}={value}")).collect();
        let uri = format!("{}?{}", Self::UCA_URI, query.join(";"));
        Self { rules: Rules::closest_to_uca(&parameters).0, full_uri: Some(uri.into()) }
    }

    /// The URI that names the collation.
    pub fn uri(&self) -> &str {
        match (&self.full_uri, &self.rules) {
            (Some(uri), _) => uri,
            (None, Rules::AsciiCaseInsensitive) => Self::HTML_URI,
            (None, _) => Self::CODEPOINT_URI,
        }
    }

    /// Whether strings compare as their bytes do.
    #[inline]
    pub fn is_codepoint(&self) -> bool {
        matches!(self.rules, Rules::Codepoint)
    }

    /// The order of two strings.
    #[inline]
    pub fn compare(&self, left: &str, right: &str) -> Ordering {
        match &self.rules {
            Rules::Codepoint => left.cmp(right),
            Rules::AsciiCaseInsensitive => folded(left).cmp(folded(right)),
            #[cfg(feature = "unicode")]
            Rules::Uca(uca) => uca.compare(left, right),
            Rules::Alphanumeric(_) => self.key(left).cmp(&self.key(right)),
        }
    }

    /// Whether two strings are equal.
    #[inline]
    pub fn equal(&self, left: &str, right: &str) -> bool {
        if self.is_codepoint() { left == right } else { self.compare(left, right).is_eq() }
    }

    /// Appends bytes that compare as `text` does. Nothing marks their end.
    #[inline]
    pub fn write_key(&self, text: &str, key: &mut Vec<u8>) {
        match &self.rules {
            Rules::Codepoint => key.extend_from_slice(text.as_bytes()),
            Rules::AsciiCaseInsensitive => key.extend(folded(text)),
            #[cfg(feature = "unicode")]
            Rules::Uca(uca) => uca.write_key(text, key),
            Rules::Alphanumeric(of_text) => of_text.write_alphanumeric_key(text, key),
        }
    }

    #[inline(never)]
    fn write_alphanumeric_key(&self, text: &str, key: &mut Vec<u8>) {
        saxon::write_alphanumeric_key(text, key, |text, key| self.write_key(text, key));
    }

    #[inline(never)]
    fn key(&self, text: &str) -> Vec<u8> {
        let mut key = Vec::new();
        self.write_key(text, &mut key);
        key
    }

    #[inline]
    fn check_has_units(&self) -> Result<()> {
        if matches!(self.rules, Rules::Alphanumeric(_)) {
            bail!(FOCH0004, "an alphanumeric collation cannot match part of a string");
        }
        Ok(())
    }

    /// The byte range of the first minimal match of `needle`. This and the other searches fail with FOCH0004 if the
    /// collation cannot split a string into units.
    #[inline]
    pub fn find(&self, haystack: &str, needle: &str) -> Result<Option<Range<usize>>> {
        self.check_has_units()?;
        let start = match &self.rules {
            Rules::Codepoint | Rules::Alphanumeric(_) => haystack.find(needle),
            Rules::AsciiCaseInsensitive => haystack.to_ascii_lowercase().find(&needle.to_ascii_lowercase()),
            #[cfg(feature = "unicode")]
            Rules::Uca(uca) => return Ok(search::Search::new(uca, needle)?.find(haystack)),
        };
        Ok(start.map(|start| start..start + needle.len()))
    }

    /// Whether `haystack` starts with a match of `needle`.
    #[inline]
    pub fn starts_with(&self, haystack: &str, needle: &str) -> Result<bool> {
        #[cfg(feature = "unicode")]
        if let Rules::Uca(uca) = &self.rules {
            return Ok(search::Search::new(uca, needle)?.is_prefix_of(haystack));
        }
        self.check_has_units()?;
        Ok(haystack.get(..needle.len()).is_some_and(|start| self.equal(start, needle)))
    }

    /// Whether `haystack` ends with a match of `needle`.
    #[inline]
    pub fn ends_with(&self, haystack: &str, needle: &str) -> Result<bool> {
        #[cfg(feature = "unicode")]
        if let Rules::Uca(uca) = &self.rules {
            return Ok(search::Search::new(uca, needle)?.is_suffix_of(haystack));
        }
        self.check_has_units()?;
        Ok(haystack.get(haystack.len().saturating_sub(needle.len())..).is_some_and(|end| self.equal(end, needle)))
    }
}

impl Rules {
    /// The rules that come closest to the parameters of a UCA URI, and something that they fail to do, if anything.
    #[cfg(feature = "unicode")]
    fn closest_to_uca(parameters: &[(&str, &str)]) -> (Self, Option<String>) {
        let (uca, unmet) = uca::Uca::closest_to(parameters);
        (Self::Uca(Arc::new(uca)), unmet)
    }

    #[cfg(not(feature = "unicode"))]
    fn closest_to_uca(_: &[(&str, &str)]) -> (Self, Option<String>) {
        (Self::Codepoint, Some("UCA without the `unicode` feature".to_owned()))
    }
}

/// The keywords and values in the query of a UCA URI. The last value for a keyword wins.
fn parameters(query: &str) -> Vec<(&str, &str)> {
    let mut parameters: Vec<(&str, &str)> = Vec::new();
    for parameter in query.split(';').filter(|parameter| !parameter.is_empty()) {
        let (keyword, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        parameters.retain(|(earlier, _)| *earlier != keyword);
        parameters.push((keyword, value));
    }
    parameters
}

fn folded(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().map(|byte| byte.to_ascii_lowercase())
}
