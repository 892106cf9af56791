//! `xsl:sort`: turning keys into bytes for the [`Sorter`].

use std::sync::Arc;

use kauri_tree::Text;
use smallvec::SmallVec;

use crate::atomic::{Atomic, AtomicType, trim_space};
use crate::collation::{CaseOrder, Collation};
use crate::compile::{Code, Compiler};
use crate::ir::{Effects, Expr, Local, SORT_KEY_OPERANDS, Tail};
use crate::value::Sorter;
use crate::{Context, Halt, Result, Sequence, StaticContext, W3cCode, bail};

impl Compiler {
    pub(crate) fn sort(&mut self, context: &Arc<StaticContext>, operands: &[Expr]) -> Code {
        let keys = self.sort_keys(context, &operands[1..], &[]);
        let input = self.input(&operands[0], keys.effects);
        Code::stored(move |cx| {
            let (mut orders, mut sorter) = (keys.orders(cx)?, Sorter::new(cx.budget()));
            let values = |inner: &Context<'_>| -> Result<SmallVec<[_; 2]>> {
                keys.values(inner).map(|value| value.map(Sequence::into_owned)).collect()
            };
            Halt::absorb(input.each_with_precomputed(cx, values, |inner, focus, known| {
                Ok(sorter.push(focus.item.borrowed(), |bytes| match known {
                    Some(values) => {
                        values.iter().zip(&mut orders).try_for_each(|(it, order)| order.write(it, inner, bytes))
                    }
                    None => keys.write(&mut orders, inner, bytes),
                })?)
            }))?;
            sorter.finish()
        })
    }

    /// Compiles keys and their attributes. `locals` are bound around each key.
    pub(crate) fn sort_keys(&mut self, context: &Arc<StaticContext>, operands: &[Expr], locals: &[Local]) -> SortKeys {
        let operands = operands.as_chunks::<SORT_KEY_OPERANDS>().0;
        let compile = |[select, attributes @ ..]: &[Expr; SORT_KEY_OPERANDS]| Key {
            select: self.code_with(locals, select, Tail::No),
            attributes: attributes.each_ref().map(|attribute| self.code(attribute)),
        };
        SortKeys {
            keys: operands.iter().map(compile).collect(),
            effects: operands.iter().fold(Effects::empty(), |all, [key, ..]| all | key.facts.effects),
            context: context.clone(),
        }
    }
}

/// The keys of a sort or a merge.
pub(crate) struct SortKeys {
    keys: Vec<Key>,
    /// What evaluating the keys for an item reads and does.
    pub effects: Effects,
    context: Arc<StaticContext>,
}

struct Key {
    select: Code,
    attributes: [Code; SORT_KEY_OPERANDS - 1],
}

/// The values of the `order`, `data-type`, `collation`, `lang` and `case-order` attributes of a key.
pub(crate) type Attributes = [Option<Text<'static>>; SORT_KEY_OPERANDS - 1];

#[derive(Clone, Copy)]
enum DataType {
    Text,
    Number,
    AsGiven,
}

/// How the values of one key are ordered, in one evaluation of a sort.
pub(crate) struct KeyOrder {
    is_descending: bool,
    data_type: DataType,
    collation: Collation,
    /// The first value seen, with the first byte of its encoding, which all comparable values share.
    sample: Option<(u8, String)>,
    /// The code of the error for values that cannot be compared.
    pub incomparable: W3cCode,
}

impl SortKeys {
    pub(crate) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The attributes of each key, with the URI of a collation made absolute.
    pub(crate) fn attributes(&self, cx: &Context<'_>) -> Result<Vec<Attributes>> {
        let evaluate = |key: &Key| {
            let mut values = Attributes::default();
            for (value, code) in values.iter_mut().zip(&key.attributes) {
                *value = code.atomic(cx)?.map(|value| value.into_text().narrow(trim_space).into_owned());
            }
            if let ([_, _, Some(uri), ..], Some(base)) = (&mut values, &self.context.base_uri)
                && !self.context.collation_aliases.contains_key(uri.as_str())
                && let Ok(absolute) = kauri_xml::uri::resolve(uri, base)
            {
                *uri = absolute.into();
            }
            Ok(values)
        };
        self.keys.iter().map(evaluate).collect()
    }

    /// The order of each key.
    pub(crate) fn orders(&self, cx: &Context<'_>) -> Result<Vec<KeyOrder>> {
        self.attributes(cx)?.into_iter().map(|attributes| KeyOrder::new(attributes, &self.context)).collect()
    }

    /// The value of each key for the context item.
    #[inline]
    pub(crate) fn values<'a>(&self, cx: &Context<'a>) -> impl Iterator<Item = Result<Sequence<'a>>> {
        self.keys.iter().map(|Key { select, .. }| {
            let value = if self.context.compatible { select.item(cx)?.into() } else { select.sequence(cx)? };
            let value = value.atomized(cx.budget())?;
            if value.len() > 1 {
                bail!(XTTE1020, "a sort key must be at most one value, but is {}", value.describe());
            }
            Ok(value)
        })
    }

    /// Appends the bytes that the context item sorts by.
    #[inline]
    pub(crate) fn write(&self, orders: &mut [KeyOrder], cx: &Context<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        self.values(cx).zip(orders).try_for_each(|(value, order)| order.write(&value?, cx, bytes))
    }
}

