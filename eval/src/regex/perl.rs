//! The patterns of Java and JavaScript, which descend from Perl's.
//!
//! The backtracker's syntax is nearly the same, so a pattern is translated as text. Only what differs is rewritten, and
//! the backtracker finds most mistakes.

use std::fmt::{Display, Write};

use super::term::write_class;
use super::{Flags, Syntax, class, quoted};
use crate::{Error, Result, error};

/// A pattern in the backtracker's syntax, in which no group has a name.
#[derive(Default)]
pub(super) struct Translation {
    pub source: String,
    /// For each capturing group from the first, the number of the one around it.
    pub parents: Vec<usize>,
    pub names: Vec<(String, usize)>,
}

pub(super) fn translate(pattern: &str, flags: Flags, syntax: Syntax) -> Result<Translation> {
    let is_java = syntax == Syntax::Java;
    let scope = Scope { flags, has_ascii_classes: is_java, group: 0 };
    let mut translator = Translator {
        pattern,
        rest: pattern,
        is_java,
        scope,
        outer: Vec::new(),
        classes: 0,
        out: Translation::default(),
    };
    if flags.contains(Flags::CASE_BLIND) {
        translator.push("(?i)");
    }
    while let Some(c) = translator.next() {
        translator.token(c)?;
    }
    Ok(translator.out)
}

#[cold]
pub(super) fn invalid(pattern: &str, fault: impl Display) -> Error {
    error!(FORX0002, "the regular expression {} is invalid: {fault}", quoted(pattern))
}

/// What the backtracker has against a pattern, without the place, which is one in the translation.
pub(super) fn fault(error: &fancy_regex::Error) -> String {
    match error {
        fancy_regex::Error::ParseError(_, fault) => fault.to_string(),
        other => other.to_string(),
    }
}

/// What holds until the innermost open group ends.
#[derive(Clone, Copy)]
struct Scope {
    flags: Flags,
    /// Whether `\w`, `\d`, `\s` and `\b` know only ASCII.
    has_ascii_classes: bool,
    /// The innermost capturing group.
    group: usize,
}

struct Translator<'p> {
    pattern: &'p str,
    rest: &'p str,
    is_java: bool,
    scope: Scope,
    outer: Vec<Scope>,
    /// How many classes are open.
    classes: usize,
    out: Translation,
}

const WORD: &str = "[0-9A-Za-z_]";
const POSIX_CLASSES: &str = "Lower Upper ASCII Alpha Digit Alnum Punct Graph Print Blank Cntrl XDigit Space";

impl<'p> Translator<'p> {
    fn token(&mut self, c: char) -> Result<()> {
        let flags = self.scope.flags;
        match c {
            '\\' => self.escape()?,
            _ if flags.contains(Flags::FREE_SPACING) && c.is_ascii_whitespace() => {}
            '#' if flags.contains(Flags::FREE_SPACING) => _ = self.until("\n"),
            '[' if self.classes == 0 || self.is_java => self.open_class(),
            ']' if self.classes > 0 => {
                self.classes -= 1;
                self.push("]");
            }
            '&' if self.classes > 0 && self.is_java && self.eat("&") => self.push("&&"),
            // Doubled, these are operators of the backtracker's classes.
            '[' | '&' | '~' if self.classes > 0 => self.literal(c),
            '-' if self.classes > 0 && self.out.source.ends_with('-') => self.literal(c),
            _ if self.classes > 0 => self.out.source.push(c),
            '(' => self.open_group()?,
            ')' => {
                self.scope = self.outer.pop().ok_or_else(|| invalid(self.pattern, "a parenthesis closes no group"))?;
                self.push(")");
            }
            '.' if flags.contains(Flags::DOT_ALL) => self.push("(?s:.)"),
            '.' => self.push(r"[^\n\r\x{85}\x{2028}\x{2029}]"),
            '^' if flags.contains(Flags::MULTI_LINE) && self.is_java => self.push(r"(?m:^)(?!\z)"),
            '^' if flags.contains(Flags::MULTI_LINE) => self.push("(?m:^)"),
            '$' if flags.contains(Flags::MULTI_LINE) => self.push(r"(?=\r\n|\r|(?<!\r)\n|\z)"),
            '$' if self.is_java => self.last_line_end(),
            _ => self.out.source.push(c),
        }
        Ok(())
    }

    fn last_line_end(&mut self) {
        self.push(r"(?=(?:\r\n|\r|\n)?\z)");
    }

    fn open_class(&mut self) {
        if !self.is_java && self.eat("^]") {
            return self.push("(?s:.)");
        }
        self.classes += 1;
        let start = if self.eat("^") { "[^" } else { "[" };
        self.push(start);
        if self.eat("]") {
            self.literal(']');
        } else if self.eat(":") {
            // `[:` would start a POSIX class.
            self.literal(':');
        }
    }

    /// What follows `(`.
    fn open_group(&mut self) -> Result<()> {
        self.outer.push(self.scope);
        if let Some(kind) = ["?:", "?=", "?!", "?<=", "?<!", "?>"].into_iter().find(|kind| self.eat(kind)) {
            self.out.source.extend(["(", kind]);
            return Ok(());
        }
        if self.eat("?<") || self.eat("?P<") {
            let name = self.until(">").to_owned();
            self.out.names.push((name, self.out.parents.len() + 1));
        } else if self.eat("?") {
            return self.inline_flags();
        }
        self.out.parents.push(self.scope.group);
        self.scope.group = self.out.parents.len();
        self.push("(");
        Ok(())
    }

