//! Writes errors, warnings and messages to standard error.

use std::cell::RefCell;
use std::fmt::{Display, Write as _};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use kauri::{Call, Error, Excerpt, Message, Setting};
use unicode_width::UnicodeWidthStr;

use crate::paths::is_standard_stream;
use crate::progress;

thread_local! {
    /// The input, of several, that this thread is working on.
    static INPUT: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`, whose errors, warnings and messages then start with the name of `input`.
pub fn for_input<T>(input: &Path, work: impl FnOnce() -> T) -> T {
    INPUT.set(Some(name_of(input)));
    let outcome = work();
    INPUT.set(None);
    outcome
}

pub fn error(error: &Error) {
    let all = std::iter::once(error).chain(error.others());
    line(Vec::from_iter(all.map(|error| describe("error", error))).join("\n"));
}

/// The handler of an engine's warnings. Even when `is_quiet` it says that an input is cut off.
pub fn warnings(is_quiet: bool) -> impl Fn(&Error) + Send + Sync {
    // The files of a batch mostly name one DTD, and once is enough to say that it is on the web.
    let has_named_dtd = AtomicBool::new(false);
    move |error| {
        let is_web_dtd = error.hints().iter().any(|hint| hint.setting() == Setting::ExternalDtd);
        if error.code() == "truncated" || !(is_quiet || (is_web_dtd && has_named_dtd.swap(true, Ordering::Relaxed))) {
            warning(error);
        }
    }
}

pub fn warning(warning: &Error) {
    line(describe("warning", warning));
}

pub fn hint(hint: &str) {
    line(format_args!("  hint: {hint}"));
}

/// A warning that has no code.
pub fn advice(input: &Path, lines: &str) {
    line(format_args!("{}: warning: {}", name_of(input), Vec::from_iter(lines.lines().map(printable)).join("\n")));
}

fn name_of(input: &Path) -> String {
    if is_standard_stream(input) { "<stdin>".to_owned() } else { printable(&input.to_string_lossy()) }
}

pub fn message(message: &Message<'_>) {
    match INPUT.with_borrow(Clone::clone) {
        Some(input) => line(format_args!("{input}: {}", message.to_string().replace('\n', &format!("\n{input}: ")))),
        None => line(message),
    }
}

/// Prints a line in one write.
pub fn line(text: impl Display) {
    progress::write_above(&format!("{text}\n"));
}

/// `file:line:column: error[code]: message`, which editors can follow, above the excerpt.
fn describe(severity: &str, error: &Error) -> String {
    let mut text = match (error.file().map(shortened), error.line().zip(error.column())) {
        (Some(file), Some((line, column))) => format!("{file}:{line}:{column}: "),
        (Some(file), None) => format!("{file}: "),
        (None, Some((line, column))) => format!("{line}:{column}: "),
        (None, None) => String::new(),
    };
    if let Some(input) = INPUT.with_borrow(Clone::clone)
        && error.file().map(shortened) != Some(shortened(&input))
    {
        text = format!("{input}: {text}");
    }
    let _ = write!(text, "{severity}[{}]: {}", error.code(), explain(error));
    if let Some(Excerpt { before, after, .. }) = error.excerpt() {
        let (before, after) = (printable(before.trim_start()), printable(after.trim_end()));
        if !(before.is_empty() && after.is_empty()) {
            let _ = write!(text, "\n  | {before}{after}\n  | {}^", " ".repeat(before.width()));
        }
    }
    if let Some(path) = error.node_path() {
        let _ = write!(text, "\n  at {}", with_location(path, error.node_file(), error.node_line()));
    }
    text.extend(error.calls().iter().map(describe_call));
    text
}

/// The message of `error`, with the flags that would avoid it.
pub fn explain(error: &Error) -> String {
    let hints = Vec::from_iter(error.hints().iter().map(|hint| hint.describe(&flag(hint.setting()))));
    match hints.join(", and ") {
        hints if hints.is_empty() => error.message().to_owned(),
        // A remark on a flag is an aside, and an instruction is a clause.
        hints if hints.starts_with('-') => format!("{} ({hints})", error.message()),
        hints => format!("{}; {hints}", error.message()),
    }
}

/// Each flag has the name of the engine's option.
fn flag(setting: Setting) -> String {
    let value = if setting == Setting::Catalog { " FILE" } else { "" };
    let negation = if setting == Setting::ExternalDtd { "no-" } else { "" };
    format!("--{negation}{}{value}", setting.name().replace('_', "-"))
}

fn describe_call(call: &Call) -> String {
    let omitted = (call.omitted_before() > 0).then(|| format!("\n  ... {} more", call.omitted_before()));
    let what = format!("\n  in {}", with_location(call.name(), call.file(), call.line()));
    let node = call.node_path().map(|path| format!(" on {path}"));
    let times = (call.times() > 1).then(|| format!(", {} deep", call.times()));
    [omitted, Some(what), node, times].into_iter().flatten().collect()
}

/// `name (file:line)`.
pub fn with_location(name: &str, file: Option<&str>, line: Option<u64>) -> String {
    let place = file.zip(line).map(|(file, line)| format!(" ({}:{line})", shortened(file)));
    printable(name) + &place.unwrap_or_default()
}

/// The path from the current folder, for a file under it.
fn shortened(file: &str) -> &str {
    let below = std::env::current_dir().ok().and_then(|folder| Path::new(file).strip_prefix(folder).ok()?.to_str());
    below.filter(|below| !below.is_empty()).unwrap_or(file)
}

/// Replaces tabs and control characters, which would misalign the caret or be interpreted by the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(char::is_control, "\u{FFFD}")
}
