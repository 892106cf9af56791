//! Reads HTML as browsers do, by html5ever, and sends it to a [`Sink`] as a tree that XML could hold.
//!
//! HTML's rules move nodes after they are made, so the whole tree is built first, in memory or in a temporary file.

mod arena;
mod encoding;
mod events;
mod tree;

use std::cell::Cell;
use std::io::Read;

use html5ever::TokenizerResult;
use html5ever::tokenizer::{BufferQueue, Tag, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts};
use kauri_runtime::{Error, ErrorKind, LineColumn, Location, Reservation, Result, interrupt};
use kauri_tree::{Namebase, Sink};

use self::tree::{Handle, Tree};
use crate::reader::ReadOptions;

/// The parser looks through all the open elements at most tags. Browsers stop nesting at the same depth.
const MOST_OPEN: usize = 512;
/// How much text the parser is given between checks of the limits.
const PIECE_BYTES: usize = 4 << 10;
/// About how many bytes are held for each byte of a tag or a comment, in the parser's buffers and their copies.
const HELD_PER_BYTE: usize = 4;

/// Reads a page in the encoding that the options, its first bytes or a `meta` element give.
pub fn read(input: impl Read, names: &Namebase, options: &ReadOptions, sink: &mut dyn Sink) -> Result<()> {
    parse(names, options, sink, |parser| encoding::decode(input, options, &mut |text| parser.feed(text)))
}

/// Reads a page that is already decoded.
pub fn read_str(text: &str, names: &Namebase, options: &ReadOptions, sink: &mut dyn Sink) -> Result<()> {
    parse(names, options, sink, |parser| parser.feed(text.strip_prefix('\u{FEFF}').unwrap_or(text)))
}

fn parse(
    names: &Namebase,
    options: &ReadOptions,
    sink: &mut dyn Sink,
    feed: impl FnOnce(&mut Parser<'_>) -> Result<()>,
) -> Result<()> {
    let mut parser = Parser::new(options);
    let parsed = feed(&mut parser).and_then(|()| parser.finish());
    let sent = parsed.and_then(|()| events::send(&parser.tokenizer.sink.builder.sink, names, options, sink));
    sent.map_err(|error| placed(error, options, None))
}

fn placed(error: Error, options: &ReadOptions, line: Option<u64>) -> Error {
    let file = options.file.clone().or_else(|| options.base_uri.clone());
    error.at(Location { file, line_column: line.map(|line| LineColumn { line, column: 1 }), excerpt: None })
}

struct Parser<'o> {
    options: &'o ReadOptions,
    tokenizer: Tokenizer<Guard>,
    queue: BufferQueue,
    fed: u64,
    /// The bytes since the parser last let go of what it held.
    held: usize,
    reservation: Reservation,
}

impl<'o> Parser<'o> {
    fn new(options: &'o ReadOptions) -> Self {
        let budget = options.any_budget();
        // With scripting on, the content of `noscript` would be text.
        let rules = TreeBuilderOpts { scripting_enabled: false, ..Default::default() };
        let builder = TreeBuilder::new(Tree::new(&budget), rules);
        let guard = Guard { builder, has_let_go: Cell::default(), too_deep_at: Cell::default() };
        // Otherwise it drops a U+FEFF at the start of any piece.
        let rules = html5ever::tokenizer::TokenizerOpts { discard_bom: false, ..Default::default() };
        let (tokenizer, reservation) = (Tokenizer::new(guard, rules), budget.reservation("a tag or a comment of HTML"));
        Self { options, tokenizer, queue: BufferQueue::default(), fed: 0, held: 0, reservation }
    }

    fn feed(&mut self, mut text: &str) -> Result<()> {
        while !text.is_empty() {
            let piece;
            (piece, text) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
            self.held = piece.len() + if self.tokenizer.sink.has_let_go.take() { PIECE_BYTES } else { self.held };
            self.fed += piece.len() as u64;
            if self.held > self.options.limits.markup_bytes {
                let message = format!("a tag or a comment has more than {} bytes", self.options.limits.markup_bytes);
                return Err(Error::new(ErrorKind::Limit, message));
            }
            self.reservation.ensure(HELD_PER_BYTE * self.held)?;
            self.queue.push_back(piece.into());
            while !matches!(self.tokenizer.feed(&self.queue), TokenizerResult::Done) {}
            let tree = &self.tokenizer.sink.builder.sink;
            interrupt::check().and_then(|()| tree.check())?;
            // Each new paragraph opens again all the formatting elements that were left unclosed.
            self.options.check_expansion("unclosed tags", tree.bytes(), self.fed)?;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.tokenizer.end();
        if let Some(line) = self.tokenizer.sink.too_deep_at.get() {
            let message = format!("elements nest more than {MOST_OPEN} deep, so the deeper ones are read side by side");
            self.options.warn(&placed(Error::new(ErrorKind::Limit, message), self.options, Some(line)));
        }
        self.tokenizer.sink.builder.sink.check()
    }
}

/// Stands between the tokenizer and the tree builder, and bounds how many elements the builder has open.
struct Guard {
    builder: TreeBuilder<Handle, Tree>,
    /// Whether a tag has ended or the tree has grown. Until then the parser holds all that it is given.
    has_let_go: Cell<bool>,
    /// The line of the first element that was closed at once.
    too_deep_at: Cell<Option<u64>>,
}

impl TokenSink for Guard {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        let tree = &self.builder.sink;
        let (open, bytes, is_tag) = (tree.elements_held(), tree.bytes(), matches!(token, Token::TagToken(_)));
        let end = match &token {
            Token::TagToken(tag) if tag.kind == TagKind::StartTag && open >= MOST_OPEN => {
                Some(Tag { kind: TagKind::EndTag, self_closing: false, attrs: Vec::new(), ..tag.clone() })
            }
            _ => None,
        };
        let outcome = self.builder.process_token(token, line);
        self.has_let_go.set(self.has_let_go.get() || is_tag || tree.bytes() > bytes);
        match (end, outcome) {
            (Some(end), TokenSinkResult::Continue) if tree.elements_held() > open => {
                self.too_deep_at.set(self.too_deep_at.get().or(Some(line)));
                self.builder.process_token(Token::TagToken(end), line)
            }
            (_, outcome) => outcome,
        }
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}
