//! The grammar of patterns: that of XSD 1.1, with what XPath adds.

use std::fmt::Display;

use super::class::{self, Class};
use super::term::{Quantifier, Term};
use super::{Flags, beyond_limit, quoted};
use crate::atomic::is_space;
use crate::{Error, Result, error, stack};

/// The engines recurse on the nesting of groups.
const DEEPEST: usize = 100;

/// Keeps a long pattern of large classes, such as `\w`, to some megabytes.
const MOST_RANGES: usize = 1 << 20;

/// The tree of a pattern, and for each capturing group the number of the one around it.
pub(super) fn parse(pattern: &str, flags: Flags) -> Result<(Term, Vec<usize>)> {
    let (parents, open_groups) = (Vec::new(), Vec::new());
    let mut parser = Parser { pattern, rest: pattern, flags, parents, open_groups, depth: 0, classes: 0, ranges: 0 };
    let term = if flags.contains(Flags::LITERAL) {
        Term::Sequence(pattern.chars().map(|c| parser.character(c)).collect())
    } else {
        let term = parser.choice()?;
        if parser.eat(')') {
            return Err(parser.fault("this parenthesis closes no group"));
        }
        term
    };
    Ok((term, parser.parents))
}

struct Parser<'p> {
    pattern: &'p str,
    rest: &'p str,
    flags: Flags,
    parents: Vec<usize>,
    /// The numbers of the capturing groups that are open.
    open_groups: Vec<usize>,
    /// How many groups and classes are open.
    depth: usize,
    /// How many of those are classes.
    classes: usize,
    /// The size of all the classes so far.
    ranges: usize,
}

/// What a character or an escape stands for.
enum Member {
    One(char),
    Many(Class),
}

