//! The cases in `cases/`, a few lines each.
//!
//! `version V` and `input XML` hold for the cases after them. A case is some lines of a stylesheet and then `=> RESULT`
//! or `!! CODE`. The lines are declarations, declared_functions, static_evaluation, or else, after `/`, the body of a rule for the root. `match PATTERN`
//! stands for a stylesheet that lists the `id` or else the value of each node that the pattern matches.

use std::fmt::Write;

use crate::run;

fn check(cases: &str) {
    let (mut version, mut input, mut lines, mut failures) = ("1.0", "<empty/>", String::new(), String::new());
    for (number, line) in (1..).zip(cases.lines().map(str::trim)) {
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match keyword {
            "#" => {}
            "version" => version = rest,
            "input" => input = rest,
            "=>" | "!!" => {
                let outcome = match run(version, &expand(&std::mem::take(&mut lines)), input) {
                    Ok(result) if keyword == "=>" && result.trim_end() == rest => continue,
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
    declarations,
    flow,
    functions,
    grouping,
    instructions,
    numbering,
    patterns,
    rules,
    syntax
);
