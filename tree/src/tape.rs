//! A buffer of events that are held back, so that they can be sent on later or thrown away.

use kauri_runtime::{Budget, Error, ErrorKind, Reservation, Result, TempFile};

use crate::{Binding, Name, NameCode, PrefixCode, Sink, UriCode};

/// A tape this short reserves nothing from the budget.
const UNRESERVED_BYTES: usize = 4 << 10;
/// A longer tape goes to a file, a block of about this size at a time.
const BLOCK_BYTES: usize = 1 << 20;

/// A sink that records any run of events, even one that leaves elements open.
pub struct Tape<'b> {
    /// The latest events.
    block: Block,
    /// The file of the earlier blocks, each after its lengths, and the length of that file.
    spilled: Option<(TempFile, u64)>,
    /// The size of the block at which it next reserves, spills or refuses.
    checked_from: usize,
    /// How many events are still taken, and the error for the next.
    refusal: Option<(u64, Error)>,
    reservation: Option<Reservation>,
    budget: &'b Budget,
}

/// A tag, two codes and the length of a text.
type Event = [[u8; 4]; 4];

/// The texts lie apart from their events, so that they need not be checked as UTF-8 again.
#[derive(Default)]
struct Block {
    events: Vec<Event>,
    texts: String,
}

mod tag {
    pub const START_DOCUMENT: u32 = 0;
    pub const END_DOCUMENT: u32 = 1;
    pub const START_ELEMENT: u32 = 2;
    pub const NAMESPACE: u32 = 3;
    pub const ATTRIBUTE: u32 = 4;
    pub const END_ELEMENT: u32 = 5;
    pub const TEXT: u32 = 6;
    pub const RAW_TEXT: u32 = 7;
    pub const COMMENT: u32 = 8;
    pub const PROCESSING_INSTRUCTION: u32 = 9;
}

impl<'b> Tape<'b> {
    /// An empty tape.
    pub fn new(budget: &'b Budget) -> Self {
        let block = Block::default();
        Self { block, spilled: None, checked_from: UNRESERVED_BYTES, refusal: None, reservation: None, budget }
    }

    /// A tape that fails as another sink did, with `error` after `taken` events, so that their sender can be found.
    pub fn refusing(budget: &'b Budget, taken: u64, error: Error) -> Self {
        Self { checked_from: 0, refusal: Some((taken, error)), ..Self::new(budget) }
    }

    /// Whether it has no events.
    pub fn is_empty(&self) -> bool {
        self.block.events.is_empty() && self.spilled.is_none()
    }

    /// Sends the events to `sink`.
    pub fn play(self, sink: &mut dyn Sink) -> Result<()> {
        self.play_counting(sink, &mut 0)
    }

    /// Sends the events to `sink`, and adds one to `taken` for each that it accepts.
    pub fn play_counting(self, sink: &mut dyn Sink, taken: &mut u64) -> Result<()> {
        if let Some((file, end)) = self.spilled {
            let mut offset = 0;
            while offset < end {
                Block::read(&file, &mut offset)?.play(sink, taken)?;
            }
        }
        self.block.play(sink, taken)
    }

    #[inline]
    fn record(&mut self, tag: u32, [one, other]: [u32; 2], text: &str) -> Result<()> {
        let len = u32::try_from(text.len()).map_err(|_| failure("a text is longer than 4 GiB"))?;
        self.block.events.push([tag, one, other, len].map(u32::to_le_bytes));
        self.block.texts.push_str(text);
        if self.block.size() < self.checked_from { Ok(()) } else { self.check() }
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        if let Some((taken, error)) = self.refusal.take() {
            self.block = Block::default();
            let Some(left) = taken.checked_sub(1) else { return Err(error) };
            self.refusal = Some((left, error));
            return Ok(());
        }
        let size = self.block.size();
        let reservation = self.reservation.get_or_insert_with(|| self.budget.reservation("output that is held back"));
        // Enough until it has grown by half, with room in its two parts for as much again.
        if size < BLOCK_BYTES && reservation.try_grow((3 * size).saturating_sub(reservation.bytes())) {
            self.checked_from = size + size / 2;
            return Ok(());
        }
        let (file, end) = match &mut self.spilled {
            Some(spilled) => spilled,
            None => self.spilled.insert((TempFile::new(self.budget.folder())?, 0)),
        };
        std::mem::take(&mut self.block).write(file, end)
    }
}

