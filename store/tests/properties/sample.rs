//! Random documents. A sample is a flat list of steps, any part of which makes a tree, so that it shrinks well.

use kauri_tree::{
    Binding, KindSet, Name, NameCode, NameTest, Namebase, NodeKind, NodeTest, PrefixCode, UriCode, XML_NAMESPACE,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::events::{Event, Events};

const PREFIXES: &[&str] = &["", "p", "q"];
const URIS: &[&str] = &["", "", "urn:a", "urn:b&\"c"];
const BLANKS: &[&str] = &["", " ", "\n", "\n  ", "\n\t\t", "\r\n"];
const WORDS: &[&str] = &[
    "a",
    "word ",
    " ",
    "\n",
    "\t",
    "\r",
    "<",
    "&",
    ">",
    "\"'",
    "]",
    "]]>",
    "é",
    "日本語",
    "🌲",
    "\u{85}",
    "\u{2028}",
    "€",
];

#[derive(Clone, Debug)]
pub struct Sample {
    pub root: NodeKind,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Open(Tag),
    /// Closes an element, if one is open.
    Close,
    /// This many elements, each inside the last, left open.
    Deep(u16),
    /// This many siblings, of as many names if it says so.
    Wide(u16, bool),
    Text(Value),
    Comment(u8),
    Instruction(u16, u8),
}

#[derive(Clone, Debug, Default)]
pub struct Tag {
    local: u16,
    /// Prefixes and URIs. The first is that of the element.
    bindings: Vec<(&'static str, &'static str)>,
    attributes: Vec<(&'static str, u16, Value)>,
    xml_space: Option<&'static str>,
}

/// A string, and how often it is repeated.
#[derive(Clone, Debug)]
pub struct Value(String, usize);

impl Value {
    fn text(&self) -> String {
        self.0.repeat(self.1)
    }
}

fn value() -> impl Strategy<Value = Value> {
    let words = vec(select(WORDS), 0..5).prop_map(|words| words.concat());
    let text = prop_oneof![select(BLANKS).prop_map(String::from), words];
    (text, prop_oneof![200 => Just(1usize), 20 => 2..80usize, 1 => 2_000..20_000usize])
        .prop_map(|(text, n)| Value(text, n))
}

fn local() -> impl Strategy<Value = u16> {
    prop_oneof![6 => 0..3u16, 1 => 0..600u16]
}

fn tag() -> impl Strategy<Value = Tag> {
    let bindings = prop_oneof![3 => Just(vec![]), 1 => vec((select(PREFIXES), select(URIS)), 1..4)];
    let attribute = || (select(PREFIXES), local(), value());
    let attributes = prop_oneof![30 => vec(attribute(), 0..3), 1 => vec(attribute(), 10..60)];
    let xml_space = proptest::option::weighted(0.15, select(&["preserve", "default", "other"][..]));
    (local(), bindings, attributes, xml_space).prop_map(|(local, bindings, attributes, xml_space)| Tag {
        local,
        bindings,
        attributes,
        xml_space,
    })
}

/// Documents of up to `steps` steps, a few of which make up to `burst` elements.
pub fn sample(steps: usize, burst: u16) -> impl Strategy<Value = Sample> {
    let step = prop_oneof![
        30 => tag().prop_map(Step::Open),
        28 => Just(Step::Close),
        30 => value().prop_map(Step::Text),
        4 => any::<u8>().prop_map(Step::Comment),
        4 => (local(), any::<u8>()).prop_map(|(target, length)| Step::Instruction(target, length)),
        1 => (1..burst).prop_map(Step::Deep),
        1 => (1..burst, any::<bool>()).prop_map(|(count, is_varied)| Step::Wide(count, is_varied)),
    ];
    let root =
        prop_oneof![6 => Just(NodeKind::Document), 3 => Just(NodeKind::Element), 1 => select(&NodeKind::ALL[..])];
    (root, vec(step, 0..steps)).prop_map(|(root, steps)| Sample { root, steps })
}

pub fn name(names: &Namebase, uri: &str, local: u16) -> NameCode {
    names.intern(uri, &format!("n{local}"))
}

/// One or two tests of every sort, on names that samples use often and rarely.
pub fn node_tests(names: &Namebase) -> Vec<NodeTest> {
    let named = [
        NameTest::Name(name(names, "", 0)),
        NameTest::Name(name(names, "", 7)),
        NameTest::Name(name(names, "urn:a", 1)),
        NameTest::Name(names.intern("", "absent")),
        NameTest::Namespace(names.intern_uri("urn:a")),
        NameTest::Local(names.intern_local("n1")),
    ];
    let mut tests = vec![NodeTest::ANY, NodeTest { kinds: KindSet::CHILDREN, name: NameTest::Any }];
    tests.extend(NodeKind::ALL.map(NodeTest::of));
    tests.extend(named.map(|name| NodeTest { kinds: KindSet::of(NodeKind::Element), name }));
    tests.extend([named[0], named[4]].map(|name| NodeTest { kinds: KindSet::of(NodeKind::Attribute), name }));
    tests.push(NodeTest { kinds: KindSet::ALL, name: named[0] });
    tests.push(NodeTest::named(NodeKind::ProcessingInstruction, name(names, "", 1)));
    tests.push(NodeTest::named(NodeKind::Namespace, names.intern("", "p")));
    tests
}

impl Sample {
    /// The events of the tree, with text in pieces and some declarations redundant.
    pub fn events(&self, names: &Namebase) -> Events {
        self.write(Writer { names, events: Vec::new(), scope: Vec::new(), open: Vec::new(), undeclares_prefixes: true })
    }

    /// The events of the tree, with nothing that XML 1.0 cannot say.
    pub fn xml_events(&self, names: &Namebase) -> Events {
        self.write(Writer {
            names,
            events: Vec::new(),
            scope: Vec::new(),
            open: Vec::new(),
            undeclares_prefixes: false,
        })
    }

    fn write(&self, mut writer: Writer<'_>) -> Events {
        let names = writer.names;
        let leaf = match self.root {
            NodeKind::Document => Event::StartDocument,
            NodeKind::Element => Event::Start(Name::unprefixed(name(names, "", 0))),
            NodeKind::Attribute => Event::Attribute(Name::unprefixed(name(names, "", 0)), "é".into()),
            NodeKind::Text => Event::Text(" ".into()),
            NodeKind::Comment => Event::Comment("é".into()),
            NodeKind::ProcessingInstruction => Event::Instruction(name(names, "", 1), "é".into()),
            NodeKind::Namespace => Event::Namespace(writer.binding("p", "urn:a")),
        };
        writer.events.push(leaf);
        if self.root.is_container() {
            self.steps.iter().for_each(|step| writer.step(step));
            (0..writer.open.len()).for_each(|_| writer.step(&Step::Close));
            writer.events.push(if self.root == NodeKind::Document { Event::EndDocument } else { Event::End });
        }
        Events(writer.events)
    }
}

struct Writer<'n> {
    names: &'n Namebase,
    events: Vec<Event>,
    scope: Vec<Binding>,
    /// For each open element, the length of the scope outside it.
    open: Vec<usize>,
    undeclares_prefixes: bool,
}

impl Writer<'_> {
    fn step(&mut self, step: &Step) {
        let filler = |length: u8| "x<&y".repeat(usize::from(length % 4) * usize::from(length / 32));
        match step {
            Step::Open(tag) => self.open(tag),
            Step::Close => {
                if let Some(outer) = self.open.pop() {
                    self.scope.truncate(outer);
                    self.events.push(Event::End);
                }
            }
            Step::Deep(count) => (0..*count).for_each(|level| self.open(&Tag { local: level % 3, ..Tag::default() })),
            Step::Wide(count, is_varied) => (0..*count).for_each(|index| {
                self.open(&Tag { local: if *is_varied { index } else { index % 2 }, ..Tag::default() });
                self.step(&Step::Close);
            }),
            Step::Text(value) => self.events.push(Event::Text(value.text())),
            Step::Comment(length) => self.events.push(Event::Comment(filler(*length))),
            Step::Instruction(target, length) => {
                self.events.push(Event::Instruction(name(self.names, "", *target), filler(*length)));
            }
        }
    }

    fn binding(&self, prefix: &str, uri: &str) -> Binding {
        Binding { prefix: self.names.intern_prefix(prefix), uri: self.names.intern_uri(uri) }
    }

    /// The name with this prefix if that is bound, and otherwise with none.
    fn name_in_scope(&self, prefix: &str, local: u16, is_attribute: bool) -> Name {
        let prefix = self.names.intern_prefix(prefix);
        let bound = self.scope.iter().rfind(|binding| binding.prefix == prefix).map(|binding| binding.uri);
        match bound.unwrap_or_default() {
            _ if is_attribute && prefix == PrefixCode::NONE => Name::unprefixed(name(self.names, "", local)),
            UriCode::NONE if prefix != PrefixCode::NONE => self.name_in_scope("", local, is_attribute),
            uri => Name { code: name(self.names, self.names.uri(uri), local), prefix },
        }
    }

    fn open(&mut self, tag: &Tag) {
        let mut declared = Vec::<Binding>::new();
        for &(prefix, uri) in &tag.bindings {
            let binding = self.binding(prefix, uri);
            let is_allowed = self.undeclares_prefixes || prefix.is_empty() || !uri.is_empty();
            if is_allowed && declared.iter().all(|earlier| earlier.prefix != binding.prefix) {
                declared.push(binding);
            }
        }
        self.open.push(self.scope.len());
        self.scope.extend(&declared);
        let prefix = tag.bindings.first().map_or("", |binding| binding.0);
        self.events.push(Event::Start(self.name_in_scope(prefix, tag.local, false)));
        self.events.extend(declared.into_iter().map(Event::Namespace));
        let mut taken = Vec::new();
        for (prefix, local, value) in &tag.attributes {
            let name = self.name_in_scope(prefix, *local, true);
            if !taken.contains(&name.code) {
                taken.push(name.code);
                self.events.push(Event::Attribute(name, value.text()));
            }
        }
        let xml_space = self.names.intern_name("xml", XML_NAMESPACE, "space");
        self.events.extend(tag.xml_space.map(|value| Event::Attribute(xml_space, value.into())));
    }
}
