//! A path whose nodes come from the indexes of a store where that pays, and otherwise from its steps.

use std::sync::Arc;

use kauri_store::{Candidates, Store};
use kauri_tree::{IndexKind, Node, OwnedNode};
use smallvec::SmallVec;

use super::{Found, MOST_PROBES, Usage, candidate_documents, is_indexed};
use crate::atomic::Comparison;
use crate::compile::{Code, Compiler};
use crate::ir::{
    CollectionCall, Condition, Effects, Expr, IndexQuery, Op, Origins, Relation, Test, collection_in, origin_of,
};
use crate::run::Site;
use crate::{Context, Emit, Flow, Focus, Halt, Item, Result, Sequence, StoredCollection};

/// More documents than this are not searched one by one in place of an input that is reused.
const FEW_DOCUMENTS: usize = 64;

impl Compiler {
    pub(crate) fn indexed(&mut self, query: &Arc<IndexQuery>, operands: &[Expr]) -> Code {
        let (input, IndexQuery { steps, condition, .. }) = (&operands[0], &**query);
        let from_focus = |from: Expr, &(axis, test)| from.then(Op::Step(axis, test));
        let is_equality =
            matches!(condition, Condition::Test(Test { ask: Relation::Compare(Comparison::Equal, _), .. }));
        let search = Arc::new(Search {
            query: query.clone(),
            kinds: condition.kinds(),
            probes: self.codes(&operands[1..]),
            steps: self.code(&steps.iter().fold(Expr::leaf(Op::ContextItem, &input.span), from_focus)),
            site: (is_equality && matches!(input.op, Op::Candidates(_))).then(Site::unique),
        });
        let in_each = if steps.is_empty() { self.code(input) } else { self.search_in_trees(search.clone(), input) };
        let Some((call, reference)) = collection_in(origin_of(input)) else { return in_each };
        let collection = Collection {
            call,
            reference: reference.map(|reference| self.code(reference)),
            is_fixed: operands[1..].iter().map(|probe| !probe.facts.effects.intersects(Effects::FOCUS)).collect(),
        };
        Code::streaming(move |cx, emit| match search.among(&collection, cx)? {
            Some(CandidateDocuments { stored, store, candidates }) => {
                stored.each(&store, Some(&candidates), &mut |document| match search.query.steps[..] {
                    [] => emit(document.root().into()),
                    _ => search.for_item(document.root().into(), cx, emit),
                })
            }
            None => in_each.each(cx, emit),
        })
    }

    /// Asks the index of each tree that the path starts in.
    fn search_in_trees(&mut self, search: Arc<Search>, input: &Expr) -> Code {
        let origin = origin_of(input);
        if search.query.origins == Origins::Streamed {
            let (are_peers, origins) = (origin.facts.order.peers, self.code(origin));
            return Code::streaming(move |cx, emit| search.stream(&origins, are_peers, cx, emit));
        }
        let input = self.code(input);
        if matches!(origin.op, Op::ContextItem) {
            return Code::streaming(move |cx, emit| match cx.node() {
                Ok(origin) if is_indexed(origin, &search.kinds) => search.for_one(origin, &input, cx, emit),
                _ => input.each(cx, emit),
            });
        }
        let origins = self.code(if matches!(origin.op, Op::DocumentOrder) { &origin.operands[0] } else { origin });
        Code::streaming(move |cx, emit| match search.preview(&origins, cx) {
            Some(origins) => search.for_all(&origins, &input, cx, emit),
            None => input.each(cx, emit),
        })
    }
}

struct Search {
    query: Arc<IndexQuery>,
    kinds: SmallVec<[IndexKind; 2]>,
    probes: Vec<Code>,
    /// The steps, from the context node.
    steps: Code,
    /// Set if the input can build an index of its own, which is better for very many searches.
    site: Option<Site>,
}

/// A collection that a path starts from.
struct Collection {
    call: CollectionCall,
    reference: Option<Code>,
    /// For each probe, whether it is the same in every document.
    is_fixed: Vec<bool>,
}

/// The part of a stored collection that may match.
struct CandidateDocuments {
    stored: Arc<dyn StoredCollection>,
    store: Store,
    candidates: Candidates,
}

impl Search {
    /// The documents of a collection that are worth opening, if it is in a store whose shared indexes can tell.
    fn among(&self, collection: &Collection, cx: &Context<'_>) -> Result<Option<CandidateDocuments>> {
        let reference = collection.reference.as_ref().map_or(Ok(None), |reference| reference.item(cx));
        let stored = reference.and_then(|it| collection.call.stored(it.map(Item::into_string).transpose()?, cx));
        // An error is ignored here, since evaluating the input raises it again, with its place.
        let Ok(Some((stored, store))) = stored else { return Ok(None) };
        let usage = self.site.map(|site| Usage::by((site, store.uri(), stored.prefix()), cx));
        if !self.kinds.iter().any(|&kind| store.shares_index(kind)) || usage.as_ref().is_some_and(Usage::is_exhausted) {
            return Ok(None);
        }
        let ranks = store.ranks(stored.prefix())?;
        let probes = |number: usize| collection.is_fixed[number].then(|| values_of(&self.probes[number], cx))?;
        let Some(candidates) = candidate_documents(&store, ranks.clone(), &self.query.condition, &probes, cx)? else {
            return Ok(None);
        };
        usage.inspect(|usage| usage.add_documents(candidates.count(), ranks.end.saturating_sub(ranks.start)));
        Ok(Some(CandidateDocuments { stored, store, candidates }))
    }

