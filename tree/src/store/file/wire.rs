//! The encoding of tables: little-endian numbers, and strings and lists after their lengths.

use super::frame::Span;

#[derive(Default)]
pub(super) struct Encoder(pub Vec<u8>);

impl Encoder {
    pub fn u8(&mut self, number: u8) {
        self.0.push(number);
    }

    pub fn u32(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn u64(&mut self, number: u64) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn span(&mut self, span: Span) {
        self.u64(span.offset);
        self.u64(span.len);
    }

    pub fn str(&mut self, text: &str) {
        self.u64(text.len() as u64);
        self.0.extend(text.as_bytes());
    }

    pub fn optional_str(&mut self, text: Option<&str>) {
        self.u8(text.is_some().into());
        text.into_iter().for_each(|text| self.str(text));
    }

    pub fn list<T>(&mut self, items: &[T], mut encode: impl FnMut(&mut Self, &T)) {
        self.u64(items.len() as u64);
        items.iter().for_each(|item| encode(self, item));
    }
}

/// Each method gives `None` if the bytes run out or make no sense.
pub(super) struct Decoder<'b>(pub &'b [u8]);

impl<'b> Decoder<'b> {
    /// Reads a table that is one list and nothing more.
    pub fn only_list<T>(bytes: &'b [u8], decode: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut input = Self(bytes);
        input.list(decode).filter(|_| input.0.is_empty())
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.0.split_off(..4)?.try_into().ok().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.0.split_off(..8)?.try_into().ok().map(u64::from_le_bytes)
    }

    pub fn span(&mut self) -> Option<Span> {
        Some(Span { offset: self.u64()?, len: self.u64()? })
    }

    pub fn str(&mut self) -> Option<&'b str> {
        let len = self.u64()?.try_into().ok()?;
        str::from_utf8(self.0.split_off(..len)?).ok()
    }

    pub fn optional_str(&mut self) -> Option<Option<&'b str>> {
        if self.u8()? == 0 { Some(None) } else { self.str().map(Some) }
    }

    /// Nothing is allocated on the word of the length, which may be false.
    pub fn list<T, C: FromIterator<T>>(&mut self, mut decode: impl FnMut(&mut Self) -> Option<T>) -> Option<C> {
        (0..self.u64()?).map(|_| decode(self)).collect()
    }
}
