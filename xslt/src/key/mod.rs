//! `key()`. The index of a key is built for a tree when the key is first looked up in it.

mod build;
mod rounded;
mod stored;

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use kauri_eval::atomic::{Atomic, Comparer, Precision};
use kauri_eval::collation::Collation;
use kauri_eval::index::NodeIndex;
use kauri_eval::ir::{Callee, Expr, Facts, Op, Tail};
use kauri_eval::library::{CallSite, FunctionDefinition};
use kauri_eval::types::{Coercion, ItemType, SequenceType};
use kauri_eval::{
    Array, Code, Context, Emit, Flow, IndexCache, Item, Result, RoutineId, Sequence, StaticContext, W3cCode, bail,
    error,
};
use kauri_tree::{NameCode, Node, NodeKind};

use self::build::Search;
use crate::Dialect;
use crate::ir::{call, callee_of, fixed_text, operands};
use crate::syntax::resolve_name;

pub(crate) use build::in_partition;
pub(crate) use stored::Stored;

/// The keys of a stylesheet.
pub(crate) type Keys = HashMap<NameCode, Key>;

/// All the `xsl:key` declarations of one name.
#[derive(Clone)]
pub(crate) struct Key {
    /// With the focus on the first node of [a partition](in_partition), its nodes that match, in document order.
    pub nodes: RoutineId,
    /// With the focus on a matching node, its values. A composite value is the only member of an array.
    pub values: RoutineId,
    pub collation: Collation,
    /// Whether values are made strings first, as in XSLT 1.0.
    pub compares_strings: bool,
    /// Whether a sequence is one value, rather than several.
    pub is_composite: bool,
    /// Set when the key is defined, if the value index of a store could serve it.
    pub stored: Arc<OnceLock<Stored>>,
}

impl Key {
    /// Encodes `value` into `bytes` for the index. None for NaN, which outside a composite key is equal to nothing.
    #[inline]
    fn encode<'b>(
        &self,
        value: &Item<'_>,
        precision: Option<Precision>,
        cx: &Context<'_>,
        bytes: &'b mut Vec<u8>,
    ) -> Result<Option<&'b [u8]>> {
        bytes.clear();
        match value {
            Item::Array(composite) => {
                for part in composite.member(0).iter() {
                    part?.as_atomic().inspect(|part| self.append(part, precision, cx, bytes));
                }
            }
            Item::Atomic(value) if self.compares_strings || !value.is_nan() => self.append(value, precision, cx, bytes),
            _ => return Ok(None),
        }
        Ok(Some(bytes))
    }

    #[inline]
    fn append(&self, value: &Atomic<'_>, precision: Option<Precision>, cx: &Context<'_>, bytes: &mut Vec<u8>) {
        let comparer = self.comparer(cx);
        match (value, precision) {
            (Atomic::String(..), _) => comparer.write_equality_key(value, bytes),
            _ if self.compares_strings => comparer.write_equality_key(&Atomic::string(value.to_text()), bytes),
            (_, Some(precision)) => comparer.write_equality_key(&precision.round(value), bytes),
            (_, None) => comparer.write_equality_key(value, bytes),
        }
    }

    #[inline]
    fn comparer(&self, cx: &Context<'_>) -> Comparer<'_> {
        Comparer { collation: &self.collation, timezone: cx.run().timezone() }
    }

    /// The index of the tree that `node` is in.
    fn index(&self, node: Node<'_>, precision: Option<Precision>, cx: &Context<'_>) -> Result<Arc<NodeIndex>> {
        let indexes = cx.run().state::<IndexCache<(RoutineId, Option<Precision>)>>();
        indexes.get_or_build(node.document(), (self.nodes, precision), cx, |index| {
            if node.root().kind()? != NodeKind::Document {
                bail!(XTDE1270, "key() needs a tree whose root is a document node");
            }
            cx.run().enter(|cx| Search { key: self, document: node.document(), precision }.fill(index, cx))
        })
    }
}

/// The definition of `key#2` and `key#3`.
pub(crate) struct Function(pub Arc<Keys>, pub Dialect);

const NODE: SequenceType = SequenceType::one(ItemType::NODE);
static NODES: SequenceType = SequenceType::many(ItemType::NODE);

impl FunctionDefinition for Function {
    fn parameter(&self, index: usize) -> &SequenceType {
        static PARAMETERS: [SequenceType; 3] = [SequenceType::STRING, SequenceType::many(ItemType::ATOMIC), NODE];
        &PARAMETERS[index]
    }

    fn result(&self) -> &SequenceType {
        &NODES
    }

