//! Compiled code, and the ways in which a consumer can ask it for its result.

use super::in_place::InPlace;
use super::value_source::ValueSources;
use crate::ir::Expr;
use crate::{Context, Destination, Emit, Error, Flow, Halt, Item, Output, Result, Sequence, Span, WriteStr};

/// The entry points of a compiled expression. Only the first is required; the others are shortcuts.
pub trait Operator: Send + Sync + 'static {
    /// Gives `emit` each item as it is computed.
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow;

    /// The first item, computing no other.
    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let mut first = None;
        Halt::absorb(self.each(cx, &mut |item| {
            first = Some(cx.keep(item));
            Err(Halt::Stop)
        }))?;
        Ok(first)
    }

    /// The effective boolean value.
    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        let (mut is_node, mut first) = (false, None::<Item<'static>>);
        Halt::absorb(self.each(cx, &mut |item| match (&first, item) {
            (Some(first), _) => Err(first.no_boolean_with_more().into()),
            (None, Item::Node(_)) => {
                is_node = true;
                Err(Halt::Stop)
            }
            (None, item) => {
                first = Some(item.into_owned());
                Ok(())
            }
        }))?;
        first.map_or(Ok(is_node), |item| item.effective_boolean())
    }

    /// How many items there are.
    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        count_each(self, cx)
    }

    /// All the items, kept.
    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        cx.collect(|emit| self.each(cx, emit))
    }

    /// Like [`Self::sequence`], for code that never gives more than one item.
    fn single_sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.item(cx).map(Sequence::from)
    }

    /// Whether [`Self::sequence`] costs no more than [`Self::each`], as for a variable.
    fn is_stored(&self) -> bool {
        false
    }

    /// Whether [`Self::sequence`] may give much of a stored value with no copy, as a choice of variables does.
    fn may_share(&self) -> bool {
        self.is_stored()
    }

    /// The first `length` items, or more, or all if there are fewer, provided that they are kept for reuse.
    fn prefix(&self, _cx: &Context<'_>, _length: u64) -> Option<Sequence<'static>> {
        None
    }

    /// Gives `write` the string of the first item, if there is one, without ever holding it whole.
    fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        match self.item(cx) {
            Ok(Some(ref item)) => item.write_string(write),
            other => other.map(drop),
        }
    }

    /// The first item. If that is the string value of a node, it may be the node instead, to be read in pieces.
    fn string_source<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.item(cx)
    }

    /// Adds the items to a tree under construction. A constructor builds no node of its own for this.
    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        Halt::absorb(self.each(cx, &mut |item| Ok(output.item(item)?)))
    }
}

/// Counts the items of `operator` by computing each.
pub(super) fn count_each(operator: &(impl Operator + ?Sized), cx: &Context<'_>) -> Result<u64> {
    let mut count = 0;
    Halt::absorb(operator.each(cx, &mut |_| {
        count += 1;
        Ok(())
    }))?;
    Ok(count)
}

/// An [`Operator`] with its place, which it gives to any error that has none yet.
pub struct Code {
    operator: Box<dyn Operator>,
    span: Option<Span>,
    sources: Option<Box<ValueSources>>,
    is_single: bool,
    pub(super) in_place: InPlace,
}

impl Code {
    /// Code with the entry points of `operator`.
    pub fn new(operator: impl Operator) -> Self {
        Self { operator: Box::new(operator), span: None, sources: None, is_single: false, in_place: InPlace::default() }
    }

    /// Code that gives true or false.
    pub fn test(test: impl Fn(&Context<'_>) -> Result<bool> + Send + Sync + 'static) -> Self {
        Self::new(Test(test))
    }

    /// Code that gives at most one item.
    pub fn single(item: impl for<'a> Fn(&Context<'a>) -> Result<Option<Item<'a>>> + Send + Sync + 'static) -> Self {
        Self::new(Single(item))
    }