const DAMAGED: &str = "the file is damaged";

#[cold]
fn failure(cause: &str) -> Error {
    Error::new(ErrorKind::Limit, format!("cannot hold output back in a temporary file: {cause}"))
}

impl Block {
    #[inline]
    fn size(&self) -> usize {
        size_of_val(&self.events[..]) + self.texts.len()
    }

    /// Writes the block at `offset`, and moves that past it.
    fn write(&self, file: &TempFile, offset: &mut u64) -> Result<()> {
        let lengths = [self.events.len(), self.texts.len()].map(usize::to_le_bytes);
        let parts = [lengths.as_flattened(), self.events.as_flattened().as_flattened(), self.texts.as_bytes()];
        parts.iter().try_for_each(|part| file.write_at(part, *offset).map(|()| *offset += part.len() as u64))
    }

    /// Reads the block at `offset`, and moves that past it.
    fn read(file: &TempFile, offset: &mut u64) -> Result<Self> {
        let mut fill = |part: &mut [u8]| file.read_at(part, *offset).map(|()| *offset += part.len() as u64);
        let mut lengths = [[0; size_of::<usize>()]; 2];
        fill(lengths.as_flattened_mut())?;
        let [events, texts] = lengths.map(usize::from_le_bytes);
        let (mut events, mut texts) = (vec![Event::default(); events], vec![0; texts]);
        fill(events.as_flattened_mut().as_flattened_mut())?;
        fill(&mut texts)?;
        Ok(Self { events, texts: String::from_utf8(texts).map_err(|_| failure(DAMAGED))? })
    }

    fn play(&self, sink: &mut dyn Sink, taken: &mut u64) -> Result<()> {
        let mut texts = &self.texts[..];
        for event in &self.events {
            let [tag, one, other, len] = event.map(u32::from_le_bytes);
            let text;
            (text, texts) = texts.split_at_checked(len as usize).ok_or_else(|| failure(DAMAGED))?;
            let name = Name { code: NameCode(one), prefix: PrefixCode(other) };
            match tag {
                tag::START_DOCUMENT => sink.start_document(),
                tag::END_DOCUMENT => sink.end_document(),
                tag::START_ELEMENT => sink.start_element(name),
                tag::NAMESPACE => sink.namespace(Binding { uri: UriCode(one), prefix: name.prefix }),
                tag::ATTRIBUTE => sink.attribute(name, text),
                tag::END_ELEMENT => sink.end_element(),
                tag::TEXT => sink.text(text),
                tag::RAW_TEXT => sink.raw_text(text),
                tag::COMMENT => sink.comment(text),
                _ => sink.processing_instruction(name.code, text),
            }?;
            *taken += 1;
        }
        Ok(())
    }
}

impl Sink for Tape<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.record(tag::START_DOCUMENT, [0; 2], "")
    }

    fn end_document(&mut self) -> Result<()> {
        self.record(tag::END_DOCUMENT, [0; 2], "")
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.record(tag::START_ELEMENT, [name.code.0, name.prefix.0], "")
    }

    fn namespace(&mut self, binding: Binding) -> Result<()> {
        self.record(tag::NAMESPACE, [binding.uri.0, binding.prefix.0], "")
    }

    fn attribute(&mut self, name: Name, value: &str) -> Result<()> {
        self.record(tag::ATTRIBUTE, [name.code.0, name.prefix.0], value)
    }

    fn end_element(&mut self) -> Result<()> {
        self.record(tag::END_ELEMENT, [0; 2], "")
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.record(tag::TEXT, [0; 2], text)
    }

    fn raw_text(&mut self, text: &str) -> Result<()> {
        self.record(tag::RAW_TEXT, [0; 2], text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.record(tag::COMMENT, [0; 2], text)
    }

    fn processing_instruction(&mut self, target: NameCode, data: &str) -> Result<()> {
        self.record(tag::PROCESSING_INSTRUCTION, [target.0, 0], data)
    }
}
