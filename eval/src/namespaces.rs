//! The namespaces of the built-in functions and types.

/// The namespace of the standard functions.
pub const FN_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

/// The namespace of the built-in types.
pub const XS_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

/// The prefixes that the specifications use, and that a standalone expression has declared.
pub const STANDARD_PREFIXES: [(&str, &str); 5] = [
    ("xs", XS_NAMESPACE),
    ("fn", FN_NAMESPACE),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
    ("math", "http://www.w3.org/2005/xpath-functions/math"),
];

/// The prefix that a standalone expression has for the functions that search by words, and their namespace.
pub const WORDS_PREFIX: (&str, &str) = ("words", "urn:kauri:words");