    /// Code that has its whole result before it can give any.
    pub fn stored(items: impl for<'a> Fn(&Context<'a>) -> Result<Sequence<'a>> + Send + Sync + 'static) -> Self {
        Self::new(Stored(items))
    }

    /// Code that gives items as it finds them.
    pub fn streaming(each: impl Fn(&Context<'_>, &mut Emit<'_>) -> Flow + Send + Sync + 'static) -> Self {
        Self::new(Streaming(each))
    }

    /// Code that passes on the results of other code, whether as items or into a tree.
    pub fn forwarding(run: impl Fn(&Context<'_>, &mut Destination<'_, '_>) -> Flow + Send + Sync + 'static) -> Self {
        Self::new(Forwarding(run))
    }

    pub(super) fn describing(self, expr: &Expr) -> Self {
        Self { span: self.span.or_else(|| Some(expr.span.clone())), is_single: expr.facts.is_single(), ..self }
    }

    /// Records the nodes whose values the code converts.
    pub(super) fn converting(self, sources: Box<ValueSources>) -> Self {
        Self { sources: Some(sources), ..self }
    }

    /// Records where the value can be read without running the code.
    pub(super) fn readable_at(self, in_place: impl Into<InPlace>) -> Self {
        Self { in_place: in_place.into(), ..self }
    }

    #[cold]
    fn place(&self, mut error: Error, cx: &Context<'_>) -> Error {
        self.reach(&mut error, cx);
        error
    }

    #[cold]
    #[inline(never)]
    fn reach(&self, error: &mut Error, cx: &Context<'_>) {
        error.reach(self.span.as_ref(), cx);
        if let Some(sources) = &self.sources {
            sources.blame(error, cx);
        }
    }

    /// Whether it never gives more than one item.
    #[inline]
    pub fn is_single(&self) -> bool {
        self.is_single
    }

    /// See [`Operator::is_stored`].
    pub fn is_stored(&self) -> bool {
        self.operator.is_stored()
    }

    /// See [`Operator::may_share`].
    pub fn may_share(&self) -> bool {
        !self.is_single && self.operator.may_share()
    }

    /// See [`Operator::prefix`].
    #[inline]
    pub fn prefix(&self, cx: &Context<'_>, length: u64) -> Option<Sequence<'static>> {
        self.operator.prefix(cx, length)
    }

    /// See [`Operator::each`].
    #[inline]
    pub fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match self.operator.each(cx, emit) {
            Err(Halt::Error(error)) => Err(self.place(error, cx).into()),
            flow => flow,
        }
    }

    /// See [`Operator::item`].
    #[inline]
    pub fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let mut result = self.operator.item(cx);
        // In place: mapping the error would copy the item too.
        if let Err(error) = &mut result {
            self.reach(error, cx);
        }
        result
    }

    /// See [`Operator::string_source`].
    #[inline]
    pub fn string_source<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let mut result = self.operator.string_source(cx);
        if let Err(error) = &mut result {
            self.reach(error, cx);
        }
        result
    }

    /// See [`Operator::boolean`].
    #[inline]
    pub fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.operator.boolean(cx).map_err(|error| self.place(error, cx))
    }

    /// See [`Operator::count`].
    #[inline]
    pub fn count(&self, cx: &Context<'_>) -> Result<u64> {
        self.operator.count(cx).map_err(|error| self.place(error, cx))
    }

    /// See [`Operator::sequence`].
    #[inline]
    pub fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let mut result = if self.is_single { self.operator.single_sequence(cx) } else { self.operator.sequence(cx) };
        if let Err(error) = &mut result {
            self.reach(error, cx);
        }
        result
    }

    /// The string of the first item, or the empty string.
    #[inline]
    pub fn string<'a>(&self, cx: &Context<'a>) -> Result<kauri_tree::Text<'a>> {
        self.item(cx)?
            .map_or(Ok(kauri_tree::Text::EMPTY), |item| item.into_string().map_err(|error| self.place(error, cx)))
    }

    /// See [`Operator::write_string`].
    #[inline]
    pub fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        match self.str_in_place(cx) {
            Some(text) => write(text).map_err(Error::from),
            None => self.operator.write_string(cx, write),
        }
        .map_err(|error| self.place(error, cx))
    }

    /// See [`Operator::push`].
    #[inline]
    pub fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.operator.push(cx, output).map_err(|error| self.place(error, cx))
    }
}

struct Test<F>(F);

impl<F: Fn(&Context<'_>) -> Result<bool> + Send + Sync + 'static> Operator for Test<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        emit(self.boolean(cx)?.into())
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        Ok(Some(self.boolean(cx)?.into()))
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.0(cx)
    }
}

struct Single<F>(F);

impl<F: for<'a> Fn(&Context<'a>) -> Result<Option<Item<'a>>> + Send + Sync + 'static> Operator for Single<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.0(cx)
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.item(cx)?.map_or(Ok(false), |item| item.effective_boolean())
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        self.item(cx)?.map_or(Ok(()), |item| output.item(item))
    }
}

struct Stored<F>(F);

impl<F: for<'a> Fn(&Context<'a>) -> Result<Sequence<'a>> + Send + Sync + 'static> Operator for Stored<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.sequence(cx)?.each(emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.sequence(cx)?.into_first()
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        self.sequence(cx)?.effective_boolean()
    }

    fn count(&self, cx: &Context<'_>) -> Result<u64> {
        Ok(self.sequence(cx)?.len() as u64)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.0(cx)
    }

    fn single_sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.0(cx)
    }

    fn is_stored(&self) -> bool {
        true
    }
}

struct Streaming<F>(F);

impl<F: Fn(&Context<'_>, &mut Emit<'_>) -> Flow + Send + Sync + 'static> Operator for Streaming<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0(cx, emit)
    }
}

struct Forwarding<F>(F);

impl<F: Fn(&Context<'_>, &mut Destination<'_, '_>) -> Flow + Send + Sync + 'static> Operator for Forwarding<F> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.0(cx, &mut Destination::Items(emit))
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        Halt::absorb(self.0(cx, &mut Destination::Content(output)))
    }
}
