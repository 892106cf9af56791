//! Decides whether the outcome of a case meets its assertion.

use std::fmt;

use kauri::{Item, Value, XPathBuilder};

use crate::catalog::{Element, decode, read};
use crate::compare::{Prefixes, canonical, from_first_difference, with_controls_as_pictures, without_declaration};

const W3C_ERRORS: &str = "http://www.w3.org/2005/xqt-errors";
const KAURI_ERRORS: &str = "urn:kauri:error";
/// The test of `assert-eq`. An untyped result is cast to the expected type, and NaN equals NaN.
const EQUAL: &str =
    "if ($a instance of xs:untypedAtomic) then $a = exactly-one($b) else $a eq $b or ($a ne $a and $b ne $b)";
/// The most items of a result that a failure shows.
const ITEMS_SHOWN: usize = 50;

/// What a case produced, or one message or result document of it.
pub trait Outcome {
    /// The items, or the error that the case ended with.
    fn value(&self) -> kauri::Result<Value>;

    /// The error that the case ended with.
    fn error(&self) -> Option<kauri::Error> {
        self.value().err()
    }

    /// The result as the case would have it serialized.
    fn serialized(&self) -> kauri::Result<Vec<u8>> {
        Ok(self.value()?.to_xml()?.into_bytes())
    }

    fn messages(&self) -> Vec<Value> {
        Vec::new()
    }

    fn result_document(&self, _uri: &str) -> Option<Box<dyn Outcome + '_>> {
        None
    }

    fn has_warned(&self) -> bool {
        false
    }
}

impl Outcome for kauri::Result<Value> {
    fn value(&self) -> kauri::Result<Value> {
        self.clone()
    }
}

pub type Judgement = Result<(), Failure>;

/// Why an assertion is not met.
pub struct Failure {
    expected: String,
    got: String,
    /// Whether the assertion is known to be false. One that could not be judged fails under `not` as well.
    refuted: bool,
}

impl Failure {
    pub fn new(expected: &str, got: &str) -> Self {
        Self { expected: expected.to_owned(), got: got.to_owned(), refuted: true }
    }
}

impl fmt::Display for Failure {
    /// Writes two lines.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let one_line = |text: &str| text.replace('\n', "\\n").replace('\r', "\\r");
        write!(f, "expected {}\ngot {}", one_line(&self.expected), one_line(&self.got))
    }
}

/// Why one check did not pass.
enum CheckError {
    /// The result is not as asserted.
    Wrong,
    /// The result is not as asserted. It holds the expected text and the actual one.
    Differs(String, String),
    /// The case raised an error that the assertion does not expect.
    Raised(kauri::Error),
    /// The assertion itself could not be evaluated.
    CannotJudge(String),
}

impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> From<E> for CheckError {
    fn from(error: E) -> Self {
        Self::CannotJudge(error.into().to_string())
    }
}

pub struct Judge {
    /// The declarations that assertions are compiled with.
    pub declarations: XPathBuilder,
    /// The name of the variable that holds the result.
    pub variable: String,
    /// Whether `assert-string-value` normalizes space unless it says otherwise.
    pub normalizes_space: bool,
}

impl Judge {
    pub fn judge(&self, assertion: &Element, outcome: &dyn Outcome) -> Judgement {
        let each = || assertion.children.iter().map(|child| self.judge(child, outcome));
        let failure = |got: String, refuted| Failure { expected: describe(assertion), got, refuted };
        match (assertion.name.as_str(), &assertion.children[..]) {
            ("all-of", [_, ..]) => each().collect(),
            ("any-of", [_, ..]) => any(each()),
            ("not", [inner]) => match self.judge(inner, outcome) {
                Ok(()) => Err(failure(show(outcome), true)),
                Err(Failure { refuted: true, .. }) => Ok(()),
                Err(Failure { got, .. }) => Err(failure(got, false)),
            },
            ("assert-message", [inner]) => match &outcome.messages()[..] {
                [] => Err(failure(format!("no message, and {}", show(outcome)), outcome.value().is_ok())),
                messages => any(messages.iter().map(|message| self.judge(inner, &Ok(message.clone())))),
            },
            ("assert-result-document", [inner]) => {
                match outcome.result_document(assertion.get("uri").unwrap_or_default()) {
                    Some(document) => self.judge(inner, &*document),
                    None => Err(failure(format!("no such document, and {}", show(outcome)), outcome.value().is_ok())),
                }
            }
            _ => self.check(assertion, outcome).map_err(|error| match error {
                CheckError::Wrong => failure(show(outcome), true),
                CheckError::Differs(expected, got) => {
                    Failure { expected: format!("{} {expected}", assertion.name), got, refuted: true }
                }
                CheckError::Raised(error) => failure(show_error(&error), false),
                CheckError::CannotJudge(why) => failure(format!("no judgement ({why}) of {}", show(outcome)), false),
            }),
        }
    }

