//! Finding a package by its name and version, among those that the compiler is offered.

use kauri_eval::{Result, Span, error};
use kauri_tree::Document;

use super::CompileOptions;
use super::import::outermost_element;
use super::package_version::{Version, Versions};
use super::read::Module;
use super::static_expression::StaticEvaluator;
use crate::syntax::{Element, Kind};

/// The highest version of the package `name` that is in the range `versions`.
pub(crate) fn find_package<'o>(
    name: &str,
    versions: Option<&Span>,
    options: &'o CompileOptions<'_>,
) -> Result<&'o Document> {
    let text = versions.map_or("*", Span::text);
    let range = Versions::parse(text).ok_or_else(|| error!(XTSE0020, "{text:?} is not a range of versions"))?;
    let (mut fitting, mut others) = (Vec::new(), Vec::new());
    for package in options.packages.iter() {
        let root = Module::open(outermost_element(package.root())?, None, &mut StaticEvaluator::new(options))?.root;
        if root.is(Kind::Package) && root.token("name") == Some(name) {
            match version_of(&root)? {
                version if range.contains(&version) => fitting.push((version, package)),
                _ => others.push(root.token("package-version").unwrap_or("1").to_owned()),
            }
        }
    }
    match fitting.into_iter().max_by(|(one, _), (other, _)| one.compare(other)) {
        Some((_, package)) => Ok(package),
        None if others.is_empty() => Err(error!(XTSE3000, "no package named {name} is given")),
        None => Err(error!(XTSE3000, "version {text} of {name} is not given, only {}", others.join(", "))),
    }
}

pub(super) fn version_of(package: &Element) -> Result<Version> {
    let version = Version::parse(package.token("package-version").unwrap_or("1"));
    version.ok_or_else(|| package.invalid("package-version", "a version such as 1.2 or 1.2-beta"))
}
