//! `||`, `fn:concat`, `fn:string` and XSLT's simple content. The result is written out in pieces, and built only for a
//! consumer that needs it whole.

use kauri_tree::{NodeKind, Text};

use crate::compile::piecewise::Piecewise;
use crate::compile::{Code, Operator};
use crate::{Context, Emit, Flow, Halt, Item, Result, WriteStr};

/// Something that gives exactly one string.
trait Pieces: Send + Sync + 'static {
    fn write(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()>;

    /// The one operand whose string is the result, if there is one: that can be passed on with no copy.
    fn only_operand(&self) -> Option<&Code>;
}

struct StringOf<P>(P);

impl<P: Pieces> Operator for StringOf<P> {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        self.item(cx)?.map_or(Ok(()), emit)
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        if let Some(only) = self.0.only_operand() {
            return Ok(Some(only.string(cx)?.into()));
        }
        let mut whole = cx.text_builder();
        self.0.write(cx, &mut |piece| whole.push(piece))?;
        Ok(Some(Text::from(whole).into()))
    }

    fn boolean(&self, cx: &Context<'_>) -> Result<bool> {
        match self.0.only_operand() {
            Some(only) => Piecewise::of(only, cx)?.any(|piece| !piece.is_empty()),
            None => self.item(cx)?.map_or(Ok(false), |whole| whole.effective_boolean()),
        }
    }

    fn string_source<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        let Some(only) = self.0.only_operand() else { return self.item(cx) };
        match only.string_source(cx)? {
            node @ Some(Item::Node(_)) => Ok(node),
            other => Ok(Some(other.map_or(Ok(Text::EMPTY), Item::into_string)?.into())),
        }
    }

    fn write_string(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        match self.0.only_operand() {
            Some(only) => only.write_string(cx, write),
            None => self.0.write(cx, write),
        }
    }
}

pub(crate) fn concat(parts: Vec<Code>) -> Code {
    Code::new(StringOf(parts))
}

impl Pieces for Vec<Code> {
    fn write(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        self.iter().try_for_each(|part| part.write_string(cx, write))
    }

    fn only_operand(&self) -> Option<&Code> {
        if let [only] = &self[..] { Some(only) } else { None }
    }
}

pub(crate) fn simple_content(content: Code, separator: Code) -> Code {
    Code::new(StringOf(SimpleContent { content, separator }))
}

struct SimpleContent {
    content: Code,
    separator: Code,
}

impl Pieces for SimpleContent {
    /// Adjacent text nodes merge and empty ones vanish. All else is atomized and separated.
    fn write(&self, cx: &Context<'_>, write: &mut WriteStr<'_>) -> Result<()> {
        let separator = self.separator.string(cx)?;
        let (mut is_first, mut after_text) = (true, false);
        let mut begin = |is_text: bool, write: &mut WriteStr<'_>| {
            let is_apart = !(is_first || is_text && after_text);
            (is_first, after_text) = (false, is_text);
            if is_apart { write(&separator) } else { Ok(()) }
        };
        Halt::absorb(self.content.each(cx, &mut |item| {
            let Some(node) = item.as_node() else {
                return item.atomize(&mut |value| {
                    begin(false, write)?;
                    Ok(write(&value.into_text())?)
                });
            };
            let is_text = node.kind()? == NodeKind::Text;
            if !is_text {
                begin(false, write)?;
            }
            Ok(node.try_write_string_value(|piece| {
                if is_text && !piece.is_empty() {
                    begin(true, write)?;
                }
                write(piece)
            })?)
        }))
    }

    fn only_operand(&self) -> Option<&Code> {
        None
    }
}
