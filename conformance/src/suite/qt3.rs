//! The QT3 suite, whose cases are expressions.

use kauri::{Item, Value, XPathBuilder};

use super::driver::Driver;
use crate::catalog::{Case, Element};
use crate::claims::{self, Dependency};
use crate::environment::{Environment, Session, file_uri};
use crate::error::Result;
use crate::judge::{Judge, Judgement};

pub struct Qt3;

impl Driver for Qt3 {
    fn unmet_dependency(&self, case: Case<'_>) -> Result<Option<String>> {
        let mut dependencies: Vec<_> = dependencies(case).collect();
        // Most cases that are left out are XQuery, whatever else they need.
        dependencies.sort_by_key(|dependency| dependency.kind != "spec");
        let unmet = dependencies.iter().find(|dependency| !dependency.is_met_by(claims::QT3));
        Ok(unmet.map(|dependency| match dependency {
            Dependency { kind: "spec", value, .. } if value.contains("XP") => "an earlier XPath".to_owned(),
            Dependency { kind: "spec", .. } => "XQuery".to_owned(),
            _ => dependency.to_string(),
        }))
    }

    fn describe(&self, case: Case<'_>) -> Result<String> {
        case.test()?.content()
    }

    fn run(&self, session: &Session, case: Case<'_>) -> Result<Judgement> {
        let (parts, test) = (case.environment()?, case.test()?);
        let base_uri = match parts.iter().find(|part| part.name == "static-base-uri") {
            Some(part) => part.get("uri").filter(|&uri| uri != "#UNDEFINED").map(str::to_owned),
            None => Some(file_uri(&test.file().unwrap_or_else(|| test.origin.to_path_buf()))?),
        };
        let mut declarations = parts.iter().try_fold(session.engine.xpath_builder(), |it, part| declare(it, part))?;
        if let Some(uri) = &base_uri {
            declarations = declarations.base_uri(uri);
        }
        let mut environment = Environment::new(session, &parts, &declarations, base_uri.as_deref())?;
        environment.context = environment.open_source(session)?.map(Item::from).or(environment.context);
        let compatible = dependencies(case).any(|it| it.value == "xpath-1.0-compatibility" && it.wanted);
        let outcome = evaluate(&test.content()?, declarations.clone().xpath1_compatible(compatible), &environment);
        let judge = Judge { declarations, variable: "result".to_owned(), normalizes_space: false };
        Ok(judge.judge(case.assertion()?, &outcome))
    }

    fn results_heading(&self, suite_version: &str, date: &str) -> String {
        let version = env!("CARGO_PKG_VERSION");
        format!(
            r#"<test-suite-result xmlns="http://www.w3.org/2012/08/qt-fots-results">
  <submission anonymous="false">
    <created by="kauri-conformance" email="" organization="Kauri" on="{date}"/>
    <test-run test-suite-version="{suite_version}" date-run="{date}"/>
  </submission>
  <product name="Kauri" version="{version}" vendor="Kauri" language="XP31" released="false" open-source="true"/>
"#
        )
    }

    fn left_out_result(&self) -> &'static str {
        "n/a"
    }
}

/// The dependencies of a case and of its set. The case's own override the set's, since a case may be for processors
/// that lack what its set needs.
fn dependencies(case: Case<'_>) -> impl Iterator<Item = Dependency<'_>> {
    let restated =
        move |it: &Dependency| declared(case.element).any(|own| (own.kind, own.value) == (it.kind, it.value));
    declared(case.set).filter(move |it| !restated(it)).chain(declared(case.element))
}

fn declared(element: &Element) -> impl Iterator<Item = Dependency<'_>> {
    element.all("dependency").map(|element| Dependency {
        kind: element.get("type").unwrap_or_default(),
        value: element.get("value").unwrap_or_default(),
        wanted: element.flag("satisfied").unwrap_or(true),
    })
}

/// Adds what one part of an environment puts in the static context.
fn declare(declarations: XPathBuilder, part: &Element) -> Result<XPathBuilder> {
    Ok(match part.name.as_str() {
        "namespace" => declarations.namespace(part.get("prefix").unwrap_or_default(), part.require("uri")?),
        "collation" if part.flag("default") == Some(true) => declarations.default_collation(part.require("uri")?),
        "decimal-format" => {
            let name = part.get("name").map(|_| part.expanded_name("name")).transpose()?;
            declarations.decimal_format(name.as_deref(), part.attributes().filter(|&(name, _)| name != "name"))
        }
        "function-library" => return Err("the runner has no library of extension functions".into()),
        _ => declarations,
    })
}

fn evaluate(expression: &str, declarations: XPathBuilder, environment: &Environment) -> kauri::Result<Value> {
    let xpath =
        environment.variables.iter().fold(declarations, |it, (name, _)| it.variable(name)).compile(expression)?;
    let mut evaluation = xpath.evaluate().resolver(environment.resources.clone());
    if let Some(item) = &environment.context {
        evaluation = evaluation.context(item);
    }
    environment.variables.iter().fold(evaluation, |it, (name, value)| it.variable(name, value)).into_value()
}
