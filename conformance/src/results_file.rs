//! The results of a run, in the format that the W3C takes for its reports.

use std::fmt::Write;

use crate::catalog::Catalog;
use crate::error::Result;
use crate::pool::SetReport;
use crate::protocol::Verdict;
use crate::report::brief;
use crate::suite::Suite;

/// The most characters that a comment keeps of each line of a failure.
const COMMENT_WIDTH: usize = 200;

pub fn to_xml(suite: Suite, catalog: &Catalog, sets: &[SetReport]) -> Result<String> {
    let today = kauri::Engine::new().xpath("substring(string(current-date()), 1, 10)")?.evaluate().into_value()?;
    let version = escape(catalog.root.get("version").unwrap_or_default());
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &suite.driver().results_heading(&version, &String::try_from(today)?);
    for set in sets {
        writeln!(xml, r#"  <test-set name="{}">"#, escape(&set.name))?;
        for case in &set.cases {
            let (result, comment) = match &case.verdict {
                Verdict::Passed => ("pass", None),
                Verdict::Failed(why) => ("fail", Some(why)),
                Verdict::LeftOut(dependency) => (suite.driver().left_out_result(), Some(dependency)),
            };
            write!(xml, r#"    <test-case name="{}" result="{result}""#, escape(&case.name))?;
            if let Some(comment) = comment {
                write!(xml, r#" comment="{}""#, escape(&brief(comment, COMMENT_WIDTH)))?;
            }
            writeln!(xml, "/>")?;
        }
        writeln!(xml, "  </test-set>")?;
    }
    Ok(xml + "</test-suite-result>\n")
}

fn escape(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}
