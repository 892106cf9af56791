//! `xsl:decimal-format`.

use kauri_eval::format::{DecimalFormat, DecimalFormats};
use kauri_eval::{Result, Span, error};

use crate::syntax::{Element, HighestPrecedence, Kind, Modules};

/// Merges the declarations of each name, a property at a time.
pub(super) fn merge(modules: &Modules) -> Result<DecimalFormats> {
    let (mut formats, mut settings) = (DecimalFormats::default(), HighestPrecedence::new());
    for declaration in modules.all(Kind::DecimalFormat).rev() {
        let element = &declaration.element;
        for (property, value) in properties(element) {
            let key = (element.optional_name()?, property);
            if settings.offer(declaration, key, value.text()).is_some_and(|&winner| winner != value.text())
                && !element.scope.dialect.is_lenient()
            {
                return Err(error!(XTSE1290, "two decimal formats of one name differ in {property}").at(value));
            }
        }
    }
    for element in modules.all(Kind::DecimalFormat).map(|declaration| &declaration.element) {
        let is_lenient = element.scope.dialect.is_lenient();
        // In libxslt the first format of a name stays.
        if is_lenient && element.optional_name()?.is_some_and(|name| formats.named.contains_key(&name)) {
            continue;
        }
        let format = format_of(element, &mut formats)?;
        let set = if is_lenient { DecimalFormat::set_leniently } else { DecimalFormat::set };
        for (property, value) in properties(element) {
            set(format, property, value.text()).map_err(|error| error.at(value))?;
        }
    }
    let elements = modules.all(Kind::DecimalFormat).rev().map(|declaration| &declaration.element);
    for element in elements.filter(|element| !element.scope.dialect.is_lenient()) {
        format_of(element, &mut formats)?.check_distinct().map_err(|error| error.at(&element.span))?;
    }
    Ok(formats)
}

fn properties(element: &Element) -> impl Iterator<Item = (&'static str, &Span)> {
    DecimalFormat::PROPERTIES.into_iter().filter_map(|property| Some((property, element.attribute(property)?)))
}

fn format_of<'f>(element: &Element, formats: &'f mut DecimalFormats) -> Result<&'f mut DecimalFormat> {
    Ok(match element.optional_name()? {
        Some(name) => formats.named.entry(name).or_default(),
        None => &mut formats.default,
    })
}
