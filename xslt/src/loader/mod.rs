//! Reads the modules and packages of a stylesheet into its [syntax](crate::syntax), evaluating static expressions.

mod import;
mod package_version;
mod read;
mod static_expression;
mod use_package;
mod xsltproc;

pub(crate) use import::{Declaration, Modules, Precedence};
pub(crate) use use_package::find_package;
