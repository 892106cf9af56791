//! Writing the numbers of `xsl:number` by its `format` attribute.

use std::sync::{Arc, OnceLock};

use kauri_eval::atomic::{Atomic, AtomicType, Integer, Rounding};
use kauri_eval::format::{IntegerFormat, LetterValue, is_alphanumeric};
use kauri_eval::ir::{Callee, Expr, Facts, Tail};
use kauri_eval::types::SequenceType;
use kauri_eval::{Code, Context, Item, Result, bail, error};
use kauri_tree::Text;

use crate::Dialect;
use crate::ir::operands;
use crate::syntax::Element;

/// The initial capacity of a result, which is enough for most.
const USUAL_LENGTH: usize = 23;

/// `[numbers, format, letter-value, grouping-separator, grouping-size, lang, ordinal, start-at]`
pub(super) struct Format {
    /// Whether a value that cannot be a number in a list is written as it is, rather than being an error.
    pub is_compatible: bool,
    pub dialect: Dialect,
    /// Whether all the operands after the first are constants.
    pub is_fixed: bool,
}

impl Callee for Format {
    fn name(&self) -> String {
        "format numbers".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::STRING)
    }

    fn compile(self: Arc<Self>, mut code: Vec<Code>, _: Tail) -> Code {
        let (numbers, attributes, fixed) = (code.remove(0), operands(code), OnceLock::new());
        Code::single(move |cx| {
            let text = match fixed.get() {
                Some(style) => self.run(&numbers, style, cx),
                None => {
                    let style = Style::new(&attributes, self.dialect, cx)?;
                    self.run(&numbers, if self.is_fixed { fixed.get_or_init(|| style) } else { &style }, cx)
                }
            };
            Ok(Some(text?.into()))
        })
    }
}

impl Format {
    fn run(&self, numbers: &Code, style: &Style, cx: &Context<'_>) -> Result<Text<'static>> {
        let (numbers, is_xsltproc) = (numbers.sequence(cx)?, self.dialect == Dialect::Xsltproc);
        if is_xsltproc && numbers.is_empty() {
            return Ok(Text::EMPTY);
        }
        let mut text = String::with_capacity(USUAL_LENGTH);
        text.push_str(&style.prefix);
        for (index, item) in numbers.iter().enumerate() {
            let item = item?;
            let raised = || item.as_atomic().filter(|it| is_xsltproc && it.number() < 0.0).map(|_| Integer::ZERO);
            let Some(mut number) = item.as_atomic().and_then(whole_number).or_else(raised) else {
                if let Some(value) = item.as_atomic().filter(|_| is_xsltproc) {
                    text.push_str(&self.dialect.text_of(value.clone()));
                    continue;
                } else if self.is_compatible {
                    return Ok(item.into_string()?.into_owned());
                }
                bail!(XTDE0980, "xsl:number needs a number that is not negative, not {}", item.describe());
            };
            if let Some(start) = style.starts.get(index).or(style.starts.last()) {
                number = &(&number + start) - &Integer::ONE;
            }
            let (separator, format) = &style.levels[index.min(style.levels.len() - 1)];
            text.push_str(separator);
            format.write(&number, &mut text);
        }
        text.push_str(&style.suffix);
        Ok(text.into())
    }
}

/// The formatting attributes, parsed.
struct Style {
    prefix: String,
    /// What comes before the number of each level, and how that is written. The last serves for all later levels.
    levels: Vec<(String, IntegerFormat)>,
    suffix: String,
    starts: Vec<Integer>,
}

impl Style {
    fn new(attributes: &[Code; 7], dialect: Dialect, cx: &Context<'_>) -> Result<Self> {
        let [format, letters, separator, size, language, ordinal, start] = attributes;
        let optional = |code: &Code| code.item(cx)?.map(Item::into_string).transpose();
        let letters = match optional(letters)?.as_deref().map(str::trim_ascii) {
            None | Some("alphabetic") => LetterValue::Alphabetic,
            Some("traditional") => LetterValue::Traditional,
            Some(other) => bail!(XTDE0030, "letter-value must be alphabetic or traditional, not {other:?}"),
        };
        let invalid = |size: &str| error!(XTDE0030, "grouping-size must be an integer, not {size:?}");
        let size =
            optional(size)?.map(|size| size.trim_ascii().parse::<i64>().map_err(|_| invalid(&size))).transpose()?;
        let (format, grouping) = (format.string(cx)?, optional(separator)?.zip(size));
        let picture = Picture::new(&format);
        let (language, ordinal) = (language.string(cx)?, ordinal.string(cx)?);
        check_language(&language)?;
        let is_ordinal = !ordinal.is_empty() && Element::parse_boolean(&ordinal) != Some(false);
        let starts = optional(start)?.map(|text| starts(&text)).transpose()?.unwrap_or_default();

        let is_xsltproc = dialect == Dialect::Xsltproc;
        let level = |index| {
            let (separator, token) = picture.token(index);
            // libxslt has only digits, Latin letters and Roman numerals.
            let is_known =
                !is_xsltproc || matches!(token, "a" | "A" | "i" | "I") || token.starts_with(char::is_numeric);
            let token = if is_known { token } else { "1" };
            let mut format = IntegerFormat::from_token(token, letters).unwrap_or_default();
            format = format.in_language(&language).ordinal(is_ordinal).inflected(&ordinal);
            format = format.imitating_saxon(dialect == Dialect::Saxon);
            if let Some((separator, size)) = &grouping {
                format = format.grouped(separator, usize::try_from(*size).unwrap_or(0));
            }
            (separator.to_owned(), format)
        };
        // The first level has no separator, so there must be a second for the later ones to repeat.
        let levels = (0..picture.tokens.len().max(2)).map(level).collect();
        let suffix = if is_xsltproc && picture.tokens.is_empty() { "" } else { picture.suffix };
        Ok(Self { prefix: picture.prefix.into(), levels, suffix: suffix.into(), starts })
    }
}

/// Checks a `lang` attribute.
pub(super) fn check_language(text: &str) -> Result<()> {
    if !text.is_empty() && Atomic::string(Text::borrowed(text)).cast(AtomicType::Language, None).is_err() {
        bail!(XTDE0030, "lang must be a language code, not {text:?}");
    }
    Ok(())
}

/// Reads a `start-at` attribute: the first number of each level.
pub(super) fn starts(text: &str) -> Result<Vec<Integer>> {
    let read = |word: &str| word.parse().ok().filter(|_| !word.starts_with('+'));
    let starts = text.split_ascii_whitespace().map(read).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty());
    starts.ok_or_else(|| error!(XTDE0030, "start-at must be a list of integers, not {text:?}"))
}

