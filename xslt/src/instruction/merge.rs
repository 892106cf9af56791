//! `xsl:merge`.

use std::sync::Arc;

use kauri_eval::atomic::{AtomicType, Comparison};
use kauri_eval::ir::{Current, Expr, Local, MergeSource, Merging, Op};
use kauri_eval::library::CallSite;
use kauri_eval::namespaces::FN_NAMESPACE;
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Result, StaticContext, W3cCode, error};

use super::Instructions;
use crate::ir::failure;
use crate::syntax::{Element, Kind};

impl Instructions<'_> {
    pub(super) fn merge(&mut self, element: &Element) -> Result<Expr> {
        let elements: Vec<_> = element.children_of(Kind::MergeSource).collect();
        let key_count = elements[0].children.len();
        let (mut sources, mut operands) = (Vec::new(), Vec::new());
        for (index, source) in elements.iter().enumerate() {
            check(source, &elements[..index]).map_err(|error| error.at(&source.span))?;
            let anchors = self.anchors(source)?;
            let is_streamable = source.boolean("streamable")? == Some(true);
            sources.push(MergeSource {
                is_anchored: anchors.is_some(),
                is_unsorted: source.boolean("sort-before-merge")? == Some(true),
                is_streamable,
                context: self.expressions.context(source.elements().next().unwrap_or(source)),
            });
            operands.push(anchors.unwrap_or_else(|| Expr::empty(&source.span)));
            operands.push(self.expressions.required(source, "select")?);
            operands.push(if is_streamable { self.snapshot(source)? } else { Expr::empty(&source.span) });
            for key in source.elements() {
                operands.extend(self.sort_key(key, W3cCode::XTSE3200)?);
            }
        }
        let names: Vec<_> = elements.iter().map(|source| source.token("name")).collect();
        let labels = ["current-merge-key", "current-merge-group"].into_iter();
        let locals: Vec<_> = labels.chain(names.iter().map(|name| name.unwrap_or("source"))).map(Local::new).collect();
        for action in element.children_of(Kind::MergeAction) {
            operands.insert(0, in_action(self.refocused(|this| this.content(action))?, element, &names, &locals)?);
        }
        Ok(Expr::new(Op::Merge(Arc::new(Merging { sources, key_count, locals })), operands, &element.span))
    }

    /// The snapshot of the context item.
    fn snapshot(&self, source: &Element) -> Result<Expr> {
        let context = self.expressions.context(source);
        let function = context.functions.find(FN_NAMESPACE, "snapshot", 0).expect("a function of XSLT");
        function.call(Vec::new(), CallSite { context: &context, span: &source.span })
    }

    /// The anchor items, each of which gives one input sequence. None if the source has only one.
    fn anchors(&mut self, source: &Element) -> Result<Option<Expr>> {
        let Some(uris) = self.expressions.optional(source, "for-each-source")? else {
            return self.expressions.optional(source, "for-each-item");
        };
        let (strings, span) = (SequenceType::many(ItemType::Atomic(AtomicType::String)), uris.span.clone());
        let document = self.read_source(source, Expr::leaf(Op::ContextItem, &span))?;
        Ok(Some(Expr::new(Op::ForEach, [uris.coerced(Coercion::new(strings, "for-each-source")), document], &span)))
    }
}

/// Checks a source by itself, and against those before it.
fn check(source: &Element, earlier: &[&Element]) -> Result<()> {
    let (has, name) = (|keyword: &str| source.attribute(keyword).is_some(), source.token("name"));
    if name.is_some_and(|name| !kauri_parser::is_ncname(name)) {
        return Err(source.invalid("name", "a name with no prefix"));
    }
    if let Some(name) = name.filter(|_| earlier.iter().any(|other| other.token("name") == name)) {
        return Err(error!(XTSE3190, "two merge sources are named {name}"));
    }
    if let Some(first) = earlier.first().filter(|first| first.children.len() != source.children.len()) {
        let (own, wanted) = (source.children.len(), first.children.len());
        return Err(error!(XTSE2200, "this merge source has {own} keys, but the first has {wanted}"));
    }
    if has("for-each-item") && (has("for-each-source") || source.boolean("streamable")? == Some(true)) {
        return Err(error!(XTSE3195, "{source} with for-each-item cannot have for-each-source or be streamable"));
    }
    match ["use-accumulators", "validation", "type"].into_iter().find(|it| has(it) && !has("for-each-source")) {
        Some(keyword) => Err(error!(XTSE3195, "{source} can have {keyword} only with for-each-source")),
        None => Ok(()),
    }
}

/// Makes the `action` of `merge` read the group and its key from `locals`. The sources have `names`.
fn in_action(action: Expr, merge: &Element, names: &[Option<&str>], locals: &[Local]) -> Result<Expr> {
    action.replacing_current(&mut |current, mut call| {
        let span = call.span.clone();
        let read = |local: &Local| Expr::leaf(Op::Local(local.clone()), &span);
        let wanted = match current {
            Current::MergeKey => return Ok(read(&locals[0])),
            Current::MergeGroup => call.operands.pop(),
            _ => return Ok(call),
        };
        let Some(wanted) = wanted else { return Ok(read(&locals[1])) };
        let (local, by_codepoint) = (Local::new("name"), Arc::new(StaticContext::new(merge.names())));
        let known: Vec<_> = names.iter().flatten().collect();
        let unknown = failure(error!(XTDE3490, "no merge source has this name: the names are {known:?}"), &span);
        let named = names.iter().zip(&locals[2..]).filter_map(|(name, part)| Some((name.as_ref()?, part)));
        let choice = named.rfold(unknown, |otherwise, (name, part)| {
            let equals = Op::ValueComparison(Comparison::Equal, by_codepoint.clone());
            let is_wanted = Expr::new(equals, [read(&local), Expr::string(name, &span)], &span);
            Expr::new(Op::If, [is_wanted, read(part), otherwise], &span)
        });
        Ok(Expr::new(Op::Let(local), [wanted, choice], &span))
    })
}
