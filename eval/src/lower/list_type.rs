//! Casts to the built-in list types, such as `xs:NMTOKENS`: Functions and Operators 3.1, sections 18.3 and 19.3.6.

use std::sync::Arc;

use crate::atomic::{Atomic, AtomicType, is_space};
use crate::ir::{Callee, Expr, Facts, Op, Tail};
use crate::types::{Cardinality, ItemType, SequenceType};
use crate::{Code, Emit, Flow, Halt, Item, Span, bail};

/// A type whose values are one or more words of an atomic type.
#[derive(Clone, Copy)]
pub(crate) struct ListType {
    local: &'static str,
    word: AtomicType,
}

impl ListType {
    const ALL: [Self; 3] = [
        Self { local: "NMTOKENS", word: AtomicType::NmToken },
        Self { local: "IDREFS", word: AtomicType::IdRef },
        Self { local: "ENTITIES", word: AtomicType::Entity },
    ];

    pub(crate) fn from_local_name(local: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|ty| ty.local == local)
    }

    /// The type of a cast's result.
    pub(crate) fn result(self) -> SequenceType {
        SequenceType::many(ItemType::Atomic(self.word))
    }

    /// Casts an `xs:anyAtomicType?`.
    pub(crate) fn cast(self, operand: Expr, span: &Span) -> Expr {
        Expr::new(Op::Call(Arc::new(self)), [operand], span)
    }

    /// Whether an `xs:anyAtomicType*` has the cardinality and can be cast.
    pub(crate) fn castable(self, operand: Expr, cardinality: Cardinality, span: &Span) -> Expr {
        Expr::new(Op::Call(Arc::new(Castable(self, cardinality))), [operand], span)
    }

    fn each_word(self, value: &Atomic<'_>, emit: &mut Emit<'_>) -> Flow {
        let (local, text) = (self.local, value.to_text());
        if !value.is_untyped() && !value.type_of().is_subtype_of(AtomicType::String) {
            bail!(XPTY0004, "only a string can be cast to xs:{local}, not {}", value.describe());
        }
        if text.chars().all(is_space) {
            bail!(FORG0001, "xs:{local} needs at least one word, which {} lacks", value.describe());
        }
        let mut words = text.split(is_space).filter(|word| !word.is_empty());
        words.try_for_each(|word| emit(Atomic::string(word).cast(self.word, None)?.into()))
    }
}

impl Callee for ListType {
    fn name(&self) -> String {
        format!("xs:{}", self.local)
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(self.result())
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn compile(self: Arc<Self>, operands: Vec<Code>, _: Tail) -> Code {
        // Stored, because one bad word fails the whole cast.
        Code::stored(move |cx| {
            let value = operands[0].atomic(cx)?;
            cx.collect(|emit| value.map_or(Ok(()), |value| self.each_word(&value, emit)))
        })
    }
}

struct Castable(ListType, Cardinality);

impl Callee for Castable {
    fn name(&self) -> String {
        format!("castable as {}", self.0.name())
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::BOOLEAN)
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn compile(self: Arc<Self>, operands: Vec<Code>, _: Tail) -> Code {
        Code::test(move |cx| {
            let value = operands[0].sequence(cx)?;
            let can_cast = |value| Halt::absorb(self.0.each_word(value, &mut |_| Ok(()))).is_ok();
            Ok(self.1.allows(value.len()) && value.as_single().and_then(Item::as_atomic).is_none_or(can_cast))
        })
    }
}
