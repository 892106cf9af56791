//! The operators.

use std::sync::{Arc, OnceLock};

use kauri_tree::{Axis, Binding, Name, NameCode, NodeTest};

use super::{
    Callee, Catches, Current, Effects, Grouping, IncrementalScan, IndexQuery, IterateParameters, Local, MemoPolicy,
    Merging, RunningAggregate, Search,
};
use crate::atomic::{Arithmetic, AtomicType, Comparison, QName};
use crate::types::{Coercion, FunctionType, SequenceType};
use crate::{GlobalId, Parameter, RoutineId, Sequence, StaticContext, W3cCode};

/// How many operands of [`Op::Sort`] each key has.
pub const SORT_KEY_OPERANDS: usize = 6;

/// What an [`Expr`](super::Expr) does. The brackets list its operands.
#[derive(Clone)]
pub enum Op {
    /// A value known in advance.
    Constant(Sequence<'static>),
    /// `.`
    ContextItem,
    /// `position()`
    Position,
    /// `last()`
    Size,
    /// `/`: the root of the context node, which must be a document.
    Root,
    /// A local variable.
    Local(Local),
    /// A global variable, and its declared type.
    Global(GlobalId, SequenceType),
    /// `[default]`: the argument of this name that the caller gave, or else the default.
    Argument(NameCode),
    /// `[default]`: the tunnel argument of this name, or else the default.
    TunnelArgument(NameCode),
    /// Whether the caller gave an argument of this name.
    HasArgument(NameCode),

    /// `[value, body]`
    Let(Local),
    /// `[input, body]`: the body with the variable bound to each item.
    For(Local),
    /// `[input, body]`: the body with the focus on each item.
    ForEach,
    /// `[condition, then, else]`
    If,
    /// `[operand...]`: their items, one after another.
    Sequence,
    /// `[from, to]`, each an `xs:integer?`.
    Range,
    /// `[argument...]`: runs a template or another routine with the caller's focus.
    Invoke {
        /// The routine.
        routine: RoutineId,
        /// The name of each argument.
        names: Arc<[Parameter]>,
        /// Whether the current template rule stays current. It does not from inside a loop.
        keeps_rule: bool,
    },
    /// `[argument...]`, each of its parameter's type: a call of a named function of the program.
    CallFunction {
        /// The function.
        function: RoutineId,
        /// Its result type.
        result: SequenceType,
        /// Whether it makes nodes or has side effects. Until that is worked out, it is taken to do both.
        effects: Arc<OnceLock<Effects>>,
    },
    /// `[argument...]`: a call of a named function in tail position. Only the optimiser makes it.
    TailCall {
        /// The function.
        function: RoutineId,
        /// What the result must still be made to fit.
        check: Option<Arc<Coercion>>,
    },
    /// `[argument...]`: a library function, or anything else that comes through the extension point.
    Call(Arc<dyn Callee>),

    /// `[population, criterion, collation, body, sort keys...]`: the body for each group, with the focus on its first
    /// member. The criterion has the focus on each item, and the sort keys are like those of [`Op::Sort`].
    Group(Arc<Grouping>),
    /// `[action, (anchors, select, member, keys...)...]`: the action for each set of items with equal keys, which are
    /// like those of [`Op::Sort`].
    Merge(Arc<Merging>),
    /// `[input, body, on completion, initial value...]`: the body with the focus on each item, and then with no focus
    /// what comes on completion.
    Iterate(Arc<IterateParameters>),
    /// `[value...]`: new values for the parameters at these places, which the innermost [`Op::Iterate`] takes after
    /// this iteration.
    NextIteration(Arc<[usize]>),
    /// Makes this iteration the last of the innermost [`Op::Iterate`], which then does not complete.
    Break,
    /// `[input, regex, flags, matching, non-matching]`: a body for each piece of a string, with the focus on that
    /// piece.
    AnalyzeString,
    /// `[argument...]`: what an enclosing instruction has made current.
    Current(Current),
    /// `[body, handler...]`: all of the body, or else the handler of its error. No rewrite may move an expression
    /// that can fail into the body or out of it.
    Try(Arc<Catches>),

    /// `[body]`: a function item, which keeps the variables that its body reads.
    Closure(Arc<Closure>),
    /// `[function, argument...]`: a dynamic call.
    Apply,
    /// `[function, fixed argument...]`: a partial application. The flags tell which arguments are fixed.
    Partial(Arc<[bool]>),
    /// `[(key, value)...]`, each key an `xs:anyAtomicType`: a new map. A key that comes twice is an error with this
    /// code.
    Map(W3cCode),
    /// `[member...]`: a new array.
    Array,
    /// `[items]`: a new array with a member for each item.
    ArrayOfItems,
    /// `[input, keys]`: `input?(keys)`.
    Lookup,
    /// `[input]`: `input?*`.
    LookupAll,

    /// `[nodes]`: the nodes on the axis from any of them, in document order. The input must be in that order too.
    Step(Axis, NodeTest),
    /// The nodes on an axis from the context node, nearest first: what the predicates of a reverse step count along.
    Axis(Axis, NodeTest),
    /// `[nodes, body]`: `nodes/body`, where the body may give nodes or other items.
    Path,
    /// `[nodes]`: in document order, without duplicates.
    DocumentOrder,
    /// `[nodes, nodes]`, both in document order.
    Intersect,
    /// `[nodes, nodes]`, both in document order.
    Except,
    /// `[input, predicate]`
    Filter,
    /// `[input, predicate]`, for a predicate that does not read the focus and so is evaluated once.
    Pick,
    /// `[input]`: its first few items.
    Take(u64),
    /// `[input]`: all but its first few items.
    Skip(u64),
    /// `[input]`: its last item.
    Last,
    /// `[input, (key, order, data-type, collation, lang, case-order)...]`: a stable sort, as `xsl:sort` defines it.
    ///
    /// A key has the focus on each item. The other five are the attributes' strings, or empty where absent.
    Sort(Arc<StaticContext>),

    /// `[value, dependency...]`: the value, which is not computed again while the dependencies stay the same.
    Memoized(MemoPolicy),
    /// `[input, key, probe, dependency...]`: the input, perhaps without items whose key cannot equal the probe. The key
    /// has the focus on each item.
    Candidates(Arc<Search>),
    /// `[input, probe...]`: the nodes of the path that the input ends with, perhaps without some that the indexes of a
    /// store rule out. A probe has the focus on a node of the same tree.
    Indexed(Arc<IndexQuery>),
    /// `[predicate, dependency...]`: the count, the nearest or the furthest of the nodes on an axis from the context
    /// node of which the predicate is true, computed incrementally from the result for the previous context node.
    IncrementalScan(IncrementalScan),
    /// `[values, values of one node, dependency...]`: the values, or one that has the same aggregate. They are those of
    /// each node on an axis from the context node, and the second operand has the focus on such a node.
    RunningAggregate(RunningAggregate),

    /// `[operand...]`: whether all have the effective boolean value true.
    And,
    /// `[operand...]`: whether any has.
    Or,
    /// `[operand]`
    Not,
    /// `[operand]`: the effective boolean value.
    Boolean,
    /// `[operand]`: whether it has an item.
    Exists,
    /// `[operand]`: how many items it has.
    Count,
    /// `[left, right]`: `=`, `<` and so on.
    GeneralComparison(Comparison, Arc<StaticContext>),
    /// `[left, right]`, each an `xs:anyAtomicType?`: `eq`, `lt` and so on.
    ValueComparison(Comparison, Arc<StaticContext>),
    /// `[left, right]`, each a `node()?`.
    NodeComparison(NodeOrder),
    /// `[left, right]`, each an `xs:anyAtomicType?`.
    Arithmetic(Arithmetic),
    /// `[operand]`, an `xs:numeric?`.
    Negate,
    /// `[operand]`, an `xs:anyAtomicType?`: converted for XPath 1.0 arithmetic, to a double unless it is a date or
    /// a duration.
    CompatibleOperand,

    /// `[operand]`: `fn:data`.
    Atomize,
    /// `[operand]`, an `item()?`: `fn:string`.
    String,
    /// `[operand...]`, each an `item()?`: their strings, joined.
    Concat,
    /// `[operand]`, an `xs:anyAtomicType?`. The context gives the namespaces for a QName.
    Cast(AtomicType, Arc<StaticContext>),
    /// `[operand]`, an `xs:anyAtomicType*`: whether it can be cast to the atomic type and cardinality.
    Castable(SequenceType, Arc<StaticContext>),
    /// `[operand]`
    InstanceOf(SequenceType),
    /// `[operand]`
    Coerce(Arc<Coercion>),

    /// `[content]`: a new document node with this base URI.
    Document(Option<Arc<str>>),
    /// `[content, name operands...]`: a new element.
    Element {
        /// Its name.
        name: NodeName,
        /// The namespaces that it has beside those that its names need.
        namespaces: Arc<[Binding]>,
        /// Whether its children inherit its namespaces.
        passes_on: bool,
        /// Its base URI, if it has no parent.
        base_uri: Option<Arc<str>>,
    },
    /// `[value, name operands...]`: a new attribute, whose value is the string of an `item()?`.
    Attribute(NodeName),
    /// `[value]`: a new text node, with the string of an `item()?`.
    Text {
        /// Whether output escaping is disabled.
        raw: bool,
    },
    /// `[value]`: a new comment.
    Comment,
    /// `[value, target]`: a new processing instruction, with this base URI if it has no parent.
    ProcessingInstruction(Option<Arc<str>>),
    /// `[uri, prefix]`: a new namespace node.
    Namespace,
    /// `[content]`: `xsl:copy` of the context item.
    Copy {
        /// Whether an element keeps the namespaces that its names do not need.
        namespaces: bool,
        /// Whether its children inherit its namespaces.
        passes_on: bool,
        /// What its `xml:base` attribute is relative to, if it has no parent.
        base_uri: Option<Arc<str>>,
    },
    /// `[input]`: `xsl:copy-of`.
    CopyOf {
        /// Whether elements keep the namespaces that their names do not need.
        namespaces: bool,
        /// What the `xml:base` attribute of a copy with no parent is relative to. By default, what the original's is.
        base_uri: Option<Arc<str>>,
    },
    /// `[content, separator]`: one string, by XSLT's rules for constructing simple content.
    SimpleContent,
}

/// All of a function item that is known before it is made.
pub struct Closure {
    /// Its name, unless it is anonymous.
    pub name: Option<Arc<QName>>,
    /// Its signature.
    pub ty: Arc<FunctionType>,
    /// The variable of each parameter.
    pub parameters: Vec<Local>,
    /// Whether the body has the focus where the item was made, as in `name#0`, or none.
    pub keeps_focus: bool,
}

/// The name of a new element or attribute.
#[derive(Clone)]
pub enum NodeName {
    /// It is known in advance, and there are no name operands.
    Fixed(Name),
    /// The operands are a lexical QName and perhaps a namespace URI, each a string. Without the URI, the prefix is
    /// looked up in this context.
    Computed(Arc<StaticContext>),
}

/// A comparison of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeOrder {
    /// `is`
    Same,
    /// `<<`
    Before,
    /// `>>`
    After,
}

