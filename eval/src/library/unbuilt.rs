//! The standard functions that are not built yet, so that a call of one is not taken for a misspelling.

use crate::lower::STANDARD_PREFIXES;

/// Local names, by prefix.
const NAMES: [(&str, &str); 1] = [("fn", "transform")];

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
