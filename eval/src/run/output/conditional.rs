//! Content that depends on whether other content is empty: `xsl:where-populated` and `xsl:on-empty`.
//!
//! Nothing is built or buffered for them but the start tags of elements that have had no child yet.

use std::ops::ControlFlow;

use kauri_runtime::Result;
use kauri_tree::{Axis, NodeKind, NodeTest};

use super::Output;
use super::start_tag::StartTag;
use crate::{Array, Halt, Item};

#[derive(Clone, Default)]
pub(super) struct Conditions {
    /// Where empty items are dropped: the innermost `xsl:where-populated`.
    filter: Option<Place>,
    /// The constructors under an emptiness test that have given only vacuous items so far, innermost last.
    emptiness_tests: Vec<Place>,
    /// How many emptiness tests have begun.
    serial: u64,
    /// The value of `serial` when the innermost document node was opened.
    document_serial: u64,
    /// The spaces between zero-length strings, which are sent only if something else follows.
    pending_spaces: usize,
    /// What comes before each open element that will be dropped unless it gets a child, outermost first.
    pending: Vec<PendingElement>,
}

#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    /// How many emptiness tests had begun, counting this one if it is one.
    serial: u64,
}

#[derive(Clone)]
struct PendingElement {
    parent: Option<StartTag>,
    pending_spaces: usize,
    after_atomic: bool,
}

impl Output<'_> {
    /// Adds what `content` adds, but for the items that are [deemed empty](Item::is_deemed_empty).
    pub fn where_populated(&mut self, content: impl FnOnce(&mut Self) -> crate::Result<()>) -> crate::Result<()> {
        let place = Place { depth: self.depth, serial: self.conditions().serial };
        self.filtered(Some(place), content)
    }

    /// Adds what `content` adds and gives true, unless all its items are [vacuous](Item::is_vacuous).
    pub fn unless_vacuous(&mut self, content: impl FnOnce(&mut Self) -> crate::Result<()>) -> crate::Result<bool> {
        let (depth, after_atomic) = (self.depth, self.after_atomic);
        let conditions = self.conditions();
        conditions.serial += 1;
        let (serial, pending_spaces) = (conditions.serial, conditions.pending_spaces);
        conditions.emptiness_tests.push(Place { depth, serial });
        content(self)?;
        let is_vacuous = self.conditions().emptiness_tests.pop_if(|test| test.serial == serial).is_some();
        if is_vacuous {
            (self.conditions().pending_spaces, self.after_atomic) = (pending_spaces, after_atomic);
        }
        Ok(!is_vacuous)
    }

    /// Whether an item that is deemed empty would be dropped here.
    #[inline]
    pub(super) fn drops_empty(&self) -> bool {
        self.conditions.as_ref().is_some_and(|it| it.filter.is_some_and(|filter| filter.depth == self.depth))
    }

    /// Whether no condition bears on what comes next.
    pub(super) fn is_unconditional(&self) -> bool {
        let is_idle =
            |it: &Conditions| it.emptiness_tests.is_empty() && it.pending.is_empty() && it.pending_spaces == 0;
        !self.drops_empty() && self.conditions.as_deref().is_none_or(is_idle)
    }

    /// Whether every ancestor of the current element has been sent, so that the scope is the one that it is in.
    #[inline]
    pub(super) fn scope_is_current(&self) -> bool {
        self.conditions.as_ref().is_none_or(|it| matches!(it.pending[..], [] | [PendingElement { parent: None, .. }]))
    }

    /// Notes that an item which is not vacuous is dropped. Only the emptiness tests inside the filter see it.
    pub(super) fn drop_item(&mut self) {
        let Conditions { filter, emptiness_tests, .. } = self.conditions();
        while emptiness_tests.pop_if(|test| filter.is_some_and(|filter| test.serial > filter.serial)).is_some() {}
    }

    /// Takes care of a zero-length string, unless it must be added like any other.
    pub(super) fn absorbs_empty_string(&mut self) -> bool {
        if self.drops_empty() {
            return true;
        }
        let Some(conditions) = &mut self.conditions else { return false };
        let is_direct = |test: &Place| test.depth == self.depth && test.serial > conditions.document_serial;
        let is_tested = conditions.emptiness_tests.last().is_some_and(is_direct);
        if is_tested {
            conditions.pending_spaces += usize::from(std::mem::replace(&mut self.after_atomic, true));
        }
        is_tested
    }

    /// Notes that the current element gets an attribute or a namespace node.
    pub(super) fn note_attribute(&mut self) -> Result<()> {
        let Some(conditions) = &mut self.conditions else { return Ok(()) };
        while conditions.emptiness_tests.pop_if(|test| test.depth == self.depth).is_some() {}
        if conditions.pending_spaces > 0 { self.flush_pending() } else { Ok(()) }
    }

    /// Adds an array, which is kept or dropped as a whole.
    pub(super) fn filter_array(&mut self, array: &Array) -> crate::Result<()> {
        if !all_in(array, Item::is_deemed_empty)? {
            return self.filtered(None, |output| array.flatten(&mut |item| output.item(item)));
        }
        if !all_in(array, Item::is_vacuous)? {
            self.drop_item();
        }
        Ok(())
    }

    /// Adds a document node, whose children no outer condition looks at one by one.
    pub(super) fn conditional_document(
        &mut self,
        content: impl FnOnce(&mut Self) -> crate::Result<()>,
    ) -> crate::Result<()> {
        let outer = self.conditions().document_serial;
        let has_children = self.unless_vacuous(|output| {
            output.conditions().document_serial = output.conditions().serial;
            output.filtered(None, |output| output.plain_document(content))
        })?;
        self.conditions().document_serial = outer;
        self.after_atomic &= !has_children && self.drops_empty();
        Ok(())
    }

    /// Sets aside all that is not yet sent, before an element that may be dropped.
    pub(super) fn defer_element(&mut self) {
        self.complete_tag();
        let parent = self.tag.name.is_some().then(|| std::mem::take(&mut self.tag));
        let (after_atomic, conditions) = (std::mem::take(&mut self.after_atomic), self.conditions());
        conditions.pending.push(PendingElement {
            parent,
            pending_spaces: std::mem::take(&mut conditions.pending_spaces),
            after_atomic,
        });
    }

    /// Drops the current element, if it was to be dropped for want of a child.
    pub(super) fn drops_element(&mut self) -> bool {
        let Some(PendingElement { parent, pending_spaces, after_atomic }) = self.conditions().pending.pop() else {
            return false;
        };
        match parent {
            Some(parent) => self.tag = parent,
            None => self.tag.clear(),
        }
        (self.conditions().pending_spaces, self.after_atomic) = (pending_spaces, after_atomic);
        self.depth -= 1;
        self.drop_item();
        true
    }

    /// Sends the start tags and spaces that were deferred until there was a child.
    pub(super) fn flush_pending(&mut self) -> Result<()> {
        let mut pending = std::mem::take(&mut self.conditions().pending);
        for (depth, PendingElement { parent, pending_spaces, .. }) in
            (self.depth - pending.len()..).zip(pending.drain(..))
        {
            if let Some(parent) = parent {
                let own = std::mem::replace(&mut self.tag, parent);
                self.send_tag(depth)?;
                self.tag = own;
            }
            self.send_spaces(pending_spaces)?;
        }
        self.send_tag(self.depth)?;
        let conditions = self.conditions();
        conditions.pending = pending;
        conditions.emptiness_tests.clear();
        let pending_spaces = std::mem::take(&mut conditions.pending_spaces);
        self.send_spaces(pending_spaces)
    }

    fn send_spaces(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.sink.text(" "))
    }

    fn filtered(
        &mut self,
        filter: Option<Place>,
        content: impl FnOnce(&mut Self) -> crate::Result<()>,
    ) -> crate::Result<()> {
        let outer = std::mem::replace(&mut self.conditions().filter, filter);
        content(self)?;
        self.conditions().filter = outer;
        Ok(())
    }

    fn conditions(&mut self) -> &mut Conditions {
        self.conditions.get_or_insert_default()
    }
}

