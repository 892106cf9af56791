//! String arguments that are read a piece at a time, so that the value of a node may be larger than memory.

use std::ops::ControlFlow::{self, Break, Continue};

use kauri_tree::{Node, Text};
use smallvec::SmallVec;

use crate::atomic::Atomic;
use crate::{Code, Context, Item, Result};

/// An argument of type `xs:string?`: the string, or the node whose value it is.
pub(crate) struct Piecewise<'a>(Option<Item<'a>>);

/// The last bytes of what has been read.
type Tail = SmallVec<[u8; 64]>;

impl<'a> Piecewise<'a> {
    #[inline(always)]
    pub fn of(code: &'a Code, cx: &Context<'a>) -> Result<Self> {
        match code.str_in_place(cx) {
            Some(text) => Ok(Self(Some(Text::borrowed(text).into()))),
            None => code.string_source(cx).map(Self),
        }
    }

    /// Whether any piece passes `test`. It reads no further than the first that does.
    #[inline]
    pub fn any(self, test: impl Fn(&str) -> bool) -> Result<bool> {
        let mut is_found = false;
        self.read(|piece| {
            is_found = is_found || test(piece);
            if is_found { Break(()) } else { Continue(()) }
        })?;
        Ok(is_found)
    }

    pub fn whole(self) -> Result<Text<'a>> {
        self.0.map_or(Ok(Text::EMPTY), Item::into_string)
    }

    #[inline]
    pub fn read(self, mut visit: impl FnMut(&str) -> ControlFlow<()>) -> Result<()> {
        match &self.0 {
            Some(Item::Node(node)) => Ok(node.get().write_string_value(&mut visit)?),
            Some(Item::Atomic(Atomic::String(text, _))) => Ok(_ = visit(text)),
            _ => self.whole().map(|text| _ = visit(&text)),
        }
    }

    pub fn contains(self, part: &str) -> Result<bool> {
        if let Some(Item::Atomic(Atomic::String(text, _))) = &self.0 {
            return Ok(find(text.as_bytes(), part.as_bytes()).is_some());
        }
        let (overlap, mut tail, mut is_found) = (part.len().saturating_sub(1), Tail::new(), part.is_empty());
        let is_in = |text: &[u8]| find(text, part.as_bytes()).is_some();
        self.read(|piece| {
            let (piece, before) = (piece.as_bytes(), tail.len());
            if before > 0 {
                tail.extend_from_slice(&piece[..piece.len().min(overlap)]);
                is_found = is_in(&tail);
                tail.truncate(before);
            }
            is_found = is_found || is_in(piece);
            if is_found {
                return Break(());
            }
            keep_last(overlap, &mut tail, piece);
            Continue(())
        })?;
        Ok(is_found)
    }

    pub fn starts_with(self, part: &str) -> Result<bool> {
        let mut rest = part.as_bytes();
        self.read(|piece| match rest.strip_prefix(&piece.as_bytes()[..piece.len().min(rest.len())]) {
            Some(after) => {
                rest = after;
                if rest.is_empty() { Break(()) } else { Continue(()) }
            }
            None => Break(()),
        })?;
        Ok(rest.is_empty())
    }

    pub fn ends_with(self, part: &str) -> Result<bool> {
        let mut tail = Tail::new();
        self.read(|piece| {
            keep_last(part.len(), &mut tail, piece.as_bytes());
            Continue(())
        })?;
        Ok(*tail == *part.as_bytes())
    }
}

/// Whether the string value of `node` is `text`. It reads no further than the first difference.
#[inline]
pub(crate) fn has_value(node: Node<'_>, text: &str) -> Result<bool> {
    let mut rest = Some(text);
    node.write_string_value(&mut |piece| {
        rest = rest.and_then(|rest| rest.strip_prefix(piece));
        if rest.is_some() { Continue(()) } else { Break(()) }
    })?;
    Ok(rest == Some(""))
}

/// Where `part` first starts in `text`.
#[inline]
pub(crate) fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    /// After this many false starts it is worth preparing a search that stays linear.
    const MOST_FALSE_STARTS: usize = 16;
    let Some(&first) = part.first() else { return Some(0) };
    let mut from = 0;
    for _ in 0..MOST_FALSE_STARTS {
        from += memchr::memchr(first, &text[from..])?;
        if text[from..].starts_with(part) {
            return Some(from);
        }
        from += 1;
    }
    Some(from + memchr::memmem::find(&text[from..], part)?)
}

/// Appends `piece` to `tail`, and leaves only the last `len` bytes.
fn keep_last(len: usize, tail: &mut Tail, piece: &[u8]) {
    let piece = &piece[piece.len().saturating_sub(len)..];
    tail.drain(..(tail.len() + piece.len()).saturating_sub(len));
    tail.extend_from_slice(piece);
}
