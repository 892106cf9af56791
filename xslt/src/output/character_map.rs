//! `xsl:character-map`.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use kauri_eval::{Error, Result, Span, error, stack};
use kauri_tree::NameCode;

use crate::syntax::{Element, HighestPrecedence, Kind, Modules};

/// Strings to write in the place of characters.
pub(crate) type CharacterMap = BTreeMap<char, String>;

/// The maps of a package by name, each with all that it uses.
pub(crate) struct CharacterMaps(HashMap<NameCode, CharacterMap>);

impl CharacterMaps {
    pub(crate) fn new(modules: &Modules) -> Result<Self> {
        let mut winners = HighestPrecedence::new();
        for declaration in modules.all(Kind::CharacterMap).rev() {
            let element = &declaration.element;
            if winners.offer(declaration, element.declared_name()?, element).is_some() {
                let name = element.required("name")?;
                return Err(error!(XTSE1580, "two character maps are named {}", name.text()).at(name));
            }
        }
        let (declared, mut maps) = (winners.into_winners().collect(), Self(HashMap::new()));
        for element in modules.all(Kind::CharacterMap).map(|declaration| &declaration.element) {
            maps.expand(element, &declared, &mut HashSet::new())?;
        }
        Ok(maps)
    }

    /// The combination of the maps in the `use-character-maps` attribute of `element`.
    pub fn used_by(&self, element: &Element) -> Result<CharacterMap> {
        let mut merged = CharacterMap::new();
        for name in element.tokens("use-character-maps") {
            merged.extend(self.0.get(&element.scope.resolve(&name)?).ok_or_else(|| unknown(&name))?.clone());
        }
        Ok(merged)
    }

    /// Works out the map that `element` declares, after those that it uses. `begun` has the maps that led to it.
    fn expand(
        &mut self,
        element: &Element,
        declared: &HashMap<NameCode, &Element>,
        begun: &mut HashSet<NameCode>,
    ) -> Result<()> {
        for text in element.tokens("use-character-maps") {
            let name = element.scope.resolve(&text)?;
            let used = declared.get(&name).ok_or_else(|| unknown(&text))?;
            if self.0.contains_key(&name) {
                continue;
            }
            if !begun.insert(name) {
                return Err(error!(XTSE1600, "the character map {} uses itself", text.text()).at(&text));
            }
            stack::grow(|| self.expand(used, declared, begun))?;
        }
        let mut map = self.used_by(element)?;
        for entry in element.children_of(Kind::OutputCharacter) {
            let character = entry.required("character")?.text().parse();
            let character = character.map_err(|_| entry.invalid("character", "one character"))?;
            map.insert(character, entry.required("string")?.text().to_owned());
        }
        let name = element.declared_name()?;
        if std::ptr::eq(declared[&name], element) {
            self.0.insert(name, map);
        }
        Ok(())
    }
}

fn unknown(name: &Span) -> Error {
    error!(XTSE1590, "there is no character map named {}", name.text()).at(name)
}