    fn call(&self, mut arguments: Vec<Expr>, site: CallSite<'_>) -> Result<Expr> {
        let is_bounded = arguments.len() == 3;
        if !is_bounded {
            let node = Coercion::check(NODE, W3cCode::XTDE1270, "the context item of key()");
            arguments.push(Expr::leaf(Op::ContextItem, site.span).coerced(node));
        }
        let mut lookup =
            Lookup { keys: self.0.clone(), context: site.context.clone(), fixed: None, is_bounded, dialect: self.1 };
        lookup.fixed = fixed_text(&arguments[0]).and_then(|name| lookup.find(&name).ok().cloned());
        Ok(call(lookup, arguments, site.span))
    }
}

/// Whether `op` is a call of `key()`.
pub(crate) fn is_key_call(op: &Op) -> bool {
    callee_of::<Lookup>(op).is_some()
}

/// `[name, values, node]`
struct Lookup {
    keys: Arc<Keys>,
    context: Arc<StaticContext>,
    /// The key, if its name is a constant.
    fixed: Option<Key>,
    /// Whether only what is under the node is wanted, rather than all of its tree.
    is_bounded: bool,
    dialect: Dialect,
}

thread_local! {
    /// A buffer for the value being looked up, so that a lookup allocates nothing.
    static BYTES: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

impl Lookup {
    fn find(&self, name: &str) -> Result<&Key> {
        let key = self.keys.get(&resolve_name(name, "", &self.context, W3cCode::XTDE1260)?);
        key.ok_or_else(|| error!(XTDE1260, "there is no key named {name}"))
    }

    fn run(&self, [name, values, node]: &[Code; 3], cx: &Context<'_>, emit: &mut Emit<'_>) -> Flow {
        let key = match self.fixed.as_ref().map_or_else(|| self.find(&name.string(cx)?), Ok) {
            // In libxslt, a key that is not declared has no nodes.
            Err(error) if self.dialect.is_lenient() && error.is(W3cCode::XTDE1260) => return Ok(()),
            key => key?,
        };
        let node =
            node.item(cx).map_err(|error| if self.is_bounded { error } else { error.recoded(W3cCode::XTDE1270) })?;
        let Some(top) = node.as_ref().and_then(Item::as_node) else { return Ok(()) };
        let values = values.sequence(cx)?;
        let if_within = |item: Item<'_>, emit: &mut Emit<'_>| match item.as_node() {
            Some(node) if self.is_bounded && !top.contains(node)? => Ok(()),
            _ => emit(item),
        };
        if let Some(flow) = key.find_in_store(top, &values, cx, &mut |item| if_within(item, emit)) {
            return flow;
        }
        let index = key.index(top, None, cx)?;
        let casts_untyped = self.dialect == Dialect::Saxon && !key.is_composite && !index.numbers().is_empty();
        let values = if casts_untyped { with_untyped_as_numbers(&values, cx)? } else { values };
        let each_with = |value: &Item<'_>, emit: &mut Emit<'_>| -> Flow {
            if let Some(precision) = index.numbers().shared_precision(key.number_kinds(value)) {
                return key.find_rounded(top, value, precision, cx, &mut |item| if_within(item, emit));
            }
            let mut bytes = BYTES.take();
            let found = key.encode(value, None, cx, &mut bytes)?.map(|bytes| index.get(bytes)).transpose()?;
            BYTES.set(bytes);
            for id in found.into_iter().flatten() {
                let node = top.document().node(id?);
                if !self.is_bounded || top.contains(node)? {
                    emit(node.into())?;
                }
            }
            Ok(())
        };
        // The nodes of one value are in order already, so they stream, and `key(..)[1]` reads only one.
        if key.is_composite {
            let mut composite = Array::new();
            composite.push(values, cx.budget())?;
            return each_with(&Item::Array(composite), emit);
        }
        if let Some(value) = values.as_single() {
            return each_with(value, emit);
        }
        let mut all = cx.sequence_builder();
        values.each(&mut |value| each_with(&value, &mut |node| Ok(all.push(node)?)))?;
        all.finish_in_document_order()?.each(emit)
    }
}

/// `values`, and the number that each untyped one stands for, by which Saxon finds it among numbers.
fn with_untyped_as_numbers(values: &Sequence<'_>, cx: &Context<'_>) -> Result<Sequence<'static>> {
    cx.collect(|emit| {
        values.each(&mut |value| {
            if let Some(untyped) = value.as_atomic().filter(|it| it.is_untyped()) {
                emit(Atomic::Double(untyped.number()).into())?;
            }
            emit(value)
        })
    })
}

impl Callee for Lookup {
    fn name(&self) -> String {
        "fn:key".to_owned()
    }

    fn facts(&self, _: &[Expr]) -> Facts {
        Facts::of(NODES.clone()).sorted()
    }

    fn compile(self: Arc<Self>, code: Vec<Code>, _: Tail) -> Code {
        let code = operands(code);
        Code::streaming(move |cx, emit| self.run(&code, cx, emit))
    }
}
