//! `xsl:expose` and `xsl:accept`, which set the visibility of components by name or by wildcard.

use hashbrown::HashMap;
use kauri_eval::{Result, Span, W3cCode, error};
use kauri_tree::{NameTest, Namebase};

use super::component::{Component, ComponentKind, Components, Symbol, Visibility};
use crate::syntax::{Element, Kind};

/// One token of a `names` attribute.
struct Selector {
    /// None selects every kind.
    kind: Option<ComponentKind>,
    test: NameTest,
    arity: Option<usize>,
    visibility: Visibility,
    token: Span,
}

impl Selector {
    fn read(element: &Element, token: Span) -> Result<Self> {
        let kind = match element.token("component").unwrap_or_default() {
            "template" => Some(ComponentKind::Template),
            "function" => Some(ComponentKind::Function),
            "attribute-set" => Some(ComponentKind::AttributeSet),
            "variable" => Some(ComponentKind::Variable),
            "mode" => Some(ComponentKind::Mode),
            "*" => None,
            _ => return Err(element.invalid("component", "template, function, attribute-set, variable, mode or *")),
        };
        let numbered = token.text().rsplit_once('#').and_then(|(name, arity)| Some((name, arity.parse().ok()?)));
        let (name, arity) = numbered.map_or((token.text(), None), |(name, arity)| (name, Some(arity)));
        let test = element.scope.name_test(&token.with_text(name.to_owned()), kauri_tree::NodeKind::Attribute);
        let test = test.map_err(|error| if name.contains('*') { error.recoded(W3cCode::XTSE0020) } else { error })?;
        let is_name = matches!(test, NameTest::Name(_));
        if kind.is_none() && is_name {
            let error = error!(XTSE3022, "with component=\"*\", {} must be a wildcard", token.text()).at(&token);
            return Err(if element.is(Kind::Expose) { error } else { error.recoded(W3cCode::XTSE3032) });
        }
        if arity.is_some() && !is_name {
            return Err(error!(XTSE0020, "a wildcard cannot have an arity").at(&token));
        }
        Ok(Self { kind, test, arity, visibility: Visibility::given_by(element)?.unwrap_or(Visibility::Private), token })
    }

    fn is_name(&self) -> bool {
        matches!(self.test, NameTest::Name(_))
    }

    fn selects(&self, symbol: Symbol, names: &Namebase) -> bool {
        self.kind.is_none_or(|kind| kind == symbol.kind)
            && (!self.is_name() || self.arity == (symbol.kind == ComponentKind::Function).then_some(symbol.arity))
            && self.test.matches(symbol.name, || names)
    }
}

/// The tokens of several elements, the strongest first: names, then partial wildcards, then `*`, each last to first.
pub(super) struct Selectors(Vec<Selector>);

impl Selectors {
    pub fn read<'e>(elements: impl Iterator<Item = &'e Element>) -> Result<Self> {
        let tokens = elements.flat_map(|element| element.tokens("names").map(|token| Selector::read(element, token)));
        let mut all = tokens.collect::<Result<Vec<_>>>()?;
        all.sort_by_key(|selector| (selector.is_name(), selector.test != NameTest::Any));
        all.reverse();
        Ok(Self(all))
    }

    /// The selectors that match a component, the strongest first. A parameter is never matched.
    fn of<'a>(&'a self, symbol: Symbol, element: &'a Element) -> impl Iterator<Item = &'a Selector> {
        self.0.iter().filter(move |selector| !element.is(Kind::Param) && selector.selects(symbol, element.names()))
    }

    /// Fails with `code` if a name selects none of `components`.
    pub fn check_names(&self, components: &Components<'_>, code: W3cCode) -> Result<()> {
        for selector in &self.0 {
            let (Some(kind), NameTest::Name(name)) = (selector.kind, selector.test) else { continue };
            let symbol = Symbol { kind, name, arity: selector.arity.unwrap_or(0) };
            if components
                .get(&symbol)
                .is_none_or(|it| it.element.is(Kind::Param) || !selector.selects(symbol, it.element.names()))
            {
                let lacks_arity = selector.kind == Some(ComponentKind::Function) && selector.arity.is_none();
                let advice = if lacks_arity { "; a function needs its arity, as in name#1" } else { "" };
                let error = error!(XTSE3020, "the package has no such component as {}{advice}", selector.token.text());
                return Err(error.recoded(code).at(&selector.token));
            }
        }
        Ok(())
    }

    /// The visibility of a component of the package's own, whose declaration says `declared`.
    pub fn expose(
        &self,
        symbol: Symbol,
        element: &Element,
        declared: Option<Visibility>,
    ) -> Result<Option<Visibility>> {
        let Some(selector) = self.of(symbol, element).next() else { return Ok(declared) };
        let (symbol, wanted) = (symbol.display(element.names()), selector.visibility);
        match declared {
            Some(_) if !selector.is_name() => Ok(declared),
            Some(own) if !own.can_become(wanted) => {
                Err(error!(XTSE3010, "{symbol} is declared {own}, and cannot be made {wanted}").at(&selector.token))
            }
            None if wanted == Visibility::Abstract => {
                Err(error!(XTSE3025, "{symbol} is not declared abstract, and cannot be made so").at(&selector.token))
            }
            _ => Ok(Some(wanted)),
        }
    }

    /// The components of a used package that the using one can name. It has its own for those in `overridden`.
    pub fn accept<'s, T>(&self, offered: &Components<'s>, overridden: &HashMap<Symbol, T>) -> Result<Components<'s>> {
        self.check_names(offered, W3cCode::XTSE3030)?;
        let mut accepted = Components::new();
        for (&symbol, component) in offered {
            let (own, label) = (component.visibility, symbol.display(component.element.names()));
            let is_allowed = |selector: &Selector| own != Visibility::Private && own.can_become(selector.visibility);
            let selector =
                self.of(symbol, component.element).find(|selector| selector.is_name() || is_allowed(selector));
            let visibility = match selector {
                Some(Selector { token, test: NameTest::Name(_), .. }) if overridden.contains_key(&symbol) => {
                    return Err(error!(XTSE3051, "{label} is both accepted and overridden").at(token));
                }
                _ if overridden.contains_key(&symbol) => Visibility::Hidden,
                Some(selector @ Selector { token, visibility, .. }) if !is_allowed(selector) => {
                    return Err(error!(XTSE3040, "{label} is {own}, and cannot be accepted as {visibility}").at(token));
                }
                Some(selector) => selector.visibility,
                None if component.element.is(Kind::Param) && own == Visibility::Public => own,
                None if own.is_callable() => Visibility::Private,
                None => Visibility::Hidden,
            };
            if visibility != Visibility::Hidden {
                accepted.insert(symbol, Component { visibility, ..component.clone() });
            }
        }
        Ok(accepted)
    }
}
