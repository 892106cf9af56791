//! The standard functions, a file for each family, and the means to declare more.

mod builtin;
mod call;
mod constructor;
mod definition;
mod intrinsic;

use std::sync::{Arc, LazyLock};

pub use builtin::{Body, Builtin, BuiltinTable, Implied};
pub use call::{Call, Collator, FromCall, FromItem, IntoItem, Omittable, Stream};
pub use definition::{CallSite, FunctionDefinition, FunctionLibrary};

use crate::lower::{STANDARD_PREFIXES, XS_NAMESPACE};

static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| BuiltinTable::new(&STANDARD_PREFIXES, FAMILIES));

static FAMILIES: &[&[Builtin]] = &[intrinsic::FUNCTIONS];

/// The functions of Functions and Operators 3.1.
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
