//! The names of encodings: those of the web and of IANA, and those that iconv, Java, Python and Windows use.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GB18030, GBK, ISO_2022_JP, KOI8_R, KOI8_U, MACINTOSH, SHIFT_JIS, UTF_8, UTF_16BE,
    UTF_16LE, WINDOWS_874, WINDOWS_1252, WINDOWS_1254, X_MAC_CYRILLIC,
};
use mac_encoding::Encoding as Mac;

use super::code_page::CodePage;

/// The encoding that a label names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charset {
    Utf8,
    /// With its byte order, if the label gives one.
    Utf16(Option<ByteOrder>),
    Utf32(Option<ByteOrder>),
    Page(CodePage),
    /// One that encoding_rs decodes.
    Web(&'static Encoding),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl Charset {
    /// What `label` names. Case and punctuation do not count, nor does a leading `x-` or `cs`.
    pub fn named(label: &str) -> Option<Self> {
        if label.eq_ignore_ascii_case("utf-8") {
            return Some(Self::Utf8);
        }
        let mut key = label.to_ascii_lowercase();
        // What follows a colon is the year of a standard.
        key.truncate(key.find(':').unwrap_or(key.len()));
        key.retain(|c| c.is_alphanumeric());
        let keys = [Some(&*key), key.strip_prefix('x'), key.strip_prefix("cs")];
        let own = keys.into_iter().flatten().find_map(|key| alias(key).or_else(|| numbered(key)));
        own.or_else(|| on_the_web(label))
    }
}

/// What a label of the web names, which can be narrower than what browsers take it for.
fn on_the_web(label: &str) -> Option<Charset> {
    let known = Encoding::for_label_no_replacement(label.as_bytes())?;
    let is_widened = [WINDOWS_1252, WINDOWS_1254, WINDOWS_874].contains(&known)
        && !["1252", "1254", "874"].iter().any(|page| label.ends_with(page));
    Some(match known {
        _ if is_widened => Charset::Page(CodePage::Iso(known)),
        _ if known == UTF_8 => Charset::Utf8,
        _ if known == UTF_16LE => Charset::Utf16(Some(ByteOrder::Little)),
        _ if known == UTF_16BE => Charset::Utf16(Some(ByteOrder::Big)),
        _ => Charset::Web(known),
    })
}

fn alias(key: &str) -> Option<Charset> {
    use ByteOrder::{Big, Little};
    use Charset::{Page, Utf8, Utf16, Utf32, Web};
    Some(match key {
        "utf8" | "utf8sig" | "utf8bom" | "utf8mb4" | "al32utf8" => Utf8,
        "utf16" | "ucs2" | "iso10646ucs2" | "unicode" => Utf16(None),
        "utf16le" | "utf16lebom" | "ucs2le" | "unicodelittle" | "unicodelittleunmarked" => Utf16(Some(Little)),
        "utf16be" | "ucs2be" | "unicodebig" | "unicodebigunmarked" => Utf16(Some(Big)),
        "utf32" | "ucs4" | "iso10646ucs4" | "iso10646" => Utf32(None),
        "utf32le" | "utf32lebom" | "ucs4le" => Utf32(Some(Little)),
        "utf32be" | "utf32bebom" | "ucs4be" => Utf32(Some(Big)),
        "ascii" | "usascii" | "us" | "ascii7" | "646" | "iso646us" | "iso646irv" | "isoir6" | "ansix34"
        | "ansix341968" | "ansix341986" => Page(CodePage::Ascii),
        "sjis" | "shiftjis" | "mskanji" | "windows31j" | "sjiswin" | "sjisopen" | "pck" => Web(SHIFT_JIS),
        "eucjp" | "ujis" | "eucjis" | "eucjpms" | "eucjpwin" | "eucjplinux" | "eucjpopen" => Web(EUC_JP),
        "iso2022jp" | "jis" => Web(ISO_2022_JP),
        "euckr" | "uhc" | "ksc5601" | "ksc56011987" | "5601" => Web(EUC_KR),
        "gbk" | "gb2312" | "gb231280" | "gb23121980" | "euccn" | "cngb" | "gb13000" => Web(GBK),
        "gb18030" | "gb180302000" | "gb180302022" => Web(GB18030),
        "big5" | "bigfive" | "big5hkscs" | "ms950hkscs" => Web(BIG5),
        "koi8r" => Web(KOI8_R),
        "koi8u" | "koi8ru" => Web(KOI8_U),
        "tis620" | "tis6200" | "tis6202533" | "tis62025330" | "tis62025291" | "isoir166" => return iso_8859(11),
        "msee" => return code_page(1250),
        "mscyrl" => return code_page(1251),
        "msansi" => return code_page(1252),
        "msgreek" => return code_page(1253),
        "msturk" => return code_page(1254),
        "mshebr" => return code_page(1255),
        "msarab" => return code_page(1256),
        "winbaltrim" => return code_page(1257),
        "pc8codepage437" => return code_page(437),
        "pc850multilingual" => return code_page(850),
        "mac" | "macroman" | "macintosh" => Web(MACINTOSH),
        "maccyrillic" | "macukraine" | "macukrainian" | "macuk" => Web(X_MAC_CYRILLIC),
        "maccentraleurope" | "macce" | "maclatin2" => Page(CodePage::Mac(Mac::CentralEuropean)),
        "maccroatian" => Page(CodePage::Mac(Mac::Croatian)),
        "macgreek" => Page(CodePage::Mac(Mac::Greek)),
        "maciceland" | "macicelandic" | "macis" => Page(CodePage::Mac(Mac::Icelandic)),
        "macromania" | "macromanian" => Page(CodePage::Mac(Mac::Romanian)),
        "macturkish" => Page(CodePage::Mac(Mac::Turkish)),
        _ => return code_page(ebcdic_of_country(key.strip_prefix("ebcdiccp")?)?),
    })
}