impl KeyOrder {
    fn new([order, data_type, collation, lang, case_order]: Attributes, context: &StaticContext) -> Result<Self> {
        let is_descending = match order.as_deref() {
            None | Some("ascending") => false,
            Some("descending") => true,
            Some(other) => bail!(XTDE0030, "order must be ascending or descending, not {other:?}"),
        };
        let data_type = match data_type.as_deref() {
            Some("text") => DataType::Text,
            Some("number") => DataType::Number,
            Some(other) if !other.contains(':') => bail!(XTDE0030, "data-type must be text or number, not {other:?}"),
            _ => DataType::AsGiven,
        };
        let case_order = match case_order.as_deref() {
            None => None,
            Some("upper-first") => Some(CaseOrder::UpperFirst),
            Some("lower-first") => Some(CaseOrder::LowerFirst),
            Some(other) => bail!(XTDE0030, "case-order must be upper-first or lower-first, not {other:?}"),
        };
        let lang = lang.filter(|lang| !lang.is_empty());
        if let Some(lang) = &lang
            && Atomic::string(lang.as_str()).cast(AtomicType::Language, None).is_err()
        {
            bail!(XTDE0030, "lang must be a language code, not {lang:?}");
        }
        let collation = match (collation, lang) {
            (Some(uri), _) => context.collation_named(&uri).map_err(|error| error.recoded(W3cCode::XTDE1035))?,
            (None, None) if case_order.is_none() => context.collation.clone(),
            (None, lang) => {
                Collation::for_language(lang.as_deref(), case_order).imitating_saxon(context.imitates_saxon)
            }
        };
        Ok(Self { is_descending, data_type, collation, sample: None, incomparable: W3cCode::XTDE1030 })
    }

    fn write(&mut self, value: &Sequence<'_>, cx: &Context<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        let value = match (value.as_single().and_then(|item| item.as_atomic()), self.data_type) {
            (value, DataType::Number) => Some(value.map_or(f64::NAN, Atomic::number).into()),
            (value, DataType::Text) => Some(Atomic::string(value.map(Atomic::to_text).unwrap_or_default())),
            (value, DataType::AsGiven) => value.cloned(),
        };
        let start = bytes.len();
        match value {
            None => bytes.push(0),
            Some(value) => self.write_value(&value, cx, bytes).map_err(|error| error.recoded(self.incomparable))?,
        }
        if self.is_descending {
            bytes[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
        Ok(())
    }

    #[inline]
    fn write_value(&mut self, value: &Atomic<'_>, cx: &Context<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        let start = bytes.len();
        cx.comparer(&self.collation).write_sort_key(value, bytes)?;
        let (class, sample) = self.sample.get_or_insert_with(|| (bytes[start], value.describe()));
        if *class != bytes[start] {
            bail!(XPTY0004, "the sort keys {sample} and {} cannot be compared", value.describe());
        }
        Ok(())
    }
}
