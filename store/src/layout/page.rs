//! The page: a run of nodes as columns, with their text. [`PageEncoder`] writes one and [`Page`] reads it.

use std::hint;
use std::ops::Range;

use super::tags::TagId;
use crate::options::Geometry;

const HEADER: usize = 8;

/// The byte after a value is its length, unless it is one of these two marks.
const MEDIUM: u8 = 0x7e;
const CHUNKED: u8 = 0x7f;
/// Numbers among the text have seven bits a byte, so that all of a page's text is one UTF-8 string.
const MEDIUM_DIGITS: usize = 2;
const CHUNK_DIGITS: usize = 7;

/// Where inline values stop, leaving room for every node to refer to chunks within the reach of a slot.
const TEXT_LIMIT: usize = u16::MAX as usize - Geometry::MAX_FANOUT * (1 + 2 * CHUNK_DIGITS);

/// Indentation shorter than this is stored once a page.
const INDENT_LIMIT: usize = 64;

/// A view of a page that was built by this process or has passed [`Page::verify`].
///
/// Verification makes the columns safe to index. What they say is checked as it is used, which gives the `None`s.
#[derive(Clone, Copy)]
pub(crate) struct Page<'p> {
    header: u64,
    body: &'p [u8],
}

impl<'p> Page<'p> {
    /// # Safety
    /// `bytes` must have been made by a [`PageEncoder`], or have passed [`Self::verify`] or [`Self::has_valid_text`].
    #[inline(always)]
    #[allow(unsafe_code)]
    pub unsafe fn new_unchecked(bytes: &'p [u8]) -> Self {
        Self::split(bytes)
    }

    /// A view of any bytes, whose text must not be asked for.
    #[inline(always)]
    fn split(bytes: &'p [u8]) -> Self {
        let (header, body) = bytes.split_first_chunk().expect("a page has a header");
        Self { header: u64::from_le_bytes(*header), body }
    }

    /// Whether `bytes` is a page of `nodes` nodes whose tags are all below `tags`.
    pub fn verify(bytes: &[u8], nodes: usize, tags: usize) -> bool {
        if bytes.len() < HEADER {
            return false;
        }
        let page = Page::split(bytes);
        let high_bytes = if page.is_wide() { 2 * nodes } else { 0 };
        if page.len() != nodes || page.body.len() != page.outer_range().end + high_bytes {
            return false;
        }
        let highest = if page.is_wide() {
            (0..nodes).map(|index| page.tag(index).index()).fold(0, usize::max)
        } else {
            page.low_tags().iter().copied().fold(0, u8::max).into()
        };
        highest < tags && Self::has_valid_text(bytes)
    }

    /// Whether `bytes`, which start with the header of a page, have UTF-8 where that says the text is.
    pub fn has_valid_text(bytes: &[u8]) -> bool {
        let page = Page::split(bytes);
        page.body.get(page.text_range()).is_some_and(|text| simdutf8::basic::from_utf8(text).is_ok())
    }

    /// The number of nodes.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.field(0)
    }

    /// Whether some tag needs more than its low byte.
    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.field(3) != 0
    }

    /// The low byte of each node's tag.
    #[inline(always)]
    pub fn low_tags(self) -> &'p [u8] {
        &self.body[..self.len()]
    }

    #[inline(always)]
    pub fn tag(self, index: usize) -> TagId {
        let low = u32::from(self.body[index]);
        if self.is_wide() {
            hint::cold_path();
            return TagId((self.pair(self.outer_range().end + 2 * index) as u32) << 8 | low);
        }
        TagId(low)
    }

    /// The parent of a node other than the root, given the node's index here and its position.
    #[inline(always)]
    pub fn parent(self, index: usize, position: u64) -> Option<u64> {
        match self.body[self.len() + index] {
            0 => self.outer_parent(index).filter(|&parent| parent < position),
            distance => position.checked_sub(distance.into()),
        }
    }

    /// How many nodes the subtree of a container has, or zero if that was not known when the page was written out.
    #[inline(always)]
    pub fn extent(self, index: usize) -> usize {
        self.slot(index)
    }

    /// The value of a leaf, if it is in the page.
    #[inline(always)]
    pub fn inline_value(self, index: usize) -> Option<&'p str> {
        let (text, end) = (self.text(), self.slot(index));
        let len = match *text.as_bytes().get(end)? {
            CHUNKED => return None,
            MEDIUM => read_digits(text, end + 1, MEDIUM_DIGITS)? as usize,
            len => len.into(),
        };
        text.get(end.checked_sub(len)?..end)
    }

    /// The chunks that hold the value of a leaf, if it is not in the page.
    pub fn chunks(self, index: usize) -> Option<Range<u64>> {
        let (text, mark) = (self.text(), self.slot(index));
        let number = |nth| read_digits(text, mark + 1 + nth * CHUNK_DIGITS, CHUNK_DIGITS);
        (*text.as_bytes().get(mark)? == CHUNKED).then_some(number(0)?..number(1)?)
    }

    #[inline]
    fn outer_parent(self, index: usize) -> Option<u64> {
        let (runs, _) = self.body[self.outer_range()].as_chunks();
        let run = runs.partition_point(|run: &[u8; 8]| usize::from(run[0]) <= index).checked_sub(1)?;
        Some(u64::from_le_bytes(runs[run]) >> 8)
    }

    #[inline(always)]
    fn slot(self, index: usize) -> usize {
        self.pair(2 * (self.len() + index))
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn text(self) -> &'p str {
        // SAFETY: by the contract of `new_unchecked`, this range was copied from a `String` or has been checked.
        unsafe { str::from_utf8_unchecked(&self.body[self.text_range()]) }
    }

    #[inline(always)]
    fn text_range(self) -> Range<usize> {
        4 * self.len()..4 * self.len() + self.field(1)
    }

    #[inline(always)]
    fn outer_range(self) -> Range<usize> {
        self.text_range().end..self.text_range().end + 8 * self.field(2)
    }

    #[inline(always)]
    fn field(self, nth: usize) -> usize {
        usize::from((self.header >> (16 * nth)) as u16)
    }

    #[inline(always)]
    fn pair(self, offset: usize) -> usize {
        let pair = &self.body[offset..offset + 2];
        u16::from_le_bytes([pair[0], pair[1]]).into()
    }
}

