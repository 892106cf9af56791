//! Items as bytes, for a sequence that has outgrown the budget.

use std::sync::Arc;

use hashbrown::HashMap;
use kauri_runtime::spill::{Numbers, Spool};
use kauri_runtime::{Budget, Reservation};
use kauri_store::{SwapAddress, SwapFile};
use kauri_tree::{Document, NodeId, Text, TreeId};
use smallvec::SmallVec;

use crate::atomic::{Atomic, AtomicType, Integer, QName};
use crate::{Array, Item, Map, NodeItem, Result, Sequence, SequenceBuilder};

/// A map or an array with more items than this, at any depth, is more likely shared than worth a copy for each use.
const SMALL_COLLECTION: usize = 256;
/// This many trees stay in memory however small they are, so that a typical list never reads one back from disk.
const FEW_TREES: usize = 16;

/// A list of items that takes almost no memory.
#[derive(Debug)]
pub(super) struct Encoded {
    /// Where each item ends in `bytes`.
    ends: Numbers,
    bytes: Spool,
    kept: Kept,
    buffer: Vec<u8>,
}

/// The trees and items that cannot be encoded. They stay in memory, and the bytes refer to them by number.
#[derive(Debug)]
struct Kept {
    trees: Vec<Document>,
    tree_numbers: HashMap<TreeId, usize>,
    swap_file: Option<Arc<SwapFile>>,
    items: Vec<Item<'static>>,
    bytes: usize,
    reservation: Reservation,
}

/// The first byte of an item.
#[derive(Clone, Copy)]
enum Form {
    Node,
    /// A node of a tree in the swap file.
    SwappedNode,
    Kept,
    String,
    Integer,
    Double,
    QName,
    /// Any other atomic value, which is read back by a cast.
    Lexical,
    Map,
    Array,
}

impl Form {
    const ALL: [Self; 10] = {
        use Form::*;
        [Node, SwappedNode, Kept, String, Integer, Double, QName, Lexical, Map, Array]
    };
}

impl Encoded {
    pub(super) fn new(budget: &Budget) -> Self {
        let reservation = budget.reservation("a sequence of functions, large maps or trees");
        let (trees, tree_numbers, items) = Default::default();
        let kept = Kept { trees, tree_numbers, swap_file: None, items, bytes: 0, reservation };
        Self { ends: Numbers::default(), bytes: Spool::new(budget, "a sequence"), kept, buffer: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn push(&mut self, item: &Item<'_>) -> Result<()> {
        self.buffer.clear();
        Writer { bytes: &mut self.buffer, kept: &mut self.kept }.item(item)?;
        self.bytes.append(&self.buffer)?;
        Ok(self.ends.push(self.bytes.len(), self.kept.reservation.budget())?)
    }

    pub(super) fn seal(&mut self) -> Result<()> {
        self.buffer = Vec::new();
        self.bytes.seal()?;
        Ok(self.ends.seal(self.kept.reservation.budget())?)
    }

    pub(super) fn get(&self, index: usize) -> Result<Item<'_>> {
        let start = index.checked_sub(1).map_or(Ok(0), |before| self.ends.get(before))?;
        let mut bytes = SmallVec::<[u8; 256]>::from_elem(0, (self.ends.get(index)? - start) as usize);
        self.bytes.read(start, &mut bytes)?;
        Reader { bytes: &bytes, kept: &self.kept }.item()
    }
}

impl Kept {
    /// Moves `tree` to disk if it is a small one among many.
    fn swap_out(&mut self, tree: &Document) -> Result<Option<SwapAddress>> {
        let budget = self.reservation.budget();
        let has_room = self.trees.len() < FEW_TREES && !budget.spills_at_once();
        if has_room || tree.small_size() == 0 || self.tree_numbers.contains_key(&tree.id()) {
            return Ok(None);
        }
        let swap_file = match &self.swap_file {
            Some(swap_file) => swap_file,
            None => self.swap_file.insert(SwapFile::of(budget)?),
        };
        Ok(swap_file.swap_out(tree)?)
    }

    fn tree(&mut self, tree: &Document) -> Result<usize> {
        let next = self.trees.len();
        let number = *self.tree_numbers.entry(tree.id()).or_insert(next);
        if number == next {
            self.trees.push(tree.clone());
            self.charge(size_of::<Document>() + 3 * size_of::<(TreeId, usize)>())?;
        }
        Ok(number)
    }

    fn item(&mut self, item: &Item<'_>) -> Result<usize> {
        self.charge(size_of::<Item>() + item.heap_size())?;
        self.items.push(item.clone().into_owned());
        Ok(self.items.len() - 1)
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        Ok(self.reservation.ensure(self.bytes)?)
    }
}

/// Whether `item` has no more items in it than `allowance`, which is what remains afterwards.
fn is_small(item: &Item<'_>, allowance: &mut usize) -> bool {
    let mut fits = |value: &Sequence<'_>| {
        allowance.checked_sub(value.len() + 1).inspect(|&rest| *allowance = rest).is_some()
            && value.iter().all(|item| item.is_ok_and(|item| is_small(&item, allowance)))
    };
    match item {
        Item::Map(map) => map.len() < SMALL_COLLECTION && map.unordered().all(|(_, value)| fits(value)),
        Item::Array(array) => array.iter().all(fits),
        _ => true,
    }
}

