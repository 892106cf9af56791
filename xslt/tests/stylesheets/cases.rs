//! The cases in `cases/`, a few lines each.
//!
//! `version V`, `input XML`, `extension PREFIX URI`, `saxon` and `xsltproc` hold for the cases after them. A case is some lines of a
//! stylesheet and then `=> RESULT` or `!! CODE`. The lines are declarations, or else, after `/`, the body of a rule for
//! the root. `match PATTERN`
//! stands for a stylesheet that lists the `id` or else the value of each node that the pattern matches.
//! In a result, `␊` is a line feed.

use std::fmt::Write;

use kauri::{Dialect, Engine, Input};

use crate::module;

fn check(cases: &str) {
    let (mut version, mut input, mut lines, mut failures) = ("1.0", "<empty/>", String::new(), String::new());
    let (mut prefixes, mut namespaces, mut dialect) = (String::new(), String::new(), Dialect::Standard);
    for (number, line) in (1..).zip(cases.lines().map(str::trim)) {
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match keyword {
            "#" => {}
            "version" => version = rest,
            "input" => input = rest,
            "saxon" => dialect = Dialect::Saxon,
            "xsltproc" => dialect = Dialect::Xsltproc,
            "extension" => {
                let (prefix, uri) = rest.split_once(' ').unwrap();
                write!(prefixes, " {prefix}").unwrap();
                write!(namespaces, r#" xmlns:{prefix}="{uri}""#).unwrap();
            }
            "=>" | "!!" => {
                let attributes = format!(r#"{namespaces} extension-element-prefixes="{prefixes}" version="#);
                let text = module(version, &expand(&std::mem::take(&mut lines))).replacen("version=", &attributes, 1);
                let compiled = Engine::new().stylesheet_builder().dialect(dialect).compile(Input::text(&text));
                let outcome = match compiled.and_then(|it| it.transform().input(Input::text(input)).into_string()) {
                    Ok(result) if keyword == "=>" && result.trim_end().replace('\n', "␊") == rest => continue,
                    Err(error) if keyword == "!!" && error.code() == rest && error.line().is_some() => continue,
                    Ok(result) => result,
                    Err(error) => error.to_string(),
                };
                writeln!(failures, "line {number}: wanted {rest}\n{:>14} {outcome}", "got").unwrap();
            }
            _ => lines.push_str(line),
        }
    }
    assert!(lines.is_empty(), "the last case has no result");
    assert!(failures.is_empty(), "\n{failures}");
}

fn expand(lines: &str) -> String {
    if let Some(body) = lines.strip_prefix("/ ") {
        return format!(r#"<xsl:template match="/">{body}</xsl:template>"#);
    }
    let Some(pattern) = lines.strip_prefix("match ") else { return lines.to_owned() };
    format!(
        r#"<xsl:key name="k" match="*" use="@k"/>
           <xsl:variable name="two" select="2"/>
           <xsl:variable name="bs" select="//b"/>
           <xsl:template match="/"><xsl:apply-templates select="/ | //node() | //@k" mode="m"/></xsl:template>
           <xsl:template match="." mode="m" priority="-9"/>
           <xsl:template match="{pattern}" mode="m"><xsl:value-of select="concat((@id, .)[1], ' ')"/></xsl:template>"#
    )
}

macro_rules! files {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("cases/", stringify!($name), ".txt")));
        }
    )*};
}

files!(
    accumulators,
    modes,
    construction,
    conditional,
    output,
    declarations,
    dialect,
    exslt,
    flow,
    functions,
    grouping,
    instructions,
    numbering,
    patterns,
    regexp,
    rules,
    saxon,
    saxon_values,
    syntax
);
