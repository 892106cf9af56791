//! Indentation.
//!
//! Whether an element has mixed content is known only when its text turns up, perhaps after child elements. So line
//! breaks are noted beside the buffer, withdrawn if text follows, and put in only as the buffer is drained. Text that
//! first comes more than [`LOOKAHEAD`] bytes into an element stops the indentation from there on.

use std::collections::VecDeque;
use std::ops::Range;

use kauri_runtime::Result;
use kauri_tree::is_blank;

/// How much output is held back so that its line breaks can still be withdrawn.
pub(super) const LOOKAHEAD: usize = 256 << 10;

/// Deeper levels are indented no further, or the output would grow with the square of the depth.
const MAX_LEVEL: usize = 64;

/// A line break to stand in place of a range of the output, which is empty or white space.
struct Break {
    replaces: Range<u64>,
    level: usize,
}

/// An open element.
struct Level {
    /// The offset of its name. All breaks after that are inside it.
    start: u64,
    is_indented: bool,
    has_element: bool,
}

/// What has been written since the last markup.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    Empty,
    /// White space within a line, which is taken to be content, as between two words.
    Spaces,
    /// White space with a line end, which is taken to be an earlier indentation.
    Lines,
    /// Text, an inline tag or the start of the output: no break can come next.
    Closed,
}

/// Decides where lines break. Every `at` is the length of the buffer at the time.
pub(super) struct Indenter {
    levels: Vec<Level>,
    breaks: VecDeque<Break>,
    gap: Gap,
    gap_start: u64,
    /// The offset of the buffer in the output, not counting breaks.
    drained: u64,
}

impl Indenter {
    pub(super) fn new() -> Self {
        Self { levels: Vec::new(), breaks: VecDeque::new(), gap: Gap::Closed, gap_start: 0, drained: 0 }
    }

    pub(super) fn stack_size(&self) -> usize {
        self.levels.capacity() * size_of::<Level>()
    }

    /// Comes before a start tag.
    pub(super) fn start_element(&mut self, at: usize, is_inline: bool, is_suppressed: bool) {
        self.before_markup(at, is_inline);
        let is_indented = self.levels.last_mut().is_none_or(|parent| {
            parent.has_element = true;
            parent.is_indented
        });
        let start = self.offset(at) + 1;
        self.levels.push(Level { start, is_indented: is_indented && !is_suppressed, has_element: false });
    }

    /// Comes before an end tag, or the end of an empty-element tag.
    pub(super) fn end_element(&mut self, at: usize, is_inline: bool) {
        if self.levels.last().is_some_and(|level| level.has_element) {
            self.break_line(at, is_inline, self.levels.len() - 1);
        } else {
            self.keep_content();
        }
        self.levels.pop();
    }

    /// Comes before any other markup, and at the end of the output.
    pub(super) fn before_markup(&mut self, at: usize, is_inline: bool) {
        self.break_line(at, is_inline, self.levels.len());
    }

    /// Comes after all markup.
    pub(super) fn after_markup(&mut self, at: usize, is_inline: bool) {
        (self.gap, self.gap_start) = (if is_inline { Gap::Closed } else { Gap::Empty }, self.offset(at));
    }

    /// Notes a piece of text, which is `replaceable` if it is white space.
    pub(super) fn text(&mut self, text: &str, is_replaceable: bool) {
        if is_replaceable && !self.levels.is_empty() && is_blank(text) {
            self.gap = self.gap.max(if text.contains('\n') { Gap::Lines } else { Gap::Spaces });
        } else {
            self.gap = Gap::Closed;
            self.keep_content();
        }
    }

    /// Leaves all the content of the innermost element as it is.
    pub(super) fn keep_content(&mut self) {
        let Some(level) = self.levels.last_mut() else { return };
        level.is_indented = false;
        while self.breaks.back().is_some_and(|last| last.replaces.start > level.start) {
            self.breaks.pop_back();
        }
    }

    fn break_line(&mut self, at: usize, is_inline: bool, level: usize) {
        match self.gap {
            Gap::Closed => {}
            _ if is_inline => {}
            Gap::Spaces => self.keep_content(),
            Gap::Empty | Gap::Lines => {
                if self.levels.last().is_none_or(|level| level.is_indented) && self.gap_start >= self.drained {
                    self.breaks.push_back(Break { replaces: self.gap_start..self.offset(at), level });
                }
            }
        }
    }

    fn offset(&self, at: usize) -> u64 {
        self.drained + at as u64
    }

    /// Gives `write` the buffer, with its breaks, but for about `keep` bytes at the end.
    pub(super) fn drain(
        &mut self,
        buffer: &mut String,
        keep: usize,
        mut write: impl FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        let limit = buffer.floor_char_boundary(buffer.len().saturating_sub(keep));
        let limit_offset = self.offset(limit);
        let (mut lines, mut done) = (String::new(), 0);
        while let Some(next) = self.breaks.pop_front_if(|next| next.replaces.start <= limit_offset) {
            lines.push_str(&buffer[done..(next.replaces.start - self.drained) as usize]);
            lines.push('\n');
            lines.extend(std::iter::repeat_n("  ", next.level.min(MAX_LEVEL)));
            done = (next.replaces.end - self.drained) as usize;
            if lines.len() >= LOOKAHEAD {
                write(&lines)?;
                lines.clear();
            }
        }
        let end = limit.max(done);
        lines.push_str(&buffer[done..end]);
        buffer.drain(..end);
        self.drained += end as u64;
        write(&lines)
    }
}
