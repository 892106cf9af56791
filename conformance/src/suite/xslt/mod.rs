//! The XSLT 3.0 suite, whose cases are transformations.

mod parts;
mod transformation;

use kauri::{Input, Stylesheet};

use self::parts::{find, parts};
use self::transformation::Transformation;
use super::driver::Driver;
use crate::catalog::{Case, Element};
use crate::claims::{self, Dependency};
use crate::environment::{Environment, Scope, Session, file_uri};
use crate::error::Result;
use crate::judge::{Judge, Judgement};

const XSLT_NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";
/// The code for a construct that claims to be streamable and is not.
const NOT_STREAMABLE: &str = "XTSE3430";

pub struct Xslt;

impl Driver for Xslt {
    fn unmet_dependency(&self, case: Case<'_>) -> Result<Option<String>> {
        // The runner turns assertions on or off as a case asks, and runs the cases for streaming but counts them apart.
        let mut relevant = dependencies(case).filter(|it| it.kind != "enable_assertions" && !is_streaming(it));
        if let Some(unmet) = relevant.find(|dependency| !dependency.is_met_by(claims::XSLT)) {
            return Ok(Some(unmet.to_string()));
        }
        let assertion = case.assertion()?;
        let needs_analysis = self.counted_apart(case).is_some() && expects_only_errors(assertion);
        Ok((needs_analysis && mentions(assertion, NOT_STREAMABLE)).then(|| "a streamability error".to_owned()))
    }

    fn counted_apart(&self, case: Case<'_>) -> Option<&'static str> {
        dependencies(case).any(|dependency| is_streaming(&dependency)).then_some("streaming")
    }

    fn describe(&self, case: Case<'_>) -> Result<String> {
        let mut text = format!("in {}\n", case.set.origin.display());
        for part in parts(case)? {
            let attributes = part.attributes().filter(|&(name, _)| name != "file");
            text += &attributes.fold(part.name.clone(), |text, (name, value)| format!("{text} {name}={value:?}"));
            text.extend(part.file().map(|file| format!(" {}", file.display())));
            text.extend(part.child("content").map(|content| format!(" {}", content.text.trim())));
            text.push('\n');
        }
        Ok(text)
    }

    fn run(&self, session: &Session, case: Case<'_>) -> Result<Judgement> {
        let (parts, base_uri) = (parts(case)?, file_uri(&case.set.origin)?);
        let declarations = session.engine.xpath_builder().base_uri(&base_uri);
        let environment = Environment::new(session, &parts, &declarations, Some(&base_uri))?;
        let scope = Scope { session, declarations: &declarations, resources: environment.resources.clone() };
        session.take_warning();
        let stylesheet = compile(case, &parts, &scope, &environment)?;
        let transformation = Transformation::new(case, &parts, &scope, &environment, stylesheet)?;
        let variable = find(&parts, "output").and_then(|output| output.get("result-var")).unwrap_or("result");
        let judge = Judge { declarations: declarations.clone(), variable: variable.to_owned(), normalizes_space: true };
        Ok(judge.judge(case.assertion()?, &transformation.outcome()))
    }

    fn results_heading(&self, suite_version: &str, date: &str) -> String {
        let version = env!("CARGO_PKG_VERSION");
        format!(
            r#"<test-suite-result xmlns="http://www.w3.org/2012/08/xslt30-test-results">
  <implementation name="Kauri" version="{version}">
    <organization name="Kauri"/>
    <submitter name="kauri-conformance"/>
  </implementation>
  <test-run dateRun="{date}" testSuiteVersion="{suite_version}"/>
"#
        )
    }

    fn left_out_result(&self) -> &'static str {
        "notRun"
    }
}

fn dependencies(case: Case<'_>) -> impl Iterator<Item = Dependency<'_>> {
    let lists = case.set.all("dependencies").chain(case.element.all("dependencies"));
    lists.flat_map(|list| &list.children).map(|element| Dependency {
        kind: &element.name,
        value: element.get("value").unwrap_or("true"),
        wanted: element.flag("satisfied").unwrap_or(true),
    })
}

fn is_streaming(dependency: &Dependency<'_>) -> bool {
    matches!(dependency, Dependency { kind: "feature", value: "streaming" | "streaming-fallback", wanted: true })
}

fn expects_only_errors(assertion: &Element) -> bool {
    assertion.name == "error" || (assertion.name == "any-of" && assertion.children.iter().all(expects_only_errors))
}

fn mentions(assertion: &Element, code: &str) -> bool {
    assertion.get("code") == Some(code) || assertion.children.iter().any(|child| mentions(child, code))
}

/// The outer error is the runner's, and the inner one is the outcome of the case.
fn compile(
    case: Case<'_>,
    parts: &[&Element],
    scope: &Scope<'_>,
    environment: &Environment,
) -> Result<kauri::Result<Stylesheet>> {
    let checks_assertions = dependencies(case).all(|it| it.kind != "enable_assertions" || it.wanted);
    let builder = scope.session.engine.stylesheet_builder();
    let mut builder = builder.resolver(scope.resources.clone()).check_assertions(checks_assertions);
    let is_principal = |part: &&Element| {
        matches!(part.name.as_str(), "stylesheet" | "package") && part.get("role") != Some("secondary")
    };
    let principal =
        case.test()?.children.iter().find(is_principal).or_else(|| parts.iter().copied().find(is_principal));
    for &part in parts {
        if part.name == "package" && part.file() != principal.and_then(Element::file) {
            builder = builder.package(part.file().ok_or("a package has no file")?);
        } else if part.name == "param" && part.flag("static") == Some(true) {
            builder = builder.static_param(&part.expanded_name("name")?, scope.param(part)?);
        }
    }
    Ok(builder.compile(match principal {
        Some(principal) => Input::path(principal.file().ok_or("the stylesheet has no file")?),
        None => associated_stylesheet(scope, environment)?,
    }))
}

/// A stylesheet that imports those which the `xml-stylesheet` instructions of the source name.
fn associated_stylesheet(scope: &Scope<'_>, environment: &Environment) -> Result<Input<'static>> {
    let source = environment.open_source(scope.session)?.ok_or("the case has neither a stylesheet nor a source")?;
    let mut imports = String::new();
    let instructions = scope.declarations.compile("/processing-instruction(xml-stylesheet)")?;
    for instruction in instructions.evaluate().context(&source).into_value()?.iter() {
        let link = Element::parse(&format!("<link {}/>", instruction?.string()?), "xml-stylesheet".as_ref())?;
        let is_xslt = link.get("type").is_some_and(|it| it.contains("xsl") || it.ends_with("/xml"));
        if is_xslt && link.flag("alternate") != Some(true) {
            imports += &format!(r#"<import href="{}"/>"#, link.require("href")?);
        }
    }
    let base = String::try_from(scope.declarations.compile("base-uri()")?.evaluate().context(&source).into_value()?)?;
    let xml = format!(r#"<transform xmlns="{XSLT_NAMESPACE}" xml:base="{base}" version="3.0">{imports}</transform>"#);
    Ok(Input::reader(std::io::Cursor::new(xml)))
}
