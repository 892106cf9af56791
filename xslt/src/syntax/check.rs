//! Checks an element against the [grammar](super::grammar).

use hashbrown::HashSet;
use kauri_eval::{Error, Result, W3cCode, error, stack};

use super::grammar::{LITERAL_ATTRIBUTES, Particle, attribute_rules, is_standard_attribute};
use super::{Child, Element, Extension, Kind, Role, XSLT_NAMESPACE};

/// Checks that `element` is known, and has the attributes that it needs and no others.
pub(crate) fn attributes(element: &Element) -> Result<()> {
    let is_lenient = element.scope.is_forwards_compatible();
    let own = match element.role {
        Role::Xslt(kind) => kind.attributes(),
        Role::Literal => LITERAL_ATTRIBUTES,
        Role::Unknown if !is_lenient => return Err(unknown(element)),
        Role::Extension | Role::Unknown => return Ok(()),
    };
    for attribute in &element.attributes {
        let is_allowed = match attribute.keyword.as_deref() {
            Some(keyword) => attribute_rules(own).any(|rule| rule.name == keyword) || is_standard_attribute(keyword),
            None => element.names().uri_of(attribute.name.code) != XSLT_NAMESPACE,
        };
        if !is_allowed && !is_lenient {
            let code = if element.role == Role::Literal { W3cCode::XTSE0805 } else { W3cCode::XTSE0090 };
            let name = element.names().lexical(attribute.name);
            element.note(error!(XTSE0090, "{element} cannot have the attribute {name}").recoded(code))?;
            // It may be a slip for `name`.
            element.scope.errors.lose_name(attribute.value.text());
        }
    }
    if element.is(Kind::ImportSchema) {
        return Err(error!(XTSE1650, "{element} needs a schema-aware processor").at(&element.span));
    }
    let has_default = element.attribute("select").is_some();
    if element.is(Kind::Param) && has_default && element.boolean("static")? == Some(true) {
        forbid_boolean(element, "required", true).map_err(|error| error.recoded(W3cCode::XTSE0010))?;
    }
    if attribute_rules(own).any(|rule| rule.name == "validation") {
        validation(element)?;
    }
    attribute_rules(own).filter(|rule| rule.is_required).try_for_each(|rule| element.required(rule.name).map(drop))
}

/// With no schema, validation can only leave nodes untyped.
fn validation(element: &Element) -> Result<()> {
    match (element.attribute("type"), element.token("validation")) {
        (None, None | Some("strip" | "preserve" | "lax")) => Ok(()),
        (Some(_), Some(_)) => Err(error!(XTSE1505, "{element} cannot have both type and validation").at(&element.span)),
        (Some(_), None) | (None, Some("strict")) => {
            Err(error!(XTSE1660, "validation needs a schema-aware processor").at(&element.span))
        }
        (None, Some(_)) => Err(element.invalid("validation", "strict, lax, preserve or strip")),
    }
}

fn unknown(element: &Element) -> Error {
    error!(XTSE0010, "XSLT 3.0 has no element {element}").at(&element.span)
}

/// Checks that the children of `element` fit its content model.
pub(crate) fn content(element: &Element) -> Result<()> {
    function_results(element)?;
    let kind = match element.role {
        Role::Xslt(kind) => kind,
        Role::Extension if element.extension() == Some(Extension::Function) => Kind::Template,
        Role::Extension if element.extension().is_some() => Kind::Element,
        Role::Literal => Kind::Element,
        Role::Unknown if element.elements().next().is_none() && !element.scope.dialect.is_lenient() => {
            return Err(unknown(element));
        }
        Role::Extension | Role::Unknown => return Ok(()),
    };
    bindings(element, kind)?;
    let may_tunnel = |child: &Element| match child.role {
        Role::Xslt(Kind::Param) => kind == Kind::Template,
        _ => !matches!(kind, Kind::Evaluate | Kind::NextIteration),
    };
    for child in element.children_of(Kind::Param).chain(element.children_of(Kind::WithParam)) {
        if child.boolean("tunnel")? == Some(true) && !may_tunnel(child) {
            return Err(child.invalid("tunnel", &format!("no inside {element}")));
        }
    }
    let mut children = element.children.iter().peekable();
    for particle in kind.content() {
        let mut taken = 0;
        while (taken == 0 || particle.repeats) && children.next_if(|child| fits(child, &particle)).is_some() {
            taken += 1;
        }
        if taken == 0 && particle.is_required {
            let place = children.peek().and_then(|child| child.as_element()).unwrap_or(element);
            return Err(error!(XTSE0010, "{element} needs an xsl:{} here", particle.choices).at(&place.span));
        }
    }
    let Some(child) = children.next() else { return Ok(()) };
    let error = match child {
        Child::Text(text) => error!(XTSE0010, "{element} cannot hold the text {:?}", text.text().trim_ascii()),
        Child::Element(child) => error!(XTSE0010, "{child} is not allowed at this place in {element}").at(&child.span),
    };
    let code = match child.as_element().map(|child| child.role) {
        None if kind.is_module() => W3cCode::XTSE0120,
        Some(Role::Literal) if kind.is_module() => W3cCode::XTSE0130,
        Some(Role::Xslt(Kind::Include)) => W3cCode::XTSE0170,
        Some(Role::Xslt(Kind::Import)) => W3cCode::XTSE0190,
        _ if kind.content().next().is_none() => W3cCode::XTSE0260,
        _ => W3cCode::XTSE0010,
    };
    Err(error.recoded(code).at(&element.span))
}

