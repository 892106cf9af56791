//! The encoding of tables: numbers of a fixed or a varying width, and strings and lists after their lengths.

use kauri_runtime::Result;

use super::frame::Span;

/// Where encoded bytes go.
pub(crate) trait Output {
    fn put(&mut self, bytes: &[u8]);
}

impl Output for Vec<u8> {
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

/// Where encoded bytes come from.
pub(crate) trait Input {
    fn take(&mut self, len: usize) -> Option<&[u8]>;

    /// The value of `outcome`. An input that reports errors keeps this one as the reason why decoding stopped.
    fn attempt<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.ok()
    }
}

impl Input for &[u8] {
    fn take(&mut self, len: usize) -> Option<&[u8]> {
        self.split_off(..len)
    }
}

pub(crate) struct Encoder<O>(pub O);

impl<O: Output> Encoder<O> {
    pub fn u8(&mut self, number: u8) {
        self.0.put(&[number]);
    }

    pub fn u32(&mut self, number: u32) {
        self.0.put(&number.to_le_bytes());
    }

    pub fn u64(&mut self, number: u64) {
        self.0.put(&number.to_le_bytes());
    }

    /// Seven bits a byte, the lowest first, with the high bit set in all but the last.
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.u8(number as u8 | 0x80);
            number >>= 7;
        }
        self.u8(number as u8);
    }

    pub fn span(&mut self, span: Span) {
        self.number(span.offset);
        self.number(span.len);
    }

    pub fn str(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.0.put(text.as_bytes());
    }

    pub fn optional_str(&mut self, text: Option<&str>) {
        self.u8(text.is_some().into());
        text.into_iter().for_each(|text| self.str(text));
    }

    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut encode: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.number(items.len() as u64);
        items.for_each(|item| encode(self, item));
    }
}

/// Each method gives `None` if the bytes run out or make no sense.
pub(crate) struct Decoder<I>(pub I);

impl<I: Input> Decoder<I> {
    pub fn u8(&mut self) -> Option<u8> {
        self.0.take(1)?.first().copied()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.0.take(4)?.try_into().ok().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.0.take(8)?.try_into().ok().map(u64::from_le_bytes)
    }

    pub fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.u8()?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().ok();
            }
        }
        None
    }

    pub fn span(&mut self) -> Option<Span> {
        Some(Span { offset: self.number()?, len: self.number()? })
    }

    pub fn str(&mut self) -> Option<&str> {
        let len = self.number()?.try_into().ok()?;
        str::from_utf8(self.0.take(len)?).ok()
    }

    pub fn optional_str(&mut self) -> Option<Option<&str>> {
        if self.u8()? == 0 { Some(None) } else { self.str().map(Some) }
    }

    /// A list. Its stated length may be false, so nothing is allocated for it in advance.
    pub fn list<T, C: FromIterator<T>>(&mut self, mut decode: impl FnMut(&mut Self) -> Option<T>) -> Option<C> {
        (0..self.number()?).map(|_| decode(self)).collect()
    }

    /// A list of up to `most` entries.
    pub fn short_list<T>(&mut self, most: usize, mut decode: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number().filter(|&len| len <= most as u64)?).map(|_| decode(self)).collect()
    }
}
