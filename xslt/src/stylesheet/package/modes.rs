//! Which mode each name means in a package: one that it accepts, declares, or only mentions.

use hashbrown::HashMap;
use kauri_eval::{Result, error, stack};
use kauri_tree::NameCode;

use super::Linker;
use super::component::{Components, Symbol, Target, Visibility};
use crate::rule::{ModeId, ModeOptions};
use crate::stylesheet::template::listed_modes;
use crate::syntax::{Declaration, Element, Kind, Modules};

/// The modes of one package. None is the unnamed one.
pub(super) struct Modes<'s> {
    pub ids: HashMap<Option<NameCode>, ModeId>,
    /// Those that are not accepted from another package.
    own: Vec<ModeId>,
    /// The named ones that have no declaration, each with an element that mentions it: a rule, if any does.
    pub implied: HashMap<NameCode, &'s Element>,
}

impl<'s> Modes<'s> {
    pub fn new(
        modules: &'s Modules,
        mut declared: HashMap<Option<NameCode>, ModeOptions>,
        accepted: &Components<'_>,
        unnamed: ModeId,
        linker: &mut Linker,
    ) -> Result<Self> {
        let mut modes = Self { ids: HashMap::from([(None, unnamed)]), own: vec![unnamed], implied: HashMap::new() };
        for (symbol, component) in accepted {
            if let Target::Mode(id) = component.target {
                modes.ids.insert(Some(symbol.name), id);
            }
        }
        let mut mentions = Vec::new();
        find_mentions(&modules.root, &mut mentions)?;
        modules.declarations.iter().try_for_each(|declaration| find_mentions(&declaration.element, &mut mentions))?;

        let must_declare = modules.root.is(Kind::Package) && modules.root.boolean("declared-modes")? != Some(false);
        for (name, element) in mentions {
            if declared.contains_key(&name) || name.is_some_and(|name| accepted.contains_key(&Symbol::mode(name))) {
                continue;
            }
            if must_declare {
                let label = name
                    .map_or("the unnamed mode".to_owned(), |it| Symbol::mode(it).display(element.names()).to_string());
                let advice = "add an xsl:mode, or declared-modes=\"no\" to xsl:package";
                return Err(error!(XTSE3085, "{label} is not declared; {advice}").at(&element.span));
            }
            if let Some(name) = name.filter(|name| element.is(Kind::Template) || !modes.implied.contains_key(name)) {
                modes.implied.insert(name, element);
            }
        }
        linker.modes[unnamed.index()].1 = declared.remove(&None).unwrap_or_default();
        for (name, options) in modes.implied.keys().map(|&name| (Some(name), ModeOptions::default())).chain(declared) {
            let id = linker.add_mode(name, options);
            modes.ids.insert(name, id);
            modes.own.push(id);
        }
        Ok(modes)
    }

    /// A mode that the package mentions.
    pub fn id(&self, name: Option<NameCode>) -> ModeId {
        self.ids[&name]
    }

    /// The modes of a template rule. `offered` has the components of the package that it overrides, if it does.
    pub fn of_rule(&self, rule: &Declaration, offered: Option<&Components<'_>>) -> Result<Vec<ModeId>> {
        let (element, span) = (&rule.element, &rule.element.span);
        let unnamed = || error!(XTSE3440, "a rule in xsl:override must name its modes").at(span);
        let Some(names) = listed_modes(element)? else {
            return if offered.is_some() { Err(unnamed()) } else { Ok(self.own.clone()) };
        };
        let Some(offered) = offered else {
            if let Some(&Some(name)) = names.iter().find(|&&name| !self.own.contains(&self.id(name))) {
                let label = Symbol::mode(name).display(element.names());
                return Err(
                    error!(XTSE3050, "{label} is another package's, so its rules must be in xsl:override").at(span)
                );
            }
            return Ok(names.into_iter().map(|name| self.id(name)).collect());
        };
        forbid_apply_imports(element)?;
        let find =
            |name: Option<NameCode>| {
                let symbol = Symbol::mode(name.ok_or_else(unnamed)?);
                match offered.get(&symbol).map(|component| (component.visibility, &component.target)) {
                    Some((Visibility::Public, &Target::Mode(id))) => Ok(id),
                    _ => Err(error!(XTSE3060, "{} is not public in the used package", symbol.display(element.names()))
                        .at(span)),
                }
            };
        names.into_iter().map(find).collect()
    }
}

/// Adds the modes that `element` and its descendants refer to.
fn find_mentions<'s>(element: &'s Element, found: &mut Vec<(Option<NameCode>, &'s Element)>) -> Result<()> {
    if element.attribute("default-mode").is_some() && element.scope.default_mode.is_some() {
        found.push((element.scope.default_mode, element));
    }
    if element.is(Kind::Template) && element.attribute("match").is_some() {
        found.extend(listed_modes(element)?.into_iter().flatten().map(|name| (name, element)));
    } else if element.is(Kind::ApplyTemplates) && element.token("mode") != Some("#current") {
        found.push((element.applied_mode()?, element));
    }
    element.elements().try_for_each(|child| stack::grow(|| find_mentions(child, found)))
}

fn forbid_apply_imports(element: &Element) -> Result<()> {
    if element.is(Kind::ApplyImports) {
        return Err(error!(XTSE3460, "a rule in xsl:override must use xsl:next-match, not {element}").at(&element.span));
    }
    element.elements().try_for_each(|child| stack::grow(|| forbid_apply_imports(child)))
}
