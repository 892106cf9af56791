//! `xsl:sort`: turning keys into bytes for the [`Sorter`].

use std::sync::Arc;

use super::focus::Input;
use super::{Code, Compiler, Halt};
use crate::atomic::{Atomic, Comparer, trim_space};
use crate::collation::{CaseOrder, Collation};
use crate::ir::{Effects, Expr, SORT_KEY_OPERANDS};
use crate::sort::Sorter;
use crate::{Context, Result, Sequence, StaticContext, bail};

impl Compiler {
    pub(super) fn sort(&mut self, context: &Arc<StaticContext>, operands: &[Expr]) -> Code {
        let keys = operands[1..].as_chunks::<SORT_KEY_OPERANDS>().0;
        let effects = keys.iter().fold(Effects::empty(), |all, [key, ..]| all | key.facts.effects);
        let sort = Sort {
            input: self.input(&operands[0], effects),
            keys: keys.iter().map(|key| key.each_ref().map(|operand| self.code(operand))).collect(),
            context: context.clone(),
        };
        Code::stored(move |cx| sort.run(cx))
    }
}

struct Sort {
    input: Input,
    keys: Vec<[Code; SORT_KEY_OPERANDS]>,
    context: Arc<StaticContext>,
}

#[derive(Clone, Copy)]
enum DataType {
    Text,
    Number,
    AsGiven,
}

/// A key with its attributes evaluated.
struct Key<'s> {
    select: &'s Code,
    is_descending: bool,
    data_type: DataType,
    collation: Collation,
    /// The first value seen, with the first byte of its encoding, which all comparable values share.
    sample: Option<(u8, String)>,
}

impl Sort {
    fn run(&self, cx: &Context<'_>) -> Result<Sequence<'static>> {
        let mut keys = self.keys.iter().map(|operands| self.key(operands, cx)).collect::<Result<Vec<_>>>()?;
        let mut sorter = Sorter::new(cx.budget());
        Halt::absorb(self.input.each(cx, |inner, focus| {
            let write_keys = |bytes: &mut Vec<u8>| keys.iter_mut().try_for_each(|key| self.write(key, inner, bytes));
            Ok(sorter.push(focus.item.borrowed(), write_keys)?)
        }))?;
        sorter.finish()
    }

    fn key<'s>(&self, operands: &'s [Code; SORT_KEY_OPERANDS], cx: &Context<'_>) -> Result<Key<'s>> {
        let [select, attributes @ ..] = operands;
        let [order, data_type, collation, lang, case_order] = attributes
            .each_ref()
            .map(|code| code.atomic(cx).map(|value| value.map(|v| v.into_text().narrow(trim_space))));
        let is_descending = match order?.as_deref() {
            None | Some("ascending") => false,
            Some("descending") => true,
            Some(other) => bail!(XTDE0030, "order must be ascending or descending, not {other:?}"),
        };
        let data_type = match data_type?.as_deref() {
            Some("text") => DataType::Text,
            Some("number") => DataType::Number,
            Some(other) if !other.contains(':') => bail!(XTDE0030, "data-type must be text or number, not {other:?}"),
            _ => DataType::AsGiven,
        };
        let case_order = match case_order?.as_deref() {
            None => None,
            Some("upper-first") => Some(CaseOrder::UpperFirst),
            Some("lower-first") => Some(CaseOrder::LowerFirst),
            Some(other) => bail!(XTDE0030, "case-order must be upper-first or lower-first, not {other:?}"),
        };
        let collation = match (collation?, lang?.filter(|lang| !lang.is_empty())) {
            (Some(uri), _) => self.context.collation_named(&uri).map_err(|error| error.recoded("XTDE1035"))?,
            (None, None) if case_order.is_none() => self.context.collation.clone(),
            (None, lang) => Collation::for_language(lang.as_deref(), case_order),
        };
        Ok(Key { select, is_descending, data_type, collation, sample: None })
    }

    fn write(&self, key: &mut Key<'_>, cx: &Context<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        let value = if self.context.compatible { key.select.item(cx)?.into() } else { key.select.sequence(cx)? };
        let value = value.atomized(cx.budget())?;
        if value.len() > 1 {
            bail!(XTTE1020, "a sort key must be at most one value, but is {}", value.describe());
        }
        let value = match (value.as_single().and_then(|item| item.as_atomic()), key.data_type) {
            (value, DataType::Number) => Some(value.map_or(f64::NAN, Atomic::number).into()),
            (value, DataType::Text) => Some(Atomic::string(value.map(Atomic::to_text).unwrap_or_default())),
            (value, DataType::AsGiven) => value.cloned(),
        };
        let start = bytes.len();
        match value {
            None => bytes.push(0),
            Some(value) => {
                let comparer = Comparer { collation: &key.collation, timezone: cx.run().timezone() };
                comparer.write_sort_key(&value, bytes).map_err(|error| error.recoded("XTDE1030"))?;
                let (class, sample) = key.sample.get_or_insert_with(|| (bytes[start], value.describe()));
                if *class != bytes[start] {
                    bail!(XTDE1030, "the sort keys {sample} and {} cannot be compared", value.describe());
                }
            }
        }
        if key.is_descending {
            bytes[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
        Ok(())
    }
}
