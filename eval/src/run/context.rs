//! The dynamic context of one evaluation.
//!
//! A context is never changed. A loop or a `let` makes a new one on the stack that points to the old, so whatever an
//! expression reads from its context it can borrow, with no copy and no reference count.

use kauri_runtime::Budget;
use kauri_store::Builder;
use kauri_tree::{Namebase, Node};

use super::MemoTable;
use super::thread::ThreadContext;
use super::unwind::Failure;
use crate::atomic::Comparer;
use crate::collation::Collation;
use crate::error::FailedVariable;
use crate::{
    Emit, Error, Flow, Frame, Halt, Item, NodeItem, Result, Run, Sequence, SequenceBuilder, TextBuilder, error,
};

/// The focus, the variables in scope and the current call.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    thread_context: &'a ThreadContext<'a>,
    focus: Option<&'a Focus<'a>>,
    locals: Option<&'a Slot<'a>>,
    frame: &'a Frame<'a>,
}

/// The context item and its place in the sequence being processed.
pub struct Focus<'a> {
    /// The context item.
    pub item: Item<'a>,
    /// The context position, from one.
    pub position: u64,
    /// The context size.
    pub size: Size<'a>,
}

/// The context size, which is not counted unless `last()` is called.
#[derive(Clone, Copy)]
pub enum Size<'a> {
    /// It is known.
    Known(u64),
    /// This counts it, once.
    Deferred(&'a dyn Fn() -> Result<u64>),
}

impl Size<'_> {
    /// The size.
    #[inline]
    pub fn get(self) -> Result<u64> {
        match self {
            Self::Known(size) => Ok(size),
            Self::Deferred(count) => count(),
        }
    }
}

impl<'a> Focus<'a> {
    /// The focus on a sequence of one item.
    #[inline]
    pub fn only(item: Item<'a>) -> Self {
        Self { item, position: 1, size: Size::Known(1) }
    }
}

/// The value of a local variable, and the slots bound before it.
pub(super) struct Slot<'a> {
    /// None if its evaluation failed.
    value: Option<&'a Sequence<'a>>,
    outer: Option<&'a Slot<'a>>,
}

impl Slot<'_> {
    fn identity(&self) -> FailedVariable {
        FailedVariable(std::ptr::from_ref(self).addr())
    }
}

impl<'a> Context<'a> {
    #[inline]
    pub(crate) fn new(
        thread_context: &'a ThreadContext<'a>,
        focus: Option<&'a Focus<'a>>,
        frame: &'a Frame<'a>,
    ) -> Self {
        Self { thread_context, focus, locals: None, frame }
    }

    /// The context of a call from here, which has none of these variables.
    #[inline]
    pub(super) fn of_call(&self, focus: Option<&'a Focus<'a>>, frame: &'a Frame<'a>) -> Self {
        Self::new(self.thread_context, focus, frame)
    }

    #[inline]
    pub(super) fn thread_context(&self) -> &'a ThreadContext<'a> {
        self.thread_context
    }

    pub(super) fn on_thread(&self, thread_context: &'a ThreadContext<'a>) -> Self {
        Self { thread_context, ..*self }
    }

    pub(super) fn slots(&self) -> Option<&'a Slot<'a>> {
        self.locals
    }

    pub(super) fn with_slots(&self, locals: Option<&'a Slot<'a>>) -> Self {
        Self { locals, ..*self }
    }

