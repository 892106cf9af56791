//! The standard functions that are not built yet, so that a call of one is not taken for a misspelling.

use crate::lower::STANDARD_PREFIXES;

/// Local names, by prefix.
const NAMES: [(&str, &str); 1] = [(
    "fn",
    "collation-key normalize-unicode matches replace tokenize analyze-string
         resolve-uri encode-for-uri iri-to-uri escape-html-uri
         years-from-duration months-from-duration days-from-duration hours-from-duration minutes-from-duration
         seconds-from-duration dateTime year-from-dateTime month-from-dateTime day-from-dateTime hours-from-dateTime
         minutes-from-dateTime seconds-from-dateTime timezone-from-dateTime year-from-date month-from-date day-from-date
         timezone-from-date hours-from-time minutes-from-time seconds-from-time timezone-from-time
         adjust-dateTime-to-timezone adjust-date-to-timezone adjust-time-to-timezone
         format-dateTime format-date format-time parse-ietf-date
         resolve-QName QName prefix-from-QName local-name-from-QName namespace-uri-from-QName
         doc doc-available collection uri-collection unparsed-text unparsed-text-lines unparsed-text-available
         environment-variable available-environment-variables parse-xml parse-xml-fragment serialize
         current-dateTime current-date current-time implicit-timezone
         transform parse-json json-doc json-to-xml xml-to-json",
)];

pub(super) fn contains(uri: &str, local: &str) -> bool {
    all().any(|name| name == (uri, local))
}

fn all<'n>() -> impl Iterator<Item = (&'n str, &'n str)> {
    STANDARD_PREFIXES.into_iter().flat_map(|(prefix, uri)| {
        let lists = NAMES.into_iter().filter(move |&(own, _)| own == prefix);
        lists.flat_map(|(_, names)| names.split_whitespace()).map(move |local| (uri, local))
    })
}

#[cfg(test)]
mod tests {
    use crate::library::{FunctionLibrary, StandardLibrary};

    #[test]
    fn none_is_built() {
        for (uri, local) in super::all() {
            assert!((0..6).all(|arity| StandardLibrary.find(uri, local, arity).is_none()), "{local} is built");
        }
    }
}
