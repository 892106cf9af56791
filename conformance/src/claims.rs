//! The features that Kauri claims, by the catalogs' names. A case is left out only for a dependency that it declares.

use crate::filter;

/// For each type of dependency, the values that are met. `*` stands for any text.
pub type Claims = &'static [(&'static str, &'static [&'static str])];

pub const QT3: Claims = &[
    ("spec", &["XP20+", "XP30+", "XP31+", "XP31"]),
    ("feature", &["higherOrderFunctions", "namespace-axis", "xpath-1.0-compatibility", "serialization", "infoset-dtd"]),
    ("feature", &["fn-transform-XSLT", "fn-transform-XSLT30", "arbitraryPrecisionDecimal"]),
    ("feature", &["non_unicode_codepoint_collation", "simple-uca-fallback", "advanced-uca-fallback"]),
    ("feature", &["collection-stability", "non_empty_sequence_collection", "olson-timezone"]),
    ("feature", &["directory-as-collection-uri"]),
    ("xml-version", &["1.0", "1.0:5+"]),
    ("xsd-version", &["1.1"]),
    ("language", &["en", "de"]),
    ("default-language", &["en"]),
    ("calendar", &["AD", "CE", "ISO"]),
    ("limits", &["year_lt_0"]),
    ("unicode-normalization-form", &["NFC", "NFD", "NFKC", "NFKD", "FULLY-NORMALIZED"]),
    ("format-integer-sequence", &["١", "Α", "α", "①", "⑴", "⒈", "一"]),
];

pub const XSLT: Claims = &[
    ("spec", &["XSLT10+", "XSLT20+", "XSLT30+", "XSLT30"]),
    ("feature", &["XPath_3.1", "higher_order_functions", "namespace_axis", "backwards_compatibility", "dtd"]),
    ("feature", &["serialization", "disabling_output_escaping", "HTML4", "HTML5", "dynamic_evaluation"]),
    ("feature", &["XML_1.1", "XSD_1.1", "built_in_derived_types", "xsl-stylesheet-processing-instruction"]),
    ("languages_for_numbering", &["en", "de"]),
    ("default_language_for_numbering", &["en"]),
    ("combinations_for_numbering", &["*"]),
    ("supported_calendars_in_date_formatting_functions", &["AD", "ISO"]),
    ("default_calendar_in_date_formatting_functions", &["AD"]),
    ("year_component_values", &["support negative year", "support year above 9999", "support year zero"]),
    ("maximum_number_of_decimal_digits", &["*"]),
    ("additional_normalization_form", &["NFD", "NFKC", "NFKD"]),
    ("collation_uri", &["*/collation/codepoint", "*/collation/caseblind", "*/html-ascii-case-insensitive", "*/UCA*"]),
    ("statically_known_collations", &["*/collation/caseblind"]),
    ("default_output_encoding", &["UTF-8"]),
    ("default_html_version", &["5"]),
    ("unparsed_text_encoding", &["*"]),
    ("package_version_resolution", &["highest_version", "unspecified"]),
    ("on-multiple-match", &["recover"]),
    ("detect_accumulator_cycles", &["*"]),
    ("recognize_id_as_uri_fragment", &["*"]),
];

/// Something that a case needs the processor to have, or to lack.
pub struct Dependency<'a> {
    pub kind: &'a str,
    pub value: &'a str,
    /// Whether the case is for processors that have it.
    pub wanted: bool,
}

impl Dependency<'_> {
    pub fn is_met_by(&self, claims: Claims) -> bool {
        let claimed = || claims.iter().filter(|(kind, _)| *kind == self.kind).flat_map(|(_, values)| *values);
        let has = |value| claimed().any(|pattern| filter::matches(pattern, value));
        // A value may be a list of alternatives.
        (has(self.value) || self.value.split_whitespace().any(has)) == self.wanted
    }
}

impl std::fmt::Display for Dependency<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{} {}", if self.wanted { "" } else { "no " }, self.kind, self.value)
    }
}
