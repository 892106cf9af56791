//! Text as words: broken by Unicode Standard Annex 29, and folded so that case and normal form do not count.

use std::ops::ControlFlow::{self, Continue};

use unicode_segmentation::UnicodeSegmentation;

/// A longer run of text with no white space is cut, so that text of any length is read in bounded memory.
const LONGEST_RUN: usize = 64 << 10;

/// The version of Unicode by which words are broken.
pub fn unicode_version() -> [u8; 3] {
    <[u64; 3]>::from(unicode_segmentation::UNICODE_VERSION).map(|part| part as u8)
}

/// A function that takes folded words one by one.
pub trait WordVisitor: FnMut(&str) -> ControlFlow<()> {}

impl<F: FnMut(&str) -> ControlFlow<()>> WordVisitor for F {}

/// Finds the words of a text that comes in pieces. Where the pieces end makes no difference.
#[derive(Default)]
pub struct Splitter {
    /// The start of a run that the last piece did not end.
    run: String,
    folded: String,
}

impl Splitter {
    /// Gives `visit` the words of a whole text.
    #[inline]
    pub fn split(&mut self, text: &str, visit: &mut impl WordVisitor) -> ControlFlow<()> {
        self.feed(text, visit)?;
        self.finish(visit)
    }

    /// Gives `visit` the words that `piece` completes. If that breaks off, the rest of the text is forgotten.
    #[inline]
    pub fn feed(&mut self, mut piece: &str, visit: &mut impl WordVisitor) -> ControlFlow<()> {
        while let Some(len) = piece.bytes().position(|byte| byte <= b' ') {
            if self.run.is_empty() && len <= LONGEST_RUN {
                split_run(&piece[..len], &mut self.folded, visit)?;
            } else {
                self.extend_run(&piece[..len], visit)?;
                self.finish(visit)?;
            }
            piece = &piece[len + 1..];
        }
        self.extend_run(piece, visit)
    }

    /// Ends the text. Another may follow.
    #[inline]
    pub fn finish(&mut self, visit: &mut impl WordVisitor) -> ControlFlow<()> {
        let flow = split_run(&self.run, &mut self.folded, visit);
        self.run.clear();
        flow
    }

    fn extend_run(&mut self, mut more: &str, visit: &mut impl WordVisitor) -> ControlFlow<()> {
        while self.run.len() + more.len() > LONGEST_RUN {
            let (fitting, rest) = more.split_at(more.floor_char_boundary(LONGEST_RUN - self.run.len()));
            self.run.push_str(fitting);
            self.finish(visit)?;
            more = rest;
        }
        self.run.push_str(more);
        Continue(())
    }
}

#[inline]
fn split_run(run: &str, folded: &mut String, visit: &mut impl WordVisitor) -> ControlFlow<()> {
    if run.is_empty() {
        return Continue(());
    }
    if run.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit()) {
        return visit(run);
    }
    run.unicode_words().try_for_each(|word| {
        fold(word, folded);
        visit(folded)
    })
}

/// Replaces `folded` with the form of `word` that Unicode's canonical caseless match compares, composed.
pub fn fold(word: &str, folded: &mut String) {
    folded.clear();
    if word.is_ascii() {
        folded.push_str(word);
        return folded.make_ascii_lowercase();
    }
    #[cfg(feature = "unicode")]
    {
        let decomposed = icu_normalizer::DecomposingNormalizerBorrowed::new_nfd().normalize(word);
        let caseless = icu_casemap::CaseMapper::new().fold_string(&decomposed);
        folded.push_str(&icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(&caseless));
    }
    #[cfg(not(feature = "unicode"))]
    folded.extend(word.chars().flat_map(char::to_lowercase));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words_of<'p>(pieces: impl IntoIterator<Item = &'p str>) -> Vec<String> {
        let (mut splitter, mut words) = (Splitter::default(), Vec::new());
        let mut keep = |word: &str| {
            words.push(word.to_owned());
            Continue(())
        };
        pieces.into_iter().for_each(|piece| _ = splitter.feed(piece, &mut keep));
        let _ = splitter.finish(&mut keep);
        words
    }

    #[test]
    fn breaks_by_unicode_word_boundaries() {
        let words = words_of(["Don't e-mail 3.14,\tR2D2 (a.b) -- 東京"]);
        assert_eq!(words, ["don't", "e", "mail", "3.14", "r2d2", "a.b", "東", "京"]);
    }

    #[test]
    #[cfg(feature = "unicode")]
    fn folds_case_and_normal_form() {
        assert_eq!(words_of(["Straße ΟΔΟΣ οδος E\u{301}t\u{e9}"]), ["strasse", "οδοσ", "οδοσ", "été"]);
    }

    #[test]
    fn pieces_make_no_difference() {
        let text = format!("One tw'o {} é{} end", "xé.".repeat(LONGEST_RUN / 2), "y".repeat(LONGEST_RUN));
        for len in [2, 7, 4096, LONGEST_RUN + 1] {
            let mut rest = text.as_str();
            let pieces = std::iter::from_fn(|| {
                let piece;
                (piece, rest) = rest.split_at(rest.floor_char_boundary(len));
                Some(piece).filter(|piece| !piece.is_empty())
            });
            assert!(words_of(pieces) == words_of([text.as_str()]));
        }
    }
}
