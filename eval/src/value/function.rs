//! Functions as values, and function coercion. `run/function_item.rs` calls them.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, LazyLock};

use super::collection::DeepArc;
use crate::Item;
use crate::atomic::{Atomic, AtomicType, QName};
use crate::types::{Coercion, FunctionType, ItemType, SequenceType};

/// A function item.
#[derive(Clone)]
pub struct Function(DeepArc<Definition<dyn Any + Send + Sync>>);

struct Definition<B: ?Sized> {
    name: Option<Arc<QName>>,
    ty: Arc<FunctionType>,
    /// The heap bytes that the body keeps alive and that nothing has reserved.
    kept: usize,
    /// Code, or a [`Derived`]. The type is erased because code needs a dynamic context, which holds values.
    body: B,
}

/// The body of a function that is made from another value.
pub(crate) enum Derived {
    /// Looks its argument up in a map or an array.
    Lookup(Item<'static>),
    /// Calls a function under another signature.
    Coerced {
        function: Function,
        /// Whether the arguments are sure to need no conversion.
        arguments_fit: bool,
        result: Coercion,
    },
}

impl Function {
    /// A function whose body keeps values of `kept` bytes alive.
    pub(crate) fn with_body(
        kept: usize,
        name: Option<Arc<QName>>,
        ty: Arc<FunctionType>,
        body: impl Any + Send + Sync,
    ) -> Self {
        Self(DeepArc::new(Arc::new(Definition { name, ty, kept, body })))
    }

    /// The body, if it is a `B`.
    #[inline]
    pub(crate) fn body<B: Any>(&self) -> Option<&B> {
        self.0.body.downcast_ref()
    }

    /// This owner's share of the bytes that it keeps alive.
    pub(crate) fn heap_size(&self) -> usize {
        self.0.share_of(self.0.kept)
    }

    /// A function, or a map or an array as the function from its keys to its values.
    pub fn of(item: Item<'_>) -> Option<Self> {
        fn accessor(key: AtomicType) -> Arc<FunctionType> {
            Arc::new(FunctionType {
                parameters: vec![SequenceType::one(ItemType::Atomic(key))],
                result: SequenceType::ANY,
            })
        }
        static MAP: LazyLock<Arc<FunctionType>> = LazyLock::new(|| accessor(AtomicType::AnyAtomic));
        static ARRAY: LazyLock<Arc<FunctionType>> = LazyLock::new(|| accessor(AtomicType::Integer));
        let ty = match item {
            Item::Function(function) => return Some(function),
            Item::Map(_) => MAP.clone(),
            Item::Array(_) => ARRAY.clone(),
            Item::Node(_) | Item::Atomic(_) => return None,
        };
        Some(Self::with_body(0, None, ty, Derived::Lookup(item.into_owned())))
    }

    /// Its name, unless it is anonymous.
    pub fn name(&self) -> Option<&Arc<QName>> {
        self.0.name.as_ref()
    }

    /// Its signature.
    pub fn ty(&self) -> &Arc<FunctionType> {
        &self.0.ty
    }

    /// A number that no other function has while this one exists.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(&self.0.ty).addr()
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> usize {
        self.ty().parameters.len()
    }

    /// Function coercion: the same function with the signature `ty`, of the same arity, checked at each call.
    #[must_use]
    pub fn coerced_to(self, ty: &Arc<FunctionType>) -> Self {
        if self.ty() == ty {
            return self;
        }
        let result = Coercion::new(ty.result.clone(), format!("the result of {self}"));
        let fits =
            |(given, own): (&SequenceType, &SequenceType)| given.is_subtype_of(own) && !own.item.is_typed_function();
        let arguments_fit = ty.parameters.iter().zip(&self.ty().parameters).all(fits);
        let (kept, name) = (self.heap_size(), self.name().cloned());
        Self::with_body(kept, name, ty.clone(), Derived::Coerced { function: self, arguments_fit, result })
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "the function {}#{}", Atomic::QName(name.clone(), AtomicType::QName), self.arity()),
            None => f.write_str("an anonymous function"),
        }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
