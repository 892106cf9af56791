//! Kauri's own functions, which search text by its words.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};

use kauri_runtime::Reservation;
use kauri_tree::words::{Splitter, WordVisitor};
use kauri_tree::{Axis, IndexKind, Lookup, Node, NodeKind, NodeTest};
use smallvec::{SmallVec, smallvec};

use super::{Builtin, Stream};
use crate::atomic::Integer;
use crate::compile::store_index::{MOST_PROBES, is_indexed, worth_asking};
use crate::ir::WordTest;
use crate::{Context, Halt, Item, Result, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("words:all($input as item()*, $words as xs:string*) as xs:boolean", all(input, words)),
    builtin!("words:any($input as item()*, $words as xs:string*) as xs:boolean", any(input, words)),
    builtin!("words:phrase($input as item()*, $words as xs:string*) as xs:boolean", phrase(input, words)),
    builtin!("words:prefix($input as item()*, $prefixes as xs:string*) as xs:boolean", prefix(input, words)),
    builtin!(
        "words:near($input as item()*, $words as xs:string*, $others as xs:integer) as xs:boolean",
        near(input, words, others)
    ),
];

fn all(input: Stream, words: Stream) -> Result<bool> {
    let query = Query::new(WordTest::All, words)?;
    query.search(input, || {
        let (mut missing, query) = (Missing::new(&query), &query);
        move |word: &str| missing.mark_found(query.number(word))
    })
}

fn any(input: Stream, words: Stream) -> Result<bool> {
    let query = Query::new(WordTest::Any, words)?;
    query.search(input, || |word: &str| found_if(query.number(word).is_some()))
}

fn prefix(input: Stream, prefixes: Stream) -> Result<bool> {
    let query = Query::new(WordTest::Prefix, prefixes)?;
    query.search(input, || {
        let (mut missing, query) = (Missing::new(&query), &query);
        move |word: &str| {
            let mut numbers = 0..query.distinct.len();
            numbers.try_for_each(|number| missing.mark_found(word.starts_with(query.word(number)).then_some(number)))
        }
    })
}

/// The search of Knuth, Morris and Pratt, over words.
fn phrase(input: Stream, words: Stream) -> Result<bool> {
    let query = Query::new(WordTest::Phrase, words)?;
    let advance = |fallback: &[usize], mut matched: usize, word: &str| {
        while matched > 0 && query.written(matched) != word {
            matched = fallback[matched - 1];
        }
        matched + usize::from(query.written(matched) == word)
    };
    let mut fallback: SmallVec<[usize; 8]> = smallvec![0];
    for index in 1..query.ends.len() {
        fallback.push(advance(&fallback, fallback[index - 1], query.written(index)));
    }
    query.search(input, || {
        let (mut matched, fallback) = (0, &fallback);
        move |word: &str| {
            matched = advance(fallback, matched, word);
            found_if(matched == fallback.len())
        }
    })
}

fn near(input: Stream, words: Stream, others: Integer) -> Result<bool> {
    let query = &Query::new(WordTest::Near, words)?;
    let (count, others) = (query.distinct.len(), u64::try_from(others.saturating_i64()).ok());
    query.search(input, || {
        // Where each of the words was last met, the earliest first.
        let (mut met, mut place) = (VecDeque::<(usize, u64)>::new(), 0);
        move |word: &str| {
            place += 1;
            let Some(number) = query.number(word) else { return Continue(()) };
            met.retain(|&(own, _)| own != number);
            met.push_back((number, place));
            found_if(met.len() == count && Some(place - met[0].1 + 1 - count as u64) <= others)
        }
    })
}

fn found_if(is_found: bool) -> ControlFlow<()> {
    if is_found { Break(()) } else { Continue(()) }
}

/// The folded words that are sought.
struct Query {
    test: WordTest,
    /// End to end, as they were written.
    text: String,
    ends: SmallVec<[usize; 8]>,
    /// The place among those of each distinct word, in the order of their spelling.
    distinct: SmallVec<[usize; 8]>,
    _room: Reservation,
}

impl Query {
    /// What a word costs beyond its letters, here and in a search.
    const WORD_BYTES: usize = 64;

