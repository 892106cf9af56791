//! XPointer: a bare ID, `element()`, and the simple paths of `xpointer()`, with `xmlns()` for their prefixes.

use hashbrown::HashMap;
use kauri_runtime::{Reservation, Result};
use kauri_tree::{Axis, Document, IdRole, KindSet, NameCode, NameTest, Namebase, Node, NodeId, NodeKind, NodeTest};

use crate::chars::{is_name_char, is_ncname};

/// What an entry in the table of IDs takes beyond its text.
const ID_OVERHEAD: usize = 64;

/// Paths to try in turn, until one selects something.
pub struct Pointer(Vec<Path>);

struct Path {
    /// The ID of the element that it starts from. Without one, it starts from the root.
    id: Option<String>,
    steps: Vec<Step>,
}

struct Step {
    /// Whether it starts with `//`.
    is_deep: bool,
    test: NodeTest,
    filters: Vec<Filter>,
}

enum Filter {
    Position(u64),
    Attribute(NameCode, Option<String>),
}

/// A document that pointers select from.
pub struct Target {
    pub document: Document,
    ids: Option<HashMap<String, NodeId>>,
    reservation: Reservation,
}

impl Pointer {
    /// `Shorthand | (SchemeName '(' SchemeData ')' S?)+`. Schemes that are not known are passed over.
    pub fn parse(text: &str, names: &Namebase) -> Option<Self> {
        if is_ncname(text) {
            return Some(Self(vec![Path { id: Some(text.to_owned()), steps: Vec::new() }]));
        }
        let (mut rest, mut paths, mut prefixes) = (text.trim(), Vec::new(), Vec::new());
        while !rest.is_empty() {
            let (scheme, after) = rest.split_once('(')?;
            let (data, after) = scheme_data(after)?;
            match scheme {
                "element" => paths.push(child_sequence(&data)?),
                "xpointer" | "xpath1" => paths.push(PathReader { rest: &data, names, prefixes: &prefixes }.path()?),
                "xmlns" => prefixes
                    .push(data.split_once('=').map(|(prefix, uri)| (prefix.trim().to_owned(), uri.trim().to_owned()))?),
                _ => {}
            }
            rest = after.trim_start();
        }
        Some(Self(paths))
    }

    /// The nodes that it points to, in document order. `reservation` grows to hold them.
    pub fn select(&self, target: &mut Target, reservation: &mut Reservation) -> Result<Vec<NodeId>> {
        for Path { id, steps } in &self.0 {
            let start = match id {
                Some(id) => target.element_with(id)?,
                None => Some(target.document.root().id()),
            };
            let mut nodes = Vec::from_iter(start);
            for step in steps {
                nodes = step.from(&nodes, &target.document, reservation)?;
            }
            if !nodes.is_empty() {
                return Ok(nodes);
            }
        }
        Ok(Vec::new())
    }
}