    /// What follows `(?` in `(?im-s)` and `(?i:`. The backtracker is told only of `i`.
    fn inline_flags(&mut self) -> Result<()> {
        let (mut is_on, mut case) = (true, "");
        loop {
            match self.next() {
                Some('-') => is_on = false,
                Some('i') => case = if is_on { "i" } else { "-i" },
                Some('m') => self.scope.flags.set(Flags::MULTI_LINE, is_on),
                Some('s') => self.scope.flags.set(Flags::DOT_ALL, is_on),
                Some('x') => self.scope.flags.set(Flags::FREE_SPACING, is_on),
                Some('U') => self.scope.has_ascii_classes = !is_on,
                Some('u' | 'd') => {}
                Some(':') => {
                    self.out.source.extend(["(?", case, ":"]);
                    return Ok(());
                }
                Some(')') => {
                    self.outer.pop();
                    if !case.is_empty() {
                        self.out.source.extend(["(?", case, ")"]);
                    }
                    return Ok(());
                }
                _ => return Err(invalid(self.pattern, "(? starts no known kind of group")),
            }
        }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<()> {
        let c = self.next().ok_or_else(|| invalid(self.pattern, "nothing follows the backslash"))?;
        let is_ascii = self.scope.has_ascii_classes;
        match c {
            'd' | 'D' if is_ascii => self.class("0-9", c),
            'w' | 'W' if is_ascii => self.class(WORD, c),
            's' | 'S' if is_ascii => self.class(r"\x{20}\t-\r", c),
            'h' | 'H' if self.is_java => self.class(r"\t\p{Zs}", c),
            'v' | 'V' if self.is_java => self.class(r"\n-\r\x{85}\x{2028}\x{2029}", c),
            'b' if self.classes > 0 => self.literal('\u{8}'),
            'b' if is_ascii => self.push(&format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))")),
            'B' if is_ascii => self.push(&format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))")),
            'R' => self.push(r"(?>\r\n|[\n-\r\x{85}\x{2028}\x{2029}])"),
            'Z' => self.last_line_end(),
            'Q' if self.is_java => self.until(r"\E").chars().for_each(|c| self.literal(c)),
            'p' | 'P' if self.eat("{") => self.property(c),
            'x' if self.eat("{") => {
                let digits = self.until("}");
                self.out.source.extend([r"\x{", digits, "}"]);
            }
            'k' if self.eat("<") => {
                let name = self.until(">");
                let group = self.out.names.iter().find(|(known, _)| known == name);
                let &(_, number) =
                    group.ok_or_else(|| invalid(self.pattern, format_args!("no group is named {name}")))?;
                self.push(&format!(r"\k<{number}>"));
            }
            'c' if self.rest.starts_with(|c: char| c.is_ascii_alphabetic()) => {
                let control = self.next().map_or(0, |letter| letter as u8 % 32);
                self.literal(control.into());
            }
            '0' => {
                let digits = self.rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
                let code = u32::from_str_radix(&self.rest[..digits], 8).ok().and_then(char::from_u32);
                self.rest = &self.rest[digits..];
                self.literal(code.unwrap_or('\0'));
            }
            // In the backtracker, these make a match depend on where the search began.
            'G' | 'K' => return Err(invalid(self.pattern, format_args!(r"\{c} is not supported"))),
            _ if c.is_ascii_alphanumeric() => self.out.source.extend(['\\', c]),
            _ => self.literal(c),
        }
        Ok(())
    }

    /// What follows `\p{` or `\P{`.
    fn property(&mut self, letter: char) {
        let name = self.until("}");
        let block = name.strip_prefix("In").and_then(|block| class::of_property(&format!("Is{block}")));
        let mut members = String::new();
        let _ = match (name, block) {
            (_, Some(block)) => write_class(&block, &mut members),
            _ if self.scope.has_ascii_classes && POSIX_CLASSES.split(' ').any(|known| known == name) => {
                write!(members, "[:{}:]", name.to_ascii_lowercase())
            }
            ("javaLowerCase", _) => members.write_str(r"\p{Lowercase}"),
            ("javaUpperCase", _) => members.write_str(r"\p{Uppercase}"),
            ("javaWhitespace", _) => members.write_str(r"\s"),
            _ => write!(members, r"\p{{{name}}}"),
        }; // A string takes any text.
        self.class(&members, letter);
    }

    /// Writes a class, or its complement if the letter of its escape is a capital.
    fn class(&mut self, members: &str, letter: char) {
        self.out.source.extend([if letter.is_ascii_uppercase() { "[^" } else { "[" }, members, "]"]);
    }

    fn literal(&mut self, c: char) {
        self.push(&format!(r"\x{{{:X}}}", c as u32));
    }

    fn push(&mut self, text: &str) {
        self.out.source.push_str(text);
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Takes the text before `end`, or all that is left, and then `end`.
    fn until(&mut self, end: &str) -> &'p str {
        let (before, after) = self.rest.split_once(end).unwrap_or((self.rest, ""));
        self.rest = after;
        before
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::regex::{MOST_BACKTRACKS, Regex, Syntax};

    proptest! {
        #[test]
        fn any_pattern_runs_or_is_invalid(
            pattern in r"[aé1bkQEix<>=!&# \\\[\](){}^$|?*+:-]{0,8}",
            syntax in prop::sample::select(&[Syntax::Java, Syntax::JavaScript][..]),
        ) {
            match Regex::in_syntax(syntax, &pattern, "", MOST_BACKTRACKS, None) {
                Ok(regex) => prop_assert!(regex.search("aé-").pieces().all(|piece| piece.is_ok())),
                Err(error) => prop_assert!(error.is(crate::W3cCode::FORX0002)),
            }
        }
    }
}
