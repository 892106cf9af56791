//! `--param` and `--stringparam`.

use std::collections::HashSet;

use kauri::{Dialect, Document, Engine, Input, Result, Value};

use super::failure::Failure;
use crate::arguments::xsltproc::Flags;
use crate::report;

pub struct Params<'f> {
    strings: &'f [[String; 2]],
    expressions: &'f [[String; 2]],
}

impl<'f> Params<'f> {
    pub fn new(flags: &'f Flags) -> Result<Self, Failure> {
        let (strings, expressions) = (flags.stringparam.as_chunks().0, flags.param.as_chunks().0);
        if strings.iter().any(|[_, text]| text.contains('"') && text.contains('\'')) {
            return Err(Failure::Quotes.print("stringparam contains both quote and double-quotes !"));
        }
        Ok(Self { strings, expressions })
    }

    /// The names and the values that the parameters have for `document`.
    pub fn values(&self, engine: &Engine, document: &Document) -> Result<Vec<(String, Value)>, Failure> {
        let mut values: Vec<_> = self.strings.iter().map(|[name, text]| (&**name, Value::from(&**text))).collect();
        for [name, expression] in self.expressions {
            let value = evaluate(expression, &values, engine, document).map_err(|error| {
                Failure::Stopped
                    .print(format_args!("Evaluating user parameter {name} failed: {}", report::explain(&error)))
            })?;
            values.push((name, value));
        }
        let mut seen = HashSet::new();
        if let Some((name, _)) = values.iter().find(|(name, _)| !seen.insert(*name)) {
            return Err(Failure::Transform.print(format_args!("Global parameter {name} already defined")));
        }
        // xsltproc writes a name in a namespace as {uri}local.
        let spelled = |name: &str| format!("{}{name}", if name.starts_with('{') { "Q" } else { "" });
        Ok(values.into_iter().map(|(name, value)| (spelled(name), value)).collect())
    }
}

/// Runs `expression` as a stylesheet of its own, so that it has the dialect, `document()` and the `earlier` values.
fn evaluate(expression: &str, earlier: &[(&str, Value)], engine: &Engine, document: &Document) -> Result<Value> {
    let used =
        || earlier.iter().filter(|(name, _)| !name.contains([':', '{']) && expression.contains(&format!("${name}")));
    let declarations: String = used().map(|(name, _)| format!(r#"<xsl:param name="{}"/>"#, escaped(name))).collect();
    let text = format!(
        r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">{declarations}
        <xsl:template match="/"><xsl:sequence select="{}"/></xsl:template></xsl:stylesheet>"#,
        escaped(expression)
    );
    let computed = engine.stylesheet_builder().dialect(Dialect::Xsltproc).compile(Input::text(&text).base_uri("./"));
    computed.and_then(|stylesheet| {
        let transform = stylesheet.transform().context(document);
        used().fold(transform, |transform, (name, value)| transform.param(name, value)).into_value()
    })
}

/// `text` as the value of an attribute.
fn escaped(text: &str) -> String {
    text.chars().map(|c| if "&<\"\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() }).collect()
}