    fn find<'t>(&'t self, origin: Node<'t>, cx: &Context<'_>) -> Result<Option<Found<'t>>> {
        if !is_indexed(origin, &self.kinds) {
            return Ok(None);
        }
        let usage = self.site.map(|site| Usage::of(site, origin, cx));
        if usage.as_ref().is_some_and(Usage::is_exhausted) {
            return Ok(None);
        }
        let probes = |number: usize| values_of(&self.probes[number], &cx.focused(&Focus::only(origin.into())));
        let found = Found::new(origin, &self.query.steps, &self.query.condition, &probes, cx)?;
        usage.zip(found.as_ref()).map_or(Ok(()), |(usage, found)| usage.add(found))?;
        Ok(found)
    }

    fn for_one(&self, origin: Node<'_>, otherwise: &Code, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match self.find(origin, cx)? {
            Some(found) => found.each(cx, emit),
            None => otherwise.each(cx, emit),
        }
    }

    #[inline]
    fn for_item(&self, origin: Item<'_>, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let focus = Focus::only(origin);
        match focus.item.as_node() {
            Some(origin) => self.for_one(origin, &self.steps, &cx.focused(&focus), emit),
            None => self.steps.each(&cx.focused(&focus), emit),
        }
    }

    fn stream(&self, origins: &Code, are_peers: bool, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let mut outermost = None::<OwnedNode>;
        origins.each(cx, &mut |item| {
            if let Some(origin) = item.as_node().filter(|_| !are_peers) {
                if outermost.as_ref().map_or(Ok(false), |outer| outer.node().contains(origin))? {
                    return Ok(());
                }
                outermost = Some(origin.to_owned());
            }
            self.for_item(item, cx, emit)
        })
    }

    /// The origins in document order, if there is one with an index or all are roots. An error is ignored, since
    /// evaluating the input raises it again.
    fn preview<'a>(&self, origins: &Code, cx: &Context<'a>) -> Option<Sequence<'a>> {
        let is_root = |item: &Item<'_>| item.as_node().is_some_and(|node| node == node.root());
        let has_index = |item: &Item<'_>| item.as_node().is_some_and(|node| is_indexed(node, &self.kinds));
        if origins.is_single() {
            return origins.item(cx).ok()?.filter(has_index).map(Sequence::from);
        }
        let is_reused = self.query.origins == Origins::PreviewedForReuse;
        let (mut all, mut count, mut are_roots) = (cx.sequence_builder(), 0, true);
        let flow = origins.each(cx, &mut |item| {
            (count, are_roots) = (count + 1, are_roots && is_root(&item));
            let may_serve = match is_reused {
                true => has_index(&item) && (count == 1 || are_roots) && count <= FEW_DOCUMENTS,
                false => count == 1 && has_index(&item) || are_roots,
            };
            if may_serve { Ok(all.push(item)?) } else { Err(Halt::Stop) }
        });
        flow.ok().and_then(|()| all.finish_in_document_order().ok())
    }

    fn for_all(&self, origins: &Sequence<'_>, input: &Code, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        if let Some(origin) = origins.as_single().and_then(Item::as_node) {
            return self.for_one(origin, input, cx, emit);
        }
        if self.query.origins != Origins::PreviewedForReuse {
            return origins.each(&mut |origin| self.for_item(origin, cx, emit));
        }
        let origins = origins.iter().collect::<Result<Vec<_>>>()?;
        let each = origins.iter().filter_map(Item::as_node).map(|origin| self.find(origin, cx));
        match each.collect::<Result<Option<Vec<_>>>>()? {
            Some(all) => all.into_iter().try_for_each(|found| found.each(cx, emit)),
            None => input.each(cx, emit),
        }
    }
}

/// `None` if there are too many, or on an error, which the predicate then raises again if it evaluates the probe.
fn values_of(probe: &Code, cx: &Context<'_>) -> Option<Sequence<'static>> {
    let (mut values, mut count) = (cx.sequence_builder(), 0);
    let mut keep = |value: crate::atomic::Atomic<'_>| {
        count += 1;
        if count > MOST_PROBES { Err(Halt::Stop) } else { Ok(values.push(value.into())?) }
    };
    probe.each(cx, &mut |item| item.atomize(&mut |value| keep(value))).ok()?;
    values.finish().ok().map(Sequence::into_owned)
}
