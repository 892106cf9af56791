//! Stylesheets, compiled and run through the public API.

mod cases;
mod counting;
mod identity;
mod key_threads;
mod mistakes;
mod modules;
mod nested;
mod packages;
mod plans;
mod recursion;
mod scale;
mod threads;
mod traces;

use kauri::{Engine, Input, Result, Stylesheet};

/// A module around some declarations, all on its first line.
fn module(version: &str, declarations: &str) -> String {
    let namespaces = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema""#;
    let start = format!(r#"<xsl:stylesheet version="{version}" {namespaces} exclude-result-prefixes="xs">"#);
    format!(r#"{start}{declarations}<xsl:output omit-xml-declaration="yes"/></xsl:stylesheet>"#)
}

fn compile(version: &str, declarations: &str) -> Result<Stylesheet> {
    Engine::new().stylesheet(Input::text(module(version, declarations)))
}

fn run(version: &str, declarations: &str, input: &str) -> Result<String> {
    compile(version, declarations)?.transform().input(Input::text(input)).into_string()
}
