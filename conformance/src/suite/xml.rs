//! The W3C's XML conformance suite, as it applies to a non-validating parser of XML 1.0 and 1.1 with namespaces.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use kauri::{Dialect, Input};
use roxmltree::NodeType;

use super::driver::Driver;
use crate::catalog::{Case, Element, parse_xml, read_xml};
use crate::compare::with_controls_as_pictures;
use crate::environment::Session;
use crate::error::Result;
use crate::judge::{Failure, Judgement};

/// Documents are opened through this stylesheet, in the xsltproc dialect, because that keeps ignorable white space as
/// the suite's canonical form does.
const READER_STYLESHEET: &str = "<out xsl:version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'/>";

pub struct Xml;

impl Driver for Xml {
    fn catalog_name(&self) -> &'static str {
        "xmlconf.xml"
    }

    /// Each external entity of the catalog is a set.
    fn parse_catalog(&self, xml: &str, file: &Path) -> Result<Element> {
        let sets = xml.split("<!ENTITY").skip(1).filter_map(|declaration| {
            let (name, file) = (declaration.split_whitespace().next()?, declaration.split('"').nth(1)?);
            Some(format!("<test-set name='{name}' file='{file}'/>"))
        });
        Element::parse(&format!("<catalog>{}</catalog>", sets.collect::<String>()), file)
    }

    /// A set is an entity, with its cases in groups or in no element at all.
    fn parse_set(&self, xml: &str, file: &Path) -> Result<Element> {
        let content = xml.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(xml, |(_, rest)| rest);
        let mut set = Element::parse(&format!("<test-set>{content}</test-set>"), file)?;
        let mut waiting = std::mem::take(&mut set.children);
        while let Some(mut element) = waiting.pop() {
            if element.name == "TEST" {
                let id = element.require("ID")?.to_owned();
                set.children.push(element.into_case(id));
            } else {
                waiting.append(&mut element.children);
            }
        }
        set.children.reverse();
        Ok(set)
    }

    fn unmet_dependency(&self, case: Case<'_>) -> Result<Option<String>> {
        let get = |name| case.element.get(name);
        let lacks = |name, wanted| get(name).is_some_and(|list| list.split_whitespace().all(|item| item != wanted));
        let dependencies = [
            (lacks("EDITION", "5"), "an edition before the fifth"),
            (get("NAMESPACE") == Some("no"), "a parser without namespaces"),
            (get("TYPE") == Some("error"), "an error that a parser need not report"),
        ];
        Ok(dependencies.into_iter().find(|&(is_unmet, _)| is_unmet).map(|(_, what)| what.to_owned()))
    }

    fn describe(&self, case: Case<'_>) -> Result<String> {
        Ok(format!("{}\n{}", case.element.text.trim(), read_xml(&input_of(case)?)?))
    }

    fn run(&self, session: &Session, case: Case<'_>) -> Result<Judgement> {
        let reader =
            session.engine.stylesheet_builder().dialect(Dialect::Xsltproc).compile(Input::text(READER_STYLESHEET))?;
        let document = match (case.element.require("TYPE")?, reader.open(input_of(case)?)) {
            ("not-wf", Err(error)) if error.code() == "malformed" => return Ok(Ok(())),
            ("not-wf", Ok(_)) => return Ok(Err(Failure::new("a refusal", "a document"))),
            (kind, Err(error)) => return Ok(Err(Failure::new(&format!("a {kind} document"), &error.to_string()))),
            (_, Ok(document)) => document,
        };
        let Some(output) = case.element.get("OUTPUT") else { return Ok(Ok(())) };
        let mut written = Vec::new();
        document.write_to(&mut written)?;
        let expected = canonical(&read_xml(&case.element.origin.with_file_name(output))?)?;
        let got = canonical(str::from_utf8(&written)?)?;
        Ok(if got == expected { Ok(()) } else { Err(Failure::new(&expected, &got)) })
    }

    /// The suite has no format for results, so this follows the outline of the other suites' format.
    fn results_heading(&self, _: &str, date: &str) -> String {
        format!("<test-suite-result date=\"{date}\">\n")
    }

    fn left_out_result(&self) -> &'static str {
        "n/a"
    }
}

fn input_of(case: Case<'_>) -> Result<PathBuf> {
    Ok(case.element.origin.with_file_name(case.element.require("URI")?))
}

/// What the canonical form shows of a document, apart from notations, which the data model lacks.
fn canonical(xml: &str) -> Result<String> {
    let xml = with_controls_as_pictures(xml);
    let (document, mut form) = (parse_xml(&xml)?, String::new());
    let mut open = Vec::new();
    for node in document.root().descendants() {
        while open.last().is_some_and(|&last| Some(last) != node.parent()) {
            open.pop();
            form.push_str("</>");
        }
        match node.node_type() {
            NodeType::Element => {
                let mut attributes: Vec<_> =
                    node.attributes().map(|it| (it.namespace(), it.name(), it.value())).collect();
                attributes.sort_unstable();
                write!(form, "<{:?} {attributes:?}>", node.tag_name())?;
                open.push(node);
            }
            NodeType::Text => form.extend(node.text().unwrap_or_default().replace('<', "<<").escape_default()),
            NodeType::PI => write!(form, "<?{:?}?>", node.pi().map(|pi| (pi.target, pi.value.unwrap_or_default())))?,
            NodeType::Root | NodeType::Comment => {}
        }
    }
    Ok(form + &"</>".repeat(open.len()))
}
