//! Places in the text of expressions and stylesheets.

use std::ops::Range;
use std::sync::Arc;

use kauri_runtime::{LineColumn, Location};

/// A piece of program text: one expression, or the start of one instruction.
#[derive(Debug)]
pub struct Source {
    /// The text.
    pub text: String,
    /// The file that holds it.
    pub file: Option<Arc<str>>,
    /// The URI of that file.
    pub uri: Option<Arc<str>>,
    /// Where in the file it starts.
    pub start: LineColumn,
}

/// A byte range of a [`Source`]. The line and column are worked out only for an error.
#[derive(Clone, Debug)]
pub struct Span {
    source: Arc<Source>,
    start: u32,
    end: u32,
}

/// How many characters an excerpt shows on each side of the fault.
const EXCERPT_REACH: usize = 60;

impl Span {
    /// The whole of `source`.
    pub fn new(source: Source) -> Self {
        let end = u32::try_from(source.text.len()).unwrap_or(u32::MAX);
        Self { source: Arc::new(source), start: 0, end }
    }

    /// The whole of a text that stands in no file.
    pub fn of_text(text: &str) -> Self {
        Self::new(Source { text: text.to_owned(), file: None, uri: None, start: LineColumn { line: 1, column: 1 } })
    }

    /// A span for `text`, which the instruction at this span computed. Errors in it are reported at the instruction.
    #[must_use]
    pub fn computing(&self, text: &str) -> Self {
        let start = self.location().line_column.unwrap_or(self.source.start);
        self.in_same_file(text.to_owned(), start)
    }

    /// Another range of the same source.
    #[must_use]
    pub fn part(&self, range: Range<usize>) -> Self {
        let offset = |offset| u32::try_from(self.source.text.floor_char_boundary(offset)).unwrap_or(0);
        Self { source: self.source.clone(), start: offset(range.start), end: offset(range.end) }
    }

    /// A span for `text`, which replaces the text of this source and has the same location.
    #[must_use]
    pub fn with_text(&self, text: String) -> Self {
        self.in_same_file(text, self.source.start)
    }

    fn in_same_file(&self, text: String, start: LineColumn) -> Self {
        Self::new(Source { text, file: self.source.file.clone(), uri: self.source.uri.clone(), start })
    }

    /// The URI of the file that holds it.
    pub fn uri(&self) -> Option<&str> {
        self.source.uri.as_deref()
    }

    /// The text in the range.
    pub fn text(&self) -> &str {
        self.source.text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }

    /// The file, line, column and excerpt of the start of the range.
    pub fn location(&self) -> Location {
        let Source { text, file, start, .. } = &*self.source;
        let (before, after) = text.split_at(self.start as usize);
        let (first_column, before_on_line) = before.rsplit_once('\n').map_or((start.column, before), |(_, s)| (1, s));
        let line_column = LineColumn {
            line: start.line + before.matches('\n').count() as u64,
            column: first_column + before_on_line.chars().count() as u64,
        };
        let shown_from = before_on_line.char_indices().nth_back(EXCERPT_REACH).map_or(0, |(offset, _)| offset);
        let mut excerpt = before_on_line[shown_from..].to_owned();
        let fault = excerpt.len();
        excerpt.extend(after.chars().take_while(|&c| c != '\n').take(EXCERPT_REACH));
        Location {
            file: file.as_deref().map(str::to_owned),
            line_column: Some(line_column),
            excerpt: Some((excerpt, fault)),
        }
    }
}

impl PartialEq for Span {
    /// Whether they are the same place, and not only the same text.
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && (self.start, self.end) == (other.start, other.end)
    }
}
