//! Recovery from malformed input: the flaws that a read can be asked to repair, and the report of those that it did.

use std::cell::RefCell;
use std::collections::BTreeMap;

use kauri_runtime::{Error, ErrorKind, Hint, Location, Setting, Warn};

use crate::reader::ReadOptions;

/// How many places are given for each kind of flaw.
const MOST_PLACES: usize = 3;

/// For markup after the root element.
pub const FRAGMENTS_HINT: Hint = Hint::new(Setting::Fragments, "{} reads a file of many records");

/// A kind of fault that a read can get past. Reports come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    /// Anything before the XML declaration.
    Leading,
    /// An XML declaration that is broken, or not at the start.
    Declaration,
    /// A declared encoding that a byte-order mark contradicts.
    OverruledEncoding,
    /// A declared encoding in which the declaration itself is not written.
    ImpossibleEncoding,
    Dtd,
    /// Text or stray markup before the root element, or between records.
    Outside,
    /// A character that XML forbids, as itself or as a reference.
    Character,
    /// Bytes that are not valid in the encoding.
    Bytes,
    /// One character written as references to its two UTF-16 surrogates.
    Surrogates,
    /// An `&` that starts no reference, or one to an entity that is declared nowhere.
    Ampersand,
    /// A reference to an entity that an unread DTD may declare, and HTML does.
    HtmlEntity,
    /// A reference to any other entity that an unread DTD may declare.
    UnknownEntity,
    /// A reference to an entity that cannot stand there, such as one that refers to itself.
    MisusedEntity,
    /// A `<` that starts no markup, or a `]]>` that ends none.
    Delimiter,
    /// Any fault in the syntax of a tag.
    Tag,
    DuplicateAttribute,
    /// An end tag that names no open element.
    StrayEndTag,
    /// An element with no end tag.
    Unclosed,
    /// A `--` in a comment.
    Comment,
    Instruction,
    /// A name with a colon where none may be.
    Colon,
    UndeclaredPrefix,
    /// A namespace declaration that is not allowed, or two attributes with one expanded name.
    Namespace,
    /// Anything after the root element but comments, processing instructions and white space.
    Trailing,
    /// More markup after the root element, as in a file of records.
    LaterRoot,
    /// NULs after the root element.
    Padding,
    /// The first bytes of a character, at the very end of the file.
    CutCharacter,
    /// The end of the file, inside markup or an element.
    CutOff,
}

impl Flaw {
    /// The settings that let a read get past the flaw.
    pub fn hints(self) -> Vec<Hint> {
        let mut hints = vec![Hint::new(Setting::Recover, self.remedy())];
        if self == Self::Bytes {
            hints.insert(0, Hint::new(Setting::Encoding, "{} names the right one"));
        }
        hints
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Leading | Self::Declaration | Self::Outside | Self::Instruction => "{} reads past it",
            Self::OverruledEncoding | Self::ImpossibleEncoding => "{} goes by the first bytes",
            Self::Dtd => "{} skips what is broken in a DTD",
            Self::Character => "{} replaces such characters",
            Self::Bytes | Self::CutCharacter => "{} replaces such bytes",
            Self::Surrogates => "{} joins a pair of surrogates",
            Self::Ampersand => "{} keeps such an \"&\" as text",
            Self::HtmlEntity | Self::UnknownEntity => "{} goes on without the DTD",
            Self::MisusedEntity | Self::Namespace => "{} leaves it out",
            Self::Delimiter => "{} keeps it as text",
            Self::Tag | Self::StrayEndTag | Self::Unclosed => "{} mends the tags",
            Self::DuplicateAttribute => "{} keeps the first",
            Self::Comment | Self::Colon => "{} mends it",
            Self::UndeclaredPrefix => "{} makes up a namespace for it",
            Self::Trailing | Self::LaterRoot | Self::Padding => "{} ignores the rest",
            Self::CutOff => "{} reads a file that is cut off",
        }
    }

    /// Whether libxml2 reads past the flaw without being asked to recover.
    fn is_tolerated(self) -> bool {
        matches!(self, Self::OverruledEncoding | Self::Colon | Self::UndeclaredPrefix | Self::Namespace | Self::Padding)
    }

    /// Whether the flaw is a stretch of text, which the parser may meet in any number of pieces.
    fn is_stretch(self) -> bool {
        matches!(self, Self::Outside | Self::CutOff)
    }

    fn summary(self, count: u64) -> String {
        let some = |noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match self {
            Self::Leading => "skipped what stands before the XML declaration".into(),
            Self::Declaration => format!("read past {}", some("broken or misplaced XML declaration")),
            Self::OverruledEncoding | Self::ImpossibleEncoding => {
                "went by the first bytes, which contradict the declared encoding".into()
            }
            Self::Dtd => format!("skipped {} of the DTD", some("broken part")),
            Self::Outside => "left out what stands outside any element".into(),
            Self::Character => format!("replaced {} with U+FFFD", some("forbidden character")),
            Self::Bytes => format!("replaced {} with U+FFFD", some("invalid byte sequence")),
            Self::Surrogates => format!("joined {} of surrogate references", some("pair")),
            Self::Ampersand => format!("kept {} as text", some("bare ampersand")),
            Self::HtmlEntity => format!("read {} as in HTML, for want of the DTD", some("entity reference")),
            Self::UnknownEntity => format!("kept {} as text, for want of the DTD", some("entity reference")),
            Self::MisusedEntity => format!("left out {}", some("forbidden entity reference")),
            Self::Delimiter => format!("kept {} (\"<\" or \"]]>\") as text", some("bare delimiter")),
            Self::Tag => format!("mended {} in tags", some("fault")),
            Self::DuplicateAttribute => format!("left out {}", some("repeated attribute")),
            Self::StrayEndTag => format!("read past {}", some("unmatched end tag")),
            Self::Unclosed => format!("added {}", some("missing end tag")),
            Self::Comment => format!("put a space into the \"--\" of {}", some("comment")),
            Self::Instruction => format!("left out {}", some("broken processing instruction")),
            Self::Colon => format!("mended {} with a misplaced colon", some("name")),
            Self::UndeclaredPrefix => format!("made up a namespace for {} of an undeclared prefix", some("use")),
            Self::Namespace => format!("left out {} that namespaces forbid", some("attribute")),
            Self::Trailing | Self::Padding => "ignored all that follows the root element".into(),
            Self::LaterRoot => "ignored the markup that follows the root element".into(),
            Self::CutCharacter => "left out an incomplete character".into(),
            Self::CutOff => "the input is cut off; kept what there is, and closed the open elements".into(),
        }
    }
}

