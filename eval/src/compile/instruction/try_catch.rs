//! `xsl:try`. The result of the body is buffered until the body has ended.
//!
//! So a failure leaves no trace in the result, and an error of the consumer is never taken for one of the body. The
//! exception is an item that cannot stand where it is put in a tree, such as an attribute after a child.

use std::sync::Arc;

use kauri_tree::{NodeKind, Text};

use crate::atomic::{Atomic, AtomicType};
use crate::compile::{Code, Compiler, Operator};
use crate::ir::{Catches, Effects, Expr, Tail};
use crate::{Context, Emit, Error, Flow, Halt, Item, Output, Result, Sequence, Span};

impl Compiler {
    pub(crate) fn try_catch(&mut self, catches: &Arc<Catches>, operands: &[Expr]) -> Code {
        Code::new(Try {
            body: self.code(&operands[0]),
            span: operands[0].span.clone(),
            constructs: operands[0].facts.effects.contains(Effects::NEW_NODES),
            handlers: operands[1..].iter().map(|handler| self.code_with(&catches.locals, handler, Tail::No)).collect(),
            catches: catches.clone(),
        })
    }
}

struct Try {
    body: Code,
    span: Span,
    /// Whether the body makes nodes, which are held as events rather than as a tree each.
    constructs: bool,
    handlers: Vec<Code>,
    catches: Arc<Catches>,
}

impl Try {
    /// Runs the first handler for `error`, or passes it on.
    #[cold]
    fn handle<T, E: From<Error>>(
        &self,
        error: Error,
        cx: &Context<'_>,
        run: impl FnOnce(&Code, &Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let name = cx.names().intern(error.code().namespace(), error.code().local());
        let chosen = self.catches.tests.iter().position(|tests| tests.iter().any(|it| it.matches(name, || cx.names())));
        match chosen.filter(|_| error.is_catchable()) {
            Some(index) => cx.bind_all(&variables(&error), |inner| run(&self.handlers[index], inner)),
            None => Err(error.into()),
        }
    }
}

fn add(items: &Sequence<'_>, output: &mut Output<'_>) -> Result<()> {
    Halt::absorb(items.each(&mut |item| Ok(output.item(item)?)))
}

/// Whether one of `items` may not be allowed where it would stand in `output`.
fn may_be_refused(items: &Sequence<'_>, output: &Output<'_>) -> Result<bool> {
    let mut takes_attributes = output.takes_attributes();
    for item in items.iter() {
        let kind = match item? {
            Item::Node(node) => node.get().kind()?,
            Item::Atomic(_) => NodeKind::Text,
            _ => return Ok(true),
        };
        match kind {
            NodeKind::Attribute if takes_attributes => {}
            NodeKind::Attribute | NodeKind::Namespace => return Ok(true),
            _ => takes_attributes = false,
        }
    }
    Ok(false)
}

/// The values of [`Catches::VARIABLES`].
fn variables(error: &Error) -> [Sequence<'static>; 6] {
    let location = error.location();
    [
        Item::from(Atomic::QName(Arc::new(error.name()), AtomicType::QName)).into(),
        Item::from(Text::copied(error.message())).into(),
        error.value(),
        error.module_uri().map(|uri| Item::from(Text::from(uri))).into(),
        location.line_column.map(|place| Item::from(place.line)).into(),
        location.line_column.map(|place| Item::from(place.column)).into(),
    ]
}

impl Operator for Try {
    fn each(&self, cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        match self.body.sequence(cx) {
            Ok(items) => items.each(emit),
            Err(error) => self.handle(error, cx, |handler, inner| handler.each(inner, emit)),
        }
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        let recover =
            |error| self.handle(error, cx, |handler, inner| handler.sequence(inner).map(Sequence::into_owned));
        self.body.sequence(cx).or_else(recover)
    }

    fn push(&self, cx: &Context<'_>, output: &mut Output<'_>) -> Result<()> {
        let outcome = if self.constructs && output.has_few_attributes() {
            output.attempt(cx.budget(), |output| self.body.push(cx, output))?
        } else {
            match self.body.sequence(cx) {
                Ok(items) if may_be_refused(&items, output)? => {
                    output.attempt(cx.budget(), |output| add(&items, output).map_err(|it| it.at(&self.span)))?
                }
                Ok(items) => return add(&items, output),
                Err(error) => Err(error),
            }
        };
        outcome.or_else(|error| self.handle(error, cx, |handler, inner| handler.push(inner, output)))
    }
}
