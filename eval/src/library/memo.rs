//! Functions that prepare something costly from their string arguments, such as a parsed picture, and keep it.
//!
//! Such an argument is nearly always the same at one place in a program, even where it is a variable or a parameter.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::{Call, CallSite};
use crate::atomic::AtomicType;
use crate::ir::{Callee, Expr, Facts, Op, Tail};
use crate::types::{ItemType, SequenceType};
use crate::{Code, Item, Result, StaticContext};

/// Like [`builtin!`](crate::builtin), for a function that gives one string and takes a last `&Memo`, not named here.
macro_rules! memoizing {
    ($signature:literal, $function:ident($($parameter:ident),*)) => {
        $crate::builtin!($signature, lowered |arguments, site| {
            Ok($crate::library::memo::call($signature, arguments, site, |call, memo| {
                $(let $parameter = call.take()?;)*
                $crate::library::IntoItem::into_item($function($($parameter,)* memo))
            }))
        })
    };
}

pub(super) use memoizing;

/// What one place in a program has prepared from the first few pairs of strings that it met.
pub(super) struct Memo<T>([OnceLock<Box<Kept<T>>>; 4]);

struct Kept<T> {
    key: [String; 2],
    value: T,
}

impl<T: Clone> Memo<T> {
    /// Longer strings are data, which a compiled program must not hold on to.
    const LONGEST_KEY: usize = 4096;

    /// What `prepare` makes, which depends only on `key` and the static context.
    #[inline]
    pub fn get(&self, key: [&str; 2], prepare: impl FnOnce() -> Result<T>) -> Result<Cow<'_, T>> {
        if let Some(kept) = self.0.iter().map_while(OnceLock::get).find(|kept| kept.key == key) {
            return Ok(Cow::Borrowed(&kept.value));
        }
        let value = prepare()?;
        if key[0].len() + key[1].len() <= Self::LONGEST_KEY
            && let Some(free) = self.0.iter().find(|slot| slot.get().is_none())
        {
            free.get_or_init(|| Box::new(Kept { key: key.map(str::to_owned), value: value.clone() }));
        }
        Ok(Cow::Owned(value))
    }
}

type Body<T> = for<'a> fn(&mut Call<'_, 'a>, &Memo<T>) -> Result<Option<Item<'a>>>;

pub(super) fn call<T>(signature: &'static str, arguments: Vec<Expr>, site: CallSite<'_>, body: Body<T>) -> Expr
where
    T: Send + Sync + 'static,
{
    let callee = MemoizingCall { signature, body, context: site.context.clone() };
    Expr::new(Op::Call(Arc::new(callee)), arguments, site.span)
}

struct MemoizingCall<T> {
    signature: &'static str,
    body: Body<T>,
    context: Arc<StaticContext>,
}

impl<T: Send + Sync + 'static> Callee for MemoizingCall<T> {
    fn name(&self) -> String {
        self.signature.split('(').take(1).collect()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(SequenceType::one(ItemType::Atomic(AtomicType::String)))
    }

    fn compile(self: Arc<Self>, arguments: Vec<Code>, _: Tail) -> Code {
        let memo = Memo(Default::default());
        Code::single(move |cx| (self.body)(&mut Call::new(&arguments, &self.context, cx), &memo))
    }
}