/// What was repaired in one file. It is reported when the file is done with, however the read ends.
pub struct Repairs {
    counts: RefCell<BTreeMap<Flaw, FlawCount>>,
    /// Whether every flaw is repaired, and not only those that libxml2 tolerates.
    recovers: bool,
    warn: Option<Warn>,
}

#[derive(Default)]
struct FlawCount {
    count: u64,
    first: Vec<Location>,
}

impl Repairs {
    /// An empty record, if `options` ask for any repairs.
    pub fn of(options: &ReadOptions) -> Option<Self> {
        let new = || Self { counts: RefCell::default(), recovers: options.recover, warn: options.warn.clone() };
        (options.recover || options.lenient).then(new)
    }

    pub fn allows(&self, flaw: Flaw) -> bool {
        (self.recovers || flaw.is_tolerated()) && !self.lacks_only_a_handler(flaw)
    }

    /// A part of a file would pass for the whole, so it is mended only if someone is told.
    pub fn lacks_only_a_handler(&self, flaw: Flaw) -> bool {
        self.recovers && matches!(flaw, Flaw::CutOff | Flaw::LaterRoot) && self.warn.is_none()
    }

    pub fn note(&self, flaw: Flaw, place: impl FnOnce() -> Location) {
        let mut counts = self.counts.borrow_mut();
        let counted = counts.entry(flaw).or_default();
        if counted.count > 0 && flaw.is_stretch() {
            return;
        }
        counted.count += 1;
        if counted.first.len() < MOST_PLACES {
            counted.first.push(place());
        }
    }
}

impl Drop for Repairs {
    fn drop(&mut self) {
        let Some(warn) = &self.warn else { return };
        for (flaw, FlawCount { count, first }) in self.counts.take() {
            let Some(location) = first.first() else { continue };
            let places = first.iter().filter_map(|place| place.line_column);
            let places: Vec<_> = places.map(|at| format!("{}:{}", at.line, at.column)).collect();
            let which = if count > first.len() as u64 || flaw == Flaw::Outside { "first at" } else { "at" };
            let message = format!("{}, {which} {}", flaw.summary(count), places.join(", "));
            let kind = if flaw == Flaw::CutOff { ErrorKind::Truncated } else { ErrorKind::Malformed };
            let hint = (flaw == Flaw::LaterRoot).then_some(FRAGMENTS_HINT);
            warn(&Error::new(kind, message).at(location.clone()).hinting(hint));
        }
    }
}
