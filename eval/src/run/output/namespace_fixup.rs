//! Namespace fixup: declaring what the names in a start tag need, and applying namespace inheritance.

use kauri_runtime::Result;
use kauri_tree::{Binding, Name, NameCode, PrefixCode, UriCode};

use super::namespace_scope::{Mark, Set};
use super::source_namespaces::add_unhidden;
use super::start_tag::{Inheritance, Membership};
use super::{Output, broken_rule};
use crate::W3cCode;

impl Output<'_> {
    /// Lists all the namespaces of the tag, for whatever must tell them from those that it only inherits.
    pub(super) fn complete_tag(&mut self) {
        if !std::mem::take(&mut self.tag.is_partial) {
            return;
        }
        if let Membership::Shared(mark) = self.tag.set {
            self.tag.set = self.scope.set_at(mark).map_or(Membership::None, Membership::New);
        }
        match (&self.tag.set, self.sources.latest()) {
            (Membership::New(Set::Literal(all)), _) => add_unhidden(&mut self.tag.namespaces, all),
            (_, Some(scopes)) => drop(scopes.gather(&mut self.tag.namespaces, |_| false)),
            (_, None) => {}
        }
    }

    /// Adds a namespace node to the tag of `element`.
    pub(super) fn add_namespace(&mut self, element: Name, binding: Binding) -> Result<()> {
        let (prefix, uri) = (self.names.prefix(binding.prefix), self.names.uri(binding.uri));
        let is_default = binding.prefix == PrefixCode::NONE && binding.uri != UriCode::NONE;
        if is_default && self.names.parts(element.code).0 == UriCode::NONE {
            let message = format!("an element in no namespace cannot have the default namespace {uri:?}");
            return Err(broken_rule(W3cCode::XTDE0440, message));
        }
        match self.own_uri(binding) {
            Some(earlier) if earlier != binding.uri => {
                let earlier = self.names.uri(earlier);
                return Err(broken_rule(
                    W3cCode::XTDE0430,
                    format!("the prefix {prefix:?} is both {earlier:?} and {uri:?}"),
                ));
            }
            Some(_) => {}
            None => self.tag.namespaces.push(binding),
        }
        Ok(())
    }

    /// Sends the tag, if there is one, as that of an element at `depth`.
    pub(super) fn send_tag(&mut self, depth: usize) -> Result<()> {
        let Some(mut element) = self.tag.name else { return Ok(()) };
        let uri = self.names.parts(element.code).0;
        if uri != UriCode::NONE {
            element.prefix = self.claim_prefix(element.prefix, uri, 0);
        } else if !self.scope.is_empty() && self.tag.uri_of(PrefixCode::NONE).is_none() {
            self.tag.namespaces.push(Binding { prefix: PrefixCode::NONE, uri });
        }
        for index in 0..self.tag.attributes.len() {
            let Name { code, prefix } = self.tag.attributes[index].0;
            let uri = self.names.parts(code).0;
            if uri != UriCode::NONE {
                let is_usable = prefix != PrefixCode::NONE;
                let prefix = if is_usable {
                    self.claim_prefix(prefix, uri, index + 1)
                } else {
                    self.invent_prefix(prefix, uri, 0)
                };
                self.tag.attributes[index].0.prefix = prefix;
                self.root_has_base |= depth == 1 && code == NameCode::XML_BASE;
            }
        }

        self.sink.start_element(element)?;
        if !(self.tag.namespaces.is_empty() && self.scope.is_empty()) {
            self.declare_namespaces(depth)?;
        }
        for (name, value) in &self.tag.attributes {
            self.sink.attribute(*name, &self.tag.values[value.clone()])?;
        }
        self.tag.clear();
        Ok(())
    }

    /// Declares those that are not in force already, and undoes those that the parent withholds.
    fn declare_namespaces(&mut self, depth: usize) -> Result<()> {
        let withheld = (self.tag.inheritance != Inheritance::Own).then(|| self.withheld_by_tag(depth));
        for &binding in self.scope.withheld_from(depth) {
            if self.tag.uri_of(binding.prefix).is_none() {
                self.tag.namespaces.push(binding);
            }
        }
        let mut rebinds = false;
        for &binding in &self.tag.namespaces {
            let replaced = self.scope.bind(binding, depth);
            if replaced != binding.uri {
                rebinds |= replaced != UriCode::NONE;
                self.sink.namespace(binding)?;
            }
        }
        let set = match std::mem::take(&mut self.tag.set) {
            Membership::New(set) => Some(set),
            Membership::Shared(mark) if rebinds => self.scope.set_at(mark),
            Membership::Shared(_) | Membership::None => None,
        };
        if rebinds {
            self.scope.mark(Mark::Rebound, depth);
        }
        if let Some(withheld) = withheld {
            self.scope.mark(Mark::Withheld(withheld), depth);
        } else if let Some(set) = set {
            self.scope.mark(Mark::InForce(set), depth);
        }
        Ok(())
    }

    /// What the children of the tag, which is at `depth`, get in the place of its own namespaces.
    fn withheld_by_tag(&self, depth: usize) -> Box<[Binding]> {
        let substitute = |own: &Binding| {
            let is_inherited = self.tag.inheritance == Inheritance::Inherited;
            let uri = if is_inherited { self.scope.inherited_at(depth, own.prefix) } else { UriCode::NONE };
            (![uri, UriCode::NONE, UriCode::XML].contains(&own.uri)).then_some(Binding { uri, ..*own })
        };
        self.tag.namespaces.iter().filter_map(substitute).collect()
    }

    /// What the tag itself binds the prefix of `wanted` to. It may say nothing of a binding that agrees.
    #[inline]
    fn own_uri(&mut self, wanted: Binding) -> Option<UriCode> {
        let listed = self.tag.uri_of(wanted.prefix);
        if listed.is_some()
            || !self.tag.is_partial
            || [wanted.uri, UriCode::NONE].contains(&self.scope.uri_of(wanted.prefix))
        {
            return listed;
        }
        self.complete_tag();
        self.tag.uri_of(wanted.prefix)
    }

    /// Binds `prefix` to `uri` on the tag, or another prefix if that one is taken. `place` counts the tag's names.
    fn claim_prefix(&mut self, prefix: PrefixCode, uri: UriCode, place: usize) -> PrefixCode {
        match self.own_uri(Binding { prefix, uri }) {
            _ if uri == UriCode::XML => return PrefixCode::XML,
            Some(own) if own == uri => {}
            None if prefix != PrefixCode::XML => self.tag.namespaces.push(Binding { prefix, uri }),
            _ => return self.invent_prefix(prefix, uri, place),
        }
        prefix
    }

    /// A prefix for `uri` on the tag: one that it has or inherits, or else a new one that is like `wanted`.
    #[cold]
    fn invent_prefix(&mut self, wanted: PrefixCode, uri: UriCode, place: usize) -> PrefixCode {
        let stem = match wanted {
            PrefixCode::NONE | PrefixCode::XML => "ns".to_owned(),
            _ => format!("{}_", self.names.prefix(wanted)),
        };
        let effective = |prefix| self.tag.uri_of(prefix).unwrap_or_else(|| self.scope.uri_of(prefix));
        let known = self.tag.namespaces.iter().chain(self.scope.bindings()).chain([&Binding::XML]);
        let mut fresh = (place..).map(|number| self.names.intern_prefix(&format!("{stem}{number}")));
        let prefix = known
            .filter(|binding| binding.prefix != PrefixCode::NONE && binding.uri == uri)
            .map(|binding| binding.prefix)
            .find(|&prefix| effective(prefix) == uri)
            .or_else(|| fresh.find(|&prefix| effective(prefix) == UriCode::NONE))
            .expect("the numbers do not run out");
        self.claim_prefix(prefix, uri, place)
    }
}