impl Item<'_> {
    /// Whether `xsl:where-populated` drops it.
    pub fn is_deemed_empty(&self) -> crate::Result<bool> {
        Ok(match self {
            Self::Node(node) if node.get().kind()?.is_container() => {
                node.get().first(Axis::Child, &NodeTest::ANY)?.is_none()
            }
            Self::Node(node) => {
                let mut is_empty = true;
                node.get().write_string_value(&mut |piece| {
                    is_empty = piece.is_empty();
                    if is_empty { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })?;
                is_empty
            }
            Self::Atomic(value) => value.to_text().is_empty(),
            Self::Map(map) => map.is_empty(),
            Self::Array(array) => all_in(array, Item::is_deemed_empty)?,
            Self::Function(_) => false,
        })
    }

    /// Whether it counts as nothing for `xsl:on-empty` and `xsl:on-non-empty`.
    pub fn is_vacuous(&self) -> crate::Result<bool> {
        match self {
            Self::Node(node) if !matches!(node.get().kind()?, NodeKind::Document | NodeKind::Text) => Ok(false),
            Self::Node(_) | Self::Atomic(_) => self.is_deemed_empty(),
            Self::Array(array) => all_in(array, Item::is_vacuous),
            Self::Map(_) | Self::Function(_) => Ok(false),
        }
    }
}

fn all_in(array: &Array, test: fn(&Item<'static>) -> crate::Result<bool>) -> crate::Result<bool> {
    let flow = array.flatten(&mut |item| if test(&item.into_owned())? { Ok(()) } else { Err(Halt::Stop) });
    Halt::stopped(flow).map(|stopped| !stopped)
}