impl Op {
    /// Whether the operand at `index` has a focus of its own: on items of the first operand, except in a merge.
    pub fn refocuses(&self, index: usize) -> bool {
        match self {
            Self::ForEach | Self::Path | Self::Filter | Self::Candidates(_) | Self::RunningAggregate(_) => index == 1,
            Self::IncrementalScan(_) => index == 0,
            Self::Indexed(_) => index > 0,
            Self::Sort(_) => index % SORT_KEY_OPERANDS == 1,
            Self::Group(_) => index == 1 || Grouping::has_group_at(index),
            Self::Merge(merging) => merging.refocuses(index),
            Self::Iterate(_) => matches!(index, 1 | 2),
            Self::AnalyzeString => index > 2,
            _ => false,
        }
    }

    /// The variables that are bound around the operand at `index`.
    pub fn binds(&self, index: usize) -> &[Local] {
        match self {
            Self::Let(local) | Self::For(local) if index == 1 => std::slice::from_ref(local),
            Self::Closure(closure) => &closure.parameters,
            Self::Group(grouping) if Grouping::has_group_at(index) => &grouping.locals,
            Self::Merge(merging) if index == 0 => &merging.locals,
            Self::Iterate(iteration) if matches!(index, 1 | 2) => &iteration.locals,
            Self::Try(catches) if index > 0 => &catches.locals,
            _ => &[],
        }
    }
}
