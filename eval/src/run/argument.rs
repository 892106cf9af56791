//! The arguments of a call: those meant for the routine itself, and those that tunnel through it.

use kauri_tree::NameCode;
use smallvec::SmallVec;

use crate::{Code, Context, Parameter, Result, Sequence};

/// A named value for a routine's parameter.
#[derive(Clone, Debug)]
pub struct Argument<'a> {
    /// The parameter's name.
    pub name: NameCode,
    /// The value.
    pub value: Sequence<'a>,
}

impl Argument<'_> {
    pub(super) fn to_static(&self) -> Argument<'static> {
        Argument { name: self.name, value: self.value.clone().into_owned() }
    }
}

/// The arguments of one call.
pub type Arguments<'a> = Vec<Argument<'a>>;

/// All that a call is given.
#[derive(Clone, Copy, Default)]
pub struct Passed<'a> {
    /// For the routine's own parameters.
    pub plain: &'a [Argument<'a>],
    /// For its tunnel parameters, and those of the routines that it calls.
    pub tunnel: &'a [Argument<'a>],
}

impl<'a> Passed<'a> {
    /// The argument for `parameter`, if there is one.
    #[inline]
    pub fn get(self, parameter: Parameter) -> Option<&'a Sequence<'a>> {
        let (arguments, name) = match parameter {
            Parameter::Plain(name) => (self.plain, name),
            Parameter::Tunnel(name) => (self.tunnel, name),
        };
        arguments.iter().find(|argument| argument.name == name).map(|argument| &argument.value)
    }
}

impl<'a> Context<'a> {
    /// What a call with no arguments of its own is given.
    #[inline]
    pub fn passed_on(&self) -> Passed<'a> {
        Passed { plain: &[], tunnel: self.frame().passed().tunnel }
    }

    /// Evaluates the arguments of a call, and gives `call` them and the tunnel arguments that they do not replace.
    #[inline]
    pub fn with_arguments<T, E: From<crate::Error>>(
        &self,
        parameters: &[Parameter],
        values: &[Code],
        call: impl FnOnce(Passed<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let (mut plain, mut tunnel) = (SmallVec::<[Argument<'_>; 4]>::new(), Vec::new());
        for (&parameter, value) in parameters.iter().zip(values) {
            let value = match value.value_in_place(self) {
                Some(value) => value.borrowed(),
                None => value.sequence(self)?,
            };
            match parameter {
                Parameter::Plain(name) => plain.push(Argument { name, value }),
                Parameter::Tunnel(name) => tunnel.push(Argument { name, value }),
            }
        }
        let inherited = self.passed_on().tunnel;
        if !tunnel.is_empty() {
            let kept = inherited.iter().filter(|argument| !parameters.contains(&Parameter::Tunnel(argument.name)));
            tunnel.extend(kept.map(|argument| Argument { name: argument.name, value: argument.value.borrowed() }));
        }
        call(Passed { plain: &plain, tunnel: if tunnel.is_empty() { inherited } else { &tunnel } })
    }
}
