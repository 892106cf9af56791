//! Components: the named things that one package can offer to another.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use kauri_eval::ir::Op;
use kauri_eval::types::SequenceType;
use kauri_eval::{GlobalId, Result, RoutineId};
use kauri_tree::{NameCode, Namebase};

use crate::function::Declared;
use crate::rule::ModeId;
use crate::syntax::{Element, Kind, Role};

/// The components that can be named in one package. Those that are hidden are simply not here.
pub(super) type Components<'s> = HashMap<Symbol, Component<'s>>;

/// The symbolic identifier of a component, which is unique in its package.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Symbol {
    pub kind: ComponentKind,
    pub name: NameCode,
    /// Zero for all but functions.
    pub arity: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ComponentKind {
    Template,
    Function,
    AttributeSet,
    Variable,
    Mode,
}

#[derive(Clone)]
pub(super) struct Component<'s> {
    /// Its declaration, or for a mode that has none, an element that names it.
    pub element: &'s Element,
    pub visibility: Visibility,
    pub target: Target,
}

/// What a reference to a component becomes.
#[derive(Clone)]
pub(crate) enum Target {
    Template(RoutineId),
    Function(Arc<Declared>),
    AttributeSet(RoutineId),
    Variable(GlobalId, SequenceType),
    Mode(ModeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visibility {
    Public,
    Private,
    Final,
    Abstract,
    Hidden,
}

impl Symbol {
    pub fn mode(name: NameCode) -> Self {
        Self { kind: ComponentKind::Mode, name, arity: 0 }
    }

    /// The component that a declaration is for, if it is for one.
    pub fn declared_by(element: &Element) -> Result<Option<Self>> {
        let (kind, arity) = match element.role {
            Role::Xslt(Kind::Template) => (ComponentKind::Template, 0),
            Role::Xslt(Kind::Function) => (ComponentKind::Function, element.children_of(Kind::Param).count()),
            Role::Xslt(Kind::AttributeSet) => (ComponentKind::AttributeSet, 0),
            Role::Xslt(Kind::Variable | Kind::Param) => (ComponentKind::Variable, 0),
            Role::Xslt(Kind::Mode) => (ComponentKind::Mode, 0),
            _ => return Ok(None),
        };
        Ok(element.optional_name()?.map(|name| Self { kind, name, arity }))
    }

    /// A phrase for messages, such as `the template toc`.
    pub fn display(self, names: &Namebase) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let name = names.expanded(self.name);
            match self.kind {
                ComponentKind::Template => write!(f, "the template {name}"),
                ComponentKind::Function => write!(f, "the function {name}#{}", self.arity),
                ComponentKind::AttributeSet => write!(f, "the attribute set {name}"),
                ComponentKind::Variable => write!(f, "the variable ${name}"),
                ComponentKind::Mode => write!(f, "the mode {name}"),
            }
        })
    }
}

impl Target {
    /// The routine that it runs, if it is one that runs.
    pub fn routine(&self) -> Option<RoutineId> {
        match self {
            Self::Template(routine) | Self::AttributeSet(routine) => Some(*routine),
            Self::Function(function) => Some(function.routine),
            Self::Variable(..) | Self::Mode(_) => None,
        }
    }

    /// Whether `op` is a reference to it.
    pub fn is_named_by(&self, op: &Op) -> bool {
        match (op, self) {
            (Op::Global(global, _), Self::Variable(own, _)) => global == own,
            (Op::Invoke { routine, .. } | Op::CallFunction { function: routine, .. }, _) => {
                self.routine() == Some(*routine)
            }
            _ => false,
        }
    }
}

impl Visibility {
    const WORDS: [(&str, Self); 5] = [
        ("public", Self::Public),
        ("private", Self::Private),
        ("final", Self::Final),
        ("abstract", Self::Abstract),
        ("hidden", Self::Hidden),
    ];

    /// The `visibility` attribute of `element`.
    pub fn given_by(element: &Element) -> Result<Option<Self>> {
        let Some(text) = element.token("visibility") else { return Ok(None) };
        let allowed = &Self::WORDS[..if element.is(Kind::Accept) { 5 } else { 4 }];
        let wanted = || allowed.iter().map(|&(word, _)| word).collect::<Vec<_>>().join(", ");
        let found = allowed.iter().find(|&&(word, _)| word == text).map(|&(_, visibility)| Some(visibility));
        found.ok_or_else(|| element.invalid("visibility", &format!("one of {}", wanted())))
    }

    /// Whether a using package, or whoever starts a run, can call it as it is.
    pub fn is_callable(self) -> bool {
        matches!(self, Self::Public | Self::Final)
    }

    /// Whether `xsl:expose` or `xsl:accept` can change it to `other`. They can only reduce visibility.
    pub fn can_become(self, other: Self) -> bool {
        match self {
            Self::Public => other != Self::Abstract,
            Self::Final => !matches!(other, Self::Public | Self::Abstract),
            Self::Abstract => matches!(other, Self::Abstract | Self::Hidden),
            Self::Private | Self::Hidden => other == self,
        }
    }
}

impl fmt::Display for Visibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::WORDS[*self as usize].0)
    }
}
