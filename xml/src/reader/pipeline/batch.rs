//! A run of events, with their text, on its way from one thread to another.

use kauri_runtime::Result;
use kauri_tree::{Binding, Name, NameCode, Sink};

use super::Batching;

/// A range of [`Batch::text`].
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

#[derive(Clone, Copy)]
pub enum Event {
    Start(Name),
    Namespace(Binding),
    /// Its short length keeps an event to sixteen bytes.
    Attribute {
        name: Name,
        start: u32,
        len: u16,
    },
    End,
    Text(Span),
    Comment(Span),
    Instruction(NameCode, Span),
}

#[derive(Default)]
pub struct Batch {
    pub events: Vec<Event>,
    pub text: String,
}

impl Batch {
    pub fn new(batching: Batching) -> Self {
        Self { events: Vec::with_capacity(batching.batch_events), text: String::with_capacity(batching.batch_text) }
    }

    /// The memory that one takes.
    pub fn bytes(batching: Batching) -> usize {
        batching.batch_events * size_of::<Event>() + batching.batch_text
    }

    /// Sends the events to `sink`, and is then empty.
    pub fn play(&mut self, sink: &mut impl Sink) -> Result<()> {
        let all = self.text.as_str();
        let text = |Span { start, len }| &all[start as usize..start as usize + len as usize];
        for event in &self.events {
            match *event {
                Event::Start(name) => sink.start_element(name),
                Event::Namespace(binding) => sink.namespace(binding),
                Event::Attribute { name, start, len } => sink.attribute(name, text(Span { start, len: len.into() })),
                Event::End => sink.end_element(),
                Event::Text(span) => sink.text(text(span)),
                Event::Comment(span) => sink.comment(text(span)),
                Event::Instruction(target, data) => sink.processing_instruction(target, text(data)),
            }?;
        }
        self.events.clear();
        self.text.clear();
        Ok(())
    }
}
