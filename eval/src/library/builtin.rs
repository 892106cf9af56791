//! A library function: a signature in XPath's syntax, and a plain Rust function.

use std::sync::{Arc, LazyLock, OnceLock};

use hashbrown::HashMap;
use kauri_tree::Namebase;
use smallvec::SmallVec;

use super::{Call, CallSite, FunctionDefinition};
use crate::atomic::{Atomic, AtomicType};
use crate::ir::{Callee, Effects, Expr, Facts, Op, Tail};
use crate::types::{ItemType, SequenceType};
use crate::{Code, Emit, Flow, Item, Result, Sequence, StaticContext};

/// Declares a [`Builtin`] by its signature and the Rust function that computes it.
///
/// Each name in the call stands for a parameter of the Rust function, whose type says how it is evaluated: see
/// [`FromCall`](crate::library::FromCall). The word before the function says how it gives its result:
///
/// - none: it returns at most one item, as any [`IntoItem`](crate::library::IntoItem) type;
/// - `stored`: it returns a `Result<Sequence>`;
/// - `streaming`: it takes a last `&mut Emit`, not named here, and returns a `Flow`;
/// - `compiled`: it takes the [`Code`] of the arguments, not named here, and returns that of the call;
/// - `lowered`: there is no Rust function, and a closure makes the IR from the arguments and the [`CallSite`].
#[macro_export]
macro_rules! builtin {
    ($signature:literal, lowered $lower:expr) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Lowered($lower))
    };
    ($signature:literal, compiled $function:ident) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Compiled(|arguments, _| $function(arguments)))
    };
    ($signature:literal, stored $function:ident($($parameter:ident),*)) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Stored(|_call| {
            $(let $parameter = _call.take()?;)*
            $function($($parameter),*)
        }))
    };
    ($signature:literal, streaming $function:ident($($parameter:ident),*)) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Streaming(|_call, emit| {
            $(let $parameter = _call.take()?;)*
            $function($($parameter,)* emit)
        }))
    };
    ($signature:literal, $function:ident($($parameter:ident),*)) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Single(|_call| {
            $(let $parameter = _call.take()?;)*
            $crate::library::IntoItem::into_item($function($($parameter),*))
        }))
    };
}

