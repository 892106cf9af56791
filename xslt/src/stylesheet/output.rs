//! `xsl:output`.

use kauri_eval::{Error, Result, error};
use kauri_tree::serialize::Output;

use super::settings::Settings;
use crate::syntax::{Element, Kind, Modules};

/// Merges the unnamed declarations. Named ones are only checked, since nothing can use them yet.
pub(super) fn merge(modules: &Modules) -> Result<Output> {
    let mut output = Output { backwards_compatible: modules.root.scope.context.compatible, ..Output::default() };
    let mut settings = Settings::new();
    for declaration in modules.all(Kind::Output).rev() {
        let element = &declaration.element;
        let name = element.optional_name()?;
        let default_namespace = element.scope.context.uri_for("").unwrap_or_default();
        for (keyword, list) in [
            ("cdata-section-elements", &mut output.cdata_section_elements),
            ("suppress-indentation", &mut output.suppress_indentation),
        ] {
            let names = element.tokens(keyword).map(|token| element.scope.resolve_in(&token, default_namespace));
            list.extend(names.collect::<Result<Vec<_>>>()?.into_iter().filter(|_| name.is_none()));
        }
        for attribute in &element.attributes {
            let (Some(keyword), value) = (attribute.keyword.as_deref(), &attribute.value) else { continue };
            let Some(alone) = parse(element, keyword, value.text()).map_err(|error| error.at(value))? else { continue };
            if let Some((_, rival)) = settings.offer(declaration, (name, keyword), (value, alone.clone()))
                && *rival != alone
            {
                return Err(
                    error!(XTSE1560, "two xsl:output declarations give different values to {keyword}").at(value)
                );
            }
        }
    }
    for ((_, keyword), (value, _)) in settings.into_winners().filter(|((name, _), _)| name.is_none()) {
        output.set(keyword, value.text())?;
    }
    Ok(output)
}

/// The defaults with one parameter set, or none if `keyword` is not a parameter with a plain value.
fn parse(element: &Element, keyword: &str, value: &str) -> Result<Option<Output>> {
    let mut output = Output::default();
    match output.set(keyword, value).map_err(Error::from) {
        Ok(()) => Ok(Some(output)),
        Err(error) if error.is("SEPM0017") => Ok(None),
        Err(error) if keyword != "method" => Err(error.recoded("XTSE0020")),
        Err(error) => match element.scope.resolve(element.required(keyword)?) {
            Ok(name) if !element.names().uri_of(name).is_empty() => {
                Err(Error::unsupported(format!("the output method {value}")))
            }
            _ => Err(error.recoded("XTSE1570")),
        },
    }
}
