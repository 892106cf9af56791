//! The encodings of one byte a character that encoding_rs lacks, or takes for wider ones.

use encoding_rs::Encoding;

const EBCDIC: &str = include_str!("ebcdic.txt");
/// The line end of mainframes. Java reads it as a line feed, and without that XML 1.0 would not take it for space.
const EBCDIC_NEW_LINE: usize = 0x15;

/// An encoding in which each byte stands for one character, or for none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CodePage {
    Ascii,
    /// The part of ISO 8859 that has this Windows superset.
    Iso(&'static Encoding),
    Dos(u16),
    Ebcdic(u16),
    Mac(mac_encoding::Encoding),
}

impl CodePage {
    /// The DOS or EBCDIC code page with IBM's `number`.
    pub fn numbered(number: u16) -> Option<Self> {
        if oem_cp::code_table::DECODING_TABLE_CP_MAP.contains_key(&number) {
            return Some(Self::Dos(number));
        }
        ebcdic_line(&number.to_string()).map(|_| Self::Ebcdic(number))
    }

    /// The character of each byte.
    pub fn table(self) -> Box<[Option<char>; 256]> {
        let mut table = Box::new([None; 256]);
        if let Self::Ebcdic(number) = self {
            let lines = ["controls", &number.to_string()].map(ebcdic_line);
            let codes = lines.into_iter().flatten().flat_map(|line| line.as_bytes().chunks(4));
            for (slot, code) in table.iter_mut().zip(codes) {
                let code = str::from_utf8(code).ok().and_then(|code| u32::from_str_radix(code, 16).ok());
                *slot = code.and_then(char::from_u32).filter(|&c| c != char::REPLACEMENT_CHARACTER);
            }
            table[EBCDIC_NEW_LINE] = Some('\n');
        } else {
            for (byte, slot) in (0..=u8::MAX).zip(table.iter_mut()) {
                *slot = if byte.is_ascii() { Some(byte.into()) } else { self.above_ascii(byte) };
            }
        }
        table
    }

    fn above_ascii(self, byte: u8) -> Option<char> {
        match self {
            Self::Ascii | Self::Ebcdic(_) => None,
            // An ISO 8859 part has control characters where its Windows superset has printable ones.
            Self::Iso(_) if byte < 0xA0 => Some(byte.into()),
            Self::Iso(superset) => {
                superset.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next()
            }
            Self::Dos(number) => oem_cp::code_table::DECODING_TABLE_CP_MAP.get(&number)?.decode_char_checked(byte),
            Self::Mac(script) => script.decode_strict(&[byte]).ok()?.chars().next(),
        }
    }
}

fn ebcdic_line(name: &str) -> Option<&'static str> {
    EBCDIC.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
}
