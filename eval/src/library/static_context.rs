//! The functions that read the static context: Functions and Operators 3.1, sections 15.7 to 15.9.

use kauri_tree::Text;

use super::Builtin;
use crate::atomic::{Atomic, AtomicType};
use crate::builtin;
use crate::ir::Expr;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!(
        "fn:default-collation() as xs:string",
        lowered | _,
        site | { Ok(Expr::string(site.context.collation.uri(), site.span)) }
    ),
    builtin!(
        "fn:default-language() as xs:language",
        lowered | _,
        site | { Ok(Expr::constant(Atomic::String(Text::borrowed("en"), AtomicType::Language), site.span)) }
    ),
    builtin!(
        "fn:static-base-uri() as xs:anyURI?",
        lowered | _,
        site | {
            let uri = site.context.base_uri.as_deref().map(|uri| Atomic::any_uri(Text::copied(uri)));
            Ok(uri.map_or_else(|| Expr::empty(site.span), |uri| Expr::constant(uri, site.span)))
        }
    ),
];