/// The nearest integer, unless there is none or it is negative.
fn whole_number(value: &Atomic<'_>) -> Option<Integer> {
    let integer = match value {
        Atomic::Integer(integer, _) => integer.clone(),
        _ => Integer::from_f64(Atomic::from(value.number()).round(Rounding::HalfCeiling, 0).ok()?.as_f64()?)?,
    };
    (!integer.is_negative()).then_some(integer)
}

/// A `format` attribute, cut into runs of letters and digits and the punctuation around them.
struct Picture<'f> {
    prefix: &'f str,
    /// Each format token, after the punctuation that comes before it.
    tokens: Vec<(&'f str, &'f str)>,
    suffix: &'f str,
}

impl<'f> Picture<'f> {
    fn new(format: &'f str) -> Self {
        let cut = |text: &'f str, ends: fn(char) -> bool| text.split_at(text.find(ends).unwrap_or(text.len()));
        let (prefix, mut rest) = cut(format, is_alphanumeric);
        let (mut tokens, mut punctuation) = (Vec::new(), prefix);
        while !rest.is_empty() {
            let (token, after) = cut(rest, |c| !is_alphanumeric(c));
            tokens.push((punctuation, token));
            (punctuation, rest) = cut(after, is_alphanumeric);
        }
        Self { prefix, tokens, suffix: punctuation }
    }

    /// The separator before the number at `index`, and its token. The last token serves for all later numbers.
    fn token(&self, index: usize) -> (&'f str, &'f str) {
        let (separator, token) = self.tokens.get(index).or(self.tokens.last()).copied().unwrap_or(("", "1"));
        match (index, self.tokens.len()) {
            (0, _) => ("", token),
            (_, 0 | 1) => (".", token),
            _ => (separator, token),
        }
    }
}