/// Checks what depends on the parent of a variable or a parameter.
fn bindings(parent: &Element, kind: Kind) -> Result<()> {
    let mut parameters = HashSet::new();
    for child in parent.elements().filter(|child| child.is(Kind::Param) || child.is(Kind::Variable)) {
        if kind != Kind::Template {
            forbid_boolean(child, "tunnel", true)?;
        }
        if !kind.is_module() {
            forbid_boolean(child, "static", true)?;
        }
        if kind == Kind::Function {
            forbid_boolean(child, "required", false)?;
        }
        if kind.is_module() || kind == Kind::Override {
            continue;
        }
        if let Some(value) = child.attribute("visibility").filter(|_| !child.scope.is_forwards_compatible()) {
            return Err(error!(XTSE0090, "only a global variable can have the attribute visibility").at(value));
        }
        if child.is(Kind::Param) && !parameters.insert(child.declared_name()?) {
            let name = child.required("name")?;
            return Err(error!(XTSE0580, "{parent} has two parameters named {}", name.text()).at(name));
        }
    }
    Ok(())
}

fn forbid_boolean(element: &Element, keyword: &str, forbidden: bool) -> Result<()> {
    if element.boolean(keyword)? == Some(forbidden) {
        return Err(element.invalid(keyword, if forbidden { "no here" } else { "yes here" }));
    }
    Ok(())
}

/// Whether `child` is an XSLT element that cannot be in `parent`, which holds a sequence constructor.
pub(crate) fn is_misplaced_in_body(parent: &Element, child: &Element) -> bool {
    let model = || match parent.role {
        Role::Xslt(kind) => kind.content(),
        _ if parent.extension() == Some(Extension::Function) => Kind::Template.content(),
        _ => Kind::Element.content(),
    };
    matches!(child.role, Role::Xslt(kind) if !kind.is_instruction() && !model().any(|it| it.allows(kind.name())))
        && model().any(|particle| particle.allows("#body"))
}

/// Whether `parent` is as valid without `child` as with it, since both stand in a sequence constructor.
pub(crate) fn can_do_without(parent: &Element, child: Role) -> bool {
    let has_body = match parent.role {
        Role::Xslt(kind) => kind.content().any(|particle| particle.allows("#body")),
        _ => true,
    };
    has_body && !matches!(child, Role::Xslt(kind) if !kind.is_instruction())
}

fn fits(child: &Child, particle: &Particle) -> bool {
    match child.as_element().map(|element| element.role) {
        _ if child.as_element().and_then(Element::extension) == Some(Extension::Function) => {
            particle.allows("#declaration")
        }
        None => particle.allows("#body") || particle.allows("#text"),
        Some(Role::Xslt(kind)) => {
            particle.allows(kind.name())
                || kind.is_instruction() && particle.allows("#body")
                || kind.is_declaration() && particle.allows("#declaration")
        }
        Some(Role::Literal | Role::Extension | Role::Unknown) => particle.allows("#body"),
    }
}

/// Fails if `element` is no function but has a `func:result` in its content, or in conditions and loops there.
fn function_results(element: &Element) -> Result<()> {
    fn passes_result_on(element: &Element) -> bool {
        use Kind::{Choose, Fallback, ForEach, If, Otherwise, When};
        matches!(element.role, Role::Xslt(Choose | Fallback | ForEach | If | Otherwise | When))
    }
    fn result_in(element: &Element) -> Option<&Element> {
        element.elements().find_map(|child| match child.extension() {
            Some(Extension::Result) => Some(child),
            _ => passes_result_on(child).then(|| stack::grow(|| result_in(child)))?,
        })
    }
    if passes_result_on(element) || element.extension() == Some(Extension::Function) {
        return Ok(());
    }
    result_in(element).map_or(Ok(()), |it| Err(error!(XTSE0010, "{it} is not allowed inside {element}").at(&it.span)))
}