    fn new(test: WordTest, words: Stream<'_, '_>) -> Result<Self> {
        let (mut text, mut ends, mut splitter) = (String::new(), SmallVec::new(), Splitter::default());
        let (mut room, mut outcome) = (words.cx.budget().reservation("the words to search for"), Ok(()));
        words.for_each(|string| {
            let _ = splitter.split(&string.into_string()?, &mut |word: &str| {
                text.push_str(word);
                ends.push(text.len());
                if ends.spilled() {
                    outcome = room.ensure(text.len() + ends.len() * Self::WORD_BYTES);
                }
                found_if(outcome.is_err())
            });
            Ok(outcome.clone()?)
        })?;
        let mut query = Self { test, text, ends, distinct: SmallVec::new(), _room: room };
        let mut distinct: SmallVec<_> = (0..query.ends.len()).collect();
        distinct.sort_unstable_by_key(|&place| query.written(place));
        distinct.dedup_by_key(|place| query.written(*place));
        query.distinct = distinct;
        Ok(query)
    }

    #[inline]
    fn written(&self, place: usize) -> &str {
        &self.text[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    /// The distinct word that has this number.
    #[inline]
    fn word(&self, number: usize) -> &str {
        self.written(self.distinct[number])
    }

    #[inline]
    fn number(&self, word: &str) -> Option<usize> {
        if self.distinct.spilled() {
            return self.distinct.binary_search_by_key(&word, |&place| self.written(place)).ok();
        }
        (0..self.distinct.len()).find(|&number| self.word(number) == word)
    }

    /// Whether any item matches. Each item's words go to a new listener, which breaks to report a match.
    fn search<L: WordVisitor>(&self, input: Stream<'_, '_>, listener: impl Fn() -> L) -> Result<bool> {
        if self.ends.is_empty() {
            return Ok(false);
        }
        let mut splitter = Splitter::default();
        Halt::stopped(input.each(&mut |item| {
            let is_found = match item.as_node() {
                Some(node) => !self.rules_out(node, input.cx)? && search_node(node, &mut splitter, &mut listener())?,
                None => Halt::stopped(item.atomize(&mut |value| {
                    let flow = splitter.split(&Item::from(value).into_string()?, &mut listener());
                    if flow.is_break() { Err(Halt::Stop) } else { Ok(()) }
                }))?,
            };
            if is_found { Err(Halt::Stop) } else { Ok(()) }
        }))
    }

    /// Whether an index shows that a large node lacks the words, which saves reading it.
    fn rules_out(&self, node: Node<'_>, cx: &Context<'_>) -> Result<bool> {
        if !is_indexed(node, &[IndexKind::Words]) || self.distinct.len() > MOST_PROBES || !node.kind()?.is_container() {
            return Ok(false);
        }
        let Some(within) = worth_asking(node, cx)? else { return Ok(false) };
        let lookup = if self.test == WordTest::Prefix { Lookup::WordPrefix } else { Lookup::Word };
        let needs_all = self.test != WordTest::Any;
        for word in (0..self.distinct.len()).map(|number| self.word(number)) {
            let hits = node.document().tree().look_up(lookup(NodeKind::Text, word), within.clone())?;
            if hits.is_some_and(|hits| hits.count() == 0) == needs_all {
                return Ok(needs_all);
            }
        }
        Ok(!needs_all)
    }
}

/// Which of the distinct words of a query are still to be met.
struct Missing {
    is_met: SmallVec<[bool; 16]>,
    count: usize,
}

impl Missing {
    fn new(query: &Query) -> Self {
        Self { is_met: smallvec![false; query.distinct.len()], count: query.distinct.len() }
    }

    #[inline]
    fn mark_found(&mut self, number: Option<usize>) -> ControlFlow<()> {
        self.count -= usize::from(number.is_some_and(|number| !std::mem::replace(&mut self.is_met[number], true)));
        found_if(self.count == 0)
    }
}

/// Whether `listen` reports a match. Each text node is split by itself, so markup always ends a word.
fn search_node(node: Node<'_>, splitter: &mut Splitter, listen: &mut impl WordVisitor) -> Result<bool> {
    let mut search_leaf = |leaf: Node<'_>| -> Result<bool> {
        let mut flow = Continue(());
        leaf.write_string_value(&mut |piece| {
            flow = if flow.is_continue() { splitter.feed(piece, listen) } else { flow };
            flow
        })?;
        Ok(flow.is_break() || splitter.finish(listen).is_break())
    };
    if !node.kind()?.is_container() {
        return search_leaf(node);
    }
    for text in node.axis(Axis::Descendant, &NodeTest::of(NodeKind::Text)) {
        if search_leaf(text?)? {
            return Ok(true);
        }
    }
    Ok(false)
}