/// The code page of a label such as `EBCDIC-CP-US`.
fn ebcdic_of_country(country: &str) -> Option<u16> {
    Some(match country {
        "us" | "ca" | "nl" | "wt" => 37,
        "dk" | "no" => 277,
        "fi" | "se" => 278,
        "it" => 280,
        "es" => 284,
        "gb" => 285,
        "fr" => 297,
        "ar1" => 420,
        "he" => 424,
        "be" | "ch" => 500,
        "roece" | "yu" => 870,
        "is" => 871,
        "ar2" => 918,
        _ => return None,
    })
}

/// A label that is the name of a family and a number in it.
fn numbered(key: &str) -> Option<Charset> {
    let after = |families: &[&str]| families.iter().find_map(|family| key.strip_prefix(family)?.parse::<u16>().ok());
    if let Some(part) = after(&["iso8859", "8859"]) {
        iso_8859(part)
    } else if let Some(alphabet) = after(&["latin", "isolatin", "l"]) {
        iso_8859(*[15, 1, 2, 3, 4, 9, 10, 13, 14, 15, 16].get(usize::from(alphabet))?)
    } else {
        code_page(after(&["cp", "ibm", "windows", "win", "ms", "mscp", "mswin", "dos", "oem", "ccsid", "ansi", ""])?)
    }
}

fn iso_8859(part: u16) -> Option<Charset> {
    on_the_web(&format!("iso-8859-{part}"))
}

/// The encoding that IBM or Microsoft gives this number.
fn code_page(number: u16) -> Option<Charset> {
    alias(match number {
        874 | 1250..=1258 => return on_the_web(&format!("windows-{number}")),
        819 => return iso_8859(1),
        912..=915 => return iso_8859(number - 910),
        1089 => return iso_8859(6),
        813 => return iso_8859(7),
        916 => return iso_8859(8),
        920 => return iso_8859(9),
        923 => return iso_8859(15),
        28591..=28606 => return iso_8859(number - 28590),
        367 | 20127 => "ascii",
        932 | 943 => "sjis",
        936 | 1383 | 1386 => "gbk",
        949 | 970 | 1363 | 51949 => "euckr",
        950 => "big5",
        1200 => "utf16",
        1201 => "utf16be",
        1208 | 65001 => "utf8",
        10000 => "macroman",
        10007 => "maccyrillic",
        10029 => "macce",
        878 | 20866 => "koi8r",
        21866 => "koi8u",
        20932 | 51932 => "eucjp",
        50220 | 50221 => "iso2022jp",
        54936 => "gb18030",
        _ => return CodePage::numbered(number).map(Charset::Page),
    })
}
