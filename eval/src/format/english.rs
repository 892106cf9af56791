//! Numbers in English words.

/// Which letters of a word are capitals.
#[derive(Clone, Copy, Debug)]
pub(super) enum Case {
    Lower,
    Upper,
    Title,
}

impl Case {
    /// The case that a presentation modifier such as `Nn` asks for names in.
    pub fn of_names(token: &str) -> Option<Self> {
        match token {
            "n" => Some(Self::Lower),
            "N" => Some(Self::Upper),
            "Nn" => Some(Self::Title),
            _ => None,
        }
    }

    /// Appends a word in this case.
    pub fn write(self, word: &str, out: &mut String) {
        for (index, c) in word.chars().enumerate() {
            match (self, index) {
                (Self::Upper, _) | (Self::Title, 0) => out.extend(c.to_uppercase()),
                _ => out.extend(c.to_lowercase()),
            }
        }
    }
}

#[rustfmt::skip]
const SMALL: [&str; 20] = [
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
    "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
];
const TENS: [&str; 8] = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const POWERS: [(u32, &str); 7] = [
    (18, "quintillion"),
    (15, "quadrillion"),
    (12, "trillion"),
    (9, "billion"),
    (6, "million"),
    (3, "thousand"),
    (2, "hundred"),
];

/// Writes `n` as in "one hundred and twenty two".
pub(super) fn write_words(n: u64, is_ordinal: bool, case: Case, out: &mut String) {
    let mut words = Vec::new();
    push_cardinal(n, &mut words);
    let ordinal = words.pop_if(|_| is_ordinal).map(ordinal_of);
    for (index, word) in words.into_iter().chain(ordinal.as_deref()).enumerate() {
        if index > 0 {
            out.push(' ');
        }
        match case {
            Case::Title if word == "and" => out.push_str(word),
            _ => case.write(word, out),
        }
    }
}

fn push_cardinal(n: u64, words: &mut Vec<&'static str>) {
    let rest = match POWERS.iter().map(|&(zeros, name)| (10_u64.pow(zeros), name)).find(|&(power, _)| n >= power) {
        Some((power, name)) => {
            push_cardinal(n / power, words);
            words.push(name);
            words.extend((1..100).contains(&(n % power)).then_some("and"));
            n % power
        }
        None if n >= 20 => {
            words.push(TENS[n as usize / 10 - 2]);
            n % 10
        }
        None => return words.push(SMALL[n as usize]),
    };
    if rest > 0 {
        push_cardinal(rest, words);
    }
}

fn ordinal_of(word: &str) -> String {
    let irregular = match word {
        "one" => "first",
        "two" => "second",
        "three" => "third",
        "five" => "fifth",
        "eight" => "eighth",
        "nine" => "ninth",
        "twelve" => "twelfth",
        _ => return word.strip_suffix('y').map_or_else(|| format!("{word}th"), |stem| format!("{stem}ieth")),
    };
    irregular.to_owned()
}

/// What follows these ASCII digits to make them an ordinal.
pub(super) fn ordinal_suffix(digits: &[u8]) -> &'static str {
    match digits {
        [.., b'1', _] => "th",
        [.., b'1'] => "st",
        [.., b'2'] => "nd",
        [.., b'3'] => "rd",
        _ => "th",
    }
}