/// A finished page that has not been written yet. Only a [`PageEncoder`] makes one.
pub(crate) struct EncodedPage(Box<[u8]>);

impl EncodedPage {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Gives a container its extent.
    pub fn set_extent(&mut self, index: usize, extent: u16) {
        let nodes = Page::split(&self.0).len();
        self.0[HEADER + 2 * nodes..HEADER + 4 * nodes].as_chunks_mut().0[index] = extent.to_le_bytes();
    }
}

/// Whether two short values of one length are equal. It takes at most two loads of each, where `==` is a call.
#[inline(always)]
fn is_same(one: &[u8], other: &[u8]) -> bool {
    #[inline(always)]
    fn have_same_ends<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        (one.first_chunk::<N>() == other.first_chunk()) & (one.last_chunk::<N>() == other.last_chunk())
    }
    match one.len() {
        ..4 => have_same_ends::<1>(one, other) & (one.get(one.len() / 2) == other.get(one.len() / 2)),
        4..=8 => have_same_ends::<4>(one, other),
        9..=16 => have_same_ends::<8>(one, other),
        _ => one == other,
    }
}

#[inline]
fn read_digits(text: &str, offset: usize, count: usize) -> Option<u64> {
    let digits = text.as_bytes().get(offset..offset + count)?;
    Some(digits.iter().fold(0, |number, &digit| number << 7 | u64::from(digit)))
}

/// The page being built. Values go to its last node.
pub(crate) struct PageEncoder {
    len: usize,
    tags: [TagId; Geometry::MAX_FANOUT],
    parents: [u8; Geometry::MAX_FANOUT],
    slots: [[u8; 2]; Geometry::MAX_FANOUT],
    /// Runs of nodes whose parent is in an earlier page: that parent in the high bits, and in the low byte the index of
    /// the first such node.
    outer: Vec<u64>,
    text: String,
    /// Where the value being written starts.
    value_start: usize,
    /// For each length, where the last value that long which began with a line break ends.
    indents: [u16; INDENT_LIMIT],
}

impl PageEncoder {
    pub fn new() -> Self {
        Self {
            len: 0,
            tags: [TagId(0); _],
            parents: [0; _],
            slots: [[0; 2]; _],
            outer: Vec::with_capacity(Geometry::MAX_FANOUT),
            text: String::new(),
            value_start: 0,
            indents: [0; _],
        }
    }