impl Parser<'_> {
    /// `regExp ::= branch ('|' branch)*`
    fn choice(&mut self) -> Result<Term> {
        let mut branches = vec![self.branch()?];
        while self.eat('|') {
            branches.push(self.branch()?);
        }
        Ok(only_or(branches, Term::Choice))
    }

    /// `branch ::= (atom quantifier?)*`
    fn branch(&mut self) -> Result<Term> {
        let mut pieces = Vec::new();
        while let Some(first) = self.next_if(|c| c != '|' && c != ')') {
            let atom = self.atom(first)?;
            if let Term::Class(class) = &atom {
                self.ranges += class.ranges().len();
                if self.ranges > MOST_RANGES {
                    return Err(beyond_limit(self.pattern, "has too many large character classes"));
                }
            }
            pieces.push(match self.quantifier()? {
                Some(quantifier) => Term::Repeat(atom.into(), quantifier),
                None => atom,
            });
        }
        Ok(only_or(pieces, Term::Sequence))
    }

    /// `quantifier ::= ([?*+] | '{' n (',' n?)? '}') '?'?`
    fn quantifier(&mut self) -> Result<Option<Quantifier>> {
        let (least, most) = match self.next_if(|c| "?*+{".contains(c)) {
            None => return Ok(None),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => {
                let least = self.count().ok_or_else(|| self.fault("a number must follow this brace"))?;
                let most = if self.eat(',') { self.count() } else { Some(least) };
                self.expect('}')?;
                if most.is_some_and(|most| most < least) {
                    return Err(self.fault("the greatest count is below the least"));
                }
                (least, most)
            }
        };
        Ok(Some(Quantifier { least, most, is_greedy: !self.eat('?') }))
    }

    /// A number, which saturates.
    fn count(&mut self) -> Option<u32> {
        let digits = std::iter::from_fn(|| self.next_if(|c| c.is_ascii_digit())?.to_digit(10));
        digits.reduce(|count, digit| count.saturating_mul(10).saturating_add(digit))
    }

    /// `atom ::= NormalChar | charClass | '(' '?:'? regExp ')' | backReference`
    fn atom(&mut self, first: char) -> Result<Term> {
        let is_multi_line = self.flags.contains(Flags::MULTI_LINE);
        Ok(match first {
            '(' => self.nested(Self::group)?,
            '[' => Term::Class(self.nested(Self::class)?),
            '.' if self.flags.contains(Flags::DOT_ALL) => Term::Class(class::complement(Class::empty())),
            '.' => Term::Class(class::complement(class::of_characters(&['\n', '\r']))),
            '^' if is_multi_line => Term::LineStart,
            '^' => Term::Start,
            '$' if is_multi_line => Term::LineEnd,
            '$' => Term::End,
            '\\' if matches!(self.peek(), Some('1'..='9')) => self.back_reference()?,
            '\\' => match self.escape()? {
                Member::One(c) => Term::Character(c),
                Member::Many(class) => Term::Class(class),
            },
            '?' | '*' | '+' | '{' => return Err(self.fault(format_args!("{first} has nothing to repeat"))),
            '}' | ']' => return Err(self.fault(format_args!("{first} must be escaped"))),
            _ => self.character(first),
        })
    }

    fn character(&self, c: char) -> Term {
        if !self.flags.contains(Flags::CASE_BLIND) {
            return Term::Character(c);
        }
        let mut variants = class::of_characters(&[c]);
        class::add_case_variants(&mut variants);
        Term::Class(variants)
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(beyond_limit(self.pattern, &format!("is nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let result = stack::grow(|| parse(self));
        self.depth -= 1;
        result
    }

    /// What follows `(`.
    fn group(&mut self) -> Result<Term> {
        let term = if self.eat('?') {
            self.expect(':')?;
            self.choice()?
        } else {
            self.parents.push(self.open_groups.last().copied().unwrap_or(0));
            let number = self.parents.len();
            self.open_groups.push(number);
            let inner = self.choice()?;
            self.open_groups.pop();
            Term::Group(number, inner.into())
        };
        self.expect(')')?;
        Ok(term)
    }

    /// `[1-9] [0-9]*`, with as many digits as still name a group that has begun.
    fn back_reference(&mut self) -> Result<Term> {
        let (mut number, begun) = (0, self.parents.len());
        while let Some(longer) = self.peek().and_then(|c| c.to_digit(10)).map(|digit| number * 10 + digit as usize)
            && (number == 0 || longer <= begun)
        {
            self.next();
            number = longer;
        }
        if number > begun || self.open_groups.contains(&number) {
            return Err(self.fault(format_args!("no group {number} ends before this reference to it")));
        }
        Ok(Term::BackReference(number))
    }

    /// `SingleCharEsc | MultiCharEsc | catEsc | complEsc`, after the backslash.
    fn escape(&mut self) -> Result<Member> {
        Ok(match self.next().ok_or_else(|| self.fault("nothing follows the backslash"))? {
            'n' => Member::One('\n'),
            'r' => Member::One('\r'),
            't' => Member::One('\t'),
            'p' => Member::Many(self.property()?),
            'P' => Member::Many(class::complement(self.property()?)),
            c if r"\|.?*+(){}$-[]^".contains(c) => Member::One(c),
            c => Member::Many(class::of_escape(c).ok_or_else(|| self.fault(format_args!(r"\{c} is not an escape")))?),
        })
    }

    /// `'{' charProp '}'`
    fn property(&mut self) -> Result<Class> {
        self.expect('{')?;
        let name: String = std::iter::from_fn(|| self.next_if(|c| c != '}')).collect();
        self.expect('}')?;
        if cfg!(not(feature = "unicode")) && name.starts_with("Is") {
            return Err(Error::unsupported("without the feature \"unicode\", a block in a regular expression"));
        }
        class::of_property(&name).ok_or_else(|| self.fault(format_args!("{name:?} is not a Unicode category or block")))
    }

    /// `'^'? charGroupPart+ ('-' charClassExpr)? ']'`, after the bracket.
    fn class(&mut self) -> Result<Class> {
        self.classes += 1;
        let is_negative = self.eat('^');
        let mut class = self.parts()?;
        if is_negative {
            class.negate();
        }
        if let Some(rest) = self.rest.strip_prefix("-[") {
            self.rest = rest;
            class.difference(&self.nested(Self::class)?);
        }
        self.expect(']')?;
        self.classes -= 1;
        Ok(class)
    }

    /// `(singleChar ('-' singleChar)? | charClassEsc)+`
    fn parts(&mut self) -> Result<Class> {
        let (mut ranges, mut escapes) = (Vec::new(), Class::empty());
        loop {
            let starts_with_hyphen = self.rest.starts_with('-');
            match self.member()? {
                Member::Many(class) => escapes.union(&class),
                Member::One(first) if continues_range(self.rest) => {
                    self.next();
                    if starts_with_hyphen || self.rest.starts_with('-') {
                        return Err(self.fault("a hyphen that is an end of a range must be escaped"));
                    }
                    match self.member()? {
                        Member::One(last) if first <= last => ranges.push(first..=last),
                        _ => return Err(self.fault(format_args!("a range from {first:?} cannot end here"))),
                    }
                }
                Member::One(c) => ranges.push(c..=c),
            }
            if ends_parts(self.rest) {
                break;
            }
        }
        let mut class = class::of_ranges(ranges);
        if self.flags.contains(Flags::CASE_BLIND) {
            class::add_case_variants(&mut class);
        }
        class.union(&escapes);
        Ok(class)
    }

    fn member(&mut self) -> Result<Member> {
        match self.next() {
            Some('\\') => self.escape(),
            Some(c @ ('[' | ']')) => Err(self.fault(format_args!("{c} must be escaped"))),
            Some(c) => Ok(Member::One(c)),
            None => Err(self.fault("] is missing")),
        }
    }

    fn peek(&mut self) -> Option<char> {
        if self.classes == 0 && self.flags.contains(Flags::FREE_SPACING) {
            self.rest = self.rest.trim_start_matches(is_space);
        }
        self.rest.chars().next()
    }

    fn next_if(&mut self, is_wanted: impl FnOnce(char) -> bool) -> Option<char> {
        let c = self.peek().filter(|&c| is_wanted(c))?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn next(&mut self) -> Option<char> {
        self.next_if(|_| true)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.next_if(|c| c == wanted).is_some()
    }

    fn expect(&mut self, wanted: char) -> Result<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.fault(format_args!("{wanted} is missing"))) }
    }

    /// An error at the last character read.
    #[cold]
    fn fault(&self, fault: impl Display) -> Error {
        let place = self.pattern[..self.pattern.len() - self.rest.len()].chars().count();
        error!(FORX0002, "the regular expression {} is invalid at character {place}: {fault}", quoted(self.pattern))
    }
}

/// Whether `rest` starts with the end of a class or with a subtraction.
fn ends_parts(rest: &str) -> bool {
    rest.starts_with(']') || rest.starts_with("-[")
}

/// Whether `rest` starts with a hyphen that is neither a subtraction nor the last of the parts.
fn continues_range(rest: &str) -> bool {
    !ends_parts(rest) && rest.strip_prefix('-').is_some_and(|rest| !ends_parts(rest))
}

fn only_or(terms: Vec<Term>, combine: fn(Vec<Term>) -> Term) -> Term {
    <[Term; 1]>::try_from(terms).map_or_else(combine, |[only]| only)
}