/// How a [`Builtin`] is computed. Made by [`builtin!`].
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Body {
    Single(for<'a> fn(&mut Call<'_, 'a>) -> Result<Option<Item<'a>>>),
    Stored(for<'a> fn(&mut Call<'_, 'a>) -> Result<Sequence<'a>>),
    Streaming(fn(&mut Call<'_, '_>, &mut Emit<'_>) -> Flow),
    Compiled(fn(Vec<Code>, Arc<StaticContext>) -> Code),
    Lowered(fn(Vec<Expr>, CallSite<'_>) -> Result<Expr>),
}

/// What stands in for a last argument that is left out.
#[derive(Clone, Copy)]
pub enum Implied {
    /// `.`
    ContextItem,
    /// `string(.)`
    ContextString,
}

/// A function and all its arities.
#[derive(Clone, Copy)]
pub struct Builtin {
    signature: &'static str,
    body: Body,
    optional: usize,
    is_variadic: bool,
    implied: Option<Implied>,
    effects: Effects,
    is_sorted: bool,
    infer: Option<fn(&[Expr]) -> Facts>,
}

impl Builtin {
    #[doc(hidden)]
    pub const fn new(signature: &'static str, body: Body) -> Self {
        let effects = Effects::empty();
        Self { signature, body, optional: 0, is_variadic: false, implied: None, effects, is_sorted: false, infer: None }
    }

    /// The last `count` arguments may be left out.
    pub const fn optional(self, count: usize) -> Self {
        Self { optional: count, ..self }
    }

    /// The last argument may be left out, and is then taken from the focus.
    pub const fn implying(self, implied: Implied) -> Self {
        Self { optional: 1, implied: Some(implied), ..self }
    }

    /// The last parameter may be repeated.
    pub const fn variadic(self) -> Self {
        Self { is_variadic: true, ..self }
    }

    /// It reads the focus, makes nodes or has side effects.
    pub const fn effects(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }

    /// It gives nodes in document order, without duplicates.
    pub const fn sorted(self) -> Self {
        Self { is_sorted: true, ..self }
    }

    /// The arguments tell more of its result than the signature does.
    pub const fn inferring(self, infer: fn(&[Expr]) -> Facts) -> Self {
        Self { infer: Some(infer), ..self }
    }

    /// The name with its prefix.
    fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }
}

/// [`Builtin`]s by name. A signature is parsed only when a call needs it, to keep start-up short.
pub struct BuiltinTable {
    by_name: HashMap<(&'static str, &'static str), SmallVec<[Arc<Entry>; 1]>>,
}

struct Entry {
    builtin: Builtin,
    types: OnceLock<(Vec<SequenceType>, SequenceType)>,
}

impl BuiltinTable {
    /// Indexes families of functions, the prefixes of whose names are among `prefixes`.
    ///
    /// # Panics
    /// If a name has another prefix.
    pub fn new(prefixes: &[(&str, &'static str)], families: &[&[Builtin]]) -> Self {
        let mut by_name = HashMap::<_, SmallVec<_>>::new();
        for &builtin in families.iter().copied().flatten() {
            let (prefix, local) = builtin.name().split_once(':').expect("a signature has a prefix");
            let (_, uri) = prefixes.iter().find(|(own, _)| *own == prefix).expect("a signature's prefix is declared");
            by_name.entry((*uri, local)).or_default().push(Arc::new(Entry { builtin, types: OnceLock::new() }));
        }
        Self { by_name }
    }

    /// The function with this name that takes `arity` arguments.
    pub fn find(&self, uri: &str, local: &str, arity: usize) -> Option<Arc<dyn FunctionDefinition>> {
        let by_name: &HashMap<(&str, &str), _> = &self.by_name;
        let entry = by_name.get(&(uri, local))?.iter().find(|entry| entry.takes(arity))?;
        Some(Arc::new(Definition(entry.clone())))
    }

    /// Parses every signature, for a test to call.
    ///
    /// # Panics
    /// If one is wrong.
    pub fn check_signatures(&self) {
        self.by_name.values().flatten().for_each(|entry| assert!(entry.types().0.len() >= entry.builtin.optional));
    }
}

impl Entry {
    fn takes(&self, arity: usize) -> bool {
        let declared = self.types().0.len();
        arity >= declared - self.builtin.optional && (arity <= declared || self.builtin.is_variadic)
    }

    fn types(&self) -> &(Vec<SequenceType>, SequenceType) {
        // Signatures name no elements, so their types mean the same in every namebase.
        static CONTEXT: LazyLock<StaticContext> =
            LazyLock::new(|| StaticContext::with_standard_prefixes(&Namebase::new()));
        self.types.get_or_init(|| {
            let text = self.builtin.signature;
            let signature = kauri_parser::parse_signature(text).unwrap_or_else(|error| panic!("{text}: {error}"));
            let resolve = |ty| CONTEXT.sequence_type(ty).unwrap_or_else(|error| panic!("{text}: {error}"));
            (signature.params.iter().map(|(_, ty)| resolve(ty)).collect(), resolve(&signature.result))
        })
    }
}

struct Definition(Arc<Entry>);

impl FunctionDefinition for Definition {
    fn parameter(&self, index: usize) -> &SequenceType {
        let parameters = &self.0.types().0;
        &parameters[index.min(parameters.len() - 1)]
    }

    fn result(&self) -> &SequenceType {
        &self.0.types().1
    }

    fn call(&self, mut arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        let builtin = &self.0.builtin;
        if let (Some(implied), Some(ty)) = (builtin.implied, self.0.types().0.get(arguments.len())) {
            let item = Expr::leaf(Op::ContextItem, site.span);
            let value = if matches!(implied, Implied::ContextString) { item.then(Op::String) } else { item };
            let role = || format!("the context item of {}()", builtin.name());
            arguments.push(site.context.argument(value, ty.clone(), role));
        }
        if let Body::Lowered(lower) = builtin.body {
            return lower(arguments, site);
        }
        let callee = BuiltinCall { entry: self.0.clone(), context: site.context.clone() };
        Ok(Expr::new(Op::Call(Arc::new(callee)), arguments, site.span))
    }
}

struct BuiltinCall {
    entry: Arc<Entry>,
    context: Arc<StaticContext>,
}

impl Callee for BuiltinCall {
    fn name(&self) -> String {
        self.entry.builtin.name().to_owned()
    }

    fn facts(&self, arguments: &[Expr]) -> Facts {
        let Builtin { infer, effects, is_sorted, .. } = self.entry.builtin;
        let facts = infer.map_or_else(|| Facts::of(self.entry.types().1.clone()), |infer| infer(arguments));
        let facts = facts.with_effects(effects);
        if is_sorted { facts.sorted() } else { facts }
    }

    fn context(&self) -> Option<&Arc<StaticContext>> {
        Some(&self.context)
    }

    fn needs_its_program(&self) -> bool {
        false
    }

    fn compile(self: Arc<Self>, arguments: Vec<Code>, _: Tail) -> Code {
        let context = self.context.clone();
        match self.entry.builtin.body {
            Body::Single(body) if self.entry.types().1.item == ItemType::Atomic(AtomicType::String) => {
                Code::single(move |cx| {
                    let mut result = body(&mut Call::new(&arguments, &context, cx));
                    if let Ok(Some(Item::Atomic(Atomic::String(text, _)))) = &mut result {
                        text.charge_to(cx.budget())?;
                    }
                    result
                })
            }
            Body::Single(body) => Code::single(move |cx| body(&mut Call::new(&arguments, &context, cx))),
            Body::Stored(body) => Code::stored(move |cx| body(&mut Call::new(&arguments, &context, cx))),
            Body::Streaming(body) => {
                Code::streaming(move |cx, emit| body(&mut Call::new(&arguments, &context, cx), emit))
            }
            Body::Compiled(compile) => compile(arguments, context),
            Body::Lowered(_) => unreachable!("a lowered function leaves no call"),
        }
    }
}

/// Like [`builtin!`], for a function that takes a `&Memo` after the parameters named here.
#[macro_export]
macro_rules! memoizing {
    ($signature:literal, streaming $function:ident($($parameter:ident),*)) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Compiled(|arguments, site| {
            let memo = $crate::library::Memo::default();
            $crate::Code::streaming(move |cx, emit| {
                let mut call = $crate::library::Call::new(&arguments, &site, cx);
                $(let $parameter = call.take()?;)*
                $function($($parameter,)* &memo, emit)
            })
        }))
    };
    ($signature:literal, $function:ident($($parameter:ident),*)) => {
        $crate::library::Builtin::new($signature, $crate::library::Body::Compiled(|arguments, site| {
            let memo = $crate::library::Memo::default();
            $crate::Code::single(move |cx| {
                let mut call = $crate::library::Call::new(&arguments, &site, cx);
                $(let $parameter = call.take()?;)*
                $crate::library::IntoItem::into_item($function($($parameter,)* &memo))
            })
        }))
    };
}