struct Writer<'w> {
    bytes: &'w mut Vec<u8>,
    kept: &'w mut Kept,
}

impl Writer<'_> {
    fn item(&mut self, item: &Item<'_>) -> Result<()> {
        match item {
            Item::Node(node) => {
                let tree = node.get().document();
                let (form, number) = match self.kept.swap_out(tree)? {
                    Some(place) => (Form::SwappedNode, place.0),
                    None => (Form::Node, self.kept.tree(tree)? as u64),
                };
                self.start(form, number);
                // The low bits are zero but for a namespace node.
                self.number(node.get().id().to_bits().rotate_right(NodeId::NAMESPACE_BITS));
            }
            Item::Atomic(value) => self.atomic(value),
            Item::Map(map) if is_small(item, &mut { SMALL_COLLECTION }) => {
                self.start(Form::Map, map.len() as u64);
                for (key, value) in map.iter() {
                    self.atomic(key);
                    self.sequence(value)?;
                }
            }
            Item::Array(array) if is_small(item, &mut { SMALL_COLLECTION }) => {
                self.start(Form::Array, array.len() as u64);
                array.iter().try_for_each(|member| self.sequence(member))?;
            }
            _ => {
                let number = self.kept.item(item)?;
                self.start(Form::Kept, number as u64);
            }
        }
        Ok(())
    }

    fn sequence(&mut self, items: &Sequence<'_>) -> Result<()> {
        self.number(items.len() as u64);
        items.iter().try_for_each(|item| self.item(&item?))
    }

    fn atomic(&mut self, value: &Atomic<'_>) {
        let ty = value.type_of() as u64;
        match value {
            Atomic::String(text, _) => {
                self.start(Form::String, ty);
                self.text(text);
            }
            Atomic::Integer(integer, _) if let Some(small) = integer.to_i64() => {
                self.start(Form::Integer, ty);
                self.number(small as u64);
            }
            // Round numbers end in zeros.
            Atomic::Double(double) => self.start(Form::Double, double.to_bits().swap_bytes()),
            Atomic::QName(name, _) => {
                self.start(Form::QName, ty);
                [&name.prefix, &name.uri, &name.local].into_iter().for_each(|part| self.text(part));
            }
            _ => {
                self.start(Form::Lexical, ty);
                self.text(&value.to_text());
            }
        }
    }

    fn start(&mut self, form: Form, number: u64) {
        self.bytes.push(form as u8);
        self.number(number);
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Seven bits a byte, the lowest first.
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }
}

/// Reads what a [`Writer`] of this process wrote.
struct Reader<'b, 'k> {
    bytes: &'b [u8],
    kept: &'k Kept,
}

impl<'k> Reader<'_, 'k> {
    fn item(&mut self) -> Result<Item<'k>> {
        let (form, number) = (Form::ALL[self.number() as usize], self.number());
        let (ty, budget) = (|| AtomicType::ALL[number as usize], self.kept.reservation.budget());
        Ok(match form {
            Form::Node => self.kept.trees[number as usize].node(self.node_id()).into(),
            Form::SwappedNode => {
                let tree =
                    self.kept.swap_file.as_ref().expect("a tree was swapped out").swap_in(SwapAddress(number))?;
                NodeItem::Owned(tree.node(self.node_id()).to_owned()).into()
            }
            Form::Kept => self.kept.items[number as usize].borrowed(),
            Form::String => Atomic::String(self.text(), ty()).into(),
            Form::Integer => Atomic::Integer(Integer::from(self.number() as i64), ty()).into(),
            Form::Double => f64::from_bits(number.swap_bytes()).into(),
            Form::QName => {
                let name = QName { prefix: self.text(), uri: self.text(), local: self.text() };
                Atomic::QName(name.into(), ty()).into()
            }
            Form::Lexical => Atomic::untyped(self.text()).cast(ty(), None)?.into(),
            Form::Map => {
                let mut map = Map::new();
                for _ in 0..number {
                    let Item::Atomic(key) = self.item()? else { unreachable!("a key was written as an atomic value") };
                    map.put(key, self.sequence()?, budget)?;
                }
                map.into()
            }
            Form::Array => {
                let mut array = Array::new();
                (0..number).try_for_each(|_| array.push(self.sequence()?, budget))?;
                array.into()
            }
        })
    }

    fn sequence(&mut self) -> Result<Sequence<'static>> {
        let mut items = SequenceBuilder::new(self.kept.reservation.budget());
        (0..self.number()).try_for_each(|_| items.push(self.item()?))?;
        items.finish()
    }

    fn node_id(&mut self) -> NodeId {
        NodeId::from_bits(self.number().rotate_left(NodeId::NAMESPACE_BITS))
    }

    fn text(&mut self) -> Text<'static> {
        let (len, text) = (self.number() as usize, self.bytes);
        self.bytes = &text[len..];
        Text::copied(&String::from_utf8_lossy(&text[..len]))
    }

    fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        while let Some(&byte) = self.bytes.split_off_first() {
            (number, shift) = (number | u64::from(byte & 0x7f) << shift, shift + 7);
            if byte < 0x80 {
                break;
            }
        }
        number
    }
}
