//! Some of the documents of a store: one, all under a folder, or those that a glob matches.

use std::ops::ControlFlow;

use globset::GlobMatcher;
use kauri_eval::Result;
use kauri_store::{Member, Store};

use crate::api::folder::{self, glob};

const WILDCARDS: [char; 5] = ['*', '?', '[', '{', '('];

pub(super) struct Selection {
    prefix: String,
    rule: Rule,
    /// The parameters of a collection's URI, for what follows the last slash of the prefix.
    narrowing: Option<folder::Selection>,
}

enum Rule {
    /// The prefix is the whole path.
    Exact,
    Under,
    Glob(GlobMatcher),
}

impl Selection {
    /// `text` is a glob only if it is not the path of a document or a folder of `store`, so any path can be named.
    pub fn of(text: &str, store: &Store) -> Result<Self> {
        let of = |prefix: &str, rule| Self { prefix: prefix.to_owned(), rule, narrowing: None };
        let text = text.strip_prefix("./").unwrap_or(text).trim_start_matches('/');
        if text.is_empty() {
            return Ok(of("", Rule::Under));
        }
        let (document, folder) = (of(text, Rule::Exact), of(&format!("{}/", text.trim_end_matches('/')), Rule::Under));
        Ok(match text.find(WILDCARDS) {
            _ if document.has_any(store)? => document,
            Some(at) if !folder.has_any(store)? => of(&text[..at], Rule::Glob(glob(text)?)),
            _ => folder,
        })
    }

    /// Applies the `select` and `recurse` of a URI's query. By default a store gives all that it has, at any depth.
    pub fn narrowed_by(self, query: Option<&str>) -> Result<Self> {
        let narrowing = query.map(|query| folder::Selection::parse(query, "*", usize::MAX)).transpose()?;
        Ok(Self { narrowing, ..self })
    }

    /// What every path starts with.
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    pub fn admits(&self, path: &str) -> bool {
        let meets_rule = match &self.rule {
            Rule::Exact => path == self.prefix,
            Rule::Under => true,
            Rule::Glob(glob) => glob.is_match(path),
        };
        let folder_len = self.prefix.rfind('/').map_or(0, |at| at + 1);
        meets_rule
            && path.starts_with(&self.prefix)
            && self.narrowing.as_ref().is_none_or(|it| it.admits(&path[folder_len..]))
    }

    pub fn has_any(&self, store: &Store) -> kauri_runtime::Result<bool> {
        let mut has_any = false;
        self.scan(store, |_| {
            has_any = true;
            Ok(ControlFlow::Break(()))
        })
        .map(|()| has_any)
    }

    /// Gives `visit` each document, in the order of their paths.
    pub fn for_each<E: From<kauri_runtime::Error>>(
        &self,
        store: &Store,
        mut visit: impl FnMut(Member<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.scan(store, |member| visit(member).map(ControlFlow::Continue))
    }

    fn scan<E: From<kauri_runtime::Error>>(
        &self,
        store: &Store,
        mut visit: impl FnMut(Member<'_>) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        store.scan(&self.prefix, &mut |member| match self.rule {
            Rule::Exact if member.path() != self.prefix => Ok(ControlFlow::Break(())),
            _ if self.admits(member.path()) => visit(member),
            _ => Ok(ControlFlow::Continue(())),
        })
    }
}
