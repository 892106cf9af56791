//! The numberings that are neither decimal digits nor words.

use std::ops::RangeInclusive;

use super::LetterValue;

/// One numbering.
#[derive(Clone, Copy, Debug)]
pub(super) enum Numerals {
    /// Each letter, then each pair, and so on.
    Alphabet(&'static str),
    /// With these letters for 1, 5, 10 and so on to 1000.
    Roman(&'static [u8; 7]),
    /// A letter for each of 1 to 9, 10 to 90 and so on, added up, and then a mark.
    Additive(&'static str, &'static str),
    /// Additive, but 15 and 16 are written from 9.
    Hebrew,
    /// Chinese characters, as Japanese uses them.
    Kanji,
    /// A character for each number from one, and perhaps one for zero.
    Symbols(&'static [RangeInclusive<char>], Option<char>),
}

use Numerals::{Additive, Alphabet, Hebrew, Kanji, Roman, Symbols};

/// Where two start alike, the alphabetic one comes first.
const ALL: &[Numerals] = &[
    Alphabet("abcdefghijklmnopqrstuvwxyz"),
    Alphabet("ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    Roman(b"ivxlcdm"),
    Roman(b"IVXLCDM"),
    // Final sigma counts, as it does in other processors.
    Alphabet("αβγδεζηθικλμνξοπρςστυφχψω"),
    Alphabet("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ"),
    Additive("αβγδεϛζηθικλμνξοπϟρστυφχψωϡ", "\u{374}"),
    Additive("ΑΒΓΔΕϚΖΗΘΙΚΛΜΝΞΟΠϞΡΣΤΥΦΧΨΩϠ", "\u{374}"),
    // Russian lists skip the letters that start no word, and those with a mark.
    Alphabet("абвгдежзиклмнопрстуфхцчшщэюя"),
    Alphabet("АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЭЮЯ"),
    Alphabet(HEBREW),
    Hebrew,
    Additive("აბგდევზჱთიკლმნჲოპჟრსტჳფქღყშჩცძწჭხჴჯჰ", ""),
    Additive("ԱԲԳԴԵԶԷԸԹԺԻԼԽԾԿՀՁՂՃՄՅՆՇՈՉՊՋՌՍՎՏՐՑՒՓՔ", ""),
    Alphabet("あいうえおかきくけこさしすせそたちつてとなにぬねのはひふへほまみむめもやゆよらりるれろわゐゑをん"),
    Alphabet("アイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホマミムメモヤユヨラリルレロワヰヱヲン"),
    Alphabet("いろはにほへとちりぬるをわかよたれそつねならむうゐのおくやまけふこえてあさきゆめみしゑひもせす"),
    Alphabet("イロハニホヘトチリヌルヲワカヨタレソツネナラムウヰノオクヤマケフコエテアサキユメミシヱヒモセス"),
    Kanji,
    Symbols(&['①'..='⑳', '㉑'..='㉟', '㊱'..='㊿'], Some('⓪')),
    Symbols(&['⑴'..='⒇'], None),
    Symbols(&['⒈'..='⒛'], Some('🄀')),
    Symbols(&['🄂'..='🄊'], Some('🄁')),
    Symbols(&['❶'..='❿', '⓫'..='⓴'], Some('⓿')),
    Symbols(&['⓵'..='⓾'], None),
    Symbols(&['➀'..='➉'], Some('🄋')),
    Symbols(&['➊'..='➓'], Some('🄌')),
    Symbols(&['㈠'..='㈩'], None),
    Symbols(&['㊀'..='㊉'], None),
    // Aegean, Coptic epact, Rumi, Brahmi, archaic Sinhala, counting rods and Mende Kikakui.
    Symbols(&['\u{10107}'..='\u{10110}'], None),
    Symbols(&['\u{102E1}'..='\u{102EA}'], None),
    Symbols(&['\u{10E60}'..='\u{10E69}'], None),
    Symbols(&['\u{11052}'..='\u{1105B}'], None),
    Symbols(&['\u{111E1}'..='\u{111EA}'], None),
    Symbols(&['\u{1D360}'..='\u{1D368}'], None),
    Symbols(&['\u{1E8C7}'..='\u{1E8CF}'], None),
];

const HEBREW: &str = "אבגדהוזחטיכלמנסעפצקרשת";

impl Numerals {
    /// The numbering in which `one` stands for one.
    pub fn find(one: char, letters: LetterValue) -> Option<Self> {
        let mut candidates = ALL.iter().copied().filter(|numerals| numerals.one() == one);
        if letters == LetterValue::Alphabetic { candidates.next() } else { candidates.next_back() }
    }

    fn one(self) -> char {
        match self {
            Alphabet(letters) | Additive(letters, _) => letter(letters, 0),
            Roman(letters) => letters[0].into(),
            Hebrew => letter(HEBREW, 0),
            Kanji => '一',
            Symbols(ranges, _) => *ranges[0].start(),
        }
    }

    /// Whether the numbering has a form for `n`.
    pub fn can_write(self, n: u64) -> bool {
        match self {
            Alphabet(_) => n > 0,
            Roman(_) => (1..5000).contains(&n),
            Additive(letters, _) => (1..10_u64.pow(letters.chars().count() as u32 / 9)).contains(&n),
            Hebrew => (1..=1000).contains(&n),
            Kanji => true,
            Symbols(ranges, zero) => symbol(ranges, zero, n).is_some(),
        }
    }

    /// Appends a number that it [can write](Self::can_write).
    pub fn write(self, n: u64, out: &mut String) {
        match self {
            Alphabet(letters) => write_alphabetic(n, letters, out),
            Roman(letters) => write_roman(n, letters, out),
            Additive(letters, mark) => {
                write_additive(n, letters, out);
                out.push_str(mark);
            }
            Hebrew => write_hebrew(n, out),
            Kanji if n == 0 => out.push('〇'),
            Kanji => write_kanji(n, out),
            Symbols(ranges, zero) => out.extend(symbol(ranges, zero, n)),
        }
    }
}

fn letter(letters: &str, index: u64) -> char {
    letters.chars().nth(index as usize).expect("the number is within the numbering's range")
}

fn symbol(ranges: &[RangeInclusive<char>], zero: Option<char>, n: u64) -> Option<char> {
    let Some(index) = n.checked_sub(1) else { return zero };
    ranges.iter().cloned().flatten().nth(index.try_into().ok()?)
}

/// The decimal digits of a positive number, the highest first, each with its power of ten.
fn places(n: u64) -> impl Iterator<Item = (u64, u64)> {
    (0..=n.ilog10()).rev().map(move |power| (n / 10_u64.pow(power) % 10, power.into()))
}

fn write_alphabetic(n: u64, letters: &str, out: &mut String) {
    let base = letters.chars().count() as u64;
    if n > base {
        write_alphabetic((n - 1) / base, letters, out);
    }
    out.push(letter(letters, (n - 1) % base));
}

fn write_roman(n: u64, letters: &[u8; 7], out: &mut String) {
    /// Each digit in terms of the letters for its place: one, five and ten.
    const SHAPES: [&[usize]; 10] =
        [&[], &[0], &[0, 0], &[0, 0, 0], &[0, 1], &[1], &[1, 0], &[1, 0, 0], &[1, 0, 0, 0], &[0, 2]];
    for (digit, power) in places(n) {
        // There is no letter for five thousand.
        let shape = if power == 3 { &[0; 4][..digit as usize] } else { SHAPES[digit as usize] };
        out.extend(shape.iter().map(|offset| char::from(letters[2 * power as usize + offset])));
    }
}

fn write_additive(n: u64, letters: &str, out: &mut String) {
    out.extend(places(n).filter(|&(digit, _)| digit > 0).map(|(digit, power)| letter(letters, 9 * power + digit - 1)));
}

fn write_hebrew(mut n: u64, out: &mut String) {
    while n > 0 {
        let part = match n {
            // The last letter is 400.
            400.. => 400,
            15 | 16 => 9,
            _ => n - n % 10_u64.pow(n.ilog10()),
        };
        write_additive(part, HEBREW, out);
        n -= part;
    }
}

fn write_kanji(n: u64, out: &mut String) {
    const UNITS: [(u32, char); 7] = [(16, '京'), (12, '兆'), (8, '億'), (4, '万'), (3, '千'), (2, '百'), (1, '十')];
    match UNITS.iter().map(|&(zeros, unit)| (10_u64.pow(zeros), unit)).find(|&(power, _)| n >= power) {
        Some((power, unit)) => {
            if n / power > 1 || power >= 10_000 {
                write_kanji(n / power, out);
            }
            out.push(unit);
            write_kanji(n % power, out);
        }
        None if n > 0 => out.push(letter("一二三四五六七八九", n - 1)),
        None => {}
    }
}