    fn check(&self, assertion: &Element, outcome: &dyn Outcome) -> Result<(), CheckError> {
        let text = assertion.text.as_str();
        let value = || outcome.value().map_err(CheckError::Raised);
        let serialized = || outcome.serialized().map_err(CheckError::Raised);
        match assertion.name.as_str() {
            "error" => check_error(assertion, outcome.error()),
            "assert-serialization-error" => check_error(assertion, outcome.serialized().err()),
            "assert" => require(self.holds(assertion, text, &value()?)?),
            "assert-type" => {
                require(self.holds(assertion, &format!("${} instance of {text}", self.variable), &value()?)?)
            }
            "assert-true" => require(is_boolean(&value()?, "true")?),
            "assert-false" => require(is_boolean(&value()?, "false")?),
            "assert-empty" => require(value()?.is_empty()),
            "assert-count" => require(value()?.len() == text.trim().parse::<usize>()?),
            "assert-eq" => {
                let value = value()?;
                require(
                    value.len() == 1 && self.holds_between(EQUAL, &value, &self.evaluate(assertion, text, &value)?)?,
                )
            }
            "assert-deep-eq" => {
                let value = value()?;
                let expected = self.evaluate(assertion, text, &value)?;
                require(value.len() == expected.len() && self.holds_between("deep-equal($a, $b)", &value, &expected)?)
            }
            "assert-permutation" => {
                let value = value()?;
                require(self.is_permutation(&value, &self.evaluate(assertion, text, &value)?)?)
            }
            "assert-string-value" => {
                let strings = value()?.iter().map(|item| item?.string()).collect::<Result<Vec<_>, _>>()?;
                if assertion.flag("normalize-space").unwrap_or(self.normalizes_space) {
                    same_text(&normalize_space(text), &normalize_space(&strings.join(" ")))
                } else {
                    same_text(text, &strings.join(" "))
                }
            }
            "assert-xml" if assertion.get("xml-version") == Some("1.1") => {
                let got = self.as_xml_1_1(&value()?).map_err(CheckError::Raised)?;
                same_xml(assertion, &with_controls_as_pictures(&assertion.content()?), &with_controls_as_pictures(&got))
            }
            "assert-xml" => same_xml(assertion, &assertion.content()?, &value()?.to_xml().map_err(CheckError::Raised)?),
            "assert-serialization" => check_serialization(assertion, &serialized()?),
            "serialization-matches" => self.check_pattern(assertion, &serialized()?),
            "assert-warning" => value().and_then(|_| require(outcome.has_warned())),
            unknown => Err(CheckError::CannotJudge(format!("<{unknown}> is not an assertion that is known"))),
        }
    }

    fn check_pattern(&self, assertion: &Element, bytes: &[u8]) -> Result<(), CheckError> {
        let (pattern, text) = (assertion.content()?, decode(bytes, None));
        // A pattern can ask for a byte order mark, but need not allow for one.
        let marked = encoding_rs::Encoding::for_bom(bytes).map(|_| format!("\u{FEFF}{text}"));
        let texts = marked.into_iter().chain([text.clone()]).collect();
        let regex = [pattern.as_str(), assertion.get("flags").unwrap_or_default()].into_iter().collect();
        let found = self.holds_between("$a[matches(., $b[1], $b[2])] => exists()", &texts, &regex)?;
        if found { Ok(()) } else { Err(CheckError::Differs(pattern, text)) }
    }

    /// Evaluates an expression of an assertion. A result of one item is its context item.
    fn evaluate(&self, assertion: &Element, expression: &str, result: &Value) -> kauri::Result<Value> {
        let xpath = assertion.declare_prefixes(&self.declarations).variable(&self.variable).compile(expression)?;
        let evaluation = xpath.evaluate().variable(&self.variable, result);
        match result.get(0)? {
            Some(item) if result.len() == 1 => evaluation.context(item).into_value(),
            _ => evaluation.into_value(),
        }
    }

    fn holds(&self, assertion: &Element, expression: &str, result: &Value) -> kauri::Result<bool> {
        self.evaluate(assertion, expression, result)?.effective_boolean()
    }

    fn holds_between(&self, test: &str, a: &Value, b: &Value) -> kauri::Result<bool> {
        let xpath = self.declarations.clone().variable("a").variable("b").compile(test)?;
        xpath.evaluate().variable("a", a).variable("b", b).into_value()?.effective_boolean()
    }

    fn as_xml_1_1(&self, value: &Value) -> kauri::Result<String> {
        let call = "serialize($a, map { 'version': '1.1', 'undeclare-prefixes': true() })";
        let xpath = self.declarations.clone().variable("a").compile(call)?;
        let written = xpath.evaluate().variable("a", value).into_value()?;
        written.get(0)?.map_or(Ok(String::new()), |text| text.string())
    }

    fn is_permutation(&self, value: &Value, expected: &Value) -> kauri::Result<bool> {
        let test = "every $item in $a satisfies count($a[deep-equal(., $item)]) eq count($b[deep-equal(., $item)])";
        Ok(value.len() == expected.len() && self.holds_between(test, value, expected)?)
    }
}

