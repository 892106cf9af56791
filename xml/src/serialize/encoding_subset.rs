//! The part of an `encoding_rs` encoding that a label stands for.
//!
//! That crate follows web browsers, which take `GB2312` for GBK, `Shift_JIS` for Windows-31J, and so on. Other readers
//! refuse the codes that those add, and read a few of the rest as other characters.

use encoding_rs::Encoding;

/// How well an encoding holds a character.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Support {
    Full,
    /// It has a code, which readers map to different characters.
    Disputed,
    None,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subset {
    Whole,
    /// An ISO encoding, without the bytes 0x80 to 0x9F that the Windows one adds.
    Iso,
    Tis620,
    Windows1255,
    Koi8U,
    Macintosh,
    Gb2312,
    Gbk,
    Gb18030,
    Big5,
    Big5Hkscs,
    KsX1001,
    ShiftJis,
    EucJp,
    Iso2022Jp,
}

impl Subset {
    /// `label` is in lower case, and is one of those of `encoding`.
    pub fn of(label: &str, encoding: &'static Encoding) -> Self {
        match (encoding.name(), label) {
            (_, "koi8-ru" | "ms932" | "windows-31j" | "windows-949") => Self::Whole,
            (_, "tis-620") => Self::Tis620,
            (_, "gbk" | "x-gbk") => Self::Gbk,
            (_, "big5-hkscs") => Self::Big5Hkscs,
            ("windows-1255", _) => Self::Windows1255,
            ("KOI8-U", _) => Self::Koi8U,
            ("macintosh", _) => Self::Macintosh,
            ("GBK", _) => Self::Gb2312,
            ("gb18030", _) => Self::Gb18030,
            ("Big5", _) => Self::Big5,
            ("EUC-KR", _) => Self::KsX1001,
            ("Shift_JIS", _) => Self::ShiftJis,
            ("EUC-JP", _) => Self::EucJp,
            ("ISO-2022-JP", _) => Self::Iso2022Jp,
            (name, _) if name.strip_prefix("windows-").is_some_and(|number| !label.ends_with(number)) => Self::Iso,
            _ => Self::Whole,
        }
    }

    /// The support for a character that `encoding_rs` writes as `bytes`.
    pub fn support(self, character: char, bytes: &[u8]) -> Support {
        // ISO-2022-JP puts an escape sequence before and after.
        let bytes = if self == Self::Iso2022Jp && bytes.len() > 6 { &bytes[3..bytes.len() - 3] } else { bytes };
        let code = bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
        if self.lacks(character, code) {
            Support::None
        } else if self.disputes(code) {
            Support::Disputed
        } else {
            Support::Full
        }
    }

    /// What `encoding_rs` calls the code that the national standard gives to `character`, if not the same.
    pub fn twin(self, character: char) -> Option<&'static str> {
        let is_jis = matches!(self, Self::ShiftJis | Self::EucJp | Self::Iso2022Jp);
        Some(match character {
            '\u{301c}' if is_jis => "\u{ff5e}",
            '\u{2016}' if is_jis => "\u{2225}",
            '\u{2212}' if is_jis => "\u{ff0d}",
            '\u{a2}' if is_jis => "\u{ffe0}",
            '\u{a3}' if is_jis => "\u{ffe1}",
            '\u{ac}' if is_jis => "\u{ffe2}",
            '\u{30fb}' if self == Self::Gb2312 => "\u{b7}",
            _ => return None,
        })
    }

    fn lacks(self, character: char, code: u32) -> bool {
        let (is_private, last_byte) = (matches!(character, '\u{e000}'..='\u{f8ff}'), code & 0xff);
        match self {
            _ if code < 0x80 => false,
            Self::Whole | Self::Macintosh | Self::Gb18030 => false,
            Self::Iso => code < 0xa0,
            Self::Tis620 => code <= 0xa0,
            Self::Windows1255 => code == 0xca,
            Self::Koi8U => matches!(code, 0xae | 0xbe),
            Self::Gb2312 => {
                Self::Gbk.lacks(character, code)
                    || last_byte < 0xa1
                    || matches!(code, ..0xa1a1 | 0xa2a1..=0xa2b0 | 0xa6d9..=0xa6fe | 0xa8bb..=0xa8c4)
            }
            // What GB 18030 has added, and the codes that users define.
            Self::Gbk => {
                is_private
                    || matches!(code, 0x80 | 0xa6d9..=0xa6df | 0xa6ec | 0xa6ed | 0xa6f3 | 0xa8bc | 0xa8bf)
                    || matches!(code, 0xa989..=0xa995 | 0xfe50..)
            }
            Self::Big5 => !matches!(code, 0xa140..=0xa3bf | 0xa440..=0xc67e | 0xc940..=0xf9d5),
            Self::Big5Hkscs => {
                matches!(code, 0xa3c0..=0xa3e1 | 0xc6cf | 0xc6d3 | 0xc6d5 | 0xc6d7 | 0xc6df)
                    || matches!(code, 0xfb48 | 0xfbf9 | 0xfc6c | 0xfe52)
            }
            Self::KsX1001 => code < 0xa1a1 || last_byte < 0xa1,
            // NEC's row 13 and IBM's rows after 84.
            Self::ShiftJis => matches!(code, 0x80 | 0x8740..=0x879e | 0xeb40..),
            Self::EucJp => matches!(code >> 8, 0xad | 0xf5..),
            Self::Iso2022Jp => matches!(code >> 8, 0x2d | 0x75..),
        }
    }

    fn disputes(self, code: u32) -> bool {
        match self {
            Self::Macintosh => matches!(code, 0xc6 | 0xf0),
            Self::Gb2312 => matches!(code, 0xa1a4 | 0xa1aa),
            // The editions of 2000, 2005 and 2022 differ in these.
            Self::Gb18030 => {
                matches!(code, 0xa6d9..=0xa6df | 0xa6ec | 0xa6ed | 0xa6f3 | 0xa8bc | 0x8135_f437 | 0xfe51..=0xfe53)
                    || matches!(code, 0xfe59 | 0xfe61 | 0xfe66 | 0xfe67 | 0xfe6c | 0xfe6d | 0xfe76 | 0xfe7e)
                    || matches!(code, 0xfe90 | 0xfe91 | 0xfea0)
            }
            Self::Big5 | Self::Big5Hkscs => {
                matches!(code, 0xa145 | 0xa14e | 0xa15a | 0xa1c2 | 0xa1c3 | 0xa1c5 | 0xa1e3 | 0xa1f2 | 0xa1f3 | 0xa1fe)
                    || matches!(code, 0xa240..=0xa242 | 0xa244 | 0xa246 | 0xa247)
            }
            // The Hangul filler, which to some readers starts a composed syllable.
            Self::KsX1001 => code == 0xa4d4,
            Self::ShiftJis => matches!(code, 0x8160 | 0x8161 | 0x817c | 0x8191 | 0x8192 | 0x81ca),
            Self::EucJp => Self::Iso2022Jp.disputes(code ^ 0x8080),
            Self::Iso2022Jp => matches!(code, 0x2141 | 0x2142 | 0x215d | 0x2171 | 0x2172 | 0x224c),
            _ => false,
        }
    }
}
