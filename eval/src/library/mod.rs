//! The standard functions, a file for each family, and the means to declare more.

mod accessor;
pub(crate) mod aggregate;
mod array;
mod builtin;
mod call;
mod collating;
mod constructor;
mod date;
mod deep_equal;
mod definition;
mod diagnostic;
pub(crate) mod distinct;
mod format;
mod higher_order;
mod id;
mod intrinsic;
mod json;
mod list;
mod lookup;
mod map;
mod markup;
mod math;
mod memo;
mod nesting;
mod node;
mod numeric;
mod options;
pub(crate) mod piecewise;
mod qname;
mod random;
mod regex;
mod resource;
mod sequence;
mod setting;
mod sort;
mod string;
mod translate;
mod unicode;
mod unparsed_text;
mod uri;
pub(crate) mod words;

use std::sync::{Arc, LazyLock};

pub use accessor::base_uri;
pub use builtin::{Body, Builtin, BuiltinTable, Implied};
pub use call::{Call, Collator, FromCall, FromItem, IntoItem, Lent, Omittable, Stream};
pub use definition::{CallSite, FunctionDefinition, FunctionLibrary, no_such_function};
pub use format::decimal_format;
pub(crate) use list::ListType;
pub use memo::Memo;
pub use options::Options;
pub(crate) use resource::{CollectionCall, all_documents};
pub use resource::{absolute_uri, document_uri};
pub use words::WORDS_PREFIX;

use crate::lower::{STANDARD_PREFIXES, XS_NAMESPACE};

static TABLE: LazyLock<BuiltinTable> =
    LazyLock::new(|| BuiltinTable::new(&[&STANDARD_PREFIXES[..], &[WORDS_PREFIX]].concat(), FAMILIES));

static FAMILIES: &[&[Builtin]] = &[
    accessor::FUNCTIONS,
    aggregate::FUNCTIONS,
    array::FUNCTIONS,
    collating::FUNCTIONS,
    date::FUNCTIONS,
    deep_equal::FUNCTIONS,
    diagnostic::FUNCTIONS,
    distinct::FUNCTIONS,
    format::FUNCTIONS,
    higher_order::FUNCTIONS,
    id::FUNCTIONS,
    intrinsic::FUNCTIONS,
    json::FUNCTIONS,
    lookup::FUNCTIONS,
    map::FUNCTIONS,
    markup::FUNCTIONS,
    math::FUNCTIONS,
    nesting::FUNCTIONS,
    node::FUNCTIONS,
    numeric::FUNCTIONS,
    qname::FUNCTIONS,
    random::FUNCTIONS,
    regex::FUNCTIONS,
    resource::FUNCTIONS,
    sequence::FUNCTIONS,
    setting::FUNCTIONS,
    sort::FUNCTIONS,
    string::FUNCTIONS,
    translate::FUNCTIONS,
    unicode::FUNCTIONS,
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

#[cfg(test)]
mod tests {
    #[test]
    fn every_signature_parses() {
        super::TABLE.check_signatures();
    }
}