impl Step {
    fn from(&self, contexts: &[NodeId], document: &Document, reservation: &mut Reservation) -> Result<Vec<NodeId>> {
        let (mut found, mut covering) = (Vec::new(), None::<Node<'_>>);
        let axis = if self.is_deep { Axis::DescendantOrSelf } else { Axis::Itself };
        for &context in contexts {
            let context = document.node(context);
            if self.is_deep && covering.map_or(Ok(false), |outer| outer.contains(context))? {
                continue;
            }
            covering = Some(context);
            for parent in context.axis(axis, &NodeTest { kinds: KindSet::CONTAINERS, name: NameTest::Any }) {
                let mut counts = vec![0; self.filters.len()];
                for child in parent?.axis(Axis::Child, &self.test) {
                    let child = child?;
                    if self.admits(child, &mut counts)? {
                        found.push(child.id());
                        reservation.ensure((contexts.len() + found.capacity()) * size_of::<NodeId>())?;
                    }
                }
            }
        }
        found.sort_unstable();
        Ok(found)
    }

    /// `counts` has how many siblings have come to each filter.
    fn admits(&self, node: Node<'_>, counts: &mut [u64]) -> Result<bool> {
        for (filter, count) in self.filters.iter().zip(counts) {
            *count += 1;
            let passes = match filter {
                Filter::Position(position) => position == count,
                Filter::Attribute(name, wanted) => {
                    node.attribute(*name)?.is_some_and(|value| wanted.as_deref().is_none_or(|wanted| wanted == &*value))
                }
            };
            if !passes {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Target {
    pub fn new(document: Document, reservation: Reservation) -> Self {
        Self { document, ids: None, reservation }
    }

    fn element_with(&mut self, id: &str) -> Result<Option<NodeId>> {
        if self.ids.is_none() {
            let (mut ids, mut bytes) = (HashMap::new(), 0);
            for element in self.document.root().axis(Axis::Descendant, &NodeTest::of(NodeKind::Element)) {
                let element = element?;
                for attribute in element.axis(Axis::Attribute, &NodeTest::ANY) {
                    let attribute = attribute?;
                    if attribute.id_role()? == Some(IdRole::Id) {
                        let value = attribute.string_value()?;
                        bytes += value.len() + ID_OVERHEAD;
                        self.reservation.ensure(bytes)?;
                        ids.entry(value.to_string()).or_insert(element.id());
                    }
                }
            }
            self.ids = Some(ids);
        }
        Ok(self.ids.as_ref().and_then(|ids| ids.get(id).copied()))
    }
}

/// What comes before the bracket that closes a part, without its `^` escapes, and what comes after.
fn scheme_data(text: &str) -> Option<(String, &str)> {
    let (mut data, mut depth, mut chars) = (String::new(), 0_usize, text.chars());
    loop {
        let c = chars.next()?;
        match c {
            ')' if depth == 0 => return Some((data, chars.as_str())),
            ')' => depth -= 1,
            '(' => depth += 1,
            _ => {}
        }
        data.push(if c == '^' { chars.next().filter(|next| "^()".contains(*next))? } else { c });
    }
}

/// `NCName? ('/' [1-9][0-9]*)*`
fn child_sequence(data: &str) -> Option<Path> {
    let mut parts = data.split('/');
    let id = parts.next().filter(|id| !id.is_empty());
    let step = |number: &str| {
        let filters = vec![Filter::Position(number.parse().ok()?)];
        Some(Step { is_deep: false, test: NodeTest::of(NodeKind::Element), filters })
    };
    let steps = parts.map(step).collect::<Option<_>>()?;
    id.map_or(!data.is_empty(), is_ncname).then(|| Path { id: id.map(str::to_owned), steps })
}

struct PathReader<'a> {
    rest: &'a str,
    names: &'a Namebase,
    prefixes: &'a [(String, String)],
}

impl<'a> PathReader<'a> {
    /// `('id(' Literal ')' | Step)? (('/' | '//') Step)*`
    fn path(mut self) -> Option<Path> {
        let mut path = Path { id: None, steps: Vec::new() };
        if self.rest.trim() == "/" {
            return Some(path);
        } else if self.eat("id(") {
            path.id = Some(self.literal()?);
            self.eat(")").then_some(())?;
        }
        while !self.rest.trim().is_empty() {
            let is_deep = self.eat("//");
            (is_deep || self.eat("/") || (path.id.is_none() && path.steps.is_empty())).then_some(())?;
            let (test, mut filters) = (self.test()?, Vec::new());
            while self.eat("[") {
                filters.push(self.filter()?);
                self.eat("]").then_some(())?;
            }
            path.steps.push(Step { is_deep, test, filters });
        }
        Some(path)
    }

    /// `'*' | 'node()' | 'text()' | QName`
    fn test(&mut self) -> Option<NodeTest> {
        let kinds = [
            ("*", NodeTest::of(NodeKind::Element)),
            ("node()", NodeTest::ANY),
            ("text()", NodeTest::of(NodeKind::Text)),
        ];
        let by_kind = kinds.into_iter().find(|(token, _)| self.eat(token)).map(|(_, test)| test);
        by_kind.or_else(|| Some(NodeTest::named(NodeKind::Element, self.name()?)))
    }

    /// `'@' QName ('=' Literal)? | [0-9]+`
    fn filter(&mut self) -> Option<Filter> {
        if !self.eat("@") {
            return self.word().parse().ok().map(Filter::Position);
        }
        let name = self.name()?;
        Some(Filter::Attribute(name, if self.eat("=") { Some(self.literal()?) } else { None }))
    }

    fn name(&mut self) -> Option<NameCode> {
        let word = self.word();
        let (uri, local) = match word.split_once(':') {
            Some(("xml", local)) => (kauri_tree::XML_NAMESPACE, local),
            Some((prefix, local)) => (self.prefixes.iter().rfind(|bound| bound.0 == prefix)?.1.as_str(), local),
            None => ("", word),
        };
        is_ncname(local).then(|| self.names.intern(uri, local))
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let word;
        (word, self.rest) = text.split_at(text.find(|c| !is_name_char(c)).unwrap_or(text.len()));
        word
    }

    fn literal(&mut self) -> Option<String> {
        let quote = ["'", "\""].into_iter().find(|quote| self.eat(quote))?;
        let value;
        (value, self.rest) = self.rest.split_once(quote)?;
        Some(value.to_owned())
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }
}
