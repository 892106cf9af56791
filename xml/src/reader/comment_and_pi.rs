//! Comments and processing instructions, in a document or in its DTD.

use std::borrow::Cow;

use kauri_runtime::Result;
use quick_xml::parser::{CommentParser, Parser, PiParser};

use super::cursor::Cursor;
use super::input::Flaw;

impl<'a> Cursor<'a> {
    /// `Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`
    pub fn comment(&mut self) -> Result<Cow<'a, str>> {
        let (start, rest) = (self.at, self.rest());
        let length = comment_length(rest).ok_or_else(|| self.unclosed(start, "comment"))?;
        let mut text = Cow::Borrowed(&rest["<!--".len()..length - "-->".len()]);
        if let Some(at) = rest["<!--".len()..length - "->".len()].find("--") {
            self.source.repair(Flaw::Comment, start + "<!--".len() + at, "a comment cannot hold \"--\"")?;
            text = with_dashes_apart(&text).into();
        }
        self.at += length;
        Ok(text)
    }

    /// `PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'`, as the target and the data.
    pub fn instruction(&mut self) -> Result<(&'a str, &'a str)> {
        let start = self.at;
        let length = instruction_length(self.rest()).ok_or_else(|| self.unclosed(start, "processing instruction"))?;
        self.expect("<?")?;
        let target = self.ncname("the target of a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            let cause = "\"<?xml\" is only for the XML declaration, in lower case at the very start of the input";
            return Err(self.source.malformed(start, cause));
        }
        let end = start + length - "?>".len();
        if self.at < end && !self.skip_space() {
            return Err(self.expected("a space or \"?>\""));
        }
        let data = &self.source.text[self.at..end];
        self.at = start + length;
        Ok((target, data))
    }
}

/// `text` with a space after each dash that another follows, or that ends it.
fn with_dashes_apart(text: &str) -> String {
    text.replace("--", "- -").replace("--", "- -") + if text.ends_with('-') { " " } else { "" }
}

/// The length of the comment that `text` starts with, if its end is there.
pub fn comment_length(text: &str) -> Option<usize> {
    Some("<!--".len() + CommentParser::default().feed(&text.as_bytes()["<!--".len()..])?)
}

/// The length of the processing instruction that `text` starts with, if its end is there.
pub fn instruction_length(text: &str) -> Option<usize> {
    Some("<?".len() + PiParser::default().feed(&text.as_bytes()["<?".len()..])? + 1)
}
