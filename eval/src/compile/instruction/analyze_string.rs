//! `xsl:analyze-string` and `regex-group()`.

use std::borrow::Cow;
use std::sync::OnceLock;

use kauri_tree::Text;

use crate::atomic::Atomic;
use crate::compile::control::for_each::counted_once;
use crate::compile::{Code, Compiler};
use crate::ir::Expr;
use crate::regex::{Piece, Regex};
use crate::run::{Captures, XsltContext};
use crate::{Error, Focus, Size, W3cCode};

impl Compiler {
    pub(crate) fn analyze_string(&mut self, operands: &[Expr]) -> Code {
        let is_fixed = operands[1..3].iter().all(|operand| operand.as_constant().is_some());
        let known = OnceLock::<Regex>::new();
        let [input, pattern, flags, matching, non_matching] = std::array::from_fn(|index| self.code(&operands[index]));
        Code::forwarding(move |cx, to| {
            let regex = match known.get() {
                Some(regex) => Cow::Borrowed(regex),
                None => {
                    let regex = cx.run().regex(&pattern.string(cx)?, &flags.string(cx)?).map_err(with_xslt_code)?;
                    if is_fixed { Cow::Borrowed(known.get_or_init(|| regex)) } else { Cow::Owned(regex) }
                }
            };
            let text = input.string(cx)?;
            let search = regex.search(&text);
            let count = counted_once(|| search.pieces().try_fold(0, |count, piece| piece.map(|_| count + 1)));
            for (position, piece) in (1..).zip(search.pieces()) {
                let (range, body, captures) = match piece? {
                    Piece::Match(range) => (range.clone(), &matching, Some(Captures::new(search, &text, range))),
                    Piece::NonMatch(range) => (range, &non_matching, None),
                };
                let focus = Focus { item: Text::borrowed(&text[range]).into(), position, size: Size::Deferred(&count) };
                let xslt_context = XsltContext { captures: captures.as_ref(), ..*cx.xslt_context() };
                cx.focused(&focus).within(&xslt_context, |inner| to.receive(body, inner))?;
            }
            Ok(())
        })
    }
}

fn with_xslt_code(error: Error) -> Error {
    let code = if error.is(W3cCode::FORX0001) { W3cCode::XTDE1145 } else { W3cCode::XTDE1140 };
    error.recoded(code)
}

pub(crate) fn capture(number: Code) -> Code {
    Code::single(move |cx| {
        let number = match number.atomic(cx)? {
            Some(Atomic::Integer(number, _)) => usize::try_from(number.saturating_i64()).ok(),
            _ => None,
        };
        let captured =
            cx.xslt_context().captures.zip(number).map_or(Ok(""), |(captures, number)| captures.get(number))?;
        Ok(Some(Text::borrowed(captured).into()))
    })
}
