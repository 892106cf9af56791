//! The warning for `xsl:apply-templates` in a mode that has no rules.

use hashbrown::HashSet;
use kauri_eval::{Error, Result, stack};

use super::{near_miss, warning};
use crate::stylesheet::template::listed_modes;
use crate::syntax::{Element, Kind, Modules};

/// A warning for each mode that is applied, and that neither a rule nor an `xsl:mode` names.
///
/// Libraries leave modes empty on purpose, for their users to fill or to get at the built-in rules. So a mode counts only
/// if its name is close to another's, or if the principal module applies it and no rule is in `#all`.
pub(super) fn without_rules(modules: &Modules) -> Result<Vec<Error>> {
    // The modes of a used package are declared there.
    let (mut known, mut has_rule_in_all, mut pending) = (HashSet::new(), false, vec![modules]);
    while let Some(package) = pending.pop() {
        pending.extend(package.uses.iter().map(|it| &it.package));
        for element in package.declarations.iter().map(|it| &it.element) {
            if element.is(Kind::Mode) {
                known.extend(element.optional_name()?);
            } else if element.is(Kind::Template) && element.attribute("match").is_some() {
                match listed_modes(element)? {
                    Some(modes) => known.extend(modes.into_iter().flatten()),
                    None => has_rule_in_all = true,
                }
            }
        }
    }
    let (mut instructions, mut reported, mut warnings) = (Vec::new(), HashSet::new(), Vec::new());
    modules.declarations.iter().for_each(|it| find_instructions(&it.element, &mut instructions));
    for element in instructions {
        let is_new = |name: &_| !known.contains(name) && !reported.contains(name);
        let Some(name) = element.applied_mode()?.filter(is_new) else { continue };
        let (text, names) = (element.required("mode")?, element.names());
        let is_principal = element.span.location().file == modules.root.span.location().file;
        let advice = match near_miss(name, known.iter().copied(), names) {
            Some(meant) => format!("did you mean {}?", names.expanded(meant)),
            None if is_principal && !has_rule_in_all => "only the built-in ones apply".to_owned(),
            None => continue,
        };
        let message = format!("the mode {} has no rules; {advice}", text.text().trim_ascii());
        warnings.push(warning("empty-mode", message).at(text));
        reported.insert(name);
    }
    Ok(warnings)
}

/// Adds each `xsl:apply-templates` under `element` that names its mode.
fn find_instructions<'s>(element: &'s Element, found: &mut Vec<&'s Element>) {
    if element.is(Kind::ApplyTemplates) && element.token("mode").is_some_and(|mode| !mode.starts_with('#')) {
        found.push(element);
    }
    stack::grow(|| element.elements().for_each(|child| find_instructions(child, found)));
}
