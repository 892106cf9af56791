//! One result, on its way to the form in which it is wanted.

use std::io::Write;

use kauri_store::Builder;
use kauri_tree::Sink;
use kauri_xml::serialize::{Method, libxml};

use super::Content;
use crate::serialize::{Normalizer, Parameters, Serializer};
use crate::{Context, Delivery, Destination, Halt, Item, Output, Result, Run};

type Bytes<'d> = Box<Serializer<&'d mut dyn Write>>;

pub(super) enum Receiver<'d> {
    Bytes(Bytes<'d>),
    /// A document is built, for a method that writes items.
    BuiltBytes(Normalizer, Box<Builder>, Bytes<'d>),
    Libxml(Normalizer, Box<libxml::Writer<'d>>),
    Tree(Normalizer, &'d mut dyn Sink),
    Items(&'d mut dyn FnMut(Item<'static>) -> Result<()>),
}

/// What takes a result, as events if it can and otherwise as items.
pub(super) trait Receive: Sized {
    fn events(&mut self) -> Option<&mut dyn Sink>;

    fn item(&mut self, item: Item<'_>) -> Result<()>;

    fn finish(self) -> Result<()>;

    /// Takes a whole result.
    fn receive(mut self, content: &Content<'_>, cx: &Context<'_>) -> Result<()> {
        Halt::absorb(match self.events() {
            Some(sink) => content(cx, &mut Destination::Content(&mut Output::of_result(sink, cx.names()))),
            None => content(cx, &mut Destination::Items(&mut |item| Ok(self.item(item)?))),
        })?;
        self.finish()
    }
}

/// Whether the receiver for these will take events.
pub(super) fn takes_events(delivery: &Delivery<'_>, parameters: &Parameters) -> bool {
    let is_tree = match delivery {
        Delivery::Bytes(_) | Delivery::Utf8(_) => !writes_items(parameters) || parameters.build_tree == Some(true),
        Delivery::Tree(_) => true,
        Delivery::Items(_) => false,
    };
    is_tree && parameters.item_separator.is_none()
}

fn writes_items(parameters: &Parameters) -> bool {
    matches!(parameters.method, Some(Method::Json | Method::Adaptive))
}

impl<'d> Receiver<'d> {
    pub(super) fn open(delivery: Delivery<'d>, parameters: &Parameters, run: &Run) -> kauri_runtime::Result<Self> {
        match delivery {
            Delivery::Bytes(writer) => Self::serializing(writer, parameters, run),
            Delivery::Utf8(writer) => Self::serializing(
                writer,
                &Parameters { encoding: None, byte_order_mark: None, ..parameters.clone() },
                run,
            ),
            Delivery::Tree(sink) => {
                sink.start_document()?;
                Ok(Self::Tree(Normalizer::new(parameters), sink))
            }
            Delivery::Items(take) => Ok(Self::Items(take)),
        }
    }

    fn serializing(writer: &'d mut dyn Write, parameters: &Parameters, run: &Run) -> kauri_runtime::Result<Self> {
        let document = || {
            let mut builder = Box::new(run.tree_builder());
            builder.start_document().map(|()| builder)
        };
        if parameters.imitates_libxml && !writes_items(parameters) {
            let writer = libxml::Writer::new(writer, parameters, run.names(), document()?);
            return Ok(Self::Libxml(Normalizer::new(parameters), Box::new(writer)));
        }
        let serializer = Box::new(Serializer::new(writer, parameters, run.names())?);
        if !writes_items(parameters) || parameters.build_tree != Some(true) {
            return Ok(Self::Bytes(serializer));
        }
        Ok(Self::BuiltBytes(Normalizer::new(parameters), document()?, serializer))
    }
}

impl Receive for Receiver<'_> {
    #[inline]
    fn events(&mut self) -> Option<&mut dyn Sink> {
        match self {
            Self::Bytes(serializer) => serializer.events(),
            Self::BuiltBytes(normalizer, builder, _) if !normalizer.has_separator() => Some(&mut **builder),
            Self::Libxml(normalizer, writer) if !normalizer.has_separator() => Some(&mut **writer),
            Self::Tree(normalizer, sink) if !normalizer.has_separator() => Some(*sink),
            _ => None,
        }
    }

    fn item(&mut self, item: Item<'_>) -> Result<()> {
        match self {
            Self::Bytes(serializer) => serializer.item(item),
            Self::BuiltBytes(normalizer, builder, _) => normalizer.item(item, &mut **builder),
            Self::Libxml(normalizer, writer) => normalizer.item(item, &mut **writer),
            Self::Tree(normalizer, sink) => normalizer.item(item, *sink),
            Self::Items(take) => take(item.into_owned()),
        }
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Bytes(serializer) => serializer.finish().map(drop),
            Self::BuiltBytes(_, mut builder, mut serializer) => {
                builder.end_document()?;
                serializer.item(builder.finish()?.into())?;
                serializer.finish().map(drop)
            }
            Self::Libxml(_, writer) => Ok(writer.finish()?),
            Self::Tree(_, sink) => Ok(sink.end_document()?),
            Self::Items(_) => Ok(()),
        }
    }
}
