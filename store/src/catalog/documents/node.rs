//! One node of the document table.

use crate::catalog::entry::{Entry, path_fault};
use crate::file::{Decoder, Encoder, Input, Span};

/// The most items in a node.
pub(crate) const MOST_ITEMS: usize = 64;
/// The most levels above the leaves, which bounds recursion.
const HIGHEST_LEVEL: u8 = 64;

pub(crate) struct Node {
    /// Zero for a leaf, whose items are documents. Those of a branch are nodes of the level below.
    pub level: u8,
    pub items: Vec<Item>,
    /// How many documents are in or under it.
    pub count: u64,
    /// What it takes in the file.
    pub bytes: u64,
}

#[derive(Clone)]
pub(crate) struct Item {
    /// The path of the document, or of the first one under the node.
    pub path: Box<str>,
    pub target: Target,
}

#[derive(Clone)]
pub(crate) enum Target {
    Document(Entry),
    Node { span: Span, level: u8, count: u64 },
}

impl Item {
    /// How many documents it stands for.
    pub fn count(&self) -> u64 {
        match self.target {
            Target::Document(_) => 1,
            Target::Node { count, .. } => count,
        }
    }

    /// The level of a node that holds it.
    pub fn level(&self) -> usize {
        match self.target {
            Target::Document(_) => 0,
            Target::Node { level, .. } => usize::from(level) + 1,
        }
    }
}

impl Node {
    pub fn encode(level: u8, items: &[Item]) -> Vec<u8> {
        let (mut out, mut previous) = (Encoder(vec![level]), "");
        out.list(items, |out, Item { path, target }| {
            let same = previous.bytes().zip(path.bytes()).take_while(|(one, other)| one == other).count();
            let shared = path.floor_char_boundary(same);
            out.number(shared as u64);
            out.str(&path[shared..]);
            previous = path;
            match target {
                Target::Document(entry) => entry.encode(out),
                &Target::Node { span, count, .. } => {
                    out.number(count);
                    out.span(span);
                }
            }
        });
        out.0
    }

    /// The node at `span`. `None` unless its paths are valid and rise, and a file of `file_len` bytes could hold it.
    pub fn decode(input: &mut Decoder<impl Input>, span: Span, file_len: u64) -> Option<Self> {
        let (level, mut previous) = (input.u8().filter(|&level| level <= HIGHEST_LEVEL)?, String::new());
        let items = input.short_list(MOST_ITEMS, |input| {
            let shared = previous.get(..input.number()?.try_into().ok()?)?;
            let path = [shared, input.str()?].concat();
            (previous < path && path_fault(&path).is_none()).then(|| previous.clone_from(&path))?;
            let target = match level.checked_sub(1) {
                None => Target::Document(Entry::decode(input, file_len)?),
                Some(level) => {
                    let count = input.number().filter(|count| (1..=file_len).contains(count))?;
                    Target::Node { span: input.span()?, level, count }
                }
            };
            Some(Item { path: path.into(), target })
        })?;
        let count = items.iter().map(Item::count).fold(0, u64::saturating_add);
        (count <= file_len && (count > 0 || level == 0)).then_some(Self {
            level,
            items,
            count,
            bytes: span.framed_len(),
        })
    }

    pub fn heap_size(&self) -> usize {
        let own = |item: &Item| match &item.target {
            Target::Document(entry) => item.path.len() + size_of_val(&*entry.sections),
            Target::Node { .. } => item.path.len(),
        };
        size_of::<Self>() + size_of_val(&*self.items) + self.items.iter().map(own).sum::<usize>()
    }
}
