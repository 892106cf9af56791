//! End-of-line handling: every line end reaches the parser as one line feed.

/// Appends `text` with a line feed for each CR LF and each lone CR.
///
/// `after_return` says whether the last piece ended in a CR, whose LF may start this one.
pub fn append_with_line_feeds(text: &str, after_return: &mut bool, out: &mut String) {
    if text.is_empty() {
        return;
    }
    let bytes = text.as_bytes();
    let mut from = usize::from(*after_return && bytes[0] == b'\n');
    for at in memchr::memchr_iter(b'\r', bytes) {
        out.push_str(&text[from..at]);
        from = at + 1;
        if bytes.get(from) != Some(&b'\n') {
            out.push('\n');
        }
    }
    out.push_str(&text[from..]);
    *after_return = text.ends_with('\r');
}

/// Appends `text` with a line feed for each line end of XML 1.1, which adds NEL, CR NEL and U+2028.
pub fn append_with_line_feeds_1_1(text: &str, after_return: &mut bool, out: &mut String) {
    for c in text.chars() {
        match (std::mem::replace(after_return, c == '\r'), c) {
            (true, '\n' | '\u{85}') => {}
            (_, '\r' | '\u{85}' | '\u{2028}') => out.push('\n'),
            _ => out.push(c),
        }
    }
}
