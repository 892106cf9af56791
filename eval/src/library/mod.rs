//! The standard functions, a file for each family, and the means to declare more.
//!
//! Each function is declared by its full signature, so a search for `"fn:tokenize(` finds it. `intrinsic.rs` has those
//! that are operators of the IR, such as `fn:count`, `fn:string` and `fn:concat`.

mod accessor;
mod aggregate;
mod array;
mod builtin;
mod call;
mod collection_member;
mod constructor;
mod date;
mod deep_equal;
mod distinct;
mod doc_collection;
mod error_trace;
mod format;
mod function_lookup;
mod higher_order;
mod id;
mod innermost_outermost;
mod intrinsic;
mod json;
mod map;
mod math;
mod node;
mod normalize_unicode;
mod numeric;
mod options;
mod parse_serialize;
mod qname;
mod random;
mod regex;
mod sequence;
mod sort;
mod static_context;
mod string;
mod string_comparison;
mod string_matching;
mod translate;
mod unparsed_text;
mod uri;
mod words;

use std::sync::{Arc, LazyLock};

use kauri_parser::Grammar;
use kauri_tree::{Namebase, UriCode};

use crate::collation::Collation;
use crate::namespaces::{STANDARD_PREFIXES, WORDS_PREFIX, XS_NAMESPACE};
use crate::{StaticContext, W3cCode};

pub use crate::compile::Memo;
pub use crate::ir::{CallSite, FunctionDefinition, FunctionLibrary, no_such_function};
pub use crate::value::{Options, base_uri};
pub use builtin::{Body, Builtin, BuiltinTable, Implied};
pub use call::{BorrowedStr, Call, Collator, FromCall, FromItem, IntoItem, Omittable, Stream};
pub use doc_collection::document_uri;
pub use format::decimal_format;

static TABLE: LazyLock<BuiltinTable> =
    LazyLock::new(|| BuiltinTable::new(&[&STANDARD_PREFIXES[..], &[WORDS_PREFIX]].concat(), FAMILIES));

static FAMILIES: &[&[Builtin]] = &[
    accessor::FUNCTIONS,
    aggregate::FUNCTIONS,
    array::FUNCTIONS,
    date::FUNCTIONS,
    deep_equal::FUNCTIONS,
    distinct::FUNCTIONS,
    doc_collection::FUNCTIONS,
    error_trace::FUNCTIONS,
    format::FUNCTIONS,
    function_lookup::FUNCTIONS,
    higher_order::FUNCTIONS,
    id::FUNCTIONS,
    innermost_outermost::FUNCTIONS,
    intrinsic::FUNCTIONS,
    json::FUNCTIONS,
    map::FUNCTIONS,
    math::FUNCTIONS,
    node::FUNCTIONS,
    normalize_unicode::FUNCTIONS,
    numeric::FUNCTIONS,
    parse_serialize::FUNCTIONS,
    qname::FUNCTIONS,
    random::FUNCTIONS,
    regex::FUNCTIONS,
    sequence::FUNCTIONS,
    sort::FUNCTIONS,
    static_context::FUNCTIONS,
    string::FUNCTIONS,
    string_comparison::FUNCTIONS,
    string_matching::FUNCTIONS,
    translate::FUNCTIONS,
    unparsed_text::FUNCTIONS,
    uri::FUNCTIONS,
    words::FUNCTIONS,
];

/// The functions of Functions and Operators 3.1, and Kauri's own.
pub struct StandardLibrary;

impl FunctionLibrary for StandardLibrary {
    fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        if uri == XS_NAMESPACE { constructor::find(local, arity) } else { TABLE.find(uri, local, arity) }
    }
}

impl StaticContext {
    /// A context with the standard functions and no namespaces.
    pub fn new(names: &Namebase) -> Self {
        Self {
            names: names.clone(),
            namespaces: Vec::new(),
            default_element_namespace: UriCode::NONE,
            base_uri: None,
            collation: Collation::CODEPOINT,
            collation_aliases: Arc::default(),
            decimal_formats: Arc::default(),
            space: None,
            compatible: false,
            imitates_saxon: false,
            grammar: Grammar::STRICT,
            duplicate_key_code: W3cCode::XQDY0137,
            functions: Arc::new(StandardLibrary),
        }
    }

    /// A context with the standard functions, [`STANDARD_PREFIXES`] and [`WORDS_PREFIX`].
    pub fn with_standard_prefixes(names: &Namebase) -> Self {
        let mut context = Self::new(names);
        STANDARD_PREFIXES.into_iter().chain([WORDS_PREFIX]).for_each(|(prefix, uri)| context.declare(prefix, uri));
        context
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
