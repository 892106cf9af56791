//! `xsl:map` and `xsl:map-entry`.

use std::sync::Arc;

use kauri_eval::atomic::AtomicType;
use kauri_eval::ir::{Callee, Expr, Facts, Local, Op, Tail};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{Code, Halt, Item, Map, Result, StaticContext, W3cCode, bail};

use super::Instructions;
use crate::ir::{call, operands};
use crate::syntax::Element;

impl Instructions<'_> {
    pub(super) fn map(&mut self, element: &Element) -> Result<Expr> {
        Ok(call(MergeMaps, [self.content(element)?], &element.span))
    }

    pub(super) fn map_entry(&mut self, element: &Element) -> Result<Expr> {
        let atomic = Coercion::new(SequenceType::one(ItemType::ATOMIC), "the key of xsl:map-entry");
        let key = self.expressions.required(element, "key")?.coerced(atomic);
        let key = untyped_as_string(key, self.expressions.context(element));
        Ok(Expr::new(
            Op::Map(W3cCode::XTDE3365),
            [key, self.select_or(element, &element.children, W3cCode::XTSE3280)?],
            &element.span,
        ))
    }
}

fn untyped_as_string(key: Expr, context: Arc<StaticContext>) -> Expr {
    if context.imitates_saxon || !key.ty().item.may_be(AtomicType::UntypedAtomic) {
        return key;
    }
    let (local, span) = (Local::new("key"), key.span.clone());
    let read = || Expr::leaf(Op::Local(local.clone()), &span);
    let is_untyped = read().then(Op::InstanceOf(SequenceType::one(ItemType::Atomic(AtomicType::UntypedAtomic))));
    let string = read().then(Op::Cast(AtomicType::UntypedKey, context));
    let converted = Expr::new(Op::If, [is_untyped, string, read()], &span);
    Expr::new(Op::Let(local), [key, converted], &span)
}

/// The earlier entries are merged into a map larger than this, which changes their order. Otherwise a loop that adds to
/// a map would copy it each time.
const MAX_ORDERED_MERGE: usize = 64;

/// `[maps]`: one map with all their entries.
struct MergeMaps;

impl Callee for MergeMaps {
    fn name(&self) -> String {
        "union of maps".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::Map(None)))
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let [maps] = operands(code);
        Code::single(move |cx| {
            let mut union = Map::new();
            Halt::absorb(maps.each(cx, &mut |item| {
                let Item::Map(mut map) = item else {
                    bail!(XTTE3375, "the content of xsl:map must be maps, but has {}", item.describe());
                };
                if union.is_empty() || map.len() > union.len().max(MAX_ORDERED_MERGE) {
                    std::mem::swap(&mut union, &mut map);
                }
                map.iter().try_for_each(|(key, value)| {
                    if union.get(key).is_some() {
                        bail!(XTDE3365, "xsl:map is given {} as a key twice", key.describe());
                    }
                    Ok(union.put(key.clone(), value.clone(), cx.budget())?)
                })
            }))?;
            Ok(Some(union.into()))
        })
    }
}