/// Passes if any of the judgements does.
fn any(judgements: impl Iterator<Item = Judgement>) -> Judgement {
    let mut failures = Vec::new();
    for judgement in judgements {
        let Err(failure) = judgement else { return Ok(()) };
        failures.push(failure);
    }
    let join = |part: fn(&Failure) -> &str| {
        let mut parts: Vec<_> = failures.iter().map(part).collect();
        parts.dedup();
        parts.join(" | ")
    };
    let refuted = failures.iter().all(|failure| failure.refuted);
    Err(Failure { expected: join(|it| &it.expected), got: join(|it| &it.got), refuted })
}

fn require(holds: bool) -> Result<(), CheckError> {
    if holds { Ok(()) } else { Err(CheckError::Wrong) }
}

fn check_error(assertion: &Element, error: Option<kauri::Error>) -> Result<(), CheckError> {
    let error = error.ok_or(CheckError::Wrong)?;
    let matches = match assertion.get("code").unwrap_or("*") {
        // A case asks for an error of the specifications or of its own. Kauri's codes, such as `io`, are neither.
        "*" => error.code_namespace() != KAURI_ERRORS,
        _ => {
            let code = assertion.expanded_name("code")?;
            let qualified = code.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
            match qualified {
                Some(name) => name == (error.code_namespace(), error.code()),
                None => code == error.code() && matches!(error.code_namespace(), W3C_ERRORS | ""),
            }
        }
    };
    if matches { Ok(()) } else { Err(CheckError::Raised(error)) }
}

fn check_serialization(assertion: &Element, bytes: &[u8]) -> Result<(), CheckError> {
    let encoding = assertion.get("encoding");
    let expected = match assertion.file() {
        Some(file) => decode(&read(&file)?, encoding),
        None => assertion.text.clone(),
    };
    if let Some(wanted) = assertion.flag("bom") {
        require(encoding_rs::Encoding::for_bom(bytes).is_some() == wanted)?;
    }
    let got = decode(bytes, encoding);
    // A checkout may have changed the ends of lines, and a serializer may end its last one.
    let plain = |text| without_declaration(text).replace("\r\n", "\n").trim().to_owned();
    let as_text = same_text(&plain(&expected), &plain(&got));
    match assertion.get("method") {
        Some("text" | "json" | "adaptive") => as_text,
        _ => as_text.or_else(|error| same_xml(assertion, &expected, &got).map_err(|_| error)),
    }
}

fn same_xml(assertion: &Element, expected: &str, got: &str) -> Result<(), CheckError> {
    let prefixes = if assertion.flag("ignore-prefixes") == Some(true) { Prefixes::Ignored } else { Prefixes::Compared };
    same_text(&canonical(expected, prefixes)?, &canonical(got, prefixes)?)
}

fn same_text(expected: &str, got: &str) -> Result<(), CheckError> {
    if expected == got {
        return Ok(());
    }
    let (expected_rest, got_rest) = from_first_difference(expected, got);
    let cut = if got_rest.len() < got.len() { "…" } else { "" };
    Err(CheckError::Differs(format!("`{cut}{expected_rest}`"), format!("`{cut}{got_rest}`")))
}

fn is_boolean(value: &Value, spelling: &str) -> kauri::Result<bool> {
    let Some(item) = value.get(0)? else { return Ok(false) };
    Ok(value.len() == 1 && item.type_name()? == "xs:boolean" && item.string()? == spelling)
}

fn normalize_space(text: &str) -> String {
    text.split([' ', '\t', '\r', '\n']).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn describe(assertion: &Element) -> String {
    let attributes = ["code", "uri", "file"].into_iter().filter_map(|name| assertion.get(name)).map(str::to_owned);
    let parts = attributes.chain([assertion.text.clone()]).chain(assertion.children.iter().map(describe));
    normalize_space(&parts.fold(assertion.name.clone(), |text, part| text + " " + &part))
}

fn show(outcome: &dyn Outcome) -> String {
    let items = outcome.value().and_then(|value| {
        let mut items = value.iter().take(ITEMS_SHOWN).map(|item| show_item(&item?)).collect::<Result<Vec<_>, _>>()?;
        items.extend((value.len() > ITEMS_SHOWN).then(|| format!("… {} in all", value.len())));
        Ok(items)
    });
    match items.as_deref() {
        Ok([item]) => item.clone(),
        Ok(items) => format!("({})", items.join(", ")),
        Err(error) => show_error(error),
    }
}

fn show_item(item: &Item) -> kauri::Result<String> {
    let (mut bytes, type_name) = (Vec::new(), item.type_name()?);
    Ok(match (item.write_to(&mut bytes), String::from_utf8_lossy(&bytes)) {
        (Err(_), _) => type_name,
        (Ok(()), text) if type_name.starts_with("xs:") => format!("{type_name}({text:?})"),
        (Ok(()), text) => text.into_owned(),
    })
}

fn show_error(error: &kauri::Error) -> String {
    let file = error.file().and_then(|file| file.rsplit('/').next());
    let place = file.zip(error.line()).map(|(file, line)| format!(" ({file}:{line})")).unwrap_or_default();
    format!("error {}: {}{place}", error.code(), error.message())
}
