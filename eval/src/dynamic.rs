//! Expressions that are compiled while a program runs, and the cache in which a run keeps them.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use crate::compile::compile_with;
use crate::ir::{Expr, Local};
use crate::optimize::{Runs, mark_reuse, optimize};
use crate::{Code, Context, Focus, Result, Sequence};

/// How much text the expressions in one cache may have in all. Code is some hundred times the size of its text.
const MOST_TEXT_BYTES: usize = 64 << 10;

/// An expression that is ready to run, given the values of its variables.
pub struct DynamicExpression {
    code: Code,
    /// Whether it reads each of its variables.
    reads: Vec<bool>,
}

impl DynamicExpression {
    /// Compiles `expr`, which reads no local variables but `locals`.
    pub fn new(expr: Expr, locals: Vec<Local>) -> Self {
        let reads = locals.iter().map(|local| expr.mentions(local)).collect();
        Self { code: compile_with(&mark_reuse(optimize(expr), Runs::Often), locals), reads }
    }

    /// Whether it reads the variable at `index` of those that it was compiled with.
    pub fn reads(&self, index: usize) -> bool {
        self.reads[index]
    }

    /// Evaluates it as the body of a function is, but with `focus`. There is a value for each of its variables.
    pub fn evaluate(
        &self,
        cx: &Context<'_>,
        focus: Option<&Focus<'_>>,
        values: &[Sequence<'_>],
    ) -> Result<Sequence<'static>> {
        cx.nest(&"a computed expression", |cx| {
            let cx = focus.map_or(*cx, |focus| cx.focused(focus));
            cx.bind_all(values, |inner| self.code.sequence(inner).map(Sequence::into_owned))
        })
    }
}

/// Expressions by a key that holds all that their meaning depends on. A run has one, as its [state](crate::Run::state).
pub struct ExpressionCache<K>(Mutex<Known<K>>);

struct Known<K> {
    expressions: HashMap<K, Arc<DynamicExpression>>,
    text_bytes: usize,
}

impl<K> Default for ExpressionCache<K> {
    fn default() -> Self {
        Self(Mutex::new(Known { expressions: HashMap::new(), text_bytes: 0 }))
    }
}

impl<K: Hash + Eq> ExpressionCache<K> {
    /// What `compile` makes of `key`, whose text is `text_bytes` long, or what it made before.
    pub fn get(
        &self,
        key: K,
        text_bytes: usize,
        compile: impl FnOnce(&K) -> Result<DynamicExpression>,
    ) -> Result<Arc<DynamicExpression>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(expression) = known.expressions.get(&key) {
            return Ok(expression.clone());
        }
        let expression = Arc::new(compile(&key)?);
        if known.text_bytes + text_bytes > MOST_TEXT_BYTES {
            known.expressions.clear();
            known.text_bytes = 0;
        }
        known.text_bytes += text_bytes;
        known.expressions.insert(key, expression.clone());
        Ok(expression)
    }
}
