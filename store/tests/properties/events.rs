//! A stream of events as a value.

use kauri_runtime::Result;
use kauri_tree::testing::NaiveBuilder;
use kauri_tree::{Binding, Document, Name, NameCode, Namebase, Node, Sink};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    StartDocument,
    EndDocument,
    Start(Name),
    Namespace(Binding),
    Attribute(Name, String),
    End,
    Text(String),
    Comment(String),
    Instruction(NameCode, String),
}

/// As a sink it joins the pieces of each text node.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Events(pub Vec<Event>);

impl Events {
    pub fn of(node: Node<'_>) -> Self {
        let mut events = Self::default();
        node.replay(&mut events).unwrap();
        events
    }

    pub fn send(&self, sink: &mut dyn Sink) -> Result<()> {
        self.0.iter().try_for_each(|event| match event {
            Event::StartDocument => sink.start_document(),
            Event::EndDocument => sink.end_document(),
            Event::Start(name) => sink.start_element(*name),
            Event::Namespace(binding) => sink.namespace(*binding),
            Event::Attribute(name, value) => sink.attribute(*name, value),
            Event::End => sink.end_element(),
            Event::Text(text) => sink.text(text),
            Event::Comment(text) => sink.comment(text),
            Event::Instruction(target, data) => sink.processing_instruction(*target, data),
        })
    }

    pub fn naive(&self, names: &Namebase) -> Document {
        let mut builder = NaiveBuilder::new(names);
        self.send(&mut builder).unwrap();
        builder.finish()
    }

    /// The same tree with whole text nodes, and only the declarations that change something, in order of prefix.
    pub fn canonical(&self) -> Self {
        let mut whole = Self::default();
        self.send(&mut whole).unwrap();
        let (mut scope, mut marks) = (Vec::<Binding>::new(), Vec::new());
        whole.0.retain(|event| {
            match event {
                Event::Start(_) => marks.push(scope.len()),
                Event::End => scope.truncate(marks.pop().unwrap()),
                Event::Namespace(binding) => {
                    let bound = scope.iter().rfind(|outer| outer.prefix == binding.prefix).map(|outer| outer.uri);
                    scope.push(*binding);
                    return bound.unwrap_or_default() != binding.uri;
                }
                _ => {}
            }
            true
        });
        let prefix = |event: &Event| if let Event::Namespace(binding) = event { Some(binding.prefix) } else { None };
        whole.0.chunk_by_mut(|a, b| prefix(a).and(prefix(b)).is_some()).for_each(|run| run.sort_by_key(prefix));
        whole
    }

    fn add(&mut self, event: Event) -> Result<()> {
        self.0.push(event);
        Ok(())
    }
}

impl Sink for Events {
    fn start_document(&mut self) -> Result<()> {
        self.add(Event::StartDocument)
    }

    fn end_document(&mut self) -> Result<()> {
        self.add(Event::EndDocument)
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.add(Event::Start(name))
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.add(Event::Namespace(binding))
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.add(Event::Attribute(name, value.into()))
    }

    fn end_element(&mut self) -> Result<()> {
        self.add(Event::End)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.0.last_mut() {
            Some(Event::Text(earlier)) => earlier.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push(Event::Text(text.into())),
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.add(Event::Comment(text.into()))
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.add(Event::Instruction(target, data.into()))
    }
}
