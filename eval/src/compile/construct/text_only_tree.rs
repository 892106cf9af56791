//! The text of a temporary tree, without the tree.

use kauri_runtime::{Reservation, Result};
use kauri_store::Builder;
use kauri_tree::{Binding, Name, NameCode, Sink, Text};

use crate::atomic::Atomic;
use crate::compile::Code;
use crate::{Context, Output};

/// The text in `content` as an untyped value or, if it is long, as a document, which need not stay in memory.
pub(crate) fn text_of_content(content: Code) -> Code {
    Code::single(move |cx| {
        let mut sink = TextSink { cx, short: Text::EMPTY, long: None };
        content.push(cx, &mut Output::new(&mut sink, cx.names()))?;
        let Some(mut builder) = sink.long else { return Ok(Some(Atomic::untyped(sink.short).into())) };
        builder.end_document()?;
        Ok(Some(builder.finish()?.into()))
    })
}

struct TextSink<'c> {
    cx: &'c Context<'c>,
    short: Text<'static>,
    long: Option<Box<Builder>>,
}

impl Sink for TextSink<'_> {
    fn text(&mut self, text: &str) -> Result<()> {
        let builder = match &mut self.long {
            Some(builder) => builder,
            None if self.short.len() + text.len() <= Reservation::SHORT_STRING => {
                self.short.push_str(text);
                return Ok(());
            }
            None => {
                let builder = self.long.insert(Box::new(self.cx.tree_builder()));
                builder.start_document()?;
                builder.text(&self.short)?;
                builder
            }
        };
        builder.text(text)
    }

    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        Ok(())
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: NameCode, _: &str) -> Result<()> {
        Ok(())
    }
}
