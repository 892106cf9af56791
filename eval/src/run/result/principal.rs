//! The principal result, which goes to what the first template gives or to an `xsl:result-document` with no `href`.

use std::cell::Cell;

use kauri_runtime::ErrorKind;
use kauri_tree::{Binding, Name, NameCode, Sink};

use super::WrittenUris;
use super::receiver::{Receive, Receiver, takes_events};
use crate::serialize::Parameters;
use crate::{Delivery, Item, Result, Run, W3cCode};

/// When the output of the initial template claims the principal result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// At the start, because the stylesheet has no `xsl:result-document` that could claim it.
    AtOnce,
    /// When the initial template first gives an item or an event.
    OnDemand,
}

/// Where the principal result goes, until it is taken.
pub(super) struct Principal<'d>(Cell<Option<Delivery<'d>>>);

/// A [`Principal`] of any lifetime.
pub(super) trait Unclaimed {
    fn claim(&self, produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()>;
}

impl<'d> Principal<'d> {
    pub(super) fn new(delivery: Delivery<'d>) -> Self {
        Self(Cell::new(Some(delivery)))
    }

    pub(super) fn take(&self) -> kauri_runtime::Result<Delivery<'d>> {
        let message = "the principal result is written twice; give the xsl:result-document an href of its own";
        self.0.take().ok_or_else(|| kauri_runtime::Error::new(ErrorKind::Rule(W3cCode::XTDE1490), message))
    }
}

impl Unclaimed for Principal<'_> {
    fn claim(&self, produce: &mut dyn FnMut(Delivery<'_>) -> Result<()>) -> Result<()> {
        produce(self.take()?)
    }
}

/// Takes the principal result when the first item or event comes.
pub(super) struct Implicit<'p, 'd> {
    principal: &'p Principal<'d>,
    parameters: &'p Parameters,
    run: &'p Run,
    takes_events: bool,
    receiver: Option<Receiver<'d>>,
}

impl<'p, 'd> Implicit<'p, 'd> {
    pub(super) fn new(principal: &'p Principal<'d>, parameters: &'p Parameters, run: &'p Run) -> Self {
        let delivery = principal.0.take();
        let takes_events = delivery.as_ref().is_some_and(|delivery| takes_events(delivery, parameters));
        principal.0.set(delivery);
        Self { principal, parameters, run, takes_events, receiver: None }
    }

    #[inline]
    fn receiver(&mut self) -> kauri_runtime::Result<&mut Receiver<'d>> {
        match &mut self.receiver {
            Some(receiver) => Ok(receiver),
            none => Ok(none.insert(Receiver::open(self.principal.take()?, self.parameters, self.run)?)),
        }
    }

    #[inline]
    fn sink(&mut self) -> kauri_runtime::Result<&mut dyn Sink> {
        Ok(self.receiver()?.events().expect("events are sent only if the receiver takes them"))
    }
}

impl Receive for Implicit<'_, '_> {
    fn events(&mut self) -> Option<&mut dyn Sink> {
        if self.takes_events { Some(self) } else { None }
    }

    fn item(&mut self, item: Item<'_>) -> Result<()> {
        self.receiver()?.item(item)
    }

    fn finish(self) -> Result<()> {
        match (self.receiver, self.principal.0.take()) {
            (Some(receiver), _) => receiver.finish(),
            // A run that writes only other results does not write a lone XML declaration here.
            (_, Some(Delivery::Bytes(_) | Delivery::Utf8(_))) if !self.run.state::<WrittenUris>().is_empty() => Ok(()),
            (_, Some(delivery)) => Receiver::open(delivery, self.parameters, self.run)?.finish(),
            (None, None) => Ok(()),
        }
    }
}

macro_rules! forward {
    ($($event:ident($($argument:ident: $type:ty),*);)*) => {$(
        fn $event(&mut self, $($argument: $type),*) -> kauri_runtime::Result<()> {
            self.sink()?.$event($($argument),*)
        }
    )*};
}

impl Sink for Implicit<'_, '_> {
    forward! {
        start_document();
        end_document();
        start_element(name: Name);
        namespace(binding: Binding);
        attribute(name: Name, value: &str);
        end_element();
        text(text: &str);
        raw_text(text: &str);
        comment(text: &str);
        processing_instruction(target: NameCode, data: &str);
    }
}
