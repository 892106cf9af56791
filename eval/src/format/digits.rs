//! Families of decimal digits, and the separators between groups of them.

use std::sync::LazyLock;

use crate::regex::class::{Class, from_tables};

/// The first character of the range of `class` that holds `c`.
fn start_of_range(class: &Class, c: char) -> Option<char> {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).map(|range| range.start()).filter(|&start| start <= c)
}

/// Whether `c` is in a Unicode category of letters or numbers, as the format tokens of `xsl:number` are.
pub fn is_alphanumeric(c: char) -> bool {
    static ALL: LazyLock<Class> = LazyLock::new(|| from_tables(r"[\p{gc=L}\p{gc=N}]"));
    if c.is_ascii() { c.is_ascii_alphanumeric() } else { start_of_range(&ALL, c).is_some() }
}

/// The ten decimal digits of one script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DigitFamily {
    zero: char,
}

impl DigitFamily {
    pub const ASCII: Self = Self { zero: '0' };

    /// The family of `c`, if it is a decimal digit.
    pub fn of(c: char) -> Option<Self> {
        static ALL: LazyLock<Class> = LazyLock::new(|| from_tables(r"\p{gc=Nd}"));
        if c.is_ascii() {
            return c.is_ascii_digit().then_some(Self::ASCII);
        }
        // Unicode keeps each family together and in order, but some families adjoin.
        let value = (c as u32 - start_of_range(&ALL, c)? as u32) % 10;
        char::from_u32(c as u32 - value).map(|zero| Self { zero })
    }

    /// The ten characters from `zero` on, whatever they are, if there are ten.
    pub fn starting_at(zero: char) -> Option<Self> {
        (0..10).all(|value| char::from_u32(zero as u32 + value).is_some()).then_some(Self { zero })
    }

    pub fn zero(self) -> char {
        self.zero
    }

    pub fn contains(self, c: char) -> bool {
        (c as u32).wrapping_sub(self.zero as u32) < 10
    }

    /// This family's form of an ASCII digit.
    #[inline]
    pub fn digit(self, ascii: u8) -> char {
        char::from_u32(self.zero as u32 + u32::from(ascii - b'0')).expect("a family has ten digits")
    }

    /// Writes the ASCII `digits` of a whole number, with zeros before them if there are fewer than `least`.
    pub fn write_whole(self, digits: &[u8], least: usize, grouping: &Grouping, out: &mut String) {
        let count = digits.len().max(least);
        let padded = std::iter::repeat_n(b'0', count - digits.len()).chain(digits.iter().copied());
        for (digit, following) in padded.zip((0..count).rev()) {
            out.push(self.digit(digit));
            if following > 0 {
                grouping.write_separator(following, out);
            }
        }
    }
}

/// Where separators go, by the number of digits between them and the decimal point.
#[derive(Clone, Debug)]
pub(super) enum Grouping {
    /// At every multiple of a size, which is not zero.
    Every(usize, String),
    /// At these positions only, which ascend.
    At(Vec<(usize, char)>),
}

impl Grouping {
    pub const NONE: Self = Self::At(Vec::new());

    /// The grouping of a pattern of `width` digits, given each separator with the number of digits on its left.
    /// Separators that are alike and evenly spaced over the whole pattern go on for ever.
    pub fn of_whole_part(separators: &[(usize, char)], width: usize) -> Self {
        let separators: Vec<_> = separators.iter().rev().map(|&(before, c)| (width - before, c)).collect();
        match separators.first() {
            Some(&(size, c))
                if (separators.len() + 1) * size >= width
                    && separators.iter().zip(1..).all(|(&separator, n)| separator == (n * size, c)) =>
            {
                Self::Every(size, c.into())
            }
            _ => Self::At(separators),
        }
    }

    /// Writes the separator that belongs at `position`, if one does.
    #[inline]
    pub fn write_separator(&self, position: usize, out: &mut String) {
        match self {
            Self::Every(size, separator) if position.is_multiple_of(*size) => out.push_str(separator),
            Self::Every(..) => {}
            Self::At(separators) => {
                if let Ok(index) = separators.binary_search_by_key(&position, |&(at, _)| at) {
                    out.push(separators[index].1);
                }
            }
        }
    }
}