    pub fn clear(&mut self) {
        self.len = 0;
        self.outer.clear();
        self.text.clear();
        self.value_start = 0;
        self.indents = [0; _];
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn tags(&self) -> &[TagId] {
        &self.tags[..self.len]
    }

    /// Adds the node at `position`. The root gives itself as its parent.
    #[inline(always)]
    pub fn push(&mut self, tag: TagId, position: u64, parent: u64) {
        let index = self.len % Geometry::MAX_FANOUT;
        let mut distance = position - parent;
        if distance > index as u64 {
            distance = 0;
            if self.outer.last().is_none_or(|run| run >> 8 != parent) {
                self.outer.push(parent << 8 | index as u64);
            }
        }
        self.tags[index] = tag;
        self.parents[index] = distance as u8;
        self.slots[index] = [0; 2];
        self.len += 1;
    }

    pub fn retag_last(&mut self, tag: TagId) {
        self.tags[self.len - 1] = tag;
    }

    #[inline]
    pub fn set_extent(&mut self, index: usize, extent: u16) {
        self.slots[index % Geometry::MAX_FANOUT] = extent.to_le_bytes();
    }

    /// Adds to the value, unless that would pass `inline_limit` or overfill the page.
    #[inline(always)]
    #[must_use]
    pub fn try_append(&mut self, piece: &str, inline_limit: usize) -> bool {
        let fits = self.text.len() + piece.len() <= TEXT_LIMIT.min(self.value_start + inline_limit);
        if fits {
            self.text.push_str(piece);
        }
        fits
    }

    /// Moves the value so far to the end of `chunk`.
    pub fn take_value(&mut self, chunk: &mut String) {
        chunk.push_str(&self.text[self.value_start..]);
        self.text.truncate(self.value_start);
    }

    /// Ends a value that is in the page.
    #[inline(always)]
    pub fn end_value(&mut self) {
        let (text, end) = (self.text.as_bytes(), self.text.len());
        let value = &text[self.value_start..];
        let len = value.len();
        if len < INDENT_LIMIT && value.first() == Some(&b'\n') {
            let earlier = usize::from(self.indents[len]);
            if earlier != 0 && is_same(&text[earlier - len..earlier], value) {
                self.text.truncate(self.value_start);
                return self.close_value(earlier);
            }
            self.indents[len] = end as u16;
        }
        if len < MEDIUM.into() {
            self.push_digits(len as u64, 1);
        } else {
            self.text.push(MEDIUM.into());
            self.push_digits(len as u64, MEDIUM_DIGITS);
        }
        self.close_value(end);
    }

    /// Ends a value that went to `chunks`.
    pub fn end_chunked_value(&mut self, chunks: Range<u64>) {
        let mark = self.text.len();
        self.text.push(CHUNKED.into());
        self.push_digits(chunks.start, CHUNK_DIGITS);
        self.push_digits(chunks.end, CHUNK_DIGITS);
        self.close_value(mark);
    }

    /// The finished page, in an allocation of its own.
    pub fn to_page(&self) -> EncodedPage {
        let mut bytes = vec![0; self.encoded_len()];
        self.encode(&mut bytes);
        EncodedPage(bytes.into())
    }

    /// The size of the finished page.
    pub fn encoded_len(&self) -> usize {
        let high_bytes = if self.is_wide() { 2 * self.len } else { 0 };
        HEADER + 4 * self.len + self.text.len() + 8 * self.outer.len() + high_bytes
    }

    /// Writes the finished page to `page`, which has [`Self::encoded_len`] bytes.
    #[inline]
    pub fn encode(&self, page: &mut [u8]) {
        // A length that wrapped in the header could cut a character.
        assert!(self.text.len() <= u16::MAX.into(), "the text fits its page");
        let (header, rest) = page.split_at_mut(HEADER);
        let (low_tags, rest) = rest.split_at_mut(self.len);
        let (parents, rest) = rest.split_at_mut(self.len);
        let (slots, rest) = rest.split_at_mut(2 * self.len);
        let (text, rest) = rest.split_at_mut(self.text.len());
        let (outer, high_tags) = rest.split_at_mut(8 * self.outer.len());
        let fields = [self.len, self.text.len(), self.outer.len(), usize::from(!high_tags.is_empty())];
        header.copy_from_slice(fields.map(|field| (field as u16).to_le_bytes()).as_flattened());
        low_tags.iter_mut().zip(self.tags()).for_each(|(low, tag)| *low = tag.low_byte());
        parents.copy_from_slice(&self.parents[..self.len]);
        slots.copy_from_slice(self.slots[..self.len].as_flattened());
        text.copy_from_slice(self.text.as_bytes());
        outer.as_chunks_mut().0.iter_mut().zip(&self.outer).for_each(|(bytes, run)| *bytes = run.to_le_bytes());
        for (high, tag) in high_tags.as_chunks_mut().0.iter_mut().zip(self.tags()) {
            *high = ((tag.0 >> 8) as u16).to_le_bytes();
        }
    }

    fn is_wide(&self) -> bool {
        self.tags().iter().fold(0, |bits, tag| bits | tag.0) > 0xff
    }

    #[inline(always)]
    fn close_value(&mut self, slot: usize) {
        self.slots[self.len.wrapping_sub(1) % Geometry::MAX_FANOUT] = (slot as u16).to_le_bytes();
        self.value_start = self.text.len();
    }

    #[inline(always)]
    fn push_digits(&mut self, number: u64, count: usize) {
        for digit in (0..count).rev() {
            self.text.push(char::from((number >> (7 * digit)) as u8 & 0x7f));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_values_differ_by_any_one_byte() {
        for len in 1..20 {
            let spaces = vec![b' '; len];
            assert!(is_same(&spaces, &spaces));
            for index in 0..len {
                let mut other = spaces.clone();
                other[index] = b'\t';
                assert!(!is_same(&spaces, &other), "{index} of {len}");
            }
        }
    }

    #[test]
    fn references_reach_past_32_bits() {
        let (position, parent, chunks) = ((1 << 47) + 256, (1 << 40) + 3, 1 << 35..(1 << 35) + 40_000);
        let mut encoder = PageEncoder::new();
        encoder.push(TagId(0xab_cdef), position, parent);
        encoder.end_chunked_value(chunks.clone());
        let encoded = encoder.to_page();
        assert!(Page::verify(encoded.bytes(), 1, TagId::LIMIT));
        let page = Page::split(encoded.bytes());
        assert_eq!((page.tag(0), page.parent(0, position)), (TagId(0xab_cdef), Some(parent)));
        assert_eq!((page.inline_value(0), page.chunks(0)), (None, Some(chunks)));
    }
}
