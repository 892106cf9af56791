//! All that goes to standard error.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use kauri::{Call, Error, Excerpt, Message};
use unicode_width::UnicodeWidthStr;

pub fn error(error: &Error) {
    line(describe("error", error));
}

pub fn warning(warning: &Error) {
    line(describe("warning", warning));
}

pub fn message(message: &Message<'_>) {
    line(message);
}

/// Prints a line in one write. If standard error is closed there is nobody left to tell.
pub fn line(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// `file:line:column: error[code]: message`, which editors can follow, above the excerpt.
fn describe(severity: &str, error: &Error) -> String {
    let mut text = match (error.file().map(shortened), error.line().zip(error.column())) {
        (Some(file), Some((line, column))) => format!("{file}:{line}:{column}: "),
        (Some(file), None) => format!("{file}: "),
        (None, Some((line, column))) => format!("{line}:{column}: "),
        (None, None) => String::new(),
    };
    let _ = write!(text, "{severity}[{}]: {}", error.code(), error.message());
    if let Some(Excerpt { before, after, .. }) = error.excerpt() {
        let (before, after) = (printable(before.trim_start()), printable(after.trim_end()));
        if !(before.is_empty() && after.is_empty()) {
            let _ = write!(text, "\n  | {before}{after}\n  | {}^", " ".repeat(before.width()));
        }
    }
    if let Some(path) = error.node_path() {
        let _ = write!(text, "\n  at {path}");
    }
    text.extend(error.calls().iter().map(describe_call));
    text
}

fn describe_call(call: &Call) -> String {
    let omitted = (call.omitted_before() > 0).then(|| format!("\n  ... {} more", call.omitted_before()));
    let place = call.file().zip(call.line()).map(|(file, line)| format!(" ({}:{line})", shortened(file)));
    let node = call.node_path().map(|path| format!(" on {path}"));
    let times = (call.times() > 1).then(|| format!(", {} deep", call.times()));
    [omitted, Some(format!("\n  in {}", printable(call.name()))), place, node, times].into_iter().flatten().collect()
}

/// The path from the current folder, for a file under it.
fn shortened(file: &str) -> &str {
    let below = std::env::current_dir().ok().and_then(|folder| Path::new(file).strip_prefix(folder).ok()?.to_str());
    below.filter(|below| !below.is_empty()).unwrap_or(file)
}

/// Text that neither moves the caret out of line nor commands the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(char::is_control, "\u{FFFD}")
}