    /// The run.
    #[inline]
    pub fn run(&self) -> &'a Run {
        self.thread_context.run
    }

    /// This thread's memoized results.
    #[inline]
    pub(crate) fn memo_table(&self) -> &'a MemoTable {
        self.thread_context.memo_table
    }

    /// A builder for a temporary tree.
    #[inline]
    pub fn tree_builder(&self) -> Builder {
        self.memo_table().note_new_tree();
        self.run().tree_builder()
    }

    /// The run's namebase.
    #[inline]
    pub fn names(&self) -> &'a Namebase {
        self.run().names()
    }

    /// The run's budget.
    #[inline]
    pub fn budget(&self) -> &'a Budget {
        self.run().budget()
    }

    /// Compares values by `collation` and the implicit time zone.
    #[inline]
    pub(crate) fn comparer<'c>(&self, collation: &'c Collation) -> Comparer<'c> {
        Comparer { collation, timezone: self.run().timezone() }
    }

    /// A builder that reserves from the run's budget.
    #[inline]
    pub fn sequence_builder(&self) -> SequenceBuilder<'a> {
        SequenceBuilder::new(self.budget())
    }

    /// A builder of a string that reserves from the run's budget.
    #[inline]
    pub fn text_builder(&self) -> TextBuilder<'a> {
        TextBuilder::new(self.budget())
    }

    /// All the items that `produce` emits.
    #[inline]
    pub fn collect(&self, produce: impl FnOnce(&mut Emit<'_>) -> Flow) -> Result<Sequence<'static>> {
        let mut items = self.sequence_builder();
        Halt::absorb(produce(&mut |item| Ok(items.push(item)?)))?;
        items.finish()
    }

    /// The current call.
    #[inline]
    pub fn frame(&self) -> &'a Frame<'a> {
        self.frame
    }

    /// The focus, if there is one.
    #[inline]
    pub fn optional_focus(&self) -> Option<&'a Focus<'a>> {
        self.focus
    }

    /// The focus.
    #[inline]
    pub fn focus(&self) -> Result<&'a Focus<'a>> {
        self.focus.ok_or_else(|| error!(XPDY0002, "there is no context item here"))
    }

    /// The context item, as the origin of a step.
    #[inline]
    pub fn node(&self) -> Result<Node<'a>> {
        let item = &self.focus()?.item;
        item.as_node().ok_or_else(|| error!(XPTY0020, "the context item must be a node, but is {}", item.describe()))
    }

    /// This context with another focus.
    #[inline]
    #[must_use]
    pub fn focused(&self, focus: &'a Focus<'a>) -> Self {
        Self { focus: Some(focus), ..*self }
    }

    /// This context with no focus.
    #[inline]
    #[must_use]
    pub fn unfocused(&self) -> Self {
        Self { focus: None, ..*self }
    }

    #[inline]
    pub(super) fn in_frame(&self, frame: &'a Frame<'a>) -> Self {
        Self { frame, ..*self }
    }

    /// Calls `body` with a local variable for each of `values`.
    pub(crate) fn bind_all<T>(&self, values: &[Sequence<'_>], body: impl FnOnce(&Context<'_>) -> T) -> T {
        match values {
            [] => body(self),
            [only] => self.bind_ref(only, body),
            [first, rest @ ..] => self.bind_ref(first, |inner| crate::stack::grow(|| inner.bind_all(rest, body))),
        }
    }

    /// Calls `body` with one more local variable.
    #[inline]
    pub(crate) fn bind<T>(&self, value: Sequence<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.bind_ref(&value, body)
    }

    /// Calls `body` with one more local variable, whose value is borrowed.
    #[inline]
    pub(crate) fn bind_ref<T>(&self, value: &Sequence<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        let slot = Slot { value: Some(value), outer: self.locals };
        body(&Context { locals: Some(&slot), ..*self })
    }

    /// Calls `body` with one more local variable, whose evaluation failed with `error`. That is the outcome only if
    /// `body` reads the variable. It arises here, so that no `xsl:try` in `body` catches it.
    pub(crate) fn bind_failure<T, E: Failure>(
        &self,
        error: Error,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let slot = Slot { value: None, outer: self.locals };
        body(&Context { locals: Some(&slot), ..*self }).map_err(|mut failure| {
            let was_read = failure.error().is_some_and(|it| it.failed_variable() == Some(slot.identity()));
            if was_read { error.into() } else { failure }
        })
    }

    /// The local variable that was bound `distance` slots before the latest.
    #[inline]
    pub(crate) fn local(&self, distance: usize) -> Result<&'a Sequence<'a>, FailedVariable> {
        let slot = std::iter::successors(self.locals, |slot| slot.outer).nth(distance);
        let slot = slot.expect("the compiler counted the slots");
        slot.value.ok_or_else(|| slot.identity())
    }

    /// Makes an item last as long as this context. A node of the context node's tree still only borrows it.
    #[inline]
    pub fn keep(&self, item: Item<'_>) -> Item<'a> {
        if let Item::Node(NodeItem::Borrowed(node)) = item
            && let Some(home) = self.focus.and_then(|focus| focus.item.as_node())
            && home.document() == node.document()
        {
            return home.document().node(node.id()).into();
        }
        item.into_owned()
    }
}
